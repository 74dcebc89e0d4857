"""Keeps a search to its budget, holds its best plan, and tells of its progress."""

from __future__ import annotations

import os

import numpy as np

from shopfleet.model.budget import Budget, Progress
from shopfleet.scheduling.instance import TICKS, Solution
from shopfleet.scheduling.meter import Meter


def thread_count(budget: Budget) -> int:
    """Counted evaluations run on one thread, so that one seed gives one plan."""
    if budget.evaluations is not None:
        return 1
    if hasattr(os, "sched_getaffinity"):
        return budget.threads or len(os.sched_getaffinity(0))
    return budget.threads or os.cpu_count() or 1


def generator_for(budget: Budget, stream: int = 0) -> np.random.Generator:
    return np.random.default_rng([budget.seed % 2**64, stream])


class Watch(Meter):
    def __init__(self, budget: Budget) -> None:
        super().__init__(budget)
        self.least_cost = 0.0
        """No cost is less, so one that reaches it ends the search."""
        self.best: Solution | None = None

    @property
    def leader(self) -> Solution:
        """The best solution, once there is one."""
        assert self.best is not None
        return self.best

    def is_over(self) -> bool:
        self.report()
        return self.is_stopped() or self.spent >= 1

    def offer(self, solution: Solution) -> None:
        with self._lock:
            if self.best is not None and self.best.rank <= solution.rank:
                return
            if self.best is None or solution.makespan != self.best.makespan:
                self.convergence.append((self.seconds, solution.makespan / TICKS))
            self.best, target = solution, self.budget.target
            on_target = target is not None and solution.makespan / TICKS <= target
            if on_target or solution.cost <= self.least_cost:
                self.stop()

    def report(self, last: bool = False) -> None:
        if self.budget.on_progress and self.best and self._take_turn_to_report(last):
            figures = self.best.makespan / TICKS, self.bound / TICKS
            self.budget.on_progress(Progress("scheduling", self.seconds, *figures))
