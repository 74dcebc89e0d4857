"""Annealing with the router as the judge. The far faster conflict-blind sweep proposes."""

from __future__ import annotations

import math

from shopfleet.planning.core.monitor import MOVES_PER_ROUTING, SearchMonitor
from shopfleet.planning.core.solution import Candidate, Solution
from shopfleet.planning.routing.router import Router, Wishes
from shopfleet.planning.schedule.annealing import SHORT_RUN, Annealer, Cooling
from shopfleet.planning.schedule.sweep import Batch, sweep

HOT, COLD = 0.15, 0.02
"""Temperatures, in typical steps."""

DRIVING_COST = 0.15
"""Of the mean driving time, beside the cost. It guides across level ground."""

FIRST_RUN, GROWTH = 10, 1.5
"""Routings for each step, and how much longer each further run is."""

FEW_STEPS = 60
"""Up to here, annealing is quick enough to do better than the beam on any floor."""

REHEAT = Cooling(0.11, 0.04, 0.1)
FRESH_RUN = 5
"""Routings for each step, from a schedule that was reheated."""

STEPS_PER_BATCH = 600
"""Some milliseconds of routing, after which the budget is looked at."""

MOVES_PER_PROPOSAL = 60

BOLD_SHARE, BOLD_HEAT = 0.3, 1000
"""The sweep knows nothing of charging. With batteries, so many proposals are that much hotter."""


class RoutedAnnealer:
    """The local search on a map, for one thread."""

    def __init__(self, router: Router, monitor: SearchMonitor) -> None:
        self.router, self.monitor, self.generator = router, monitor, monitor.new_generator()
        self.blind, self.steps = Annealer(router.blind, self.generator), len(router.instance.steps)
        self.driving_cost = DRIVING_COST / len(router.floor.table.routes)

    def run(self) -> None:
        """Anneals the best so far again and again, ever longer.

        In a small shop many schedules are equally good until they are routed, and the routed
        annealing seldom gets from one to another. So as long again goes to short runs from others.
        """
        monitor, length = self.monitor, float(FIRST_RUN * self.steps)
        while not monitor.is_over():
            began = monitor.spent
            self.anneal(monitor.leader.solution, HOT * self.generator.uniform(0.3, 2), length)
            length, until = GROWTH * length, 2 * monitor.spent - began
            while self.steps <= FEW_STEPS and monitor.spent < until and not monitor.is_over():
                self.anneal(self._another_schedule(), HOT / 2, FRESH_RUN * self.steps)

    def _another_schedule(self) -> Solution:
        moves, monitor = SHORT_RUN * self.steps**2, self.monitor
        monitor.count(moves / MOVES_PER_ROUTING)
        found = self.blind.anneal(monitor.aside(moves), monitor.leader.solution, REHEAT, moves)
        return self.blind.decoder.in_time_order(found.solution)

    def anneal(self, start: Solution, hot: float, length: float) -> None:
        """Cools over so many routings."""
        monitor, current = self.monitor, self.router.route_hard(start, Wishes())
        monitor.count(1)
        monitor.offer(current)
        if math.isinf(current.cost):
            return
        step = current.driving / self.steps + self.router.floor.network.lane
        hot *= 1 + self.blind.lateness_weights(current).sum() / 3
        for progress, count in monitor.batches(length, STEPS_PER_BATCH / self.steps):
            temperature = step * hot * min(1.0, COLD / hot) ** progress
            for _ in range(count):
                current = self._next(current, temperature)

    def _next(self, current: Candidate, temperature: float) -> Candidate:
        walk, (where, luck) = self.blind.walk, self.generator.random(2).tolist()
        walk.start_at(current.solution, int(where * len(current.solution.order)))
        is_bold = self.router.numbering.has_batteries and self.generator.random() < BOLD_SHARE
        heat = BOLD_HEAT * temperature if is_bold else temperature
        batch = Batch(heat, self.driving_cost, MOVES_PER_PROPOSAL, only_proposes=True)
        sweep(self.router.instance, walk, batch)
        limit = self._energy(current) - temperature * math.log(1 - luck)
        # The driving is not known before the end, but it seldom falls by much.
        most = limit - 0.8 * self.driving_cost * current.driving
        proposal = self.router.route(walk.solution.copy(), Wishes(limit=most))
        if self._energy(proposal) > limit:
            return current
        self.monitor.offer(proposal)
        return proposal

    def _energy(self, candidate: Candidate) -> float:
        return candidate.cost + self.driving_cost * candidate.driving
