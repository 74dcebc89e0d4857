"""The production planner: it owns the orders and the machine schedule of a running shop."""

from __future__ import annotations

import math
from dataclasses import replace

from shopfleet.files.commands import id_of, parse_request
from shopfleet.model.commands import Fault, Request
from shopfleet.model.dispatch import Directive, Dispatch, Floor
from shopfleet.model.emergency_stop import EMERGENCY_STOP
from shopfleet.model.errors import InputError
from shopfleet.model.grants import HEARTBEAT, SILENCE_TIMEOUT
from shopfleet.model.plan import Plan, Run
from shopfleet.model.shop import Shop
from shopfleet.model.status import FleetEvent, Status
from shopfleet.production import explain
from shopfleet.production.desk import Desk
from shopfleet.production.foreman import Foreman
from shopfleet.production.history import History
from shopfleet.production.journal import open_journal
from shopfleet.production.ledger import Ledger
from shopfleet.production.replanner import Replanner
from shopfleet.production.rescheduling import Revision
from shopfleet.production.script import Script
from shopfleet.production.settings import PlannerSettings
from shopfleet.production.watchdog import STANDSTILL, Watchdog

__all__ = ["PlannerSettings", "ProductionPlanner"]

Outgoing = Directive | Dispatch | FleetEvent | Plan | Fault
SAVE_SECONDS = 1.0
"""Between saves of the vehicles' poses and routes. Orders and progress are saved at once."""

BUSY = ("driving", "waiting", "unloading")
LONGEST_PARKING = 60.0

LONG_ABSENCE = 60.0
"""Seconds with no planner, after which a real fleet waits for its operator again."""


class ProductionPlanner:
    def __init__(self, shop: Shop, session: str, settings: PlannerSettings) -> None:
        self._shop, self._settings = shop, settings
        self._ledger = ledger = Ledger(shop, open_journal(settings.state, shop))
        ledger.shift.started |= settings.autostart
        ledger.replan_for = "the fleet has started up"
        ledger.commit()
        self._desk, self._foreman = Desk(ledger, session, settings.simulated), Foreman(ledger)
        self._replanner = Replanner(ledger, session, settings)
        self._history, self._watchdog = History(ledger), Watchdog(ledger.time)
        self._script = Script(ledger, settings.events)
        self._floor, self._floor_at = Floor("", 0), -math.inf
        self._directive, self._directed_at = Directive(session, 0), -math.inf
        self._saved_at = ledger.time
        self._revision: Revision | None = None
        self._news = True

    @property
    def finished(self) -> bool:
        """All jobs have ended and the vehicles have parked, or a simulation is stuck."""
        settings, ledger = self._settings, self._ledger
        if settings.stay:
            return False
        if not ledger.jobs:
            parking = any(view.status.state in BUSY for view in self._floor.vehicles.values())
            late = self._watchdog.since_progress(ledger.time) > LONGEST_PARKING
            return not self._script.has_orders and (late or not parking)
        if not settings.simulated or ledger.shift.attended:
            return False
        return self.failure is not None or self._watchdog.is_hopeless(ledger.time)

    @property
    def is_preparing(self) -> bool:
        """The first plan is not yet in force, and may still come."""
        return self._revision is None and not self.finished

    @property
    def failure(self) -> str | None:
        """Why not even a first plan was found."""
        return self._replanner.failure if self._ledger.shift.planned_makespan is None else None

    def on_floor(self, now: float, floor: Floor) -> None:
        if floor.manager == self._floor.manager and floor.sequence <= self._floor.sequence:
            return
        opened = floor.openings > self._floor.openings
        self._floor, self._floor_at, self._news = floor, now, True
        ledger = self._ledger
        self._set_clock(now)
        self._history.note_passages(floor)
        self._watchdog.note_floor(ledger.time, floor)
        ledger.hear_latch(floor.latch)
        if opened and self._leaves_work:
            ledger.replan_for = "an obstacle may have gone"
        if self._replanner.upsets not in (None, (floor.manager, floor.upsets)):
            ledger.replan_for = ledger.replan_for or "the floor has changed"

    def on_command(self, now: float, text: str) -> None:
        self._set_clock(now)
        try:
            request = parse_request(text)
        except InputError as error:
            self._ledger.events.append(
                FleetEvent(self._ledger.time, "refused", str(error), id_of(text))
            )
            return
        self._ledger.shift.attended = True
        self._take(request)

    def step(self, now: float) -> list[Outgoing]:
        """Do what has become due, store it, and return what is to be sent."""
        ledger, replanner = self._ledger, self._replanner
        self._set_clock(now)
        for due in self._script.due():
            self._take(due, scripted=True)
        messages: list[Outgoing] = []
        request = replanner.request
        handover = replanner.step(now, self._floor, self._directive.sequence)
        if isinstance(handover, Revision):
            self._adopt(handover)
            messages.append(handover.plan)
        if ledger.shift.origin is None and ledger.shift.started and self._revision is not None:
            ledger.shift.origin, ledger.changed, self._news = now, True, True
        if self._news or request is not replanner.request or ledger.time >= self._foreman.wake_at:
            self._work(now)
            self._save()
            self._update_directive(now)
        if not 0 <= now - self._directed_at < HEARTBEAT - 1e-6:
            self._directed_at = now
            messages.append(self._directive)
        if isinstance(handover, Dispatch):
            self._save()
            messages.append(handover)
        messages += [*ledger.events, *self._desk.faults]
        for fault in self._desk.faults:
            self._watchdog.note_fault(ledger.time + fault.seconds)
        ledger.events.clear()
        self._desk.faults.clear()
        return messages

    def status(self, now: float) -> Status:
        ledger, shift, revision = self._ledger, self._ledger.shift, self._revision
        views = self._floor.vehicles if self._hears_manager(now) else {}
        status = Status(
            ledger.time,
            "running",
            f"no plan: {self._replanner.failure}" if self._replanner.failure else "",
            explain.vehicle_statuses(ledger, self._foreman, views),
            explain.machine_statuses(ledger, self._foreman),
            explain.job_statuses(ledger, self._foreman, revision.waiting if revision else {}),
            shift.completed,
            shift.cancelled,
            revision.plan.makespan if revision else None,
            tuple(shift.closed_lanes),
        )
        if shift.latch.stopped:
            return replace(status, phase="stopped", detail=EMERGENCY_STOP)
        if self.finished:
            return replace(status, phase="finished")
        if revision is None and self._replanner.is_searching:
            return replace(status, phase="planning", detail="the first plan is being searched")
        if revision is None:
            return replace(status, phase="starting", detail=status.detail or "finding the vehicles")
        if not shift.started:
            return replace(status, phase="ready", detail="send `start` to let the vehicles move")
        return status

    def record(self, min_distance: float | None) -> Run:
        return self._history.record(min_distance)

    def close(self) -> None:
        self._replanner.close()
        self._ledger.commit()
        self._ledger.journal.close()

    @property
    def _leaves_work(self) -> bool:
        """Whether the plan in force lacks something that a later one might do."""
        return bool(self._replanner.failure or (self._revision and self._revision.waiting))

    def _set_clock(self, now: float) -> None:
        shift = self._ledger.shift
        if shift.origin is not None:
            if abs(now - shift.origin - shift.time) > LONG_ABSENCE and not self._settings.autostart:
                shift.started, self._ledger.changed, self._news = False, True, True
            # The run's time never goes back, even if the fleet's clock does.
            if now - shift.origin < shift.time - 1e-6:
                shift.origin = now - shift.time
            shift.time = max(shift.time, round(now - shift.origin, 6))

    def _hears_manager(self, now: float) -> bool:
        return 0 <= now - self._floor_at <= SILENCE_TIMEOUT

    def _take(self, request: Request, scripted: bool = False) -> None:
        self._desk.take(request, self._floor.vehicles, scripted)
        self._watchdog.note_progress(self._ledger.time)
        self._news = True

    def _adopt(self, revision: Revision) -> None:
        self._revision, self._news = revision, True
        self._foreman.adopt(revision.work)
        self._watchdog.note_plan(self._ledger.time)
        if self._ledger.shift.planned_makespan is None:
            self._history.note_first_plan(revision.plan)
        reason = self._replanner.reason
        self._ledger.tell("planned", f"new plan: {reason}", makespan=revision.plan.makespan)

    def _work(self, now: float) -> None:
        ledger, foreman, shift = self._ledger, self._foreman, self._ledger.shift
        self._news = False
        if shift.origin is None:
            return
        views = self._floor.vehicles
        had_work = foreman.has_work(views)
        may_begin = shift.started and self._hears_manager(now) and not shift.latch.stopped
        foreman.step(views, may_begin and not self._replanner.is_searching)
        has_work = foreman.has_work(views)
        if had_work and not has_work and self._leaves_work:
            ledger.replan_for = "the work that could be done is done"

        self._watchdog.note_progress(ledger.worked_at)
        if foreman.wake_at < math.inf or (self._script and ledger.jobs) or self._awaits_someone():
            self._watchdog.note_progress(ledger.time)
        unsolved = self._replanner.failure or (self._revision and self._revision.shut_in)
        retry = (has_work or unsolved) and self._watchdog.calls_for_retry(ledger.time)
        if retry and may_begin and not foreman.awaits_confirmation:
            ledger.replan_for = STANDSTILL

    def _awaits_someone(self) -> bool:
        """Whether a person's confirmation or a node's restart may yet come."""
        if self._settings.lockstep:
            return False
        silent = any(view.status.state == "silent" for view in self._floor.vehicles.values())
        return silent or self._foreman.awaits_confirmation

    def _save(self) -> None:
        ledger = self._ledger
        if ledger.changed or ledger.time - self._saved_at >= SAVE_SECONDS:
            for name, view in self._floor.vehicles.items():
                if view.status.pose is not None:
                    ledger.shift.poses[name] = view.status.pose
            ledger.commit(sync=ledger.changed)
            self._saved_at = ledger.time

    def _update_directive(self, now: float) -> None:
        shift, old = self._ledger.shift, self._directive
        directive = Directive(
            old.planner,
            old.sequence,
            shift.latch,
            None if shift.started else "waiting for the operator's `start`",
            {n: shift.poses.get(n) or self._shop.home_pose(n) for n in shift.vehicles_out},
            dict(shift.admissions),
            tuple(shift.closed_lanes),
            dict(shift.passed),
            {name: self._foreman.handling(t) for name, t in shift.transfers.items()},
            self._replanner.request,
        )
        if directive != old:
            self._directive = replace(directive, sequence=old.sequence + 1)
            self._directed_at = -math.inf
