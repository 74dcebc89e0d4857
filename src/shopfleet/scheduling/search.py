"""The entry points of scheduling. Each needs `problem.travel`."""

from __future__ import annotations

import functools
import importlib.util
import math
from dataclasses import replace
from itertools import islice

from shopfleet.model.budget import Budget
from shopfleet.model.errors import InputError
from shopfleet.model.fleet import Fleet
from shopfleet.model.plan import Plan
from shopfleet.model.problem import Part, Problem, Step, VehicleStart
from shopfleet.scheduling.bounds import bound_of, least_weighted_cost, shortest_paths
from shopfleet.scheduling.graph import Decoder
from shopfleet.scheduling.improve import Cooling
from shopfleet.scheduling.instance import NEVER, TICKS, Solution, build_instance
from shopfleet.scheduling.memetic import Breeder, Memetic
from shopfleet.scheduling.paper import search_as_paper
from shopfleet.scheduling.plans import from_plan, to_plan
from shopfleet.scheduling.settings import METHODS, PaperSettings
from shopfleet.scheduling.watch import Watch

HINT_SHARE = 0.15
"""Of the exact method's budget, for the tuned search."""
HINT_SECONDS = 1e-3
"""Per squared step: a small problem needs no longer for its hint."""
MOST_EXACT_STEPS = 500
"""The model grows with the square of the steps."""


def schedule(
    problem: Problem,
    budget: Budget,
    method: str = "tuned",
    warm: Plan | None = None,
    paper: PaperSettings | None = None,
) -> Plan:
    """The best plan found. The paper's method ends with its last run, and takes no warm plan."""
    require_method(method)
    if method == "tuned":
        return schedule_pool(problem, budget, warm, size=1)[0]
    if method == "exact":
        plan = schedule_exactly(problem, budget, warm)
        assert plan is not None
        return plan
    _compile_paper()
    search = _Search(problem, budget)
    if search.tables.jobs:
        search_as_paper(search.tables, paper or PaperSettings(), search.watch)
    return search.result("paper")


def schedule_pool(
    problem: Problem, budget: Budget, warm: Plan | None = None, size: int = 16
) -> list[Plan]:
    """Up to `size` good plans that differ in a machine or in a sequence, best first."""
    compile_kernels()
    search = _Search(problem, budget)
    pool = search.tune(warm, size)
    best = search.result("tuned")
    others = (search.plan(other, "tuned") for other in pool if other.makespan < NEVER)
    return [best, *islice((plan for plan in others if plan != best), size - 1)]


def schedule_exactly(
    problem: Problem, budget: Budget, warm: Plan | None = None, *, hinted: bool = True
) -> Plan | None:
    """CP-SAT. Only without the tuned search's hint may it end with no plan."""
    from shopfleet.scheduling.exact import search_exactly

    compile_kernels()
    search = _Search(problem, budget)
    steps, watch = len(search.tables.steps), search.watch
    if steps > MOST_EXACT_STEPS:
        raise InputError(
            f"the exact method takes up to {MOST_EXACT_STEPS} operations and deliveries, "
            f"and this shop has {steps}: use the tuned method"
        )
    if hinted:
        watch.budget = _hint_budget(budget, steps)
        search.tune(warm, 1)
        watch.budget = budget
    if steps and not watch.is_over():
        search_exactly(search.instance, search.paths, watch)
    return search.result("exact") if watch.best or not steps else None


def _hint_budget(budget: Budget, steps: int) -> Budget:
    seconds = min(HINT_SHARE * budget.seconds, HINT_SECONDS * steps**2)
    evaluations = budget.evaluations and math.ceil(HINT_SHARE * budget.evaluations)
    return replace(budget, seconds=seconds, evaluations=evaluations)


def require_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    if method == "exact" and importlib.util.find_spec("ortools") is None:
        raise InputError('the exact method needs OR-Tools: pip install "shopfleet[exact]"')


class _Search:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.watch = Watch(budget)
        self.instance = build_instance(problem)
        self.tables = self.instance.tables
        self.paths = shortest_paths(self.tables)
        self.watch.bound = bound_of(self.tables, self.paths)
        self.watch.least_cost = self.watch.bound + least_weighted_cost(self.tables, self.paths)

    def tune(self, warm: Plan | None, size: int) -> list[Solution]:
        if not self.tables.jobs:
            return []
        memetic = Memetic(self.tables, self.paths, self.watch, size)
        memetic.run(from_plan(self.instance, warm) if warm and warm.makespan else None)
        return [member.solution for member in memetic.pool.members]

    def plan(self, solution: Solution, method: str) -> Plan:
        decoder = Decoder(self.tables)
        decoder.solution(solution.genes)
        plan = to_plan(self.instance, solution.genes, decoder.events)
        return replace(plan, lower_bound=self.watch.bound / TICKS, method=method)

    def result(self, method: str) -> Plan:
        if self.watch.best is None:
            return Plan(0.0, (), (), lower_bound=0.0, method=method)
        self.watch.report(last=True)
        plan = self.plan(self.watch.best, method)
        return replace(plan, convergence=tuple(self.watch.convergence))


def _tiny_search() -> _Search:
    parts = (Part("J", (Step(0, {"M": 1.0}),), "M"),)
    search = _Search(Problem(parts, (VehicleStart("V", "M"),), Fleet(), travel={}), Budget(1e9))
    search.watch.least_cost = -1.0
    return search


@functools.cache
def compile_kernels() -> None:
    """Compile the tuned search, or load it from the cache, so that no budget pays for that."""
    search = _tiny_search()
    breeder = Breeder(Memetic(search.tables, search.paths, search.watch, 1), 0)
    breeder.begin(None)
    genes, _ = breeder.improver.relax(search.watch.leader.genes, 0, 1)
    breeder.improver.anneal(genes, Cooling(1, 1, 1), 1)


@functools.cache
def _compile_paper() -> None:
    search = _tiny_search()
    search_as_paper(search.tables, PaperSettings(2, 1, elite=1, runs=1), search.watch)
