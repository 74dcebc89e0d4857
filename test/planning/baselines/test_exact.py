import threading
from dataclasses import replace

import pytest

from shopfleet.checking.plan_check import check_plan
from shopfleet.model.budget import Budget
from shopfleet.model.errors import InputError
from shopfleet.planning.solve import solve
from support.problems import CASES, awkward_problem, cost_of, even_shop, part, published
from unhinted import solve_unhinted

pytest.importorskip("ortools")

AMPLE = Budget(evaluations=100_000_000)


def test_proves_an_optimum_that_the_bounds_do_not_reach():
    plan = solve(published("EX12"), Budget(evaluations=4_000_000), "exact")
    assert plan.makespan == plan.lower_bound == CASES["EX12"].optimum
    assert plan.method == "exact"


def test_the_unhinted_model_the_tuned_search_and_the_bounds_agree():
    for seed in range(60):
        problem = awkward_problem(seed, most_jobs=3)
        exact = solve_unhinted(problem, AMPLE)
        tuned = solve(problem, Budget(evaluations=30_000))
        assert check_plan(problem, exact) == [], seed
        assert cost_of(problem, exact) == pytest.approx(cost_of(problem, tuned)), seed
        assert tuned.lower_bound <= exact.lower_bound <= exact.makespan, seed


def test_the_hint_fits_the_model(monkeypatch):
    from shopfleet.planning.baselines.cpsat import search as exact

    new_solver, solved = exact._new_solver, []

    def held_to_its_hint(monitor):
        solver = new_solver(monitor)
        solver.parameters.fix_variables_to_their_hinted_value = True
        solver.parameters.max_deterministic_time = 10
        solved.append(solver)
        return solver

    monkeypatch.setattr(exact, "_new_solver", held_to_its_hint)
    for seed in range(30):
        solve(awkward_problem(seed), Budget(evaluations=20_000), "exact")
    assert len(solved) > 10
    assert {solver.status_name(solver.response_proto.status) for solver in solved} == {"OPTIMAL"}


def test_an_interrupt_stops_the_solver():
    interrupt, problem = threading.Event(), published("EX74")
    budget = Budget(
        1e6, on_progress=lambda now: now.makespan and interrupt.set(), interrupt=interrupt
    )
    plan = solve_unhinted(problem, budget)
    assert check_plan(problem, plan) == []
    assert plan.lower_bound < plan.makespan


def test_a_missing_extra_or_a_huge_shop_is_bad_input(monkeypatch):
    huge = even_shop(*(part(f"J{n}", {"A": 1}) for n in range(501)))
    with pytest.raises(InputError, match="has 501"):
        solve(huge, replace(AMPLE, evaluations=1), "exact")
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"shopfleet\[exact\]"):
        solve(published("EX11"), AMPLE, "exact")
