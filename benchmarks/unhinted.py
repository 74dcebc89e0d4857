"""CP-SAT on its own, with no plan from the tuned search to start from."""

from __future__ import annotations

from dataclasses import replace

from shopfleet.model.budget import Budget
from shopfleet.model.plan import Plan
from shopfleet.model.problem import Problem
from shopfleet.planning.core.bounds import lower_bounds
from shopfleet.planning.core.decoder import Decoder
from shopfleet.planning.core.monitor import SearchMonitor
from shopfleet.planning.core.numbering import Numbering


def solve_unhinted(problem: Problem, budget: Budget) -> Plan | None:
    """For a problem with a travel matrix. None if the budget ends before the first plan."""
    from shopfleet.planning.baselines.cpsat.search import solve_model

    numbering = Numbering(problem)
    monitor = SearchMonitor(budget, numbering)
    decoder = Decoder(numbering)
    monitor.bounds = lower_bounds(decoder.instance, decoder.least)
    solve_model(decoder, monitor)
    makespan, cost = map(numbering.seconds, monitor.bounds)
    plan = monitor.best and decoder.plan(monitor.best)
    return plan and replace(plan, lower_bound=makespan, cost_bound=cost)
