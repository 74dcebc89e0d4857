"""The search on a map: schedule and routes together, judged by the routed cost.

Where vehicles seldom meet, the best plans are conflict-blind ones, routed and then annealed.
Where the floor is crowded, those lose too much, and the routed beam does better. A short trial of
each decides which gets the budget.
"""

from __future__ import annotations

import contextlib
import math

from shopfleet.model.errors import NoPlanError
from shopfleet.planning.core.monitor import SearchMonitor
from shopfleet.planning.core.solution import Solution
from shopfleet.planning.routing.repair import route_or_repair
from shopfleet.planning.routing.router import Router, Wishes
from shopfleet.planning.schedule.construction import Constructor
from shopfleet.planning.schedule.genetic import search_blind
from shopfleet.planning.schedule.routed_annealing import COLD, FEW_STEPS, RoutedAnnealer
from shopfleet.planning.schedule.rule_search import RuleSearch

TRIAL_SHARE, BLIND_SHARE = 0.04, 0.2
"""Of the budget, for the conflict-blind search: on trial, and once it has won."""

POLISH_STEPS = 3000


def search_routed(router: Router, monitor: SearchMonitor, warm: Solution | None = None) -> None:
    """Leaves its best with the monitor, or raises NoPlanError."""
    rules = RuleSearch(monitor)
    built = rules.try_presets(Constructor(router))
    if warm is not None:
        with contextlib.suppress(NoPlanError):  # The shop may have changed too much since.
            route_schedule(router, monitor, warm, built)
    scheduled = math.inf
    if monitor.best is None or not monitor.is_over():
        warm = search_blind(router.blind, monitor.lend(TRIAL_SHARE), warm)
        scheduled = route_schedule(router, monitor, warm, built)
    if built < scheduled and len(router.instance.steps) > FEW_STEPS:
        monitor.in_threads(router, lambda own: rules.run(Constructor(own)))
    elif not monitor.is_over():
        route_schedule(router, monitor, search_blind(router.blind, monitor.lend(BLIND_SHARE), warm))
        monitor.in_threads(router, lambda own: RoutedAnnealer(own, monitor).run())
    if monitor.is_satisfied():
        _drive_less(router, monitor)


def route_schedule(
    router: Router, monitor: SearchMonitor, schedule: Solution, limit: float = math.inf
) -> float:
    """Offers a conflict-blind solution, routed, and returns its cost. The first has to succeed."""
    blind, schedule = router.blind, router.blind.in_time_order(schedule)
    if monitor.best is None:
        blind.plan(blind.decode(schedule))  # Says so if it could not be done on an empty floor.
        routed = route_or_repair(router, schedule)
    else:
        routed = router.route(schedule, Wishes(limit=limit))
    monitor.count(1)
    monitor.offer(routed)
    return routed.cost


def _drive_less(router: Router, monitor: SearchMonitor) -> None:
    """A little more search, once the cost is as low as is asked for."""
    length = POLISH_STEPS // len(router.instance.steps)
    polishing = monitor.aside(length + 1)
    RoutedAnnealer(router, polishing).anneal(monitor.leader.solution, COLD / 10, length)
    monitor.offer(polishing.best or monitor.leader)
