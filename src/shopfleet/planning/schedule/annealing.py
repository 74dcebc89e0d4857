"""Anneals a conflict-blind solution: sets the temperature for each batch of the sweep's moves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from shopfleet.planning.core.decoder import Decoder
from shopfleet.planning.core.jit import Array
from shopfleet.planning.core.monitor import SearchMonitor
from shopfleet.planning.core.numbering import NEVER
from shopfleet.planning.core.solution import Candidate, Solution
from shopfleet.planning.schedule.sweep import TIE_BREAK, Batch, sweep
from shopfleet.planning.schedule.walk import new_walk

BATCH = 8000
"""Moves between two looks at the clock: a few milliseconds."""
SHORT_RUN = 15
"""Moves, per squared step, that a run needs to recover from the full heat."""
QUENCH = 0.1
"""The last share of a run, in which the temperature falls to nothing."""
LATE_RANGE = 0.2, 2.0
"""How many times its price lateness counts in a run's heat."""
FIRST_OVERFLOW, STRICTER, LAXER = 0.1, 1.5, 0.95
"""The cost of a tick in which a part has no slot; and its change after each batch that ends with
such a part, or with none. So the search stays near the border of what is allowed."""


@dataclass(frozen=True)
class Cooling:
    """The settings of one run."""

    hot: float
    cold: float
    """These two: temperatures, in mean durations of a step."""
    driving: float
    """What the mean driving time costs with two vehicles. It guides across level ground."""


class Annealer:
    """The local search of one thread."""

    def __init__(self, decoder: Decoder, generator: np.random.Generator) -> None:
        self.decoder, self.instance = decoder, decoder.instance
        self.generator, self.walk = generator, new_walk(self.instance, decoder.least, generator)

    def anneal(
        self, monitor: SearchMonitor, start: Solution, cooling: Cooling, effort: float
    ) -> Candidate:
        """The best that it moved to in so many moves."""
        instance, walk, records = self.instance, self.walk, self.walk.mark["record"]
        monitor.offer(self.decoder.decode(start))
        monitor.offer(self.decoder.decode(start))
        weights = instance.jobs["weight"] + self.lateness_weights(monitor.leader)
        hot, cold, driving_cost = self._in_ticks(cooling, monitor.leader, weights)
        walk.start_at(start)
        # Windows grow with the shop, and without tails they reach to the end.
        size = BATCH * min(1.0, (200 if instance.is_plain else 60) / len(instance.steps))
        overflow_cost = FIRST_OVERFLOW * (1 + weights.sum() / 3)
        for progress, moves in monitor.batches(effort, size):
            to_beat = min(records[0], monitor.leader.cost + TIE_BREAK * monitor.leader.driving)
            heat = hot * (cold / hot) ** progress * min(1, 0.01 + (1 - progress) / QUENCH)
            sweep(instance, walk, Batch(heat, driving_cost, moves, overflow_cost))
            overflow_cost *= STRICTER if walk.mark["overflow"][0] else LAXER
            if records[0] < to_beat:
                monitor.offer(self.decoder.decode(walk.best.copy()))
        return self.decoder.decode(walk.best.copy())

    def lateness_weights(self, leader: Candidate) -> Array:
        """By job: what a tick of its end adds to the cost of lateness, for setting the heat.

        It is drawn from a wide range, as a good plan may lie near the leader or far from it.
        """
        jobs = self.instance.jobs
        if (jobs["due"] >= NEVER).all():
            return np.zeros(len(jobs))
        self.decoder.decode(leader.solution)
        is_late = self.decoder.timetable.frontier["free"][: len(jobs)] > jobs["due"]
        price = self.instance.tardiness_cost * self.generator.uniform(*LATE_RANGE)
        return np.asarray(price * np.maximum(is_late, 1 / len(jobs)))

    def _in_ticks(self, cooling: Cooling, leader: Candidate, weights: Array) -> tuple[float, ...]:
        """For the solution that was decoded last."""
        instance = self.instance
        durations = self.decoder.timetable.tasks["duration"]
        step = max(1.0, durations[durations < NEVER].sum() / len(instance.steps))
        # The more vehicles share the work, the less one move changes the makespan.
        working = min(max(2.0, leader.driving / max(leader.makespan, 1)), len(instance.workers) + 1)
        step *= (2 / working) ** 0.7
        hot = cooling.hot * step * (1 + weights.sum() / 3)
        cold = cooling.cold * step * (1 + weights.min() * len(weights) / 3)
        return hot, cold, cooling.driving / 2 * (2 / working) ** 0.35
