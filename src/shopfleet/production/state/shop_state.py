"""The one owner of the live shop's state.

Anyone may read the state. It changes only through the methods here, each named for what happened.
They do not ask whether it should have happened: the command handler and the plan executor decide
that. Changes reach the state file together at the next `commit`, and their events go out after it.

To keep a new fact, give it a field in `records.py` and a method here for each change. The field
is then stored, restored and shown to each search with no more code.
"""

from __future__ import annotations

import uuid
from collections.abc import Callable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any, TypeVar

from shopfleet.model.dispatch import LaneKey
from shopfleet.model.emergency_stop import StopLatch
from shopfleet.model.geometry import Pose
from shopfleet.model.plan import Charge, Operation, Trip
from shopfleet.model.roster import Roster
from shopfleet.model.shop import Job, Machine, Shop, Vehicle
from shopfleet.model.status import FleetEvent
from shopfleet.production.state.journal import Journal
from shopfleet.production.state.records import (
    Changeover,
    Gauge,
    OpenJob,
    Outcome,
    Shift,
    Stop,
    Tooling,
    Transfer,
    occupants,
)

RECENTLY_ENDED = 50
"""So many ended jobs stay in memory for the status, or as many as the shop file has."""

PLAIN_MACHINE = Machine()

Item = TypeVar("Item")


class ShopState:
    """The jobs, machines, vehicles and lanes of a running shop, as they are now."""

    def __init__(self, shop: Shop, journal: Journal) -> None:
        self._filed_shop, self._journal = shop, journal
        stored = journal.get("shift", Shift)
        self._shift = stored or Shift(uuid.uuid4().hex[:12])
        self._shop = self.roster.applied_to(self._filed_shop)
        self._jobs = journal.open_jobs()
        self._ended: dict[str, tuple[Outcome, OpenJob]] = {}
        self._events: list[FleetEvent] = []
        self._is_changed = stored is None
        self._worked_at = self.time
        if stored is None:
            self._open(shop.jobs)

    # Reading

    @property
    def shop(self) -> Shop:
        """The map, stations, machines and vehicles. Ask for it each time, and keep no copy."""
        return self._shop

    @property
    def shop_with_removed(self) -> Shop:
        """Also with the vehicles that have been removed, since they may come back."""
        return replace(self.roster, removed=()).applied_to(self._filed_shop)

    @property
    def roster(self) -> Roster:
        shift = self._shift
        return Roster(dict(shift.vehicles_added), shift.vehicles_removed, dict(shift.enrolments))

    @property
    def shift(self) -> Shift:
        return self._shift

    @property
    def time(self) -> float:
        """Seconds since the run began."""
        return self._shift.time

    @property
    def jobs(self) -> Mapping[str, OpenJob]:
        """Those that are neither completed nor cancelled and cleared away."""
        return MappingProxyType(self._jobs)

    @property
    def ended(self) -> Mapping[str, tuple[Outcome, OpenJob]]:
        """The latest jobs that ended."""
        return MappingProxyType(self._ended)

    @property
    def worked_at(self) -> float:
        """When a job last got on."""
        return self._worked_at

    def outcome_of(self, name: str) -> Outcome | None:
        """How a job ended, however long ago."""
        return self._journal.outcome(name)

    def machine(self, name: str) -> Machine:
        return self._shop.machines.get(name, PLAIN_MACHINE)

    def jobs_in_work(self) -> dict[str, str]:
        """Each machine that is working, and its job."""
        return {job.place: name for name, job in self._jobs.items() if job.is_in_work}

    def handler_of(self, name: str) -> str | None:
        """The vehicle that is loading or unloading this job's part."""
        transfers = self._shift.transfers.items()
        return next((vehicle for vehicle, t in transfers if t.stop.job == name), None)

    def parts_at(self, station: str) -> list[str]:
        """The jobs whose parts take room there."""
        return [name for name, at in occupants(self._jobs, self._shift).items() if at == station]

    def family_of(self, name: str) -> str:
        return self._jobs[name].job.family or name

    def charge_of(self, vehicle: str) -> Transfer | None:
        """The charging that it is at."""
        transfer = self._shift.transfers.get(vehicle)
        return transfer if transfer and transfer.stop.kind == "charge" else None

    # Orders

    def jobs_ordered(self, jobs: Mapping[str, Job]) -> None:
        self._open(jobs)
        self._store(replace(self._shift, takes_orders=True))

    def job_cancelled(self, name: str) -> None:
        self._store_job(name, replace(self._jobs[name], cancelled=True))

    def part_moved_by_hand(self, name: str, station: str) -> None:
        if vehicle := self.handler_of(name):
            self._close_transfer(vehicle)
        job = self._jobs[name]
        takes_room = job.done > 0 or station != self._shop.origin_of(job.job)
        self._store_job(name, replace(job, place=station, carrier=None, takes_room=takes_room))

    # Machines

    def setup_started(self, machine: str, name: str, end: float) -> None:
        changeover = Changeover(name, self.family_of(name), end)
        self._retool(machine, changeover=changeover)
        self._tell_of_setup("setup_started", "may be set up", machine, changeover)

    def setup_finished(self, machine: str) -> None:
        changeover = self._shift.toolings[machine].changeover
        assert changeover is not None
        self._retool(machine, family=changeover.family, is_fresh=True, changeover=None)
        self._tell_of_setup("setup_finished", "is set up", machine, changeover)

    def operation_started(self, name: str) -> None:
        machine = self._jobs[name].place
        if self.machine(machine).setup:
            self._retool(machine, family=self.family_of(name), is_fresh=False)
        self._tell_of_operation("operation_started", "may start", name)
        self._store_job(name, replace(self._jobs[name], working_since=self.time))

    def operation_finished(self, name: str, end: float) -> None:
        job = self._jobs[name]
        assert job.working_since is not None
        self._journal.put_operation(Operation(name, job.done, job.place, job.working_since, end))
        self._tell_of_operation("operation_finished", "finished", name)
        if job.place in self._shift.toolings:
            self._retool(job.place, last_family=self.family_of(name), last_end=end)
        self._store_job(name, replace(job, done=job.done + 1, working_since=None), end)

    def machine_went_down(self, machine: str) -> None:
        """An operation or setup that it breaks off must be done again from its beginning."""
        self._store(replace(self._shift, machines_down=_with(self._shift.machines_down, machine)))
        if name := self.jobs_in_work().get(machine):
            self._tell_of_operation("operation_interrupted", "broke off", name)
            self._store_job(name, replace(self._jobs[name], working_since=None))
        tooling = self._shift.toolings.get(machine)
        if tooling and (changeover := tooling.changeover):
            self._retool(machine, changeover=None)
            self._tell_of_setup("setup_interrupted", "broke off its setup", machine, changeover)

    def machine_came_up(self, machine: str) -> None:
        down = _without(self._shift.machines_down, machine)
        self._store(replace(self._shift, machines_down=down))

    # Vehicles and lanes

    def transfer_started(self, vehicle: str, stop: Stop) -> None:
        self._store_transfer(vehicle, Transfer(stop, self.time))
        self._tell_of_transfer(f"{stop.kind}ing", f"may {stop.kind}", vehicle, stop)

    def transfer_confirmed(self, vehicle: str) -> None:
        self._store_transfer(vehicle, replace(self._shift.transfers[vehicle], confirmed=True))

    def transfer_finished(self, vehicle: str) -> None:
        transfer = self._close_transfer(vehicle)
        stop, job = transfer.stop, self._jobs[transfer.stop.job]
        self._tell_of_transfer(f"{stop.kind}ed", f"{stop.kind}ed", vehicle, stop)
        is_repeat, worked_at = job.last_trip == stop.index, self._worked_at
        if stop.kind == "load":
            job = replace(job, carrier=vehicle, picked_up=transfer.began)
        else:
            ends = job.place, stop.station, job.picked_up, self.time
            self._journal.put_trip(Trip(stop.job, stop.index, vehicle, *ends))
            job = replace(job, carrier=None, place=stop.station, last_trip=stop.index)
        self._store_job(stop.job, replace(job, takes_room=stop.takes_room))
        if is_repeat and stop.job in self._jobs:  # It may be picked up and set down for ever.
            self._worked_at = worked_at

    def vehicle_taken_out(self, vehicle: str) -> None:
        if self.charge_of(vehicle):
            self.charge_finished(vehicle)
        self._store(replace(self._shift, vehicles_out=_with(self._shift.vehicles_out, vehicle)))

    def vehicle_put_in(self, vehicle: str) -> None:
        shift = self._shift
        out = _without(shift.vehicles_out, vehicle)
        admissions = {**shift.admissions, vehicle: shift.admissions.get(vehicle, 0) + 1}
        self._store(replace(shift, vehicles_out=out, admissions=admissions))

    def vehicle_added(self, name: str, vehicle: Vehicle) -> None:
        shift = self._shift
        added, removed = {**shift.vehicles_added, name: vehicle}, shift.vehicles_removed
        enrolments = {**shift.enrolments, name: shift.enrolments.get(name, 0) + 1}
        shift = replace(shift, vehicles_added=added, vehicles_removed=_without(removed, name))
        self._store(replace(shift, enrolments=enrolments))
        self._shop = self.roster.applied_to(self._filed_shop)

    def vehicle_removed(self, name: str) -> None:
        """It must have no part on board or in hand."""
        if self.charge_of(name):
            self.charge_finished(name)
        elif name in self._shift.transfers:
            self._close_transfer(name)
        gauges = {other: gauge for other, gauge in self._shift.gauges.items() if other != name}
        shift = replace(self._shift, gauges=gauges)
        poses = {other: pose for other, pose in shift.poses.items() if other != name}
        out, removed = _without(shift.vehicles_out, name), _with(shift.vehicles_removed, name)
        self._store(replace(shift, vehicles_out=out, vehicles_removed=removed, poses=poses))
        self._shop = self.roster.applied_to(self._filed_shop)

    def vehicles_seen(self, poses: Mapping[str, Pose]) -> None:
        self._shift = replace(self._shift, poses={**self._shift.poses, **poses})

    def lane_closed(self, lane: LaneKey) -> None:
        self._store(replace(self._shift, closed_lanes=_with(self._shift.closed_lanes, lane)))

    def lane_opened(self, lane: LaneKey) -> None:
        self._store(replace(self._shift, closed_lanes=_without(self._shift.closed_lanes, lane)))

    # Batteries

    def batteries_read(self, gauges: Mapping[str, Gauge]) -> None:
        self._shift = replace(self._shift, gauges={**self._shift.gauges, **gauges})

    def charge_started(self, vehicle: str, stop: Stop, seconds: float) -> None:
        self._store_transfer(vehicle, Transfer(stop, self.time, expected_seconds=seconds))
        self._tell_of_charge("charging", "may charge", vehicle, stop)

    def charge_taken_over(self, vehicle: str, stop: Stop) -> None:
        """A new plan goes on with it, as this stop."""
        transfer = self._shift.transfers[vehicle]
        first_number = transfer.first_number or transfer.stop.number
        self._store_transfer(vehicle, replace(transfer, stop=stop, first_number=first_number))

    def charge_skipped(self, vehicle: str, stop: Stop) -> None:
        self._store(replace(self._shift, passed={**self._shift.passed, vehicle: stop.number}))

    def charge_finished(self, vehicle: str) -> None:
        self._tell_of_charge("charged", "has charged", vehicle, self._close_charge(vehicle))

    def charge_failed(self, vehicle: str, avoid_until: float) -> None:
        stop = self._close_charge(vehicle)
        failed = {**self._shift.failed_chargers, stop.station: avoid_until}
        self._store(replace(self._shift, failed_chargers=failed))
        self._tell_of_charge("charging_failed", "gains no charge", vehicle, stop)

    def charger_readmitted(self, node: str) -> None:
        failed = {other: end for other, end in self._shift.failed_chargers.items() if other != node}
        self._store(replace(self._shift, failed_chargers=failed))

    # The emergency stop

    def emergency_stop_pressed(self, origin: str) -> None:
        self._store(replace(self._shift, latch=self._shift.latch.pressed(origin)))

    def emergency_stop_released(self, may_lift: Callable[[str], bool]) -> None:
        """`may_lift` is asked about the origin of each press."""
        self._store(replace(self._shift, latch=self._shift.latch.released(may_lift)))

    def emergency_stop_heard(self, latch: StopLatch) -> None:
        """The traffic manager has sent its copy."""
        known = self._shift.latch
        merged = known.merged(latch)
        if merged != known:
            self._store(replace(self._shift, latch=merged))
        if merged.stopped != known.stopped:
            self.operator_heard()
            word = "set" if merged.stopped else "released"
            self.tell("emergency_stop", f"the emergency stop is {word}")

    # The run

    def fleet_started(self) -> None:
        self._store(replace(self._shift, started=True))

    def start_lapsed(self) -> None:
        self._store(replace(self._shift, started=False))

    def run_began(self, origin: float) -> None:
        self._store(replace(self._shift, origin=origin))

    def clock_read(self, origin: float, time: float) -> None:
        if (origin, time) != (self._shift.origin, self._shift.time):
            self._shift = replace(self._shift, origin=origin, time=time)

    def operator_heard(self) -> None:
        if not self._shift.attended:
            self._store(replace(self._shift, attended=True))

    def scripted_event_played(self) -> None:
        self._store(replace(self._shift, events_played=self._shift.events_played + 1))

    def stops_issued(self, highest_number: int) -> None:
        self._store(replace(self._shift, stops_issued=highest_number))

    def first_plan_adopted(self, makespan: float) -> None:
        self._store(replace(self._shift, planned_makespan=makespan))

    # Storing and telling

    @property
    def is_changed(self) -> bool:
        """Whether something that must not be lost awaits a commit. Readings do not count."""
        return self._is_changed

    def commit(self, sync: bool = True) -> None:
        self._journal.put("shift", self._shift)
        self._journal.commit(sync)
        self._is_changed = False

    def tell(self, event: str, message: str, **about: str | int | float) -> None:
        self._events.append(FleetEvent(self.time, event, message, about=about))

    def take_events(self) -> list[FleetEvent]:
        """What has happened since the last call. Publish it only after a commit."""
        events, self._events = self._events, []
        return events

    def _store(self, shift: Shift) -> None:
        self._shift, self._is_changed = shift, True

    def _open(self, jobs: Mapping[str, Job]) -> None:
        for name, job in jobs.items():
            self._store_job(name, OpenJob(job, self._shop.origin_of(job)))

    def _store_job(self, name: str, job: OpenJob, time: float | None = None) -> None:
        """`time` is when it became so, if not just now."""
        outcome = self._outcome(name, job)
        if outcome is not None:
            job = replace(job, ended_at=self.time if time is None else time)
        self._journal.put_job(name, job, outcome)
        self._jobs[name] = job
        self._is_changed, self._worked_at = True, self.time
        if outcome is not None:
            self._end_job(name, outcome)

    def _outcome(self, name: str, job: OpenJob) -> Outcome | None:
        """A job ends when its part lies at rest where it belongs."""
        if job.carrier or job.is_in_work or self.handler_of(name):
            return None
        if job.step < len(job.job.operations) or job.destination(self._shop) not in (
            None,
            job.place,
        ):
            return None
        return "cancelled" if job.cancelled else "completed"

    def _end_job(self, name: str, outcome: Outcome) -> None:
        job, shift = self._jobs.pop(name), self._shift
        self._ended[name] = outcome, job
        if len(self._ended) > max(RECENTLY_ENDED, len(self._shop.jobs)):
            del self._ended[next(iter(self._ended))]
        if outcome == "cancelled":
            self._store(replace(shift, cancelled=shift.cancelled + 1))
            self.tell("job_cancelled", f"{name} is cancelled", job=name)
            return
        lateness = job.lateness(job.ended_at or 0.0)
        self._store(replace(shift, completed=shift.completed + 1, late=shift.late + bool(lateness)))
        message = f"{name} is completed" + (f", {lateness:.1f} s late" if lateness else "")
        about = {} if lateness is None else {"lateness": lateness}
        self.tell("job_completed", message, job=name, **about)

    def _retool(self, machine: str, **changes: Any) -> None:
        toolings = self._shift.toolings
        tooling = (
            replace(toolings[machine], **changes) if machine in toolings else Tooling(**changes)
        )
        self._store(replace(self._shift, toolings={**toolings, machine: tooling}))

    def _store_transfer(self, vehicle: str, transfer: Transfer) -> None:
        self._store(replace(self._shift, transfers={**self._shift.transfers, vehicle: transfer}))

    def _close_transfer(self, vehicle: str) -> Transfer:
        transfers = dict(self._shift.transfers)
        transfer = transfers.pop(vehicle)
        passed = {**self._shift.passed, vehicle: transfer.stop.number}
        self._store(replace(self._shift, transfers=transfers, passed=passed))
        return transfer

    def _close_charge(self, vehicle: str) -> Stop:
        transfer, level = self._close_transfer(vehicle), self._shift.gauges[vehicle].level
        node = transfer.stop.station
        self._journal.put_charge(Charge(vehicle, node, transfer.began, self.time, round(level, 4)))
        return transfer.stop

    def _tell_of_charge(self, event: str, verb: str, vehicle: str, stop: Stop) -> None:
        level = round(self._shift.gauges[vehicle].level, 4)
        message = f"{vehicle} {verb} at {stop.station}, and is at {level:.0%}"
        self.tell(event, message, vehicle=vehicle, node=stop.station, charge=level)

    def _tell_of_setup(self, event: str, verb: str, machine: str, setup: Changeover) -> None:
        message = f"{machine} {verb} for {setup.family}"
        self.tell(event, message, machine=machine, job=setup.job, family=setup.family)

    def _tell_of_operation(self, event: str, verb: str, name: str) -> None:
        job = self._jobs[name]
        message = f"{job.place} {verb} {name}, operation {job.done + 1}"
        self.tell(event, message, job=name, index=job.done, machine=job.place)

    def _tell_of_transfer(self, event: str, verb: str, vehicle: str, stop: Stop) -> None:
        message = f"{vehicle} {verb} {stop.job} at {stop.station}"
        self.tell(event, message, vehicle=vehicle, job=stop.job, station=stop.station)


def _with(items: tuple[Item, ...], item: Item) -> tuple[Item, ...]:
    return items if item in items else (*items, item)


def _without(items: tuple[Item, ...], item: Item) -> tuple[Item, ...]:
    return tuple(other for other in items if other != item)
