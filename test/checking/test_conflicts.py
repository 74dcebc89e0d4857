"""Plans whose times can be worked out on paper. Lanes are driven at 1 m/s, and discs are 0.6 m."""

from dataclasses import replace

import pytest

from shopfleet.checking.conflicts import find_conflicts
from shopfleet.model.fleet import Fleet
from shopfleet.model.plan import Conflict, Plan, Trip
from support.routing import errands, floor
from support.sample_results import route

ARMS = {"w": (-4, 0), "e": (4, 0), "s": (0, -4), "n": (0, 4), "c": (0, 0)}


def conflicts(roadmap, fleet=Fleet(), of_a=None, **routes):  # noqa: B008
    """Each vehicle carries a part from the first node of its route to the last."""
    ends = [(name, visits[0].node, visits[-1].node) for name, visits in routes.items()]
    problem, _ = errands(roadmap, {name: home for name, home, _ in ends}, *ends, fleet=fleet)
    first, *others = problem.vehicles
    problem = replace(problem, vehicles=(replace(first, fleet=of_a), *others))
    trips = tuple(
        Trip(f"J{number}", 0, *trip, 0, routes[trip[0]][-1].depart)
        for number, trip in enumerate(ends)
    )
    return find_conflicts(problem, Plan(0, (), trips, routes))


def test_lanes_that_cross_with_no_node_conflict_from_the_moment_the_two_would_touch():
    found = conflicts(
        floor(ARMS, "w-e s-n"), a=route(("w", 0), ("e", 8)), b=route(("s", 0, 2), ("n", 10))
    )
    touching = pytest.approx(4 - 0.6 / 2**0.5, abs=0.005)
    assert found == (Conflict("node", ("b", "a"), ("s", "n"), touching, "wait", "b"),)


@pytest.mark.parametrize(("apart", "count"), [(0.5, 1), (0.7, 0)])
def test_lanes_side_by_side_conflict_if_they_are_too_close(apart, count):
    roadmap = floor({"w": (0, 0), "e": (8, 0), "p": (6, apart), "q": (2, apart)}, "w-e p-q")
    a, b = route(("w", 0), ("e", 8)), route(("p", 0, 9), ("q", 13))
    assert len(conflicts(roadmap, a=a, b=b)) == count


@pytest.mark.parametrize(("radius", "count"), [(0.8, 1), (0.6, 0)])
def test_two_vehicles_need_the_sum_of_their_own_radii(radius, count):
    roadmap = floor({"w": (0, 0), "e": (8, 0), "p": (6, 1), "q": (2, 1)}, "w-e p-q")
    a, b = route(("w", 0), ("e", 8)), route(("p", 0, 9), ("q", 13))
    assert len(conflicts(roadmap, of_a=Fleet(radius=radius), a=a, b=b)) == count


def test_catching_up_in_a_lane_is_a_following_conflict():
    roadmap = floor({"p": (-2, 0), "w": (0, 0), "e": (10, 0), "x": (12, 0)}, "p-w-e-x")
    slow = route(("w", 0), ("e", 20), ("x", 22))
    (found,) = conflicts(roadmap, a=slow, b=route(("p", 0, 10), ("w", 12), ("e", 22)))
    assert (found.kind, found.nodes, found.yielding) == ("following", ("w", "e"), "b")


@pytest.mark.parametrize(("yards", "count"), [("", 1), ("c", 0)])
def test_a_yard_has_room_for_both(yards, count):
    a, b = route(("w", 0), ("c", 4), ("e", 8)), route(("s", 0, 2), ("c", 6), ("n", 10))
    assert len(conflicts(floor(ARMS, "w-c-e s-c-n", yards), a=a, b=b)) == count


def test_a_wait_that_only_keeps_the_headway_is_a_conflict():
    roadmap = floor(ARMS | {"s": (0, -5.5)}, "w-c-e s-c-n")
    fleet = Fleet(acceleration=0.5)
    a = route(("w", 0, 1), ("c", 5), ("e", 9, 9 + fleet.braking_time(1)))
    b = route(("s", 0, 4), ("c", 9.5), ("n", 13.5, 15))
    # Unhindered, b would pass c 1.5 s after a, and they would stay over 1 m apart.
    assert [found.yielding for found in conflicts(roadmap, fleet, a=a, b=b)] == ["b"]
    assert conflicts(roadmap, replace(fleet, radius=0.01), a=a, b=b) == ()


def test_a_wait_for_nobody_is_no_conflict():
    assert conflicts(floor(ARMS, "w-c-e"), a=route(("w", 0, 5), ("c", 9))) == ()
