"""The production planner: it owns the orders and the machine schedule of a running shop.

Commands and the traffic manager's view of the floor come in. The `CommandHandler` and the
`PlanExecutor` turn them into changes of the `ShopState`, and the `Replanner` keeps the plan in step
with it. Each change is stored before any message tells of it.
"""

from __future__ import annotations

import math
from dataclasses import replace

from shopfleet.files.commands import id_of, parse_request
from shopfleet.model.commands import AddVehicle, Command, Fault, Obstacle, RemoveVehicle, Request
from shopfleet.model.dispatch import Directive, Dispatch, FloorView
from shopfleet.model.emergency_stop import EMERGENCY_STOP
from shopfleet.model.errors import InputError
from shopfleet.model.grants import HEARTBEAT, SILENCE_TIMEOUT
from shopfleet.model.plan import Plan, Run
from shopfleet.model.roster import Roster
from shopfleet.model.shop import Shop
from shopfleet.model.status import FleetEvent, Phase, Status
from shopfleet.production.clock import RunClock
from shopfleet.production.command_handler import CommandHandler
from shopfleet.production.ending import GIVE_UP_AFTER, LONGEST_FAULT, LONGEST_PARKING, EndingRules
from shopfleet.production.executor import PlanExecutor
from shopfleet.production.replanning.replanner import Replanner
from shopfleet.production.replanning.revision import Revision
from shopfleet.production.script import EventScript
from shopfleet.production.settings import PlannerSettings
from shopfleet.production.standstill import STANDSTILL, StandstillTimer
from shopfleet.production.state.history import History
from shopfleet.production.state.journal import open_journal
from shopfleet.production.state.shop_state import ShopState
from shopfleet.production.status import job_statuses, machine_statuses, vehicle_statuses

__all__ = ["Outgoing", "PlannerSettings", "ProductionPlanner"]

Outgoing = Directive | Dispatch | FleetEvent | Plan | Roster | Fault

SAVE_SECONDS = 1.0
"""Between saves of the vehicles' poses and routes. Orders and progress are saved at once."""


class ProductionPlanner:
    """The planner with no ROS in it: tell it what arrives, and send what `step` returns."""

    def __init__(self, shop: Shop, session: str, settings: PlannerSettings) -> None:
        """`session` is a name that is new at each start."""
        self._journal = journal = open_journal(settings.state, shop)
        self._state = state = ShopState(shop, journal)
        if settings.autostart:
            state.fleet_started()
        state.commit()

        self._clock = RunClock(state, settings.autostart)
        self._history = History(shop, state, journal)
        self._replanner = Replanner(state, session, settings)
        replan = self._replanner.ask
        self._commands = CommandHandler(state, journal, replan, session=session, settings=settings)
        self._executor = PlanExecutor(state, replan)
        self._script = EventScript(state, settings.events)
        self._standstill = StandstillTimer(state.time)
        self._ending = EndingRules(state, settings, self._script, self._standstill)

        self._floor, self._floor_at = FloorView("", 0), -math.inf
        self._directive, self._directed_at = Directive(session, 0), -math.inf
        self._saved_at = state.time
        self._roster_sent: Roster | None = None
        self._events: list[FleetEvent] = []
        self._has_news = True
        """Whether anything has come in that the executor has not looked at."""
        replan("the fleet has started up")

    @property
    def finished(self) -> bool:
        return self._ending.is_over(self._floor, has_failed=self.failure is not None)

    @property
    def is_preparing(self) -> bool:
        """The first plan is not yet in force, and may still come."""
        return self._replanner.in_force is None and not self.finished

    @property
    def failure(self) -> str | None:
        """Why not even a first plan was found."""
        return self._replanner.failure if self._state.shift.planned_makespan is None else None

    @property
    def roster(self) -> Roster:
        return self._state.roster

    def on_floor(self, now: float, floor: FloorView) -> None:
        last, state = self._floor, self._state
        if floor.manager == last.manager and floor.sequence <= last.sequence:
            return
        floor = self._of_present_fleet(floor)
        self._floor, self._floor_at, self._has_news = floor, now, True
        self._read_clock(now)
        self._history.note_floor(floor)
        self._standstill.note_floor(state.time, floor)
        state.emergency_stop_heard(floor.latch)
        if floor.openings > last.openings and self._replanner.leaves_work:
            self._replanner.ask("an obstacle may have gone")
        self._replanner.note_upsets(floor)

    def on_command(self, now: float, text: str) -> None:
        self._read_clock(now)
        try:
            request = parse_request(text)
        except InputError as error:
            refusal = FleetEvent(self._state.time, "refused", str(error), id_of(text))
            self._events += [*self._state.take_events(), refusal]
            return
        self._state.operator_heard()
        self._handle(request, scripted=False)

    def step(self, now: float) -> list[Outgoing]:
        """Do what has become due, store it, and return what is to be sent."""
        state, replanner = self._state, self._replanner
        self._read_clock(now)
        if self._clock.is_running:
            for request in self._script.due(self._is_worth_delaying):
                self._handle(request, scripted=True)

        messages: list[Outgoing] = []
        cut_request = replanner.request
        handover = replanner.step(now, self._floor, self._directive.sequence)
        if isinstance(handover, Revision):
            self._adopt(handover)
            messages.append(handover.plan)
        if not self._clock.is_running and state.shift.started and replanner.in_force:
            self._clock.start(now)
            self._has_news = True

        self._has_news |= cut_request is not replanner.request
        if self._has_news or state.time >= self._executor.wake_at:
            self._has_news = False
            if self._clock.is_running:
                self._work(now)
            self._save()
            self._update_directive()
        if not 0 <= now - self._directed_at < HEARTBEAT - 1e-6:
            self._directed_at = now
            messages.append(self._directive)
            if self._directive.roster != self._roster_sent:
                self._roster_sent = self._directive.roster
                messages.append(self._roster_sent)
        if isinstance(handover, Dispatch):
            self._save()  # A restarted planner must not use the numbers of its stops again.
            messages.append(handover)
        return [*messages, *self._take_events(), *self._take_faults()]

    def quiet_until(self) -> float:
        """By the fleet's clock: while messages only repeat themselves, it does nothing new."""
        time, origin, standstill = self._state.time, self._state.shift.origin, self._standstill
        if origin is None or self._replanner.request is not None:
            return -math.inf
        due = [self._script.next_at, self._executor.quiet_until(self._floor.vehicles)]
        if not self._ending.is_worth_waiting(self._floor, self._executor):
            progress_at = time - standstill.since_progress(time)
            limits = (
                standstill.retry_at,
                time - standstill.since_activity(time) + GIVE_UP_AFTER,
                progress_at + LONGEST_PARKING,
                progress_at + LONGEST_FAULT,
            )
            due += [limit for limit in limits if limit >= time]
        return origin + min(due)

    def status(self, now: float) -> Status:
        state, executor, revision = self._state, self._executor, self._replanner.in_force
        views = self._floor.vehicles if self._hears_manager(now) else {}
        phase, detail = self._phase()
        return Status(
            state.time,
            phase,
            detail,
            vehicles=vehicle_statuses(state, executor, views),
            machines=machine_statuses(state, executor),
            jobs=job_statuses(state, executor, revision.holdups if revision else {}),
            completed=state.shift.completed,
            cancelled=state.shift.cancelled,
            expected_makespan=revision.plan.makespan if revision else None,
            closed_lanes=state.shift.closed_lanes,
            late=state.shift.late,
        )

    def record(self, min_distance: float | None, min_charge: float | None = None) -> Run:
        """The run so far. With no `min_charge` from a simulator, the lowest reported counts."""
        self._state.commit()
        return self._history.record(min_distance, min_charge)

    def close(self) -> None:
        self._replanner.close()
        self._state.commit()
        self._journal.close()

    def _phase(self) -> tuple[Phase, str]:
        shift, replanner = self._state.shift, self._replanner
        trouble = f"no plan: {replanner.failure}" if replanner.failure else ""
        if shift.latch.stopped:
            return "stopped", EMERGENCY_STOP
        if self.finished:
            return "finished", trouble
        if replanner.in_force is None and replanner.is_searching:
            return "planning", "the first plan is being searched"
        if replanner.in_force is None:
            return "starting", trouble or "finding the vehicles"
        if not shift.started:
            return "ready", "send `start` to let the vehicles move"
        return "running", trouble

    def _read_clock(self, now: float) -> None:
        self._has_news |= self._clock.advance(now)

    def _hears_manager(self, now: float) -> bool:
        return 0 <= now - self._floor_at <= SILENCE_TIMEOUT

    def _of_present_fleet(self, floor: FloorView) -> FloorView:
        """The manager may not yet have heard that a vehicle is gone, or that it is a new one."""
        present, enrolments = self._state.shop.vehicles, self._state.shift.enrolments
        views = {
            name: view
            for name, view in floor.vehicles.items()
            if name in present and view.enrolment == enrolments.get(name, 0)
        }
        if len(views) == len(floor.vehicles):
            return floor
        is_cut_valid = floor.cut and floor.cut.berths.keys() <= views.keys()
        return replace(floor, vehicles=views, cut=floor.cut if is_cut_valid else None)

    def _is_worth_delaying(self, command: Command) -> bool:
        return self._commands.is_worth_delaying(command, self._floor.vehicles)

    def _handle(self, request: Request, scripted: bool) -> None:
        # The answer goes out after all earlier events, and before those that the command causes.
        self._events += self._state.take_events()
        self._events.append(self._commands.handle(request, self._floor.vehicles, scripted))
        if isinstance(request.command, AddVehicle | RemoveVehicle):
            self._floor = self._of_present_fleet(self._floor)
            self._history.note_fleet()
            self._state.commit()
        self._standstill.note_progress(self._state.time)
        self._has_news = True

    def _adopt(self, revision: Revision) -> None:
        state, plan = self._state, revision.plan
        self._has_news = True
        self._executor.adopt(revision.work)
        self._standstill.note_plan(state.time)
        if state.shift.planned_makespan is None:
            state.first_plan_adopted(plan.makespan)
            self._history.note_first_plan(plan)
        state.tell("planned", f"new plan: {self._replanner.reason}", makespan=plan.makespan)

    def _work(self, now: float) -> None:
        """Go on with the plan, and ask for a new one if it has run out or stands still."""
        state, executor, replanner = self._state, self._executor, self._replanner
        views = self._floor.vehicles
        may_work = state.shift.started and self._hears_manager(now)
        may_work = may_work and not state.shift.latch.stopped
        had_work = executor.has_work(views)
        executor.step(views, may_begin=may_work and not replanner.is_searching)
        has_work = executor.has_work(views)
        if had_work and not has_work and replanner.leaves_work:
            replanner.ask("the work that could be done is done")

        self._standstill.note_progress(state.worked_at)
        if self._ending.is_worth_waiting(self._floor, executor):
            self._standstill.note_progress(state.time)
        is_due = (has_work or replanner.is_stuck) and self._standstill.calls_for_retry(state.time)
        if is_due and may_work and not executor.awaits_confirmation:
            replanner.ask(STANDSTILL)

    def _save(self) -> None:
        state = self._state
        if state.is_changed or state.time - self._saved_at >= SAVE_SECONDS:
            seen = (
                (name, view) for name, view in self._floor.vehicles.items() if not view.is_awaited
            )
            state.vehicles_seen({name: pose for name, view in seen if (pose := view.status.pose)})
            state.commit(sync=state.is_changed)
            self._saved_at = state.time

    def _update_directive(self) -> None:
        shop, shift, old = self._state.shop, self._state.shift, self._directive
        directive = Directive(
            old.planner,
            old.sequence,
            latch=shift.latch,
            hold=None if shift.started else "waiting for the operator's `start`",
            out={
                name: shift.poses.get(name) or shop.home_pose(name) for name in shift.vehicles_out
            },
            admissions=dict(shift.admissions),
            closed_lanes=shift.closed_lanes,
            passed=dict(shift.passed),
            handlings={name: self._executor.handling(t) for name, t in shift.transfers.items()},
            cut=self._replanner.request,
            roster=self.roster,
            awaited=tuple(
                name
                for name in shift.vehicles_added
                if name in shop.vehicles and name not in shift.poses
            ),
        )
        if directive != old:
            self._directive = replace(directive, sequence=old.sequence + 1)
            self._directed_at = -math.inf

    def _take_events(self) -> list[FleetEvent]:
        events, self._events = self._events, []
        return events + self._state.take_events()

    def _take_faults(self) -> list[Fault]:
        present = self._state.shop.vehicles
        faults = [
            f
            for f in self._commands.take_faults()
            if isinstance(f, Obstacle) or f.vehicle in present
        ]
        for fault in faults:
            self._standstill.note_fault(self._state.time + fault.seconds)
        return faults
