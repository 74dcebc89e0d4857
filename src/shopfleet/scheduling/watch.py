"""Keeps a search to its budget, holds its best plan, and tells of its progress."""

from __future__ import annotations

import math
import os
import threading
import time

import numpy as np

from shopfleet.model.budget import Budget, Progress
from shopfleet.scheduling.instance import TICKS, Solution

REPORT_PERIOD = 0.1


def thread_count(budget: Budget) -> int:
    """Counted evaluations run on one thread, so that one seed gives one plan."""
    if budget.evaluations is not None:
        return 1
    if hasattr(os, "sched_getaffinity"):
        return budget.threads or len(os.sched_getaffinity(0))
    return budget.threads or os.cpu_count() or 1


def generator_for(budget: Budget, stream: int = 0) -> np.random.Generator:
    return np.random.default_rng([budget.seed % 2**64, stream])


class Watch:
    """Shared by all threads of one search. The clock starts when it is made."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.bound = 0.0
        """No makespan is less."""
        self.least_cost = 0.0
        """No cost is less, so one that reaches it ends the search."""
        self.best: Solution | None = None
        self.convergence: list[tuple[float, float]] = []
        self.evaluations = 0
        self._began = time.monotonic()
        self._reported = -math.inf
        self._stopped = False
        self._lock = threading.Lock()
        self._thread = threading.get_ident()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def spent(self) -> float:
        """As a share of the budget."""
        if self.budget.evaluations is not None:
            return self.evaluations / self.budget.evaluations
        return self.seconds / self.budget.seconds if self.budget.seconds else 1.0

    @property
    def leader(self) -> Solution:
        """The best solution, once there is one."""
        assert self.best is not None
        return self.best

    def stop(self) -> None:
        self._stopped = True

    def is_stopped(self) -> bool:
        """For any reason but the end of the budget."""
        interrupt = self.budget.interrupt
        return self._stopped or (interrupt is not None and interrupt.is_set())

    def is_over(self) -> bool:
        self.report()
        return self.is_stopped() or self.spent >= 1

    def count(self, evaluations: int) -> None:
        with self._lock:
            self.evaluations += evaluations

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
        """Progress is told on the thread that began the search, and on no other."""
        due = last or self.seconds >= self._reported + REPORT_PERIOD
        if self.budget.on_progress and self.best and due and threading.get_ident() == self._thread:
            self._reported = self.seconds
            figures = self.best.makespan / TICKS, self.bound / TICKS
            self.budget.on_progress(Progress("scheduling", self._reported, *figures))
