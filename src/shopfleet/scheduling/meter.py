"""How much of its budget a search has used, and when it next tells of its progress."""

from __future__ import annotations

import math
import threading
import time

from shopfleet.model.budget import Budget

REPORT_PERIOD = 0.1


class Meter:
    """Shared by all threads of one search. The clock starts when it is made."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.bound = 0.0
        """No makespan is less."""
        self.convergence: list[tuple[float, float]] = []
        self.evaluations = 0.0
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

    def stop(self) -> None:
        self._stopped = True

    def is_stopped(self) -> bool:
        """For any reason but the end of the budget."""
        interrupt = self.budget.interrupt
        return self._stopped or (interrupt is not None and interrupt.is_set())

    def count(self, evaluations: float) -> None:
        with self._lock:
            self.evaluations += evaluations

    def _take_turn_to_report(self, last: bool = False) -> bool:
        """Progress is told on the thread that began the search, and on no other."""
        due = last or self.seconds >= self._reported + REPORT_PERIOD
        if due := due and threading.get_ident() == self._thread:
            self._reported = self.seconds
        return due
