"""One thread's local searches, each given an effort in evaluations."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from shopfleet.scheduling.anneal import TIE_BREAK, new_workspace, redispatch, sweep
from shopfleet.scheduling.graph import Decoder
from shopfleet.scheduling.instance import NEVER, Genes, Tables
from shopfleet.scheduling.jit import Array
from shopfleet.scheduling.relaxation import relax
from shopfleet.scheduling.watch import Watch

BATCH = 8000
"""Evaluations between two looks at the clock: a few milliseconds."""
QUENCH = 0.1
"""The last share of a run, in which the temperature falls to nothing."""


@dataclass(frozen=True)
class Cooling:
    hot: float
    cold: float
    """These two: temperatures, in mean durations of a step."""
    driving: float
    """What the mean driving time costs with two vehicles. It only guides the annealing."""


class Improver:
    def __init__(self, tables: Tables, release: Array, watch: Watch, random: Array) -> None:
        self.tables, self.release, self.watch, self.random = tables, release, watch, random
        self.decoder = Decoder(tables)
        self.workspace = new_workspace(tables, self.decoder.events)
        self.steps = len(tables.steps)

    def relax(self, genes: Genes, wait: float, effort: float) -> tuple[Genes, float]:
        """Tabu search as if a vehicle always came after `wait`. Also returns that makespan."""
        cost = 1 + self.steps / 50
        tables = self.tables._replace(load_time=self.tables.load_time + float(round(wait)))
        batches = (count for _, count in self._batches(effort, cost, BATCH))
        genes, makespan = relax(tables, self.release, genes, self.random, batches)
        self.decoder.solution(genes)
        redispatch(self.tables, genes, self.workspace)
        return genes, makespan

    def anneal(self, start: Genes, cooling: Cooling, effort: float) -> Genes:
        """The best genes that it moved to."""
        genes, best = start.copy(), start.copy()
        self.watch.offer(self.decoder.solution(start))
        hot, cold, driving_cost = self._scaled(cooling)
        record, position = math.inf, 0
        # Windows grow with the shop, and without tails they reach to the end.
        size = BATCH * min(1.0, (200 if self.tables.plain else 60) / self.steps)
        for progress, count in self._batches(effort, 1, size):
            temperature = hot * (cold / hot) ** progress * min(1, 0.01 + (1 - progress) / QUENCH)
            leader = self.watch.leader
            to_beat = min(record, leader.cost + TIE_BREAK * leader.driving)
            state = self.tables, genes, best, self.workspace, self.random
            record, position = sweep(*state, temperature, driving_cost, record, position, count)
            if record < to_beat:
                self.watch.offer(self.decoder.solution(best.copy()))
                self.decoder.solution(genes)
        return best

    def _scaled(self, cooling: Cooling) -> tuple[float, float, float]:
        """In units of cost, for the genes that were decoded last."""
        leader, durations = self.watch.leader, self.decoder.events["duration"]
        step = max(1.0, durations[durations < NEVER].sum() / self.steps)
        # The more vehicles share the work, the less one move changes the makespan.
        working = min(max(2.0, leader.driving / max(leader.makespan, 1.0)), self.tables.fleet + 1)
        step *= (2 / working) ** 0.7
        weights = self.tables.resources["weight"][: self.tables.jobs]
        hot = cooling.hot * step * (1 + weights.sum() / 3)
        cold = cooling.cold * step * (1 + weights.min() * len(weights) / 3)
        return hot, cold, cooling.driving / 2 * (2 / working) ** 0.35

    def _batches(self, effort: float, cost: float, size: float) -> Iterator[tuple[float, int]]:
        """Pairs of (progress, count) that use up the effort, or else what is left of the budget."""
        watch, count = self.watch, max(1, int(min(size, effort / 12) / cost))
        began, done = watch.spent, 0.0
        while done < effort and not watch.is_over():
            yield min(1.0, max(done / effort, (watch.spent - began) / (1 - began))), count
            done += count * cost
            watch.count(math.ceil(count * cost))
