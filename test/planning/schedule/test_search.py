import math
import threading
from dataclasses import replace

import pytest

from shopfleet.checking.plan_check import check_plan
from shopfleet.model.budget import Budget
from shopfleet.model.errors import InputError, NoPlanError
from shopfleet.model.fleet import Fleet
from shopfleet.model.problem import VehicleStart
from shopfleet.planning.solve import solve
from support.problems import CASES, awkward_problem, cost_of, even_shop, part, published

QUICK = Budget(evaluations=5000)
FOR_EVER = 1e6


@pytest.mark.parametrize("method", ["tuned", "paper"])
def test_plans_for_awkward_problems_pass_the_check(method):
    for seed in range(150):
        problem = awkward_problem(seed)
        plan = solve(problem, Budget(evaluations=2000, seed=seed), method)
        assert check_plan(problem, plan) == [], seed
        assert plan.lower_bound <= plan.makespan, seed


def test_reaches_all_82_optima():
    for name, case in CASES.items():
        problem = published(name)
        plan = solve(problem, Budget(evaluations=5_000_000, target=case.optimum))
        assert (name, plan.makespan, check_plan(problem, plan)) == (name, case.optimum, [])


def test_one_seed_gives_one_plan_whatever_the_threads():
    def plan(seed, threads):
        return solve(published("EX104"), Budget(evaluations=40_000, seed=seed, threads=threads))

    assert plan(-3, 1) == plan(-3, 4) != plan(4, 1)


def test_threads_share_a_search():
    problem, optimum = published("EX101"), CASES["EX101"].optimum
    plan = solve(problem, Budget(FOR_EVER, target=optimum, threads=3))
    assert (plan.makespan, check_plan(problem, plan)) == (optimum, [])
    makespans = [makespan for _, makespan in plan.convergence]
    assert makespans == sorted(makespans, reverse=True) and makespans[-1] == optimum


def test_stops_at_its_lower_bound():
    plan = solve(even_shop(part("J1", {"A": 5}, {"B": 5})), Budget(FOR_EVER))
    assert (plan.makespan, plan.gap) == (30, 0)


@pytest.mark.parametrize("method", ["tuned", "paper"])
def test_no_time_still_gives_a_plan(method):
    problem = published("EX11")
    assert check_plan(problem, solve(problem, Budget(0), method)) == []


def test_an_interrupt_returns_the_best_plan_so_far():
    interrupt, seen = threading.Event(), []

    def on_progress(progress):
        seen.append(progress)
        if len(seen) == 2:
            interrupt.set()

    plan = solve(published("EX71"), Budget(FOR_EVER, on_progress=on_progress, interrupt=interrupt))
    assert (seen[-1].stage, seen[-1].makespan) == ("scheduling", plan.makespan)


def test_ctrl_c_ends_every_thread():
    before = threading.active_count()

    def on_progress(progress):
        if threading.active_count() > before:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(published("EX71"), Budget(FOR_EVER, threads=2, on_progress=on_progress))
    assert threading.active_count() == before


@pytest.mark.parametrize("method", ["tuned", "paper"])
def test_no_parts_need_no_time(method):
    plan = solve(even_shop(), QUICK, method)
    assert (plan.makespan, plan.operations, plan.trips) == (0, (), ())


def test_a_weighted_part_goes_first_at_the_makespans_cost():
    slow, quick = part("slow", {"A": 50}), part("quick", {"B": 1})
    assert solve(even_shop(slow, quick), QUICK).makespan == 60
    plan = solve(even_shop(slow, replace(quick, weight=5)), QUICK)
    assert (plan.trips[0].job, plan.makespan) == ("quick", 80)


def test_an_operation_fits_before_a_busy_window_or_avoids_a_machine_that_is_down():
    parts = part("long", {"A": 30}), part("short", {"A": 5, "B": 1})
    problem = even_shop(*parts, busy={"A": ((15, 100),), "B": ((0, math.inf),)})
    starts = {o.job: (o.machine, o.start) for o in solve(problem, QUICK).operations}
    assert starts == {"short": ("A", 10), "long": ("A", 100)}


def test_a_part_on_board_is_unloaded_even_where_it_was_loaded():
    problem = even_shop(
        part("J1", {"A": 5}, place="A", carrier="v1"),
        vehicles=[VehicleStart("v1", "B", ready=3, takes_work=False)],
        fleet=Fleet(load_time=1, unload_time=2),
    )
    (trip,) = solve(problem, QUICK).trips
    assert (trip.origin, trip.destination, trip.pickup, trip.dropoff) == ("A", "A", 0, 15)


def test_work_that_nothing_can_do_is_no_plan():
    idle = VehicleStart("v1", "L", takes_work=False)
    with pytest.raises(NoPlanError, match="J1"):
        solve(even_shop(part("J1", {"A": 5}), vehicles=[idle]), QUICK)
    with pytest.raises(NoPlanError, match="J1"):
        solve(even_shop(part("J1", {"A": 5}), busy={"A": ((0, math.inf),)}), QUICK)
    assert solve(even_shop(part("J1", {"A": 5}, place="A"), vehicles=[]), QUICK).makespan == 5


def test_a_vehicle_with_no_way_to_the_parts_is_left_alone():
    problem = even_shop(
        *(part(f"J{n}", {"A": 5}) for n in range(3)), vehicles=[VehicleStart("lost", "pit"), "v1"]
    )
    plan = solve(problem, QUICK)
    assert ({trip.vehicle for trip in plan.trips}, plan.makespan) == ({"v1"}, 55)


def test_thirds_of_a_second_do_not_drift():
    steps = [{"AB"[n % 2]: 1 / 3} for n in range(3000)]
    problem = even_shop(part("J1", *steps), way=1 / 3)
    plan = solve(problem, QUICK)
    assert check_plan(problem, plan) == []
    assert plan.makespan == pytest.approx(2000, abs=3e-3)


def test_a_warm_start_is_never_worse():
    for seed in range(60):
        problem = awkward_problem(seed, most_jobs=8)
        warm = solve(problem, QUICK)
        again = solve(problem, Budget(evaluations=1), warm=warm)
        assert cost_of(problem, again) <= cost_of(problem, warm) + 1e-6, seed


def test_a_stale_warm_plan_keeps_its_order_and_takes_in_a_new_job():
    problem = published("EX104")
    warm = solve(problem, Budget(evaluations=5_000_000, target=CASES["EX104"].optimum))
    changed = replace(problem, parts=(*problem.parts, part("new", {"M1": 1}, place="M1")))
    assert solve(changed, Budget(evaluations=1), warm=warm).makespan == warm.makespan
    assert solve(changed, Budget(evaluations=1)).makespan > warm.makespan


def test_any_plan_may_be_the_warm_one():
    for seed in range(100):
        problem, other = awkward_problem(seed), solve(awkward_problem(seed + 1), Budget(0))
        assert check_plan(problem, solve(problem, Budget(evaluations=1), warm=other)) == [], seed


def test_an_unknown_method_is_bad_input():
    with pytest.raises(InputError, match="tuned, paper, exact"):
        solve(published("EX11"), QUICK, "best")
