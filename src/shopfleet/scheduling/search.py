"""The entry points of scheduling."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from shopfleet.model.budget import Budget
from shopfleet.model.fleet import Fleet
from shopfleet.model.plan import Plan
from shopfleet.model.problem import Part, Problem, Step, VehicleStart
from shopfleet.scheduling.anneal import new_workspace, sweep
from shopfleet.scheduling.bounds import bound_of, shortest_paths
from shopfleet.scheduling.graph import decode
from shopfleet.scheduling.instance import TICKS, build_instance
from shopfleet.scheduling.jit import random_state
from shopfleet.scheduling.plans import from_plan, to_plan


def schedule(
    problem: Problem,
    budget: Budget,
    method: str = "tuned",
    warm: Plan | None = None,
    paper: object = None,
) -> Plan:
    return schedule_pool(problem, budget, warm, 1)[0]


def schedule_pool(
    problem: Problem, budget: Budget, warm: Plan | None = None, size: int = 16
) -> list[Plan]:
    instance = build_instance(problem)
    tables = instance.tables
    if not tables.jobs:
        return [Plan(0.0, (), (), lower_bound=0.0, method="tuned")]
    bound = bound_of(tables, shortest_paths(tables))
    work, random = new_workspace(tables), random_state(np.random.default_rng(budget.seed % 2**64))
    best = from_plan(instance, warm or Plan(0, (), ()))
    cost = decode(tables, best, work.events, work.cut)[0]
    pool, scale = {cost: best}, work.events["duration"].mean() * 2
    sweep(tables, best.copy(), best.copy(), work, random, 1.0, 0.0, 0.0, 0)
    began, left, length = time.monotonic(), budget.evaluations or 0, 50
    while left > 0 if budget.evaluations else time.monotonic() - began < budget.seconds:
        if min(pool) <= max(bound, (budget.target or 0) * TICKS) or (
            budget.interrupt and budget.interrupt.is_set()
        ):
            break
        genes, best, cost = pool[min(pool)].copy(), best.copy(), np.inf
        decode(tables, genes, work.events, work.cut)
        for heat in np.geomspace(0.1, 0.005, 20):
            cost = sweep(
                tables, genes, best, work, random, heat * scale, 0.3 / tables.fleet, cost, length
            )
        if cost < np.inf:
            pool[cost] = best
        left, length = left - 20 * length, min(2 * length, 5000)
    plans = []
    for cost in sorted(pool)[:size]:
        decode(tables, pool[cost], work.events, work.cut)
        plans.append(
            replace(
                to_plan(instance, pool[cost], work.events),
                lower_bound=bound / TICKS,
                method="tuned",
            )
        )
    return plans


def compile_kernels() -> None:
    part = Part("J", (Step(0, {"M": 1.0}),), "M")
    schedule(Problem((part,), (VehicleStart("V", "M"),), Fleet(), travel={}), Budget(evaluations=1))
