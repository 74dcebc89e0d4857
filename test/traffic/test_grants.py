"""The rule by which reservations grow, on hand-made plans."""

import math

from hypothesis import given
from hypothesis import strategies as st

from shopfleet.model.dispatch import Dispatch, Itinerary, Place
from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import distance_to_segment
from shopfleet.model.roadmap import Lane, Roadmap
from shopfleet.traffic.contact import Sweep, first_contact
from shopfleet.traffic.course import Course
from shopfleet.traffic.deadlock import find_deadlock
from shopfleet.traffic.reservations import Reservations

FLEET = Fleet(radius=0.3)
CROSS = Roadmap(
    {"w": (-5, 0), "e": (5, 0), "s": (0, -5), "n": (0, 5), "w2": (-6, 0), "e2": (6, 0)},
    (Lane("w2", "w"), Lane("w", "e"), Lane("e", "e2"), Lane("s", "n")),
)


def dispatch(**routes):
    """Each route is nodes with the time at which the vehicle passes them."""
    itineraries = {
        name: Itinerary(tuple((node, time, time) for node, time in route))
        for name, route in routes.items()
    }
    return Dispatch("cut", 0, itineraries)


def table(roadmap, fleets=None, **routes):
    reservations = Reservations(roadmap)
    for name, ((node, _), *_) in routes.items():
        fleet = (fleets or {}).get(name, FLEET)
        reservations.add(Course(name, fleet, "", Place(roadmap.nodes[node], node), 0.0))
    reservations.adopt(dispatch(**routes))
    return reservations, *reservations.courses.values()


def test_at_a_crossing_with_no_node_the_later_vehicle_waits_however_late_the_earlier_is():
    reservations, first, second = table(CROSS, a=[("w", 0), ("e", 10)], b=[("s", 2), ("n", 12)])
    assert reservations.extend(second, 10) is first
    assert second.reserved == 0
    assert reservations.extend(first, 10) is None
    first.advance(2)
    assert reservations.extend(second, 10) is first
    assert 4.3 < second.reserved <= 4.4
    first.advance(5.3)
    assert reservations.extend(second, 10) is first
    first.advance(5.61)
    assert reservations.extend(second, 10) is None


def test_a_follower_is_granted_up_to_the_clearance_behind_its_leader():
    reservations, leader, follower = table(
        CROSS, a=[("w", 0), ("e", 10), ("e2", 11)], b=[("w2", 0), ("w", 1), ("e", 11)]
    )
    reservations.extend(leader, 11)
    leader.advance(4)
    assert reservations.extend(follower, 11) is leader
    assert 0.6 <= 1 + leader.progress - follower.reserved < 0.7


def test_a_ring_of_vehicles_turns_though_each_waits_for_the_next():
    corners = {"a": (0, 0), "b": (1, 0), "c": (1, 1), "d": (0, 1)}
    ring = Roadmap(corners, tuple(Lane(*pair) for pair in ("ab", "bc", "cd", "da")))
    routes = {start: [("abcd"[(i + t) % 4], t) for t in range(9)] for i, start in enumerate("abcd")}
    assert find_deadlock(ring, dict.fromkeys(routes, FLEET), dispatch(**routes)) == {}


def test_a_cycle_in_the_order_is_found_before_it_is_used():
    head_on = dispatch(a=[("w", 0), ("e", 10)], b=[("e", 0), ("w", 10)])
    assert find_deadlock(CROSS, dict.fromkeys("ab", FLEET), head_on) == {"a": "b", "b": "a"}


def test_even_a_wrong_plan_is_never_granted_into_a_collision():
    reservations, a, b = table(CROSS, a=[("w", 0), ("e", 10)], b=[("e", 20), ("w", 30)])
    for course in (a, b, a, b):
        reservations.extend(course, 10)
    assert 10 - a.reserved - b.reserved >= 0.6


def test_vehicles_leave_a_yard_together_only_on_lanes_that_part():
    nodes = {"y": (0, 0), "e": (3, 0), "n": (0, 3), "ne": (3, 1)}
    roadmap = Roadmap(nodes, tuple(Lane("y", end) for end in ("e", "n", "ne")), frozenset("y"))
    reservations, east, north, between = table(
        roadmap, a=[("y", 0), ("e", 3)], b=[("y", 0), ("n", 3)], c=[("y", 2), ("ne", 5.2)]
    )
    assert reservations.extend(east, 3) is None
    assert reservations.extend(north, 3) is None
    assert reservations.extend(between, 3) is not None
    assert between.reserved == 0


points = st.tuples(st.floats(-3, 3), st.floats(-3, 3))


@given(points, st.floats(-math.pi, math.pi), points, points)
def test_first_contact_agrees_with_small_steps(start, angle, a, b):
    direction = math.cos(angle), math.sin(angle)

    def gap(along):
        point = start[0] + along * direction[0], start[1] + along * direction[1]
        return distance_to_segment(point, a, b)

    contact = first_contact(Sweep(start, direction, 4.0), a, b, 1.0)
    clear = 4.0 if contact is None else contact
    assert all(gap(step / 100) > 0.999 for step in range(400) if step / 100 < clear)
    assert contact is None or gap(contact) < 1.001
