"""Keeps the routed search to its budget, holds its best genome, and tells of its progress."""

from __future__ import annotations

import threading
import time
from dataclasses import replace

from shopfleet.model.budget import Budget, Progress
from shopfleet.traffic.routing.kernel import TICKS_PER_SECOND
from shopfleet.traffic.routing.router import Routed

REPORT_PERIOD = 0.1
MOVES_PER_EVALUATION = 200
"""Stage one tries about so many moves in the time that routing a schedule takes."""


class Tally:
    """Shared by the threads of one search. The clock starts when it is made."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.bound = 0.0
        self.best: Routed | None = None
        self.convergence: list[tuple[float, float]] = []
        self.cancelled = False
        self._evaluations = 0.0
        self._began = time.monotonic()
        self._reported = -REPORT_PERIOD
        self._reporter = threading.get_ident()
        self._lock = threading.Lock()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def spent(self) -> float:
        """As a share of the budget."""
        if self.budget.evaluations is not None:
            return self._evaluations / self.budget.evaluations
        return self.seconds / self.budget.seconds if self.budget.seconds else 1.0

    def is_interrupted(self) -> bool:
        interrupt = self.budget.interrupt
        return self.cancelled or (interrupt is not None and interrupt.is_set())

    def is_satisfied(self) -> bool:
        """Whether the best has reached the target, or cannot be beaten."""
        best, target = self.best, self.budget.target
        if best is None:
            return False
        on_target = target is not None and best.makespan <= target
        return on_target or best.objective <= self.bound * TICKS_PER_SECOND + 1

    def is_over(self) -> bool:
        self.report()
        return self.spent >= 1 or self.is_interrupted() or self.is_satisfied()

    def count(self, evaluations: float) -> None:
        with self._lock:
            self._evaluations += evaluations

    def lend(self, share: float) -> Budget:
        """A part of the budget for stage one."""
        budget, share = self.budget, max(0.0, min(share, 1 - self.spent))
        evaluations = None
        if budget.evaluations is not None:
            self.count(share * budget.evaluations)
            evaluations = 1 + int(share * budget.evaluations * MOVES_PER_EVALUATION)
        return replace(
            budget,
            seconds=share * budget.seconds,
            evaluations=evaluations,
            on_progress=lambda _: self.report("scheduling"),
        )

    def offer(self, routed: Routed) -> None:
        with self._lock:
            if self.best is None or routed.rank < self.best.rank:
                if self.best is None or routed.makespan != self.best.makespan:
                    self.convergence.append((self.seconds, routed.makespan))
                self.best = routed

    def report(self, stage: str = "routing") -> None:
        on_progress, seconds = self.budget.on_progress, self.seconds
        due = seconds >= self._reported + REPORT_PERIOD
        if on_progress and due and threading.get_ident() == self._reporter:
            self._reported = seconds
            makespan = None if self.best is None else self.best.makespan
            on_progress(Progress(stage, seconds, makespan, self.bound))
