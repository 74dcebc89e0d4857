"""Keeps the routed search to its budget, holds its best genome, and tells of its progress."""

from __future__ import annotations

from dataclasses import replace

from shopfleet.model.budget import Budget, Progress
from shopfleet.scheduling.meter import Meter
from shopfleet.traffic.routing.kernel import TICKS_PER_SECOND
from shopfleet.traffic.routing.router import Routed

MOVES_PER_EVALUATION = 200
"""Stage one tries about so many moves in the time that routing a schedule takes."""


class Tally(Meter):
    def __init__(self, budget: Budget) -> None:
        super().__init__(budget)
        self.best: Routed | None = None

    def is_satisfied(self) -> bool:
        """Whether the best has reached the target, or cannot be beaten."""
        best, target = self.best, self.budget.target
        if best is None:
            return False
        on_target = target is not None and best.makespan <= target
        return on_target or best.objective <= self.bound * TICKS_PER_SECOND + 1

    def is_over(self) -> bool:
        self.report()
        return self.spent >= 1 or self.is_stopped() or self.is_satisfied()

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
        if self.budget.on_progress and self._take_turn_to_report():
            makespan = None if self.best is None else self.best.makespan
            self.budget.on_progress(Progress(stage, self.seconds, makespan, self.bound))
