"""Setups, due dates, room and mixed fleets, in shops so small that the best plan is obvious."""

import math
import random
from dataclasses import replace

import pytest

from shopfleet.model.budget import Budget
from shopfleet.model.errors import InputError, NoPlanError
from shopfleet.model.fleet import Fleet
from shopfleet.model.problem import MachineStart, Part, Step, VehicleStart
from shopfleet.model.shop import Machine
from shopfleet.planning.solve import solve
from support.problems import awkward_problem, even_shop, part, with_rules
from unhinted import solve_unhinted

BUDGET = Budget(evaluations=100_000)
both_methods = pytest.mark.parametrize("method", ["tuned", "exact"])


def machines(**rules):
    return {name: MachineStart(machine) for name, machine in rules.items()}


def order_on(plan, machine):
    return [operation.job for operation in plan.operations if operation.machine == machine]


@both_methods
@pytest.mark.parametrize("setup", [50.0, {"steel": {"brass": 50.0}, "brass": {"steel": 60.0}}])
def test_jobs_of_one_family_run_together(setup, method):
    families = {"a": "steel", "b": "brass", "c": "steel", "d": "brass"}
    parts = (part(job, {"A": 5}, place="A", family=family) for job, family in families.items())
    problem = even_shop(*parts, machines=machines(A=Machine(setup=setup)))
    assert solve(problem, BUDGET, method).makespan == 4 * 5 + 50


@both_methods
def test_a_setup_runs_before_the_part_arrives_and_follows_what_the_machine_did_last(method):
    start = MachineStart(Machine(setup=25.0), ready=2.0, family="brass")
    problem = even_shop(part("a", {"A": 5}, family="steel"), machines={"A": start})
    assert solve(problem, BUDGET, method).makespan == 2 + 25 + 5
    same = replace(problem, machines={"A": replace(start, family="steel")})
    assert solve(same, BUDGET, method).makespan == 10 + 5


def test_thousands_of_families_need_no_table_of_their_square():
    parts = (part(f"J{number}", {"A": 1}, {"A": 1}, place="A") for number in range(3000))
    problem = even_shop(*parts, machines=machines(A=Machine(setup=3.0)))
    assert solve(problem, Budget(evaluations=1)).makespan == 3000 * 2 + 2999 * 3


@both_methods
def test_a_due_date_is_worth_a_longer_makespan_and_one_that_cannot_be_met_is_late(method):
    long, short = part("long", {"A": 100}), part("short", {"B": 5}, due=12.0)
    plan = solve(even_shop(long, short), BUDGET, method)
    assert (plan.job_ends["short"], plan.makespan, plan.cost) == (15, 130, 130 + 10 * 3)
    cheap = solve(even_shop(long, short, tardiness_cost=0.5), BUDGET, method)
    assert (cheap.makespan, cheap.cost) == (110, 110 + 0.5 * 23)


def test_the_target_is_a_cost_where_there_are_due_dates():
    problem = even_shop(part("long", {"A": 100}), part("short", {"B": 5}, due=15.0))
    assert solve(problem, replace(BUDGET, target=130)).cost == 130


@both_methods
def test_two_vehicles_exchange_the_parts_of_two_full_machines(method):
    one, two = part("one", {"A": 50}, {"B": 50}), part("two", {"B": 50}, {"A": 50})
    full = machines(A=Machine(capacity=1), B=Machine(capacity=1))
    two_vehicles = even_shop(one, two, vehicles=("v1", "v2"), machines=full)
    assert solve(two_vehicles, BUDGET, method).makespan == 120
    assert solve(even_shop(one, two, machines=full), BUDGET, method).makespan == 230


@both_methods
def test_a_part_on_board_waits_until_another_vehicle_has_made_room(method):
    there = Part("there", (Step(1, {"B": 1.0}),), "A", ready=30.0, takes_room=True)
    coming = replace(part("coming", {"A": 5}), carrier="v1")
    problem = even_shop(
        there, coming, vehicles=("v1", "v2"), fleet=Fleet(load_time=2, unload_time=3)
    )
    problem = replace(problem, machines=machines(A=Machine(capacity=1)))
    plan = solve(problem, BUDGET, method)
    assert [trip.dropoff for trip in plan.trips if trip.job == "coming"] == [30 + 2 + 3]
    with pytest.raises(NoPlanError, match="room at A"):
        solve(replace(problem, vehicles=problem.vehicles[:1]), BUDGET, method)


def test_a_slot_that_earlier_work_holds_is_free_when_that_leaves():
    start = MachineStart(Machine(capacity=2), leaving=(40.0, math.inf))
    assert solve(even_shop(part("a", {"A": 5}), machines={"A": start}), BUDGET).makespan == 45


@both_methods
def test_a_job_goes_with_its_own_vehicle_at_that_vehicles_pace(method):
    tug = VehicleStart("tug", "L", fleet=Fleet(load_time=7, unload_time=8))
    heavy, light = part("heavy", {"A": 1}, vehicles=("tug",)), part("light", {"B": 1})
    plan = solve(even_shop(heavy, light, vehicles=("v1", tug)), BUDGET, method)
    assert {(t.job, t.vehicle, t.dropoff) for t in plan.trips} == {
        ("heavy", "tug", 25),
        ("light", "v1", 10),
    }


def test_the_papers_method_names_the_rules_that_it_cannot_keep():
    problem = even_shop(part("a", {"A": 5}, due=1.0, vehicles=("v1",)))
    with pytest.raises(InputError, match="`capacity` or `vehicles`"):
        solve(replace(problem, machines=machines(A=Machine(capacity=1))), BUDGET, "paper")
    assert solve(even_shop(part("a", {"A": 5}, due=1.0)), BUDGET, "paper").cost == 15 + 10 * 14


def test_the_tuned_search_finds_the_cost_that_the_exact_model_proves():
    """`solve` also has each plan checked."""
    proven = 0
    for seed in range(60):
        problem = with_rules(awkward_problem(seed, 3), random.Random(seed))
        if sum(len(part.steps) for part in problem.parts) > 7:
            continue
        exact = solve_unhinted(problem, Budget(evaluations=10**7))
        assert exact.cost == pytest.approx(exact.cost_bound, abs=1e-3), seed
        tuned = solve(problem, Budget(evaluations=300_000, target=exact.cost + 1e-6))
        assert tuned.cost == pytest.approx(exact.cost, abs=1e-3), seed
        proven += 1
    assert proven > 30
