"""Live problems on random floors, against brute force and sampled geometry."""

import random
from pathlib import Path

import pytest

from shopfleet import load_shop
from shopfleet.model.budget import Budget
from shopfleet.model.errors import NoPlanError
from shopfleet.planning.solve import solve
from support.routing import (
    least_distance_within_headway,
    random_problem,
    reachable_by_sliding,
    timing_faults,
)

SCENARIOS = Path(__file__).parents[2] / "scenarios"
SMALL = ("corridor", "dead_end", "in_the_way", "near_lanes", "one_way_loop")


def is_possible(problem):
    reach = {vehicle.name: reachable_by_sliding(problem, vehicle) for vehicle in problem.vehicles}
    workers = [reach[vehicle.name] for vehicle in problem.vehicles if vehicle.takes_work]
    node = problem.stations

    def can_finish(part):
        places = {part.place}
        for step in part.steps:
            if part.carrier and step is part.steps[0]:
                places = {to for to in step.options if node[to] in reach[part.carrier]}
            else:
                places = {
                    to
                    for to in step.options
                    for at in places
                    if at == to or any({node[at], node[to]} <= nodes for nodes in workers)
                }
        return places

    return all(map(can_finish, problem.parts))


def assert_planned_or_impossible(problem, seed, **budget):
    try:
        plan = solve(problem, Budget(seed=seed, **(budget or {"evaluations": 10})))
    except NoPlanError as error:
        assert error.vehicle is not None and not is_possible(problem), (seed, error)
        return 0
    assert least_distance_within_headway(problem, plan, 0.05) > problem.fleet.clearance - 2e-6, seed
    assert list(timing_faults(problem, plan)) == [], seed
    assert plan.lower_bound <= plan.makespan
    return 1


def test_random_floors_get_a_safe_plan_unless_none_exists():
    problems = ((random_problem(random.Random(seed)), seed) for seed in range(150))
    assert sum(assert_planned_or_impossible(*problem) for problem in problems) > 120


@pytest.mark.parametrize("name", SMALL)
def test_the_trap_layouts_get_a_safe_plan_from_any_start(name):
    roadmap = load_shop(SCENARIOS / f"{name}.yaml").roadmap
    problems = ((random_problem(random.Random(seed), roadmap), seed) for seed in range(30))
    assert sum(assert_planned_or_impossible(*problem) for problem in problems) > 20


def test_every_thread_copes_with_jams():
    roadmap = load_shop(SCENARIOS / "dead_end.yaml").roadmap
    problems = [random_problem(random.Random(seed), roadmap, 7) for seed in range(20)]
    assert sum(assert_planned_or_impossible(p, 0, seconds=0.1, threads=2) for p in problems) > 10
