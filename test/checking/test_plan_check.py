import math
from dataclasses import replace

import pytest

from shopfleet.checking.plan_check import check_plan
from shopfleet.model.fleet import Fleet
from shopfleet.model.plan import Operation, Plan, Trip, Visit
from shopfleet.model.problem import Part, Problem, Step, VehicleStart
from shopfleet.model.roadmap import Lane, Roadmap

# dock -- mid -- mill, with a bay beside mid.
ROADMAP = Roadmap(
    {"dock": (0, 0), "mid": (2, 0), "mill": (4, 0), "bay": (2, 2)},
    (Lane("dock", "mid"), Lane("mid", "mill"), Lane("mid", "bay")),
)
PART = Part("J", (Step(0, {"M": 5.0}), Step(1, {"L": 0.0}, is_operation=False)), "L")
A, B = VehicleStart("a", "dock"), VehicleStart("b", "bay")
ON_MAP = Problem(
    (PART,), (A, B), Fleet(load_time=1, unload_time=1), ROADMAP, {"L": "dock", "M": "mill"}
)
ON_MATRIX = replace(
    ON_MAP,
    roadmap=None,
    stations={},
    vehicles=(VehicleStart("a", "L"), VehicleStart("b", "L")),
    travel={"L": {"L": 0, "M": 4}, "M": {"L": 4, "M": 0}},
)


def route(*visits):
    return tuple(Visit(*visit) for visit in visits)


WORK = Operation("J", 0, "M", 6, 11)
OUT, BACK = Trip("J", 0, "a", "L", "M", 0, 6), Trip("J", 1, "a", "M", "L", 11, 17)
ROUTES = {
    "a": route(("dock", 0, 1), ("mid", 3, 3), ("mill", 5, 12), ("mid", 14, 14), ("dock", 16, 17)),
    "b": route(("bay", 0, 0)),
}
PLAN = Plan(17, (WORK,), (OUT, BACK), ROUTES)


def assert_fault(problem, plan, words):
    faults = check_plan(problem, plan)
    assert any(words in fault for fault in faults), faults


@pytest.fixture(params=[ON_MAP, ON_MATRIX], ids=["map", "matrix"])
def problem(request):
    return request.param


def test_a_right_plan_passes(problem):
    assert check_plan(problem, PLAN) == []


def test_an_empty_plan_passes_where_there_is_no_work(problem):
    idle = {"a": route(("dock", 0, 0)), "b": ROUTES["b"]}
    assert check_plan(replace(problem, parts=()), Plan(0, (), (), idle)) == []


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"operations": ()}, "operation is missing"),
        ({"operations": (WORK, WORK)}, "listed 2 times"),
        ({"operations": (WORK, replace(WORK, job="K", start=11))}, "no such operation"),
        ({"operations": (replace(WORK, machine="X"),)}, "X cannot do it"),
        ({"operations": (replace(WORK, end=10),)}, "takes 5 s on M, not 4 s"),
        ({"operations": (replace(WORK, start=5, end=10),)}, "not there until 6"),
        ({"operations": (replace(WORK, start=math.nan),)}, "not a finite number"),
        ({"trips": (OUT,)}, "no trip brings the part from M to L"),
        ({"trips": (replace(OUT, origin="X"), BACK)}, "no trip brings the part from L to M"),
        ({"trips": (OUT, BACK, replace(BACK, index=2))}, "no such trip"),
        ({"trips": (OUT, replace(BACK, pickup=10))}, "not ready until 11"),
        ({"trips": (OUT, replace(BACK, vehicle="z"))}, "unknown vehicle z"),
        ({"makespan": 16}, "the last job ends at 17"),
        ({"makespan": 18}, "the last job ends at 17"),
    ],
)
def test_each_rule_of_production_is_enforced(problem, change, words):
    assert_fault(problem, replace(PLAN, **change), words)


def test_machines_and_vehicles_do_one_thing_at_a_time(problem):
    twins = replace(problem, parts=(PART, replace(PART, job="K")))
    plan = replace(
        PLAN,
        operations=(WORK, replace(WORK, job="K")),
        trips=(OUT, BACK, replace(OUT, job="K"), replace(BACK, job="K")),
    )
    assert_fault(twins, plan, "M: has both J[0] and K[0]")
    assert_fault(twins, plan, "a: has both J[0] and K[0]")


def test_a_part_waits_for_its_release(problem):
    assert_fault(replace(problem, parts=(replace(PART, ready=1),)), PLAN, "not ready until 1")


def test_an_operation_may_touch_maintenance_but_not_overlap_it(problem):
    assert check_plan(replace(problem, busy={"M": ((0, 6), (11, math.inf))}), PLAN) == []
    assert_fault(replace(problem, busy={"M": ((7, 8),)}), PLAN, "not available from 7")


@pytest.mark.parametrize(
    ("change", "words"), [({"ready": 0.5}, "a: cannot"), ({"takes_work": False}, "takes no work")]
)
def test_a_vehicle_works_only_when_it_may(problem, change, words):
    first, second = problem.vehicles
    assert_fault(replace(problem, vehicles=(replace(first, **change), second)), PLAN, words)


def test_a_part_on_board_needs_no_loading_but_its_own_carrier(problem):
    first, second = problem.vehicles
    live = replace(
        problem, parts=(replace(PART, carrier="a"),), vehicles=(replace(first, ready=1), second)
    )
    assert check_plan(live, PLAN) == []
    assert_fault(live, replace(PLAN, trips=(replace(OUT, vehicle="b"), BACK)), "on board a")


def test_a_part_on_board_is_unloaded_even_where_it_was_picked_up(problem):
    live = replace(problem, parts=(Part("J", PART.steps[1:], "L", carrier="a"),))
    assert_fault(live, Plan(0, (), (), ROUTES), "no trip brings")
    assert check_plan(live, Plan(1, (), (Trip("J", 1, "a", "L", "L", 0, 1),), ROUTES)) == []


def test_a_matrix_counts_empty_trips_and_handling():
    away = replace(ON_MATRIX, vehicles=(VehicleStart("a", "M"),))
    assert_fault(away, PLAN, "cannot reach L by 0")
    assert_fault(ON_MATRIX, replace(PLAN, trips=(replace(OUT, dropoff=5), BACK)), "cannot deliver")


@pytest.mark.parametrize(
    ("routes", "words"),
    [
        ({"b": ()}, "must begin at node bay"),
        ({"b": route(("mid", 0, 0))}, "must begin at node bay"),
        ({"z": route(("mid", 0, 0))}, "unknown vehicle z"),
        ({"b": route(("bay", 0, 0), ("nowhere", 9, 9))}, "no lane leads from bay to nowhere"),
        ({"b": route(("bay", 0, 20), ("mid", 21, 21))}, "too fast"),
        ({"b": route(("bay", 0, 20), ("mid", 22, 21))}, "before it arrives"),
        ({"b": route(("bay", 0, 1), ("mid", 3, 3), ("bay", 5, 5))}, "a and b come closer"),
        ({"b": route(("bay", 0, 90), ("mid", 92, 92), ("dock", 94, 94))}, "a and b come closer"),
        ({"a": route(("dock", 0, 0.5)) + ROUTES["a"][1:]}, "does not stand at L"),
        ({"a": ROUTES["a"][:3]}, "to unload J[1]"),
    ],
)
def test_each_rule_of_driving_is_enforced(routes, words):
    assert_fault(ON_MAP, replace(PLAN, routes=ROUTES | routes), words)


@pytest.mark.parametrize(
    ("lane", "words"),
    [
        (Lane("dock", "mid", one_way=True), "no lane leads from mid to dock"),
        (Lane("dock", "mid", speed=0.5), "too fast"),
    ],
)
def test_a_lane_has_a_direction_and_a_speed(lane, words):
    roadmap = replace(ROADMAP, lanes=(lane, *ROADMAP.lanes[1:]))
    assert_fault(replace(ON_MAP, roadmap=roadmap), PLAN, words)


def test_a_yard_has_room_for_all_but_its_lanes_do_not():
    yard = replace(
        ON_MAP,
        roadmap=replace(ROADMAP, yards=frozenset({"dock"})),
        vehicles=(A, replace(B, place="dock")),
    )
    assert check_plan(yard, replace(PLAN, routes=ROUTES | {"b": route(("dock", 0, 0))})) == []
    tailgating = route(("dock", 0, 1.3), ("mid", 3.3, 3.3), ("bay", 6, 6))
    assert_fault(yard, replace(PLAN, routes=ROUTES | {"b": tailgating}), "come closer")
