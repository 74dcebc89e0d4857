"""The planner's side of a handover, by which a new plan replaces the old while vehicles move.

Once asked for a plan, it (1) requests a cut from the traffic manager, (2) searches from the cut,
(3) dispatches the routes, and (4) puts the plan in force when the manager has adopted them. If the
manager drops the cut on the way, it begins again. `model/dispatch.py` defines these terms.
"""

from __future__ import annotations

import contextlib
import itertools
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from shopfleet.model.budget import Budget
from shopfleet.model.dispatch import Cut, CutRequest, Dispatch, FloorView
from shopfleet.model.errors import InputError, NoPlanError
from shopfleet.production.gauges import GaugeReader
from shopfleet.production.replanning.revision import Revision, revise
from shopfleet.production.replanning.snapshot import Snapshot
from shopfleet.production.settings import PlannerSettings
from shopfleet.production.state.shop_state import ShopState

REPLAN_SECONDS = 0.3
"""The budget of a search while vehicles move; more for each step of a large shop."""
REPLAN_SECONDS_PER_STEP = 0.001

REPLAN_ROUTED_STEPS, MOST_REPLAN_EVALUATIONS = 3000, 200
"""The budget where runs must be repeatable. Each evaluation routes every step."""

LOCKSTEP_LATENCY = 0.5
"""The simulated seconds that such a search takes."""

LEAST_CUT_SECONDS, MOST_CUT_SECONDS = 3.0, 120.0
"""The bounds on the time that a search asks for. It asks for twice what the last one took."""

RESEND_SECONDS = 2.0
"""Between repeats of a dispatch that has not been adopted."""


class Replanner:
    """Runs one search at a time, in a thread of its own, and hands its result over."""

    def __init__(self, state: ShopState, session: str, settings: PlannerSettings) -> None:
        self._state, self._settings = state, settings
        self._ids = (f"{session}/{number}" for number in itertools.count(1))
        self.in_force: Revision | None = None
        self.request: CutRequest | None = None
        """Set for the whole of a handover."""
        self.reason = ""
        """Why the latest search was begun."""
        self.failure: str | None = None
        """Why the last search found no plan."""
        self._asked_for: str | None = None
        """Why the plan no longer fits, until a search takes that up."""
        self._upsets: tuple[str, int] | None = None
        """The manager, and its count of upsets that the latest search has taken in."""
        self._search: Future[Revision] | None = None
        self._dispatched: Revision | None = None
        self._interrupt = threading.Event()
        self._began = self._sent_at = 0.0
        self._cut_seconds = LEAST_CUT_SECONDS
        self._searches = 0
        # Even with no job yet: the first order must not wait for the compiler.
        self._compiler = threading.Thread(target=_compile, args=(settings,), daemon=True)
        if not settings.lockstep:
            self._compiler.start()

    @property
    def is_searching(self) -> bool:
        """From the snapshot to the handover, nothing new may begin: the search assumes so."""
        return self._search is not None and self.request is not None

    @property
    def leaves_work(self) -> bool:
        """Whether the plan in force lacks something that a later one might do."""
        return bool(self.failure or (self.in_force and self.in_force.holdups))

    @property
    def is_stuck(self) -> bool:
        """Whether the last search found no plan, or no way out for some vehicle."""
        return bool(self.failure or (self.in_force and self.in_force.is_stuck))

    def ask(self, reason: str) -> None:
        """Have a new plan made. One search serves all who ask before it begins."""
        self._asked_for = reason

    def note_upsets(self, floor: FloorView) -> None:
        """Ask for a plan if the floor has changed since the latest search began."""
        if self._upsets not in (None, (floor.manager, floor.upsets)):
            self._asked_for = self._asked_for or "the floor has changed"

    def step(self, now: float, floor: FloorView, directive: int) -> Dispatch | Revision | None:
        """Returns a dispatch to send, or a revision once the manager has adopted it."""
        request = self.request
        if request is None:
            # An abandoned search must end before the next begins.
            if self._asked_for and (self._search is None or self._search.done()):
                self._search = None
                self.request = CutRequest(next(self._ids), self._cut_seconds)
            return None
        if self._dispatched is not None and floor.adopted == request.id:
            return self._complete(now, self._dispatched)
        has_cut = floor.cut is not None and floor.cut.id == request.id
        if floor.dropped == request.id or (self._search is not None and not has_cut):
            self._abandon(now)
        elif self._search is None and floor.cut is not None and has_cut:
            self._begin(now, floor, floor.cut)
        elif self._search is not None:
            if self._asked_for and self.in_force is not None:
                self._interrupt.set()  # It is out of date already: take what it has.
            return self._dispatch(now, self._search, directive)
        return None

    def close(self) -> None:
        self._interrupt.set()

    def _begin(self, now: float, floor: FloorView, cut: Cut) -> None:
        state = self._state
        self.reason, self._asked_for = self._asked_for or self.reason, None
        self._upsets, self._began = (floor.manager, cut.upsets), now
        self._interrupt, self._search = threading.Event(), Future()
        if self.in_force is None:  # From then on, the executor reads them.
            GaugeReader(state).read(floor.vehicles)
        stuck_since = self.in_force.stuck_since if self.in_force else {}
        stays_up = self._settings.stay
        snapshot = Snapshot(state.shop, dict(state.jobs), state.shift, stays_up, stuck_since)
        warm = self.in_force.plan if self.in_force else None
        work = partial(revise, snapshot, cut, self._settings.solver, self._budget(), warm)
        self._searches += 1
        if self._settings.lockstep:
            _resolve(self._search, work)
        else:
            arguments = self._search, work, self._compiler
            threading.Thread(target=_resolve, args=arguments, daemon=True).start()

    def _budget(self) -> Budget:
        settings, state = self._settings, self._state
        budget = Budget(settings.seconds, settings.evaluations, interrupt=self._interrupt)
        budget = replace(budget, seed=settings.seed + self._searches)
        if state.shift.planned_makespan is None:
            return replace(budget, on_progress=settings.on_progress)
        steps = 1 + sum(max(len(job.job.operations), 1) - job.done for job in state.jobs.values())
        if settings.lockstep or settings.evaluations:
            evaluations = min(MOST_REPLAN_EVALUATIONS, 2 + REPLAN_ROUTED_STEPS // steps)
            return replace(budget, evaluations=evaluations, threads=1)
        seconds = max(REPLAN_SECONDS, REPLAN_SECONDS_PER_STEP * steps)
        return replace(budget, seconds=min(settings.seconds, seconds))

    def _dispatch(self, now: float, search: Future[Revision], directive: int) -> Dispatch | None:
        latency = LOCKSTEP_LATENCY if self._settings.lockstep and self.in_force else 0.0
        if not search.done() or now < self._began + latency:
            return None
        if self._dispatched is None:
            try:
                self._dispatched = search.result()
            except NoPlanError as error:
                self.failure, self.request = str(error), None
                self._state.tell("no_plan", self.failure)
                return None
            self._state.stops_issued(self._dispatched.stops_issued)
        elif now - self._sent_at < RESEND_SECONDS:
            return None
        self._sent_at = now
        return replace(self._dispatched.dispatch, directive=directive)

    def _complete(self, now: float, revision: Revision) -> Revision:
        if self.in_force is not None:
            self._fit_cut(2 * (now - self._began))
        self.request = self._search = self._dispatched = self.failure = None
        self.in_force = revision
        return revision

    def _abandon(self, now: float) -> None:
        if self._search is not None:
            self._fit_cut(max(self._cut_seconds, 2 * (now - self._began)))
        self._interrupt.set()
        self.request = self._dispatched = None
        self._asked_for = self._asked_for or self.reason

    def _fit_cut(self, seconds: float) -> None:
        self._cut_seconds = min(MOST_CUT_SECONDS, max(LEAST_CUT_SECONDS, seconds))


def _compile(settings: PlannerSettings) -> None:
    with contextlib.suppress(InputError):  # With no Numba, the first search says so.
        from shopfleet.planning.compiling import compile_kernels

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
