"""Keeps a search to its budget, holds its best solution, and tells of its progress."""

from __future__ import annotations

import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

import numpy as np

from shopfleet.model.budget import Budget, Progress
from shopfleet.planning.core.bounds import Bounds
from shopfleet.planning.core.decoder import Decoder
from shopfleet.planning.core.numbering import Numbering
from shopfleet.planning.core.solution import Candidate

OwnDecoder = TypeVar("OwnDecoder", bound=Decoder)

REPORT_PERIOD = 0.1

MOVES_PER_ROUTING = 200
"""An evaluation is one move of the conflict-blind search or, on a map, one routing of a whole
solution. That takes about as long as so many moves."""


def thread_count(budget: Budget) -> int:
    """Counted evaluations run on one thread, so that one seed gives one plan."""
    if budget.evaluations is not None:
        return 1
    if hasattr(os, "sched_getaffinity"):
        return budget.threads or len(os.sched_getaffinity(0))
    return budget.threads or os.cpu_count() or 1


class SearchMonitor:
    """Shared by all threads of one search. Its clock starts when it is made."""

    def __init__(self, budget: Budget, numbering: Numbering, stage: str = "scheduling") -> None:
        self.budget, self.stage, self._numbering = budget, stage, numbering
        self.bounds = Bounds()
        self.best: Candidate | None = None
        self.convergence: list[tuple[float, float]] = []
        self.evaluations = 0.0
        self._seeds = np.random.SeedSequence(budget.seed % 2**64)
        self._began, self._reported = time.monotonic(), -math.inf
        self._stopped = False
        self._lock, self._thread = threading.Lock(), threading.get_ident()

    @property
    def leader(self) -> Candidate:
        """The best, once there is one."""
        assert self.best is not None
        return self.best

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def spent(self) -> float:
        """As a share of the budget."""
        if self.budget.evaluations is not None:
            return self.evaluations / self.budget.evaluations
        return self.seconds / self.budget.seconds if self.budget.seconds else 1.0

    def count(self, evaluations: float) -> None:
        with self._lock:
            self.evaluations += evaluations

    def offer(self, candidate: Candidate) -> None:
        with self._lock:
            best = self.best
            if math.isfinite(candidate.cost) and (best is None or candidate.rank < best.rank):
                if best is None or candidate.makespan != best.makespan:
                    makespan = self._numbering.seconds(candidate.makespan)
                    self.convergence.append((self.seconds, makespan))
                self.best = candidate

    def is_stopped(self) -> bool:
        """By the caller, or by an error in another thread."""
        interrupt = self.budget.interrupt
        return self._stopped or (interrupt is not None and interrupt.is_set())

    def is_satisfied(self) -> bool:
        """Whether the best has reached the target, or cannot be beaten."""
        best, target = self.best, self.budget.target
        if best is None:
            return False
        figure = best.cost if self._numbering.aims_at_cost else best.makespan
        on_target = target is not None and self._numbering.seconds(figure) <= target
        return on_target or best.cost <= self.bounds.cost

    def is_over(self) -> bool:
        self.report()
        return self.spent >= 1 or self.is_stopped() or self.is_satisfied()

    def report(self, stage: str | None = None, last: bool = False) -> None:
        """Progress is told on the thread that began the search, and on no other."""
        if self.budget.on_progress is None or threading.get_ident() != self._thread:
            return
        if last or self.seconds >= self._reported + REPORT_PERIOD:
            self._reported, seconds = self.seconds, self._numbering.seconds
            makespan = seconds(self.best.makespan) if self.best else None
            figures = makespan, seconds(self.bounds.makespan)
            self.budget.on_progress(Progress(stage or self.stage, self.seconds, *figures))

    def new_generator(self) -> np.random.Generator:
        return np.random.default_rng(self._seeds.spawn(1)[0])

    def lend(self, share: float) -> SearchMonitor:
        """A part of a routed search's budget, for a conflict-blind search with its own best."""
        share, evaluations = max(0.0, min(share, 1 - self.spent)), self.budget.evaluations
        self.count(share * (evaluations or 0))
        budget = replace(
            self.budget,
            seconds=share * self.budget.seconds,
            evaluations=evaluations and 1 + int(share * evaluations * MOVES_PER_ROUTING),
            seed=int(self.new_generator().integers(2**62)),
            on_progress=lambda progress: self.report(progress.stage),
        )
        lent = SearchMonitor(budget, self._numbering)
        lent.bounds = self.bounds
        return lent

    def aside(self, evaluations: int) -> SearchMonitor:
        """For a short search that runs to its end, whatever this one has left or has reached."""
        seed = int(self.new_generator().integers(2**62))
        return SearchMonitor(Budget(evaluations=evaluations, seed=seed), self._numbering)

    def batches(self, effort: float, size: float) -> Iterator[tuple[float, int]]:
        """Counts out so many evaluations, or what is left of the budget, as (progress, count)."""
        began, done, count = self.spent, 0, max(1, int(min(size, effort / 12)))
        while done < effort and not self.is_over():
            yield min(1.0, max(done / effort, (self.spent - began) / (1 - began))), count
            done += count
            self.count(count)

    def in_threads(self, decoder: OwnDecoder, search: Callable[[OwnDecoder], None]) -> None:
        """Runs the search on each thread of the budget. This is one, since only it reports."""
        if self.is_over():
            return
        helpers = thread_count(self.budget) - 1
        with ThreadPoolExecutor(max(1, helpers), "search") as executor:
            try:
                futures = [executor.submit(search, decoder.copy()) for _ in range(helpers)]
                search(decoder)
                for future in futures:
                    future.result()
            except BaseException:
                self._stopped = True
                raise
