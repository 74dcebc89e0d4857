import math
import random
from dataclasses import replace
from itertools import islice, pairwise

import networkx as nx
import pytest

from shopfleet.model.errors import NoPlanError
from shopfleet.model.fleet import Fleet
from shopfleet.model.motion import Stretch, pauses
from shopfleet.model.roadmap import Lane
from shopfleet.planning.core.numbering import Numbering
from shopfleet.planning.core.plans import from_plan
from shopfleet.planning.routing.floor import new_floor
from shopfleet.planning.routing.router import Router
from shopfleet.planning.solve import route
from support.routing import REAL, errands, floor, nodes_of, random_floor, timing_faults


def line(count, spacing=2.0):
    return {str(number): (spacing * number, 0.0) for number in range(count)}


def quickest(roadmap, fleet, start, goal):
    """The best of many short paths, from rest facing along the x axis to rest at the goal."""

    def seconds(path):
        way = [Stretch.of(roadmap, fleet, *arc) for arc in pairwise(path)]
        return sum(pauses(fleet, 0.0, way)) + sum(lane.length / lane.speed for lane in way)

    paths = nx.shortest_simple_paths(roadmap.graph, start, goal, "length")
    return min(map(seconds, islice(paths, 100)))


@pytest.mark.parametrize("seed", range(15))
def test_alone_a_vehicle_takes_the_quickest_way_turns_included(seed):
    rng = random.Random(seed)
    roadmap = random_floor(rng)
    start, goal = rng.sample(sorted(roadmap.nodes), 2)
    problem, schedule = errands(roadmap, {"a": start}, ("a", start, goal), fleet=REAL)
    plan = route(problem, schedule)
    assert plan.makespan == pytest.approx(quickest(roadmap, REAL, start, goal) + 2, abs=0.03)
    assert list(timing_faults(problem, plan)) == []


def test_lanes_that_run_close_with_no_shared_node_exclude_each_other():
    nodes = {"a": (0, 3), "b": (0, 0), "c": (10, 0), "d": (10, 3)}
    nodes |= {"e": (10, -3), "f": (10, -0.4), "g": (0, -0.4), "h": (0, -3)}
    roadmap = floor(nodes, "a-b-c-d e-f-g-h")
    plan = route(*errands(roadmap, {"v": "a", "w": "e"}, ("v", "a", "d"), ("w", "e", "h")))
    assert plan.routes["w"][1].arrive > plan.routes["v"][2].depart


def test_a_slow_lane_is_left_for_a_longer_quick_one():
    roadmap = floor({"a": (0, 0), "b": (6, 0), "c": (3, 4)}, "a-c-b")
    roadmap = replace(roadmap, lanes=(*roadmap.lanes, Lane("a", "b", speed=0.5)))
    plan = route(*errands(roadmap, {"v": "a"}, ("v", "a", "b")))
    assert (plan.makespan, nodes_of(plan, "v", 10)) == (10, "a c b")


def test_any_number_share_a_yard_and_leave_it_at_once_by_different_lanes():
    roadmap = floor({"y": (0, 0), "e": (3, 0), "n": (0, 3)}, "y-e y-n", yards="y")
    plan = route(*errands(roadmap, dict.fromkeys("abc", "y"), ("a", "y", "e"), ("b", "y", "n")))
    assert (plan.makespan, nodes_of(plan, "c")) == (3, "y")


def test_a_chain_of_idle_vehicles_is_pushed_into_bays():
    nodes = line(6) | {"p": (8, 2), "q": (8, -2), "r": (8, 4)}
    roadmap = floor(nodes, "0-1-2-3-4-5 r-p-4-q")
    plan = route(*errands(roadmap, {"a": "0", "b": "1", "c": "2", "d": "3"}, ("a", "0", "5")))
    assert {plan.routes[name][-1].node for name in "bcd"} <= {"0", "p", "q", "r"}
    assert plan.makespan <= 14


def test_a_vehicle_backs_out_of_a_dead_end_to_let_another_out():
    roadmap = floor(line(4) | {"p": (0, 2), "q": (0, -2)}, "0-1-2-3 p-0-q")
    plan = route(*errands(roadmap, {"a": "2", "b": "3"}, ("a", "2", "3")))
    assert "0" in nodes_of(plan, "a", plan.makespan).split()


def test_vehicles_exactly_a_clearance_apart_get_going():
    nodes = {"0": (0, 0), "1": (0.7, 0), "2": (1.4, 0), "3": (5, 0), "4": (9, 0)}
    roadmap = floor(nodes | {"p": (5, 2), "q": (5, -2)}, "0-1-2-3-4 p-3-q")
    homes = {"a": "0", "b": "1", "c": "2"}
    plan = route(*errands(roadmap, homes, ("a", "0", "4"), fleet=REAL))
    assert plan.trips[0].vehicle == "a"


def test_on_a_one_way_loop_with_no_bay_the_others_go_round():
    nodes = {
        str(n): (4 * math.cos(n * math.tau / 5), 4 * math.sin(n * math.tau / 5)) for n in range(5)
    }
    roadmap = floor(nodes, "0>1>2>3>4>0")
    plan = route(*errands(roadmap, {"a": "0", "b": "1", "c": "2"}, ("a", "4", "3")))
    assert nodes_of(plan, "a", plan.makespan) == "0 1 2 3 4 0 1 2 3"


def test_a_working_vehicle_is_never_pushed_where_it_cannot_come_back_from():
    nodes = line(4) | {"trap": (2, 1), "bay": (4, 5)}
    roadmap = floor(nodes, "0-1-2-3 1>trap 2-bay")
    plan = route(*errands(roadmap, {"a": "0", "b": "1"}, ("a", "0", "3")))
    assert nodes_of(plan, "b") == "1 2 bay"


def test_a_vehicle_that_waits_for_its_part_keeps_out_of_the_station():
    roadmap = floor(line(3) | {"p": (2, 2), "q": (2, -2)}, "0-1-2 p-1-q")
    trips = ("a", "2", "0", 100.0), ("b", "q", "2")
    plan = route(*errands(roadmap, {"a": "p", "b": "q"}, *trips))
    assert [(trip.vehicle, trip.dropoff) for trip in plan.trips] == [("b", 4), ("a", 104)]


def test_a_trip_that_one_vehicle_cannot_make_goes_to_another():
    plan = route(*errands(floor(line(4), "0-1-2-3"), {"a": "0", "b": "1"}, ("a", "2", "3")))
    assert plan.trips[0].vehicle == "b"


def test_with_no_way_to_pass_the_error_names_the_vehicle_and_a_place_for_a_bay():
    with pytest.raises(NoPlanError, match=r"is shut in .* A bay beside node \d") as caught:
        route(*errands(floor(line(4), "0-1-2-3"), {"a": "0", "b": "2"}, ("a", "0", "3")))
    assert caught.value.vehicle in ("a", "b")


def test_the_router_makes_room_for_itself_when_its_tables_are_full():
    roadmap = floor(line(30), "-".join(line(30)))
    problem, schedule = errands(roadmap, {"a": "0"}, ("a", "0", "29"), fleet=Fleet())
    router = Router(Numbering(problem))
    router.floor = new_floor(router.floor.network, router.floor.batteries, 1, 4)
    solution = router.blind.decode(from_plan(router.numbering, router.instance, schedule)).solution
    assert router.plan(router.decode(solution)).makespan == 58
