from dataclasses import replace
from math import inf

import pytest

from shopfleet.checking.legs import find_legs
from shopfleet.model.fleet import Fleet
from shopfleet.model.plan import Plan, Trip
from shopfleet.model.problem import Problem
from shopfleet.model.shop import Vehicle
from support.routing import floor
from support.sample_results import cramped, route, rules_plan, rules_shop, sample_plan, sample_shop


def legs_of(vehicle, shop, plan):
    return [leg for leg in find_legs(Problem.from_shop(shop), plan) if leg.vehicle == vehicle]


def one_trip(roadmap, driven, **fleet):
    """The nodes of the unhindered leg of a trip that the plan drives slowly along these nodes."""
    shop = replace(
        sample_shop(),
        roadmap=roadmap,
        stations={"IN": driven[0], "M1": driven[-1]},
        vehicles={"a": Vehicle(driven[0])},
        fleet=Fleet(**fleet),
    )
    routes = {"a": route(*((node, 20 * number) for number, node in enumerate(driven)))}
    plan = Plan(99, (), (Trip("J1", 0, "a", "IN", "M1", 0, 99),), routes)
    return "".join(visit.node for visit in legs_of("a", shop, plan)[1].unhindered)


def test_each_leg_begins_as_planned_and_then_waits_for_nobody():
    legs = legs_of("b", sample_shop(), sample_plan())
    assert [leg.unhindered for leg in legs] == [
        route(("h2", 0), ("in", 2, 3)),
        route(("in", 5), ("x", 7), ("m2", 9, 10)),
        route(("m2", 13, inf)),
    ]
    assert [leg.delay for leg in legs] == [2, 3, 0]
    assert [leg.is_hindered for leg in legs] == [True, True, False]


def test_an_unhindered_leg_still_waits_for_its_part():
    shop = sample_shop()
    shop = replace(shop, jobs={**shop.jobs, "J2": replace(shop.jobs["J2"], release=4)})
    fetching = legs_of("b", shop, sample_plan())[0]
    assert fetching.unhindered == route(("h2", 0), ("in", 2, 5))
    assert (fetching.delay, fetching.is_hindered) == (0, True)


def test_a_part_on_board_is_not_fetched():
    problem = Problem.from_shop(sample_shop())
    problem = replace(problem, parts=(replace(problem.parts[0], carrier="a"),))
    routes = {"a": route(("h1", 0), ("in", 2), ("x", 4), ("m1", 6, 7))}
    plan = Plan(17, (), (Trip("J1", 0, "a", "IN", "M1", 0, 7),), routes)
    assert [leg.unhindered for leg in find_legs(problem, plan)][:-1] == [routes["a"]]


@pytest.mark.parametrize("driven", ["sxyzt", "sbt"])
def test_the_quickest_path_counts_turns(driven):
    nodes = {"s": (0, 0), "x": (1, 1), "y": (2, 1), "z": (3, 2), "b": (5, 0), "t": (5, 3)}
    roadmap = floor(nodes, "s-x-y-z-t s-b-t")
    assert one_trip(roadmap, driven) == "sxyzt"
    assert one_trip(roadmap, driven, acceleration=0.25, turn_rate=1) == "sbt"


@pytest.mark.parametrize("driven", ["sat", "sbt"])
def test_of_two_equally_quick_paths_it_takes_the_plans(driven):
    roadmap = floor({"s": (0, 0), "a": (2, 0), "b": (0, 2), "t": (2, 2)}, "s-a-t s-b-t")
    assert one_trip(roadmap, driven) == driven


def test_it_keeps_to_one_way_lanes_even_if_a_run_did_not():
    roadmap = floor({"s": (0, 0), "a": (2, 0), "t": (2, 2)}, "s>a>t>s")
    assert one_trip(roadmap, "st") == "sat"


def test_a_charging_stop_ends_a_leg_and_is_no_delay():
    legs = legs_of("b", rules_shop(), rules_plan())
    assert [leg.unhindered[-1].depart for leg in legs] == [8, 11, 17, inf]
    assert not any(leg.is_hindered for leg in legs)


def test_a_vehicle_drives_at_its_own_speed_on_the_lanes_that_are_open_to_it():
    roadmap = floor({"s": (0, 0), "m": (3, 4), "t": (6, 0)}, "s-t s-m-t")
    lanes = (replace(roadmap.lanes[0], vehicles=frozenset("b")), *roadmap.lanes[1:])
    shop = replace(
        sample_shop(),
        roadmap=replace(roadmap, lanes=lanes),
        stations={"IN": "s", "M1": "t"},
        vehicles={"a": Vehicle("s", figures={"speed": 0.5})},
    )
    routes = {"a": route(("s", 0, 1), ("m", 11), ("t", 21, 22))}
    plan = Plan(22, (), (Trip("J1", 0, "a", "IN", "M1", 0, 22),), routes)
    assert not any(leg.is_hindered for leg in legs_of("a", shop, plan))


def test_waiting_for_room_at_a_machine_is_no_delay():
    assert [leg.delay for leg in legs_of("b", *cramped())] == [0, 0, 0, 0]
