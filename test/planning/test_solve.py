import threading
from dataclasses import replace
from pathlib import Path

import pytest

import shopfleet
from conflict_blind import conflict_blind
from shopfleet.model.budget import Budget
from shopfleet.model.errors import InputError
from shopfleet.model.plan import Plan
from shopfleet.model.problem import Problem
from shopfleet.planning.settings import PaperSettings
from shopfleet.planning.solve import route, solve
from support.routing import errands, floor, least_distance_within_headway, timing_faults

SCENARIOS = Path(__file__).parents[1] / "scenarios"
FOR_EVER = 3600.0


@pytest.fixture(scope="module")
def lab():
    return shopfleet.load_shop("lab_paper")


def machine_orders(plan):
    return sorted(
        (o.machine, rank, o.job)
        for rank, o in enumerate(sorted(plan.operations, key=lambda o: (o.machine, o.start)))
    )


def test_the_lab_reaches_its_optimum_and_stops_there(lab):
    plan = shopfleet.plan(lab, evaluations=200_000, target=85)
    assert plan.makespan == 85 and plan.lower_bound <= 85
    assert plan.convergence[-1][1] == 85


def test_one_seed_gives_one_plan(lab):
    first, second = (shopfleet.plan(lab, seed=5, evaluations=300) for _ in range(2))
    assert first.to_dict() == second.to_dict()


def test_the_paper_method_keeps_stage_ones_machine_orders_and_beats_its_own_136_s(lab):
    settings, budget = (
        PaperSettings(population=30, generations=15, runs=1),
        Budget(evaluations=10**5),
    )
    problem = Problem.from_shop(lab)
    stage_one = solve(conflict_blind(problem), budget, "paper", paper=settings)
    plan = solve(problem, budget, "paper", paper=settings)
    assert machine_orders(plan) == machine_orders(stage_one)
    assert plan.makespan <= route(problem, stage_one).makespan < 136


def test_the_exact_method_gives_the_conflict_blind_optimum_as_its_bound(lab):
    pytest.importorskip("ortools")
    small = replace(lab, jobs={name: lab.jobs[name] for name in ("J1", "J2", "J4")})
    blind = solve(conflict_blind(Problem.from_shop(small)), Budget(FOR_EVER), "exact")
    plan = shopfleet.plan(small, method="exact", evaluations=3000)
    assert plan.lower_bound == blind.makespan <= plan.makespan


def test_the_search_stops_at_its_lower_bound():
    problem, _ = errands(floor({"a": (0, 0), "b": (5, 0)}, "a-b"), {"v": "a"}, ("v", "a", "b"))
    plan = solve(problem, Budget(FOR_EVER))
    assert plan.makespan == plan.lower_bound == 5


def test_among_equal_makespans_the_nearer_vehicle_drives():
    nodes = {"a": (0, 0), "b": (5, 0), "near": (0, 2), "far": (0, -9)}
    homes = {"v": "far", "w": "near"}
    problem, _ = errands(floor(nodes, "near-a-far a-b"), homes, ("v", "a", "b", 30.0))
    assert solve(problem, Budget(evaluations=100)).trips[0].vehicle == "w"


def test_an_interrupt_ends_a_threaded_search_with_its_best_plan(lab):
    interrupt = threading.Event()

    def interrupt_once_routed(progress):
        if progress.makespan is not None:
            interrupt.set()

    budget = Budget(FOR_EVER, threads=2, on_progress=interrupt_once_routed, interrupt=interrupt)
    assert solve(Problem.from_shop(lab), budget).makespan >= 85


def test_with_no_time_a_warm_start_is_better_than_a_cold_one(lab):
    good = shopfleet.plan(lab, evaluations=5000)
    warm, cold = (shopfleet.plan(lab, seconds=0, warm=start) for start in (good, None))
    assert warm.makespan < cold.makespan


def test_a_stale_warm_plan_still_gives_a_plan(lab):
    old = shopfleet.plan(lab, evaluations=50)
    jobs = {"new": lab.jobs["J3"], "J1": lab.jobs["J4"]}
    changed = replace(lab, jobs=jobs, vehicles={"agv3": lab.vehicles["agv3"]})
    assert len(shopfleet.plan(changed, evaluations=50, warm=old).operations) == 3


def test_an_urgent_job_ends_sooner(lab):
    def end(shop):
        return max(t.dropoff for t in shopfleet.plan(shop, evaluations=2000).trips if t.job == "J3")

    assert end(replace(lab, jobs=lab.jobs | {"J3": replace(lab.jobs["J3"], priority=100)})) < 60


def test_with_no_work_a_replan_parks_vehicles_off_the_through_lane():
    shop = shopfleet.load_shop(SCENARIOS / "in_the_way.yaml")
    problem = replace(Problem.from_shop(shop), parts=())
    plan = solve(problem, Budget(evaluations=1), warm=Plan(0.0, (), ()))
    assert {route[-1].node for route in plan.routes.values()} == {"bay1", "bay2", "bay3"}


def test_on_a_crowded_plant_the_search_beats_routing_the_blind_schedule():
    problem = Problem.from_shop(shopfleet.load_shop(SCENARIOS / "plant_10.yaml"))
    blind = solve(conflict_blind(problem), Budget(evaluations=100_000))
    plan = solve(problem, Budget(evaluations=120))
    assert plan.makespan < 0.9 * route(problem, blind).makespan
    assert least_distance_within_headway(problem, plan, 0.1) > problem.fleet.clearance - 2e-6
    assert list(timing_faults(problem, plan)) == []


def test_an_unknown_method_is_refused(lab):
    with pytest.raises(InputError, match="quick"):
        shopfleet.plan(lab, method="quick")
