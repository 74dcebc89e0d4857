"""The tuned search on a map: both stages together, judged by the routed objective.

Where vehicles seldom meet, the best plans are stage one's, routed and then annealed. Where the
floor is crowded, those lose too much, and the routed beam does better. A short trial of each
decides which gets the budget.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from shopfleet.model.plan import Plan
from shopfleet.scheduling.bounds import lower_bound
from shopfleet.scheduling.search import schedule_pool
from shopfleet.scheduling.watch import generator_for, thread_count
from shopfleet.traffic.routing.dispatching import Dispatcher
from shopfleet.traffic.routing.improving import FEW_STEPS, Improver
from shopfleet.traffic.routing.repair import route_or_repair
from shopfleet.traffic.routing.router import Routed, Router
from shopfleet.traffic.routing.rule_search import RuleSearch
from shopfleet.traffic.routing.tally import Tally

TRIAL_SHARE = 0.04
SCHEDULING_SHARE = 0.2
POOL_SIZE = 16


def search_tuned(router: Router, tally: Tally, warm: Plan | None) -> None:
    """Leaves its best in the tally, or raises NoPlanError."""
    case, dispatcher = router.case, Dispatcher(router)
    if warm is not None and warm.makespan and not dispatcher.is_dock_bound:
        _route_schedules(router, tally, 0.0, warm, 1)
    dispatched = dispatcher.build(dispatcher.rule, 1, tally.is_stopped if tally.best else None)
    if dispatched is not None:
        tally.offer(dispatched)
    tally.bound = tally.bound or lower_bound(case.blind)
    pool: list[Routed] = []
    if dispatched is None or not dispatcher.is_dock_bound:
        pool, warm = _route_schedules(router, tally, TRIAL_SHARE, warm, 1)
    crowded = dispatched is not None and (not pool or dispatched.objective < pool[0].objective)
    if crowded and len(case.steps) > FEW_STEPS:
        rules = RuleSearch(tally)
        _in_threads(router, tally, lambda own, random: rules.run(Dispatcher(own), random))
    else:
        pool += _route_schedules(router, tally, SCHEDULING_SHARE, warm, POOL_SIZE)[0]
        pool.sort(key=lambda routed: routed.rank)
        _in_threads(router, tally, lambda own, random: Improver(own, tally, random).run(pool))
    if tally.is_satisfied():
        Improver(router, tally, generator_for(tally.budget)).polish()


def _route_schedules(
    router: Router, tally: Tally, share: float, warm: Plan | None, size: int
) -> tuple[list[Routed], Plan | None]:
    """Runs stage one and routes its schedules. Also gives the best of them, unrouted."""
    if share and tally.best is not None and tally.is_over():
        return [], warm
    case, budget = router.case, tally.lend(share)
    if not share:
        budget = replace(budget, evaluations=1)
    schedules = schedule_pool(case.blind, budget, warm, size)
    tally.bound = max(tally.bound, schedules[0].lower_bound or 0.0)
    pool = []
    for schedule in schedules:
        genome = case.genome(schedule)
        routed = router.route(genome) if tally.best else route_or_repair(router, genome)
        tally.count(1)
        if routed is not None:
            pool.append(routed)
            tally.offer(routed)
        if tally.is_over():
            break
    return pool, schedules[0]


def _in_threads(
    router: Router, tally: Tally, search: Callable[[Router, np.random.Generator], None]
) -> None:
    """The calling thread takes part, since only it reports progress."""
    if tally.is_over():
        return
    helpers = thread_count(tally.budget) - 1
    with ThreadPoolExecutor(max(1, helpers), "routing") as executor:
        try:
            futures = []
            for stream in range(helpers):
                own = Router(router.case)
                own.effort = router.effort
                futures.append(
                    executor.submit(search, own, generator_for(tally.budget, stream + 1))
                )
            search(router, generator_for(tally.budget))
            for future in futures:
                future.result()
        except BaseException:
            tally.stop()
            raise
