"""The tuned search."""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

from shopfleet.model.budget import Budget
from shopfleet.model.plan import Plan
from shopfleet.model.problem import Problem
from shopfleet.scheduling.search import schedule_pool
from shopfleet.traffic.routing.annealing import BEST, SCORE, anneal_routed
from shopfleet.traffic.routing.case import Case
from shopfleet.traffic.routing.estimate import estimate, new_sketch
from shopfleet.traffic.routing.router import Router


def search(problem: Problem, budget: Budget, warm: Plan | None = None) -> Plan:
    began = time.monotonic()
    case = Case(problem)
    router = Router(case)
    if not case.steps:
        return router.plan(np.zeros((2, 0), np.int64), warm is not None)
    share = replace(budget, seconds=budget.seconds / 3, on_progress=None)
    if budget.evaluations:
        share = replace(share, evaluations=50 * budget.evaluations)
    blind = schedule_pool(case.blind, share, warm)[0]
    genome = case.genome(blind)
    score = router.repair(genome, lambda: False)
    sketch, thrift = new_sketch(case.work), 0.1 / len(problem.vehicles)
    objective, driving = estimate(case.work, sketch, genome, False)
    genomes = np.array([genome] * 3)
    scores = np.array([(*score, objective + thrift * driving)] * 3, SCORE)
    random, done = np.array([budget.seed % 2**20 << 40]), 0
    enough = 1000 * max(blind.lower_bound or 0, budget.target or 0)
    while scores[BEST]["objective"] > enough and not (
        budget.interrupt and budget.interrupt.is_set()
    ):
        spent = (time.monotonic() - began) / (budget.seconds + 1e-9)
        spent = done / budget.evaluations if budget.evaluations else spent
        if spent >= 1:
            break
        count = math.ceil(400 / len(case.steps))
        heat = 0.1 * score[0] / len(case.steps) * (1 - spent)
        anneal_routed(
            case.network,
            case.work,
            router.traffic,
            router.puzzle,
            router.timetable,
            sketch,
            genomes,
            scores,
            random,
            count,
            heat,
            thrift,
            False,
        )
        done += count
    plan = router.plan(genomes[BEST], warm is not None)
    return replace(plan, lower_bound=blind.lower_bound, method="tuned")
