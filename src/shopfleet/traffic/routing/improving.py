"""Improves routed genomes by annealing, with the router in the loop."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from shopfleet.model.budget import Budget
from shopfleet.scheduling.search import schedule
from shopfleet.traffic.routing.annealing import BEST, SCORE, anneal
from shopfleet.traffic.routing.estimate import estimate, new_sketch
from shopfleet.traffic.routing.kernel import Table
from shopfleet.traffic.routing.router import Routed, Router
from shopfleet.traffic.routing.tally import MOVES_PER_EVALUATION, Tally

HOT, COLD = 0.15, 0.02
"""Temperatures, in typical steps."""

THRIFT = 0.15
"""What each vehicle's driving weighs beside the objective. It guides across level ground."""

FIRST_COOLING, GROWTH = 10, 1.5
"""Evaluations for each step, and how much longer each further cooling is."""

FEW_STEPS = 60
"""Up to here, annealing is quick enough to do better than the beam on any floor."""

SHORT = 5
"""Evaluations for each step, from a new schedule."""

MOVES_PER_PAIR = 15
"""What stage one spends on a new schedule, for each pair of steps."""

STEPS_PER_CALL = 600
"""Some milliseconds of routing, after which the budget is looked at."""

POLISH_STEPS = 3000


class Improver:
    def __init__(self, router: Router, tally: Tally, random: np.random.Generator) -> None:
        self.router, self.tally, self.random = router, tally, random
        self.work = work = router.case.work
        self.sketch = new_sketch(work)
        self.thrift = THRIFT / len(work.starts)

    def run(self, pool: Sequence[Routed]) -> None:
        """Anneals again and again, ever longer, from the best so far or from the pool.

        In a small shop many schedules are equally good until they are routed, and annealing
        seldom gets from one to another. So as long again goes to short runs from new ones.
        """
        tally, steps = self.tally, len(self.work.steps)
        length = FIRST_COOLING * steps
        while not tally.is_over():
            assert tally.best is not None
            start, began = tally.best, tally.spent
            if pool and self.random.random() < 0.5:
                start = pool[int(len(pool) * self.random.random() ** 2)]
            heat = HOT * self.random.uniform(0.3, 2)
            self._anneal(start.genome, length, heat, tally.is_over, 1.0)
            length, until = int(length * GROWTH), 2 * tally.spent - began
            while steps <= FEW_STEPS and tally.spent < until and not tally.is_over():
                self._anneal(self._new_schedule(), SHORT * steps, HOT / 2, tally.is_over, 1.0)

    def _new_schedule(self) -> Table:
        case, moves = self.router.case, MOVES_PER_PAIR * len(self.work.steps) ** 2
        seed, interrupt = int(self.random.integers(1 << 60)), self.tally.budget.interrupt
        self.tally.count(moves / MOVES_PER_EVALUATION)
        return case.genome(schedule(case.blind, Budget(1, moves, seed=seed, interrupt=interrupt)))

    def polish(self) -> None:
        """A little more search for less driving."""
        assert self.tally.best is not None
        length = POLISH_STEPS // len(self.work.steps)
        self._anneal(self.tally.best.genome, length, COLD / 10, self.tally.is_stopped, np.inf)

    def _anneal(
        self, genome: Table, length: int, hot: float, stop: Callable[[], bool], until: float
    ) -> None:
        """Cools over `length` evaluations, or faster if the budget ends before."""
        router, work, tally = self.router, self.work, self.tally
        routed = router.route_hard(genome)
        tally.count(1)
        if routed is None:
            return
        tally.offer(routed)
        router.traffic.counts["effort"] = router.effort
        least, driving = estimate(work, self.sketch, routed.genome)
        genomes = np.array([routed.genome] * 3)
        scores = np.array([(*routed.rank, least + self.thrift * driving)] * 3, SCORE)
        state = self.random.integers(1 << 60, size=1)
        scale = (routed.driving / len(work.steps) + router.case.network.lane) * hot
        count, began, done = -(-STEPS_PER_CALL // len(work.steps)), tally.spent, 0
        while done < length and not stop():
            cooled = max(done / length, (tally.spent - began) / max(until - began, 1e-9))
            heat = scale * min(1.0, COLD / hot) ** cooled
            workspace = router.traffic, router.puzzle, router.timetable, self.sketch
            chain = genomes, scores, state
            anneal(router.case.network, work, *workspace, *chain, count, heat, self.thrift)
            done += count
            tally.count(count)
            assert tally.best is not None
            if scores[BEST].tolist()[:2] < min(tally.best.rank, routed.rank):
                routed = router.route(genomes[BEST]) or routed
                tally.offer(routed)
