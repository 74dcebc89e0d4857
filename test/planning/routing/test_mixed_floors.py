"""Mixed fleets, full machines and batteries on a map. `solve` has each plan checked."""

import math
import random
from dataclasses import replace

import pytest

import shopfleet
from generate import write_plant
from shopfleet.model.budget import Budget
from shopfleet.model.errors import NoPlanError
from shopfleet.model.fleet import Battery, Fleet
from shopfleet.model.problem import MachineStart, Part, Problem, Step, VehicleStart
from shopfleet.model.shop import Machine
from shopfleet.planning.core.kinds import MOST_KINDS, vehicle_kinds
from shopfleet.planning.solve import solve
from support.problems import part, with_rules
from support.routing import floor, nodes_of, random_problem

BUDGET = Budget(evaluations=60)
BATTERY = Battery(driving=300, charging=100, standing=3000, reserve=0.2)

# An aisle from w to e, with the stations, two bays and a charger on spurs.
HALL = floor(
    {"w": (0, 0), "m": (10, 0), "e": (20, 0), "L": (0, 3), "A": (10, 3), "B": (20, 3)}
    | {"p": (0, -3), "q": (20, -3), "c": (10, -3)},
    "L-w-m-e-B m-A w-p e-q m-c",
)


def hall(*parts, vehicles=("p",), fleet=Fleet(), **facts):  # noqa: B008
    starts = tuple(VehicleStart(f"v{v}", v) if isinstance(v, str) else v for v in vehicles)
    return Problem(parts, starts, fleet, HALL, {name: name for name in "LAB"}, **facts)


def with_batteries(*parts, battery=BATTERY, **facts):
    return hall(*parts, fleet=Fleet(battery=battery), chargers=("c",), **facts)


def test_each_vehicle_drives_at_its_own_speed_and_the_faster_gets_the_work():
    slow = VehicleStart("slow", "p", fleet=Fleet(speed=0.25))
    assert solve(hall(part("a", {"B": 0}), vehicles=(slow,)), BUDGET).makespan == 4 * (6 + 26)
    plan = solve(hall(part("a", {"B": 0}), vehicles=(slow, "q")), BUDGET)
    assert (plan.trips[0].vehicle, plan.makespan) == ("vq", 26 + 26)


def test_a_small_vehicle_passes_where_a_large_one_makes_the_other_give_way():
    roadmap = floor({"a": (0, 0), "b": (9, 0), "near": (4, 1), "bay": (4, 6)}, "a-b near-bay")
    parked = VehicleStart("parked", "near", takes_work=False)

    def moves(radius):
        mover = VehicleStart("mover", "a", fleet=Fleet(radius=radius))
        parts = (part("j", {"b": 0}, place="a"),)
        problem = Problem(parts, (mover, parked), Fleet(), roadmap, {"a": "a", "b": "b"})
        return nodes_of(solve(problem, BUDGET), "parked")

    assert (moves(0.6), moves(0.8)) == ("near", "near bay")


def test_a_vehicle_goes_round_a_lane_that_is_not_for_it():
    roadmap = floor({"a": (0, 0), "b": (8, 0), "round": (4, 3)}, "a-b a-round-b")
    narrow = replace(roadmap.lanes[0], vehicles=frozenset({"small"}))
    roadmap = replace(roadmap, lanes=(narrow, *roadmap.lanes[1:]))
    for name, seconds in (("small", 8), ("large", 10)):
        parts, vehicles = (part("j", {"b": 0}, place="a"),), (VehicleStart(name, "a"),)
        problem = Problem(parts, vehicles, Fleet(), roadmap, {"a": "a", "b": "b"})
        assert solve(problem, BUDGET).makespan == seconds


def test_many_kinds_are_planned_as_a_few_that_are_no_faster_or_smaller():
    fleets = [Fleet(speed=1 + n / 10, radius=0.3 + n % 2 / 5) for n in range(20)]
    vehicles = [VehicleStart(str(n), "p", fleet=fleet) for n, fleet in enumerate(fleets)]
    kinds = vehicle_kinds(hall(vehicles=vehicles))
    planned = {int(name): kind.fleet for kind in kinds for name in kind.vehicles}
    assert len(kinds) == MOST_KINDS
    for number, fleet in enumerate(fleets):
        assert 0.6 * fleet.speed < planned[number].speed <= fleet.speed
        assert planned[number].radius == fleet.radius


def test_a_loaded_vehicle_waits_for_room_in_a_bay():
    coming = Part("coming", (Step(0, {"B": 1.0}),), "L", carrier="vw")
    start = MachineStart(Machine(capacity=1), leaving=(500.0,))
    other = part("other", {"A": 1}, ready=100.0)
    plan = solve(hall(coming, other, vehicles=("w", "q"), machines={"B": start}), BUDGET)
    longest = max(plan.routes["vw"], key=lambda visit: visit.depart - visit.arrive)
    assert longest.node in ("p", "c") and plan.makespan == 501
    assert plan.job_ends["other"] == 100 + 16 + 1


def test_a_battery_that_lasts_is_not_charged():
    assert solve(with_batteries(part("a", {"A": 5})), BUDGET).charges == ()


def test_charging_in_idle_time_costs_nothing():
    parts = [part(f"J{n}", {"B": 1}, ready=200.0 * n) for n in range(8)]
    plan = solve(with_batteries(*parts), BUDGET)
    assert plan.charges and plan.makespan == solve(hall(*parts), BUDGET).makespan


def test_a_busy_vehicle_charges_little_more_than_its_work_needs():
    parts = [part(f"J{n}", {"B": 1}) for n in range(8)]
    plan = solve(with_batteries(*parts), BUDGET)
    lacking = solve(hall(*parts), BUDGET).makespan / BATTERY.driving - (1 - BATTERY.reserve)
    charged = sum(charge.end - charge.start for charge in plan.charges) / BATTERY.charging
    assert lacking < charged < lacking + 0.45


def test_vehicles_take_turns_at_one_charger_through_a_two_day_operation():
    plan = solve(with_batteries(part("a", {"A": 172_800}, {"B": 1}), vehicles=("p", "q")), BUDGET)
    assert {charge.vehicle for charge in plan.charges} == {"vp", "vq"}
    assert plan.makespan < 172_800 + 200
    assert "c" not in (route[-1].node for route in plan.routes.values())


def test_a_vehicle_under_its_reserve_charges_before_it_works():
    low = VehicleStart("low", "p", charge=0.15)
    plan = solve(with_batteries(part("a", {"A": 5}), vehicles=(low,)), BUDGET)
    assert plan.charges[0].end <= plan.trips[0].pickup


def test_an_urgent_job_does_not_wait_for_the_nearer_vehicle_to_charge():
    near, urgent = VehicleStart("near", "p", charge=0.27), part("a", {"A": 5}, due=0.0)
    plan = solve(with_batteries(urgent, vehicles=(near, "q")), BUDGET)
    assert plan.trips[0].vehicle == "vq"


def test_idle_vehicles_top_up_only_where_orders_are_expected_and_the_lowest_goes_first():
    vehicles = VehicleStart("half", "p", charge=0.6), VehicleStart("low", "q", charge=0.4)
    assert solve(with_batteries(vehicles=vehicles), BUDGET).charges == ()
    charges = solve(with_batteries(vehicles=vehicles, expects_orders=True), BUDGET).charges
    assert [charge.vehicle for charge in charges] == ["low", "half"]
    assert min(charge.level for charge in charges) > 0.99


def test_a_trip_goes_to_the_vehicle_whose_battery_lasts_for_it():
    small = VehicleStart("small", "p", fleet=Fleet(battery=Battery(50, 10)))
    plan = solve(with_batteries(part("a", {"B": 1}), vehicles=(small, "q")), BUDGET)
    assert plan.trips[0].vehicle == "vq"


def test_chargers_that_cannot_keep_up_are_named_as_the_cause():
    hungry = Battery(driving=300, charging=1000, standing=900)
    problem = with_batteries(part("a", {"A": 9000}), vehicles=("p", "q"), battery=hungry)
    with pytest.raises(NoPlanError, match="Another charger would help"):
        solve(problem, BUDGET)


def test_random_floors_with_every_rule_get_a_checked_plan_nearly_whenever_plain_ones_do():
    planned, failed = 0, []
    for seed in range(150):
        draw = random.Random(seed)
        plain = random_problem(draw, most_vehicles=3)
        small = replace(plain.fleet, radius=0.2, speed=0.6, battery=Battery(400, 60, 9000))
        vehicles = tuple(
            replace(v, fleet=draw.choice([None, small]), charge=draw.uniform(0.3, 1))
            for v in plain.vehicles
        )
        chargers = tuple(draw.sample(sorted(plain.roadmap.nodes), 2))
        problem = with_rules(replace(plain, vehicles=vehicles, chargers=chargers), draw)
        try:
            solve(plain, Budget(evaluations=5))
        except NoPlanError:
            continue
        try:
            planned += math.isfinite(solve(problem, Budget(evaluations=10, seed=seed)).cost)
        except NoPlanError as error:
            assert "failed its check" not in str(error), seed
            failed.append((seed, str(error)))
    assert planned > 120 and len(failed) < 8, failed


@pytest.mark.parametrize("name", ["real_4", "real_10"])
def test_a_generated_plant_with_every_rule_gets_a_plan_in_which_vehicles_charge(tmp_path, name):
    shop = shopfleet.load_shop(write_plant(tmp_path, name, 5))
    plan = shopfleet.plan(shop, evaluations=20)
    assert plan.charges and shopfleet.check(shop, plan) == []
