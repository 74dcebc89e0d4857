import math
from dataclasses import replace

import pytest

from shopfleet.checking.plan_check import check_plan
from shopfleet.model.fleet import Battery, Fleet
from shopfleet.model.plan import Charge, Operation, Plan, Trip, Visit
from shopfleet.model.problem import MachineStart, Part, Problem, Step, VehicleStart
from shopfleet.model.roadmap import Lane, Roadmap
from shopfleet.model.shop import Machine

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
        (Lane("dock", "mid", vehicles=frozenset("b")), "a: may not use the lane from dock to mid"),
    ],
)
def test_a_lane_has_a_direction_a_speed_and_its_vehicles(lane, words):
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


def with_vehicle(problem, charge=1.0, **figures):
    first, second = problem.vehicles
    own = replace(first, fleet=replace(problem.fleet, **figures), charge=charge)
    return replace(problem, vehicles=(own, second))


def test_a_vehicle_has_its_own_handling_times(problem):
    assert check_plan(with_vehicle(problem, load_time=0.5), PLAN) == []
    assert check_plan(with_vehicle(problem, load_time=2), PLAN)
    assert check_plan(with_vehicle(problem, unload_time=2), PLAN)


def test_a_vehicle_has_its_own_speed_and_radius():
    assert_fault(with_vehicle(ON_MAP, speed=0.9), PLAN, "a: too fast")
    assert check_plan(with_vehicle(ON_MAP, radius=1.7), PLAN) == []
    assert_fault(with_vehicle(ON_MAP, radius=1.8), PLAN, "closer than 2.1 m")


def test_only_a_parts_own_vehicles_pick_it_up(problem):
    assert check_plan(replace(problem, parts=(replace(PART, vehicles=("a",)),)), PLAN) == []
    barred = replace(PART, vehicles=("b",))
    assert_fault(replace(problem, parts=(barred,)), PLAN, "J[0]: a may not carry it")
    on_board = replace(problem, parts=(replace(barred, carrier="a"),))
    assert check_plan(on_board, PLAN) == ["J[1]: a may not carry it"]


def test_the_cost_counts_priority_and_lateness(problem):
    urgent = replace(problem, parts=(replace(PART, weight=2, due=15),), tardiness_cost=7)
    assert check_plan(urgent, replace(PLAN, cost=17 + 2 * 17 + 7 * 2)) == []
    for cost in (17, 65.1, math.nan):
        assert_fault(urgent, replace(PLAN, cost=cost), "times make it 65.000")


# K is brought while J is worked on, and is done straight after it, for good.
TWO_PARTS = replace(ON_MATRIX, parts=(PART, Part("K", PART.steps[:1], "L", family="brass")))


def second_part(dropoff, start):
    trip, work = Trip("K", 0, "b", "L", "M", 0, dropoff), Operation("K", 0, "M", start, start + 5)
    return Plan(max(17, work.end), (WORK, work), (OUT, BACK, trip))


def with_machine(problem, rules, **state):
    return replace(problem, machines={"M": MachineStart(rules, **state)})


@pytest.mark.parametrize("setup", [3, {"J": {"brass": 3}, "brass": {"J": 50}}])
def test_a_setup_lies_between_operations_and_needs_no_part(setup):
    problem = with_machine(TWO_PARTS, Machine(setup=setup))
    assert check_plan(problem, second_part(14, 14)) == []
    assert_fault(problem, second_part(7, 13.9), "M needs 3 s to set up from J to brass")


def test_a_live_machine_is_ready_late_and_set_up_for_a_family(problem):
    rules = Machine(setup=3)
    for state in ({"ready": 6}, {"ready": 6, "family": "J"}, {"ready": 3, "family": "brass"}):
        assert check_plan(with_machine(problem, rules, **state), PLAN) == []
    assert_fault(with_machine(problem, rules, ready=7), PLAN, "M is not ready until 7")
    assert_fault(with_machine(problem, rules, ready=4, family="brass"), PLAN, "until 7")


def test_a_part_takes_room_from_the_start_of_unloading_to_the_end_of_loading():
    problem = with_machine(TWO_PARTS, Machine(capacity=1))
    assert check_plan(problem, second_part(13, 13)) == []
    assert_fault(problem, second_part(12.9, 13), "M: holds 2 parts when K is unloaded at 11.900")
    assert check_plan(with_machine(TWO_PARTS, Machine(capacity=2)), second_part(7, 11)) == []


def test_a_part_that_is_only_delivered_takes_no_room():
    order = Part("K", (Step(0, {"M": 0.0}, is_operation=False),), "L")
    problem = with_machine(replace(ON_MATRIX, parts=(PART, order)), Machine(capacity=1))
    assert check_plan(problem, replace(second_part(7, 0), operations=(WORK,))) == []


def test_parts_from_earlier_work_take_room_until_they_are_gone(problem):
    rules = Machine(capacity=1)
    assert check_plan(with_machine(problem, rules, leaving=(4, 5)), PLAN) == []
    assert_fault(with_machine(problem, rules, leaving=(math.inf,)), PLAN, "holds 2 parts")
    finishing = Part("K", (), "M", ready=5.5, takes_room=True)
    problem = with_machine(problem, rules)
    assert_fault(replace(problem, parts=(PART, finishing)), PLAN, "holds 2 parts")
    for part in (replace(finishing, ready=5), replace(finishing, takes_room=False)):
        assert check_plan(replace(problem, parts=(PART, part)), PLAN) == []


def test_a_waiting_part_takes_room_until_it_is_loaded():
    waiting = Part("K", PART.steps[1:], "M", takes_room=True)
    problem = with_machine(replace(ON_MATRIX, parts=(PART, waiting)), Machine(capacity=1))

    def fetched(pickup):
        return replace(PLAN, trips=(OUT, BACK, Trip("K", 1, "b", "M", "L", pickup, 12)))

    assert check_plan(problem, fetched(4)) == []
    assert_fault(problem, fetched(4.1), "holds 2 parts")


# Each way costs 0.2. The wait at the mill gives back up to 0.35.
BATTERY = Battery(driving=20, charging=20, reserve=0.1)
TOP_UP = Charge("a", "mill", 5, 12)


def with_battery(charge, chargers=("mill",), **battery):
    problem = replace(ON_MAP, chargers=chargers)
    return with_vehicle(problem, charge, battery=replace(BATTERY, **battery))


def test_a_battery_keeps_its_reserve_while_it_drives_and_stands():
    assert check_plan(with_battery(0.51), PLAN) == []
    assert_fault(with_battery(0.51, standing=100), PLAN, "a: its charge is 0.030 by 16.000 s")
    assert_fault(with_battery(0.45, ("dock",)), PLAN, "0.050 by 16.000 s, under its reserve")
    assert check_plan(with_battery(0.3), replace(PLAN, charges=(TOP_UP,))) == []


def test_a_battery_holds_no_more_than_a_full_charge():
    weak = with_battery(1, ("dock",), driving=8.5, charging=1)
    assert_fault(weak, replace(PLAN, charges=(Charge("a", "dock", 0, 1),)), "its charge is 0.059")


@pytest.mark.parametrize(
    ("charges", "words"),
    [
        ([Charge("a", "dock", 0, 1)], "on node dock, which has no charger"),
        ([replace(TOP_UP, end=13)], "does not stand on node mill"),
        ([replace(TOP_UP, start=4)], "does not stand on node mill"),
        ([replace(TOP_UP, start=8, end=6)], "ends before it starts"),
        ([replace(TOP_UP, end=math.nan)], "not a finite number"),
        ([TOP_UP, TOP_UP], "cannot start before 12"),
        ([replace(TOP_UP, vehicle="b")], "no such vehicle with a battery"),
    ],
)
def test_a_vehicle_charges_only_where_it_stands_on_a_charger(charges, words):
    assert_fault(with_battery(1), replace(PLAN, charges=tuple(charges)), words)


@pytest.mark.parametrize("charge", [0.05, 0.25])
def test_a_vehicle_that_starts_too_low_may_deliver_and_charge_but_not_pick_up(charge):
    low, plan = with_battery(charge), replace(PLAN, charges=(TOP_UP,))
    assert check_plan(low, plan) == ["a: is low, and picks up J before it has charged"]
    low = replace(low, parts=(replace(PART, carrier="a"),))
    assert check_plan(low, plan) == []
    assert_fault(low, replace(PLAN, charges=(replace(TOP_UP, end=8),)), "under its reserve")
