"""Works through the plan by order: starts and ends operations, loading and unloading."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping

from shopfleet.model.dispatch import VehicleView
from shopfleet.model.grants import Handling
from shopfleet.model.shop import Machine
from shopfleet.production.ledger import Ledger
from shopfleet.production.state import OpenJob, Stop, Transfer
from shopfleet.production.work_lists import WorkLists
from shopfleet.traffic.tracker import HELD_UP

SAME_TIME = 1e-9
PLAIN_MACHINE = Machine()


class Foreman:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._shop = ledger, ledger.shop
        self.queues: dict[str, deque[tuple[str, int]]] = {}
        self.stops: dict[str, deque[Stop]] = {}
        self.wake_at = math.inf
        """When something next falls due by the clock."""
        self._reviews: dict[str, float] = {}
        """When each machine's delay next calls for a new plan."""

    @property
    def awaits_confirmation(self) -> bool:
        if self._shop.fleet.confirm_handling and self._ledger.shift.transfers:
            return True
        return any(
            job.working_since is not None
            and self._shop.machines.get(job.place, PLAIN_MACHINE).confirm
            for job in self._ledger.jobs.values()
        )

    def has_work(self, vehicles: Mapping[str, VehicleView]) -> bool:
        """Whether any of the plan is left, not counting what stopped vehicles have in hand."""
        handlers = (vehicles.get(name) for name in self._ledger.shift.transfers)
        handling = any(view and not view.is_stopped for view in handlers)
        return handling or any(self.queues.values()) or any(self.stops.values())

    def adopt(self, work: WorkLists) -> None:
        self.queues = {machine: deque(queue) for machine, queue in work.queues.items()}
        self.stops = {vehicle: deque(stops) for vehicle, stops in work.stops.items()}

    def handling(self, transfer: Transfer) -> Handling:
        stop, fleet = transfer.stop, self._shop.fleet
        seconds = fleet.load_time if stop.kind == "load" else fleet.unload_time
        id = f"{self._ledger.shift.id}-{stop.number}"
        return Handling(
            id, stop.kind, stop.job, stop.station, 0.0 if fleet.confirm_handling else seconds
        )

    def step(self, vehicles: Mapping[str, VehicleView], may_begin: bool) -> None:
        """End what is over and, if `may_begin`, begin what is next."""
        ledger = self._ledger
        self.wake_at = math.inf
        for vehicle, transfer in list(ledger.shift.transfers.items()):
            handled = (
                vehicle in vehicles and vehicles[vehicle].handled == self.handling(transfer).id
            )
            if handled and (transfer.confirmed or not self._shop.fleet.confirm_handling):
                ledger.end_transfer(vehicle)
        working = set()
        for name, job in [
            pair for pair in ledger.jobs.items() if pair[1].working_since is not None
        ]:
            if self._is_over(job):
                ledger.end_operation(name, job.due)
            else:
                working.add(job.place)
        if not may_begin:
            return
        for machine, queue in self.queues.items():
            if queue and machine not in working and machine not in ledger.shift.machines_down:
                self._begin_operation(machine, queue)
        for vehicle, stops in self.stops.items():
            if stops and vehicle in vehicles and vehicles[vehicle].at_stop == stops[0].number:
                self._begin_transfer(vehicle, stops)

    def _is_over(self, job: OpenJob) -> bool:
        if not self._shop.machines.get(job.place, PLAIN_MACHINE).confirm:
            return self._is_time(job.due)
        overdue = self._ledger.time - job.due
        if overdue > HELD_UP:
            self._review(job.place, f"{job.place} is {overdue:.0f} s late", overdue)
        return False

    def _begin_operation(self, machine: str, queue: deque[tuple[str, int]]) -> None:
        ledger = self._ledger
        while queue and ((job := ledger.jobs.get(queue[0][0])) is None or job.step > queue[0][1]):
            queue.popleft()
        if not queue:
            return
        name, index = queue[0]
        if not self._is_ready(name, index, machine):
            return
        end = ledger.time + ledger.jobs[name].job.operations[index][machine]
        for begin, finish in self._shop.machines.get(machine, PLAIN_MACHINE).maintenance:
            if begin < end - SAME_TIME and not self._is_time(finish):
                if begin > ledger.time:
                    reason = f"{name} no longer fits before the maintenance of {machine}"
                    self._review(machine, reason, finish - ledger.time)
                return
        queue.popleft()
        ledger.begin_operation(name)
        self._reviews.pop(machine, None)
        self.wake_at = min(self.wake_at, end)

    def _begin_transfer(self, vehicle: str, stops: deque[Stop]) -> None:
        ledger, stop = self._ledger, stops[0]
        if vehicle in ledger.shift.transfers or vehicle in ledger.shift.vehicles_out:
            return
        # A stop that a command has overtaken never begins. The next plan replaces it.
        if stop.kind == "load":
            valid = self._is_ready(stop.job, stop.index, stop.station)
        else:
            valid = stop.job in ledger.jobs and ledger.jobs[stop.job].carrier == vehicle
        if not valid:
            return
        ledger.begin_transfer(vehicle, stops.popleft())
        takes_time = self.handling(ledger.shift.transfers[vehicle]).seconds > 0
        if not (
            takes_time or self._shop.fleet.confirm_handling or self._shop.vehicles[vehicle].vda5050
        ):
            ledger.end_transfer(vehicle)
            self.wake_at = ledger.time

    def _is_ready(self, name: str, index: int, station: str) -> bool:
        job = self._ledger.jobs.get(name)
        return (
            job is not None
            and (job.step, job.place, job.carrier, job.working_since)
            == (index, station, None, None)
            and self._ledger.handler_of(name) is None
            and self._is_time(job.job.release)
        )

    def _is_time(self, time: float) -> bool:
        if self._ledger.time >= time - SAME_TIME:
            return True
        self.wake_at = min(self.wake_at, time)
        return False

    def _review(self, machine: str, reason: str, interval: float) -> None:
        if self._ledger.time >= self._reviews.get(machine, 0.0):
            self._reviews[machine] = self._ledger.time + interval
            self._ledger.replan_for = reason
