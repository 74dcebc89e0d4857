"""Where every part is and what has been done to it. Each change goes to the journal."""

from __future__ import annotations

import uuid
from dataclasses import replace

from shopfleet.model.emergency_stop import StopLatch
from shopfleet.model.plan import Operation, Trip
from shopfleet.model.shop import Job, Shop
from shopfleet.model.status import FleetEvent
from shopfleet.production.journal import Journal
from shopfleet.production.state import OpenJob, Outcome, Shift, Stop, Transfer

RECENTLY_ENDED = 50


class Ledger:
    def __init__(self, shop: Shop, journal: Journal) -> None:
        self.shop, self.journal = shop, journal
        stored = journal.get("shift", Shift)
        self.shift = stored or Shift(uuid.uuid4().hex[:12])
        self.jobs = journal.open_jobs()
        self.ended: dict[str, tuple[Outcome, OpenJob]] = {}
        self.events: list[FleetEvent] = []
        """Not yet published. They go out only after `commit`."""
        self.changed = stored is None
        self.worked_at = self.time
        """When a job last got on."""
        self.replan_for: str | None = None
        """Why the plan no longer fits, until a search takes that up."""
        if stored is None:
            for name, job in shop.jobs.items():
                self.add(name, job)

    @property
    def time(self) -> float:
        return self.shift.time

    def commit(self, sync: bool = True) -> None:
        self.journal.put("shift", self.shift)
        self.journal.commit(sync)
        self.changed = False

    def tell(self, event: str, message: str, **about: str | int | float) -> None:
        self.events.append(FleetEvent(self.time, event, message, about=about))

    def hear_latch(self, latch: StopLatch) -> None:
        """Take in the traffic manager's emergency stop."""
        shift = self.shift
        merged = shift.latch.merged(latch)
        if merged.stopped != shift.latch.stopped:
            shift.attended = True
            word = "set" if merged.stopped else "released"
            self.tell("emergency_stop", f"the emergency stop is {word}")
        self.changed |= merged != shift.latch
        shift.latch = merged

    def handler_of(self, name: str) -> str | None:
        """The vehicle that is loading or unloading this job's part."""
        transfers = self.shift.transfers.items()
        return next((vehicle for vehicle, t in transfers if t.stop.job == name), None)

    def add(self, name: str, job: Job) -> None:
        self._update(name, OpenJob(job, self.shop.load_station))

    def cancel(self, name: str) -> None:
        self._update(name, replace(self.jobs[name], cancelled=True))

    def move_by_hand(self, name: str, station: str) -> None:
        if vehicle := self.handler_of(name):
            self._close_transfer(vehicle)
        self._update(name, replace(self.jobs[name], place=station, carrier=None))

    def begin_operation(self, name: str) -> None:
        job = self.jobs[name]
        self._tell_operation("operation_started", "{machine} may start {job}", name, job)
        self._update(name, replace(job, working_since=self.time))

    def end_operation(self, name: str, end: float) -> None:
        job = self.jobs[name]
        assert job.working_since is not None
        self.journal.put_operation(Operation(name, job.done, job.place, job.working_since, end))
        self._tell_operation("operation_finished", "{machine} finished {job}", name, job)
        self._update(name, replace(job, done=job.done + 1, working_since=None))

    def interrupt_operation(self, name: str) -> None:
        job = self.jobs[name]
        self._tell_operation("operation_interrupted", "{machine} broke off {job}", name, job)
        self._update(name, replace(job, working_since=None))

    def begin_transfer(self, vehicle: str, stop: Stop) -> None:
        self.shift.transfers[vehicle] = Transfer(stop, self.time)
        self._tell_transfer(f"{stop.kind}ing", f"may {stop.kind}", vehicle, stop)

    def end_transfer(self, vehicle: str) -> None:
        transfer = self._close_transfer(vehicle)
        stop, job = transfer.stop, self.jobs[transfer.stop.job]
        self._tell_transfer(f"{stop.kind}ed", f"{stop.kind}ed", vehicle, stop)
        if stop.kind == "load":
            self._update(stop.job, replace(job, carrier=vehicle, picked_up=transfer.began))
            return
        self.journal.put_trip(
            Trip(stop.job, stop.index, vehicle, job.place, stop.station, job.picked_up, self.time)
        )
        self._update(stop.job, replace(job, carrier=None, place=stop.station))

    def _close_transfer(self, vehicle: str) -> Transfer:
        transfer = self.shift.transfers.pop(vehicle)
        self.shift.passed[vehicle] = transfer.stop.number
        return transfer

    def _update(self, name: str, job: OpenJob) -> None:
        outcome = self._outcome(name, job)
        self.journal.put_job(name, job, outcome)
        self.changed, self.worked_at = True, self.time
        self.jobs[name] = job
        if outcome is None:
            return
        self.ended[name] = outcome, self.jobs.pop(name)
        if len(self.ended) > max(RECENTLY_ENDED, len(self.shop.jobs)):
            del self.ended[next(iter(self.ended))]
        self.shift.completed += outcome == "completed"
        self.shift.cancelled += outcome == "cancelled"
        self.tell(f"job_{outcome}", f"{name} is {outcome}", job=name)

    def _outcome(self, name: str, job: OpenJob) -> Outcome | None:
        if job.carrier or job.working_since is not None or self.handler_of(name):
            return None
        delivered = self.shop.unload_station in (None, job.place)
        if job.cancelled:
            untouched = job.done == 0 and job.place == self.shop.load_station
            return "cancelled" if delivered or untouched else None
        return "completed" if delivered and job.done == len(job.job.operations) else None

    def _tell_operation(self, event: str, template: str, name: str, job: OpenJob) -> None:
        message = template.format(machine=job.place, job=f"{name}, operation {job.done + 1}")
        self.tell(event, message, job=name, index=job.done, machine=job.place)

    def _tell_transfer(self, event: str, verb: str, vehicle: str, stop: Stop) -> None:
        message = f"{vehicle} {verb} {stop.job} at {stop.station}"
        self.tell(event, message, vehicle=vehicle, job=stop.job, station=stop.station)
        self.changed = True
