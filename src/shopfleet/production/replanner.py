"""The planner's side of a handover: asks for a cut, searches from it, dispatches the result."""

from __future__ import annotations

import contextlib
import copy
import itertools
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from shopfleet.model.budget import Budget
from shopfleet.model.dispatch import Cut, CutRequest, Dispatch, Floor
from shopfleet.model.errors import InputError, NoPlanError
from shopfleet.model.plan import Plan
from shopfleet.production.ledger import Ledger
from shopfleet.production.live_parts import Snapshot
from shopfleet.production.rescheduling import Revision, reschedule
from shopfleet.production.settings import PlannerSettings

REPLAN_SECONDS = 0.3
"""The budget of a search while vehicles move; more for each step of a large shop."""
REPLAN_SECONDS_PER_STEP = 0.001

REPLAN_ROUTED_STEPS, MOST_REPLAN_EVALUATIONS = 3000, 200
"""The budget where runs must be repeatable. Each evaluation routes every step."""

LOCKSTEP_LATENCY = 0.5
"""The simulated seconds that such a search takes."""

LEAST_CUT_SECONDS, MOST_CUT_SECONDS = 3.0, 120.0
RESEND_SECONDS = 2.0


class Replanner:
    def __init__(self, ledger: Ledger, session: str, settings: PlannerSettings) -> None:
        self._ledger, self._settings = ledger, settings
        self._ids = (f"{session}/{number}" for number in itertools.count(1))
        self.request: CutRequest | None = None
        self.reason = ""
        self.failure: str | None = None
        """Why the last search found no plan."""
        self.upsets: tuple[str, int] | None = None
        """The manager, and its count of upsets that the latest search has taken in."""
        self._search: Future[Revision] | None = None
        self._interrupt = threading.Event()
        self._began = self._sent_at = 0.0
        self._cut_seconds = LEAST_CUT_SECONDS
        self._searches = 0
        self._revision: Revision | None = None
        self._warm: Plan | None = None
        # Even with no job yet: the first order must not wait for the compiler.
        self._compiler = threading.Thread(target=_compile, args=(settings,), daemon=True)
        if not settings.lockstep:
            self._compiler.start()

    @property
    def is_searching(self) -> bool:
        """From the snapshot to the handover, nothing new may begin: the search assumes so."""
        return self._search is not None and self.request is not None

    def step(self, now: float, floor: Floor, directive: int) -> Dispatch | Revision | None:
        """Returns a dispatch to send, or a revision once the manager has adopted it."""
        request, ledger = self.request, self._ledger
        if request is None:
            # An abandoned search must end before the next begins.
            if ledger.replan_for and (self._search is None or self._search.done()):
                self._search = None
                self.request = CutRequest(next(self._ids), self._cut_seconds)
            return None
        if self._revision is not None and floor.adopted == request.id:
            return self._complete(now, self._revision)
        has_cut = floor.cut is not None and floor.cut.id == request.id
        if floor.dropped == request.id or (self._search is not None and not has_cut):
            self._abandon(now)
        elif self._search is None and floor.cut is not None and has_cut:
            self._begin(now, floor.manager, floor.cut)
        elif self._search is not None:
            if ledger.replan_for and self._warm is not None:
                self._interrupt.set()
            return self._dispatch(now, self._search, directive)
        return None

    def close(self) -> None:
        self._interrupt.set()

    def _begin(self, now: float, manager: str, cut: Cut) -> None:
        ledger = self._ledger
        self.reason, ledger.replan_for = ledger.replan_for or self.reason, None
        self.upsets, self._began = (manager, cut.upsets), now
        self._interrupt, self._search = threading.Event(), Future()
        snapshot = Snapshot(ledger.shop, dict(ledger.jobs), copy.deepcopy(ledger.shift))
        work = partial(reschedule, snapshot, cut, self._settings.solver, self._budget(), self._warm)
        self._searches += 1
        if self._settings.lockstep:
            _resolve(self._search, work)
        else:
            arguments = self._search, work, self._compiler
            threading.Thread(target=_resolve, args=arguments, daemon=True).start()

    def _budget(self) -> Budget:
        settings, ledger = self._settings, self._ledger
        budget = Budget(settings.seconds, settings.evaluations, interrupt=self._interrupt)
        budget = replace(budget, seed=settings.seed + self._searches)
        if ledger.shift.planned_makespan is None:
            return replace(budget, on_progress=settings.on_progress)
        steps = 1 + sum(len(job.job.operations) - job.done for job in ledger.jobs.values())
        if settings.lockstep or settings.evaluations:
            evaluations = min(MOST_REPLAN_EVALUATIONS, 2 + REPLAN_ROUTED_STEPS // steps)
            return replace(budget, evaluations=evaluations, threads=1)
        seconds = max(REPLAN_SECONDS, REPLAN_SECONDS_PER_STEP * steps)
        return replace(budget, seconds=min(settings.seconds, seconds))

    def _dispatch(self, now: float, search: Future[Revision], directive: int) -> Dispatch | None:
        ledger = self._ledger
        latency = LOCKSTEP_LATENCY if self._settings.lockstep and self._warm is not None else 0.0
        if not search.done() or now < self._began + latency:
            return None
        if self._revision is None:
            try:
                self._revision = search.result()
            except NoPlanError as error:
                self.failure, self.request = str(error), None
                ledger.tell("no_plan", self.failure)
                return None
            ledger.shift.stops_issued = self._revision.stops_issued
            ledger.changed = True
        elif now - self._sent_at < RESEND_SECONDS:
            return None
        self._sent_at = now
        return replace(self._revision.dispatch, directive=directive)

    def _complete(self, now: float, revision: Revision) -> Revision:
        if self._warm is not None:
            self._fit_cut(2 * (now - self._began))
        self.request = self._search = self._revision = self.failure = None
        self._warm = revision.plan
        return revision

    def _abandon(self, now: float) -> None:
        if self._search is not None:
            self._fit_cut(max(self._cut_seconds, 2 * (now - self._began)))
        self._interrupt.set()
        self.request = self._revision = None
        self._ledger.replan_for = self._ledger.replan_for or self.reason

    def _fit_cut(self, seconds: float) -> None:
        self._cut_seconds = min(MOST_CUT_SECONDS, max(LEAST_CUT_SECONDS, seconds))


def _compile(settings: PlannerSettings) -> None:
    with contextlib.suppress(InputError):  # With no Numba, the first search says so.
        from shopfleet.production.planning import compile_kernels

        compile_kernels(settings.on_progress)


def _resolve(
    future: Future[Revision], work: Callable[[], Revision], after: threading.Thread | None = None
) -> None:
    if after is not None:
        after.join()
    try:
        future.set_result(work())
    except Exception as error:
        future.set_exception(error)
