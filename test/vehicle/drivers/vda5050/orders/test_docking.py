"""Headings at stations, and picks and drops that move the vehicle."""

import math
import random
from dataclasses import replace

import pytest

from shopfleet.files.shop_file import load_shop
from shopfleet.model.geometry import between
from shopfleet.model.grants import Waypoint
from shopfleet.model.roadmap import Lane, Roadmap
from shopfleet.model.shop import Vehicle
from shopfleet.vehicle.drivers.vda5050.orders.docking import Bay
from support.mqtt import with_vda5050
from support.vda5050_bench import DROP, PICK, one_vehicle_shop, start
from support.vda5050_factsheets import factsheet

IN_AND_OUT = ((1.2, 0), (-1.2, 0))
STAYS_IN = ((1.2, 0),)


def shared_shop(version="2.1.0", **docking):
    """L/U is the dead end `a`, and M1 is `c`, on a lane that goes on."""
    shop = one_vehicle_shop(version, **docking)
    return replace(shop, vehicles={**shop.vehicles, "other": Vehicle("d")})


def picking(fork, version="2.1.0", reach=None, **habits):
    bench, vehicle = start(version, shared_shop(version, reach=reach), fork=fork, **habits)
    bench.new_course("a", "b", end=0)
    bench.change(handling=PICK)
    return bench, vehicle


def thetas(order):
    return [node["nodePosition"].get("theta") for node in order["nodes"]]


def states(bench):
    return {report.state for report in bench.reports if report.pose}


@pytest.mark.parametrize(
    ("docking", "heading"),
    [({}, math.pi / 2), ({"reach": -1.0}, -math.pi / 2), ({"headings": {"c": 4.0}}, 4 - math.tau)],
)
def test_the_station_where_it_stops_has_a_heading_and_the_drop_has_it_too(docking, heading):
    bench, vehicle = start(shop=one_vehicle_shop("2.1.0", **docking))
    bench.new_course("a", "b", "c")
    bench.until_arrived()
    bench.handle(DROP)
    drive, drop = vehicle.orders()
    assert thetas(drive) == [None, None, pytest.approx(heading)]
    assert drive["nodes"][-1]["nodePosition"]["allowedDeviationTheta"] == 0.05
    assert thetas(drop) == [pytest.approx(heading)]


def test_a_station_that_is_only_passed_has_none():
    bench, vehicle = start()
    bench.new_course("a", "b", "c", "d", end=7)
    bench.until_arrived()
    assert thetas(vehicle.orders()[0]) == [None] * 4


def test_a_vehicle_that_faces_out_of_a_dead_end_turns_before_it_picks():
    bench, vehicle = picking(fork=())
    bench.until(handled=PICK.id)
    (order,) = vehicle.orders()
    assert thetas(order) == [None, -math.pi]
    assert [len(node["actions"]) for node in order["nodes"]] == [0, 1]


@pytest.mark.parametrize("version", ["2.0.0", "3.0.0"])
@pytest.mark.parametrize("reach", [None, 1.2])
def test_a_fork_that_enters_a_pallet_is_not_lost_and_keeps_its_node(version, reach):
    bench, vehicle = picking(IN_AND_OUT, version, reach)
    bench.until(handled=PICK.id)
    assert min(report.pose.x for report in bench.reports if report.pose) < -0.9
    assert {report.progress for report in bench.reports} == {0}
    bench.change(handling=None)
    bench.grant_to(4)
    bench.until_arrived()
    assert states(bench) == {"ready", "handling", "driving"}
    assert vehicle.done == ["pick"]


@pytest.mark.parametrize(("reach", "orientation"), [(1.2, math.pi), (-1.2, None)])
def test_one_that_stays_in_the_pallet_is_driven_straight_back(reach, orientation):
    bench, vehicle = picking(((reach, 0),), reach=reach)
    bench.until(handled=PICK.id)
    bench.run(5)
    assert len(vehicle.orders()) == 1, "a new order would wipe the proof of the pick"
    heading = vehicle.heading
    bench.change(handling=None)
    bench.until(state="ready", standing=True)
    (edge,) = vehicle.orders()[1]["edges"]
    assert (edge.get("orientation"), edge["maxSpeed"]) == (orientation, 0.3)
    assert (vehicle.place, vehicle.heading) == ((0, 0), pytest.approx(heading))
    assert "lost" not in states(bench)


def test_its_node_is_not_given_up_before_it_is_back():
    bench, vehicle = picking(STAYS_IN)
    bench.handle(PICK)
    bench.grant_to(4)
    while vehicle.place[0] < 0:
        assert bench.report.progress == 0
        bench.step()
    bench.until_arrived()


def test_once_it_is_back_it_may_not_leave_again():
    bench, vehicle = picking(IN_AND_OUT)
    bench.handle(PICK)
    bench.run(1)
    vehicle.place = (-0.4, 0)
    bench.until(state="lost", detail="it is 0.40 m off its lane")


@pytest.mark.parametrize(
    ("fork", "reach", "cause"),
    [
        (((3, 0),), None, "beyond its `reach` of 1.5 m"),
        (IN_AND_OUT, 0.0, "beyond its `reach` of 0 m"),
        (((-1.2, 0),), None, "too near to traffic on lane a-b"),
    ],
)
def test_one_that_leaves_its_bay_is_lost_and_paused(fork, reach, cause):
    bench, vehicle = picking(fork, reach=reach)
    assert cause in bench.until(state="lost", standing=True).detail
    assert (vehicle.paused, vehicle.done) == (True, [])


def test_a_pick_is_not_sent_where_its_reach_would_meet_traffic():
    bench, vehicle = start(shop=shared_shop(reach=1.2))
    bench.new_course("a", "b", "c")
    bench.until_arrived()
    bench.change(handling=DROP)
    assert bench.until(state="fault").detail == (
        "the drop of J1 at M1 is not sent: it would go 0.10 m from its node, "
        "too near to traffic on lane c-d"
    )
    assert len(vehicle.orders()) == 1


@pytest.mark.parametrize(
    ("fork", "fields", "cause"),
    [
        (((0.8, 0.5),), None, "0.94 m from its node, and it would have to turn there"),
        (STAYS_IN, {"nodes.nodePosition.theta": "SUPPORTED"}, "cannot be told to reverse"),
    ],
)
def test_one_that_cannot_be_driven_straight_back_is_lost(fork, fields, cause):
    bench, vehicle = picking(fork, factsheet=factsheet("2.1.0", fields=fields))
    bench.handle(PICK)
    assert cause in bench.until(state="lost").detail
    assert len(vehicle.orders()) == 1


def test_one_that_only_says_that_it_came_back_is_lost():
    bench, vehicle = picking(STAYS_IN)
    bench.handle(PICK)
    stuck = {"x": -1.2, "y": 0, "theta": math.pi, "mapId": "map", "positionInitialized": True}
    vehicle.overrides = {"agvPosition": stuck}
    bench.until(lambda _: vehicle.place == (0, 0))
    while bench.report.state != "lost":
        assert bench.now < 60
        vehicle.place = (-1.2, 0) if vehicle.place == (0, 0) else vehicle.place
        bench.run(2)
    assert bench.report.detail.endswith("1.20 m from its node, and it does not come back")


def test_one_whose_pick_fails_in_the_pallet_stays_there_until_an_operator_comes():
    bench, vehicle = picking(STAYS_IN)
    vehicle.fails = True
    bench.run(30)
    assert (bench.report.state, len(vehicle.orders())) == ("fault", 1)
    vehicle.fails, vehicle.overrides = False, {"operatingMode": "MANUAL"}
    bench.run(1)
    vehicle.overrides = {}
    bench.until(handled=PICK.id)
    assert vehicle.place == pytest.approx((-1.2, 0))


def test_a_pick_that_never_ends_is_a_fault_but_a_hold_does_not_count():
    bench, _ = picking(IN_AND_OUT * 100)
    bench.run(2)
    bench.change(hold="wait")
    bench.run(100)
    bench.change(hold=None)
    bench.run(55)
    assert "fault" not in states(bench)
    bench.until(state="fault", detail="the pick of J1 at L/U has not ended after 62 s")


def test_a_new_agent_takes_over_a_vehicle_in_a_pallet():
    bench, vehicle = picking(IN_AND_OUT)
    bench.until(lambda _: vehicle.place[0] < -0.8)
    bench.agent.close()
    bench.restart_agent()
    bench.until(state="ready", handled=PICK.id)
    assert ("lost" in states(bench), vehicle.done) == (False, ["pick"])


def test_a_new_traffic_manager_finds_it_on_its_node():
    bench, vehicle = picking(IN_AND_OUT)
    bench.until(lambda _: vehicle.place[0] < -0.6)
    bench.line = []
    bench.change(manager="next", course="", handling=None, hold="finding the vehicles")
    report = bench.until(manager="next", standing=True)
    assert (report.pose[:2], vehicle.place[0] < -0.5) == ((0, 0), True)
    bench.new_course("a")
    bench.change(handling=PICK, hold=None)
    bench.until(state="ready", handled=PICK.id)
    assert ("lost" in states(bench), vehicle.done) == (False, ["pick"])


def bay_at(shop, name, node):
    return Bay(shop, name, Waypoint(*shop.roadmap.nodes[node], 0, 1, node))


def test_the_lab_has_room_for_a_fork_at_its_machines_but_not_at_its_crossing():
    lab = load_shop("lab")
    shop = with_vda5050(lab, lab.vehicles, reach=1.2)
    for node, heading in (("18", math.pi / 2), ("17", 0), ("8", math.pi), ("9", -math.pi / 2)):
        assert bay_at(shop, "agv1", node).lack_of_room(heading) is None
    assert "lane 1-25" in bay_at(shop, "agv1", "1").lack_of_room(-math.pi / 2)


def test_each_other_vehicle_counts_with_its_own_size_on_the_lanes_that_it_may_use():
    nodes = {"a": (0, 0), "b": (4, 0), "c": (-3, 1), "d": (4, 1)}

    def lack_of_room(users):
        roadmap = Roadmap(nodes, (Lane("a", "b"), Lane("c", "d", vehicles=users)))
        shop = replace(shared_shop(reach=1.2), roadmap=roadmap, stations={"L/U": "a"})
        wide = Vehicle("b", figures={"radius": 0.8})
        shop = replace(shop, vehicles={**shop.vehicles, "wide": wide})
        return bay_at(shop, "agv", "a").lack_of_room(math.pi)

    assert "lane c-d" in lack_of_room(None)
    assert lack_of_room(frozenset({"other"})) is None


def test_a_vehicle_that_is_added_live_takes_room_from_later_picks():
    bench, _ = start(shop=one_vehicle_shop("2.1.0", reach=1.2, headings={"a": 0.0}))
    bench.agent.on_shop(shared_shop(reach=1.2, headings={"a": 0.0}))
    bench.new_course("a")
    bench.change(handling=PICK)
    bench.until(lambda report: "too near to traffic on lane a-b" in report.detail, state="fault")


@pytest.mark.parametrize("seed", range(10))
def test_no_place_in_a_bay_is_near_where_another_vehicle_may_be(seed):
    chance = random.Random(seed)
    nodes = {name: (chance.uniform(0, 4), chance.uniform(0, 4)) for name in "abcde"}
    lanes = tuple(Lane(*ends) for ends in ("ab", "bc", "cd", "be"))
    shop = replace(shared_shop(), roadmap=Roadmap(nodes, lanes), stations={"L/U": "a", "M1": "d"})
    shop = with_vda5050(shop, shop.vehicles)
    places = [(chance.uniform(-2, 6), chance.uniform(-2, 6)) for _ in range(1500)]
    own, others = (
        [place for place in places if not (bay.at_node(place) or bay.trespass(place))]
        for bay in (bay_at(shop, "agv", "a"), bay_at(shop, "other", "d"))
    )
    on_lanes = (between(nodes[n.start], nodes[n.end], i / 50) for n in lanes for i in range(51))
    others += [place for place in on_lanes if math.dist(place, nodes["a"]) >= 0.7]
    assert own
    assert min(math.dist(one, other) for one in own for other in others) >= 0.7 - 1e-6
