"""The traffic manager with vehicles that differ, and with one that charges."""

from dataclasses import replace

import pytest

from shopfleet.model.dispatch import CutRequest, Directive, Dispatch, FloorView, Itinerary
from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import Pose
from shopfleet.model.grants import HEARTBEAT, Grant, Handling, Report
from shopfleet.model.roadmap import Lane, Roadmap
from shopfleet.model.shop import Shop, Vehicle
from shopfleet.traffic.deadlock import find_deadlock
from shopfleet.traffic.manager import TrafficManager

NODES = {"w": (0, 0), "e": (10, 0), "w2": (0, 0.9), "e2": (10, 0.9), "bay": (0, -4)}
ROADMAP = Roadmap(
    NODES, (Lane("w", "e"), Lane("w2", "e2"), Lane("w", "bay", vehicles=frozenset("b")))
)
LARGE = {"radius": 0.7, "speed": 0.5}


class Floor:
    """A manager, and vehicles that stand where they are told to."""

    def __init__(self, poses=None, **vehicles):
        self.shop = Shop({}, vehicles, "L", roadmap=ROADMAP, stations={"L": "w"})
        self.manager, self.directive = TrafficManager(self.shop, "m"), Directive("p", 0)
        self.poses = {name: self.shop.home_pose(name) for name in vehicles} | (poses or {})
        self.grants, self.now, self.beats = {}, 0.0, 0
        self.wait(1)

    def wait(self, seconds, **directive):
        self.directive = replace(self.directive, sequence=self.directive.sequence + 1, **directive)
        for _ in range(round(seconds / HEARTBEAT)):
            self.now, self.beats = self.now + HEARTBEAT, self.beats + 1
            self.manager.on_directive(self.now, self.directive)
            for name, pose in self.poses.items():
                grant = self.grants.get(name) or Grant(name, "", 0, "", ())
                obeyed = grant.manager, grant.sequence, grant.course
                report = Report(name, "", self.beats, "ready", "", pose, True, *obeyed, 0.0)
                self.manager.on_report(self.now, replace(report, charge=0.4))
            for sent in self.manager.step(self.now):
                if isinstance(sent, FloorView):
                    self.view = sent
                else:
                    self.grants[sent.vehicle] = sent

    def cut(self, id):
        self.wait(0.5, cut=CutRequest(id, 3.0))
        return self.view.cut

    def dispatch(self, **itineraries):
        """Whether it is adopted."""
        self.manager.on_dispatch(self.now, Dispatch(self.cut("first").id, 0, itineraries))
        self.wait(0.5)
        return self.view.adopted == "first"


def way(*nodes, stops=()):
    return Itinerary(tuple((node, 20.0 * n, 20.0 * n) for n, node in enumerate(nodes)), stops)


@pytest.mark.parametrize(
    ("other", "waits"),
    [(Fleet(), {}), (Fleet(radius=0.7), {"a", "b"}), (Fleet(radius=0.1, margin=0.6), {"a", "b"})],
)
def test_two_vehicles_pass_on_close_lanes_only_if_their_own_clearance_allows(other, waits):
    dispatch = Dispatch("", 0, {"a": way("w", "e"), "b": way("e2", "w2")})
    assert set(find_deadlock(ROADMAP, {"a": Fleet(), "b": other}, dispatch)) == set(waits)


def test_each_vehicle_is_granted_its_own_speed_and_reach():
    floor = Floor(a=Vehicle("w", figures={"speed": 2.0}), b=Vehicle("e2", figures={"speed": 0.5}))
    assert floor.dispatch(a=way("w", "e"), b=way("e2", "w2"))
    ends = {name: grant.waypoints[-1] for name, grant in floor.grants.items()}
    assert {name: (end.speed, end.distance) for name, end in ends.items()} == {
        "a": (2.0, 6.0),
        "b": (0.5, 1.5),
    }


def test_a_small_vehicle_may_pass_a_stopped_one_where_a_large_one_may_not():
    floor = Floor(a=Vehicle("w2"), b=Vehicle("e", figures=LARGE))
    floor.wait(1, out={"a": floor.poses["a"]})
    (blockage,) = floor.cut("first").blockages
    assert blockage.distance_for(Fleet()) == pytest.approx(0.6)
    assert blockage.distance_for(floor.shop.fleet_of("b")) == pytest.approx(1.0)


@pytest.mark.parametrize(("name", "is_admitted"), [("a", False), ("b", True)])
def test_a_vehicle_is_dispatched_on_or_joined_to_only_a_lane_that_it_may_use(name, is_admitted):
    assert Floor(**{name: Vehicle("w")}).dispatch(**{name: way("w", "bay")}) == is_admitted
    floor = Floor({name: Pose(0, -2, 0)}, **{name: Vehicle("w")})
    assert (name in floor.cut("first").berths) == is_admitted
    assert ("off the lanes open to it" in floor.view.vehicles[name].status.detail) != is_admitted


def test_a_charge_lasts_as_long_as_it_must_and_a_cut_leaves_the_vehicle_there():
    floor = Floor(a=Vehicle("w"))
    assert floor.dispatch(a=way("w", "e", stops=((0, 1),)))
    upsets = floor.view.upsets
    floor.wait(120, cut=None, handlings={"a": Handling("1", "charge", "", "w", 5.0)})
    status = floor.view.vehicles["a"].status
    assert (status.state, status.detail, status.charge) == ("charging", "at w", 0.4)
    assert floor.view.upsets == upsets
    assert floor.cut("second").berths["a"].place.node == "w"

    floor.wait(1, cut=None, handlings={}, passed={"a": 1})
    assert floor.view.vehicles["a"].status.state == "driving"
    assert floor.view.upsets == upsets
