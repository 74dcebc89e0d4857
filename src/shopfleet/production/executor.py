"""Works through the plan by order, not by the clock.

Each machine has a queue of operations, and each vehicle a list of stops. The first of a queue
begins as soon as its part is there and its machine or vehicle is free, whatever time was planned.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Mapping

from shopfleet.model.dispatch import VehicleView
from shopfleet.model.grants import Handling
from shopfleet.production.replanning.work_lists import QueuedOperation, WorkLists
from shopfleet.production.state.records import Stop, Transfer
from shopfleet.production.state.shop_state import ShopState
from shopfleet.traffic.tracker import HELD_UP

SAME_TIME = 1e-9


class PlanExecutor:
    """Decides when each operation, loading and unloading begins and ends."""

    def __init__(self, state: ShopState, replan: Callable[[str], None]) -> None:
        """`replan` is called with the reason when a machine's delay makes the plan out of date."""
        self._state, self._replan = state, replan
        self.queues: dict[str, deque[QueuedOperation]] = {}
        self.stops: dict[str, deque[Stop]] = {}
        self.wake_at = math.inf
        """When something next falls due by the clock."""
        self._next_replan: dict[str, float] = {}
        """When each machine's delay may next call for a new plan."""

    @property
    def awaits_confirmation(self) -> bool:
        state = self._state
        if state.shop.fleet.confirm_handling and state.shift.transfers:
            return True
        return any(state.machine(name).confirm for name in state.jobs_in_work())

    def has_work(self, vehicles: Mapping[str, VehicleView]) -> bool:
        """Whether any of the plan is left, not counting what stopped vehicles have in hand."""
        handlers = (vehicles.get(name) for name in self._state.shift.transfers)
        handling = any(view and not view.is_stopped for view in handlers)
        return handling or any(self.queues.values()) or any(self.stops.values())

    def adopt(self, work: WorkLists) -> None:
        self.queues = {machine: deque(queue) for machine, queue in work.queues.items()}
        self.stops = {vehicle: deque(stops) for vehicle, stops in work.stops.items()}

    def handling(self, transfer: Transfer) -> Handling:
        """What its vehicle is told to do."""
        stop, fleet = transfer.stop, self._state.shop.fleet
        seconds = 0.0 if fleet.confirm_handling else stop.seconds(fleet)
        id = f"{self._state.shift.id}-{stop.number}"
        return Handling(id, stop.kind, stop.job, stop.station, seconds)

    def step(self, vehicles: Mapping[str, VehicleView], may_begin: bool) -> None:
        """End what is over and, if `may_begin`, begin what is next."""
        self.wake_at = math.inf
        self._end_transfers(vehicles)
        self._end_operations()
        if may_begin:
            self._begin_operations()
            self._begin_transfers(vehicles)

    def _end_transfers(self, vehicles: Mapping[str, VehicleView]) -> None:
        for vehicle, transfer in self._state.shift.transfers.items():
            view = vehicles.get(vehicle)
            is_done = view is not None and view.handled == self.handling(transfer).id
            if is_done and (transfer.confirmed or not self._state.shop.fleet.confirm_handling):
                self._state.transfer_finished(vehicle)

    def _end_operations(self) -> None:
        state = self._state
        for machine, name in state.jobs_in_work().items():
            end = state.jobs[name].operation_end
            if state.machine(machine).confirm:  # The command ends it.
                if (overdue := state.time - end) > HELD_UP:
                    self._note_delay(machine, f"{machine} is {overdue:.0f} s late", overdue)
            elif self._is_time(end):
                state.operation_finished(name, end)

    def _begin_operations(self) -> None:
        unavailable = {*self._state.jobs_in_work(), *self._state.shift.machines_down}
        for machine, queue in self.queues.items():
            if machine not in unavailable:
                self._begin_operation(machine, queue)

    def _begin_operation(self, machine: str, queue: deque[QueuedOperation]) -> None:
        state = self._state
        while queue and self._is_obsolete(queue[0]):
            queue.popleft()
        if not queue or not self._is_ready(queue[0].job, queue[0].step, machine):
            return
        name = queue[0].job
        end = state.time + state.jobs[name].operation_seconds
        if self._waits_for_maintenance(machine, name, end):
            return
        queue.popleft()
        state.operation_started(name)
        self._next_replan.pop(machine, None)
        self.wake_at = min(self.wake_at, end)

    def _is_obsolete(self, operation: QueuedOperation) -> bool:
        job = self._state.jobs.get(operation.job)
        return job is None or job.step > operation.step

    def _waits_for_maintenance(self, machine: str, name: str, end: float) -> bool:
        now = self._state.time
        for begin, finish in self._state.machine(machine).maintenance:
            if begin < end - SAME_TIME and not self._is_time(finish):
                if begin > now:
                    reason = f"{name} no longer fits before the maintenance of {machine}"
                    self._note_delay(machine, reason, finish - now)
                return True
        return False

    def _begin_transfers(self, vehicles: Mapping[str, VehicleView]) -> None:
        for vehicle, stops in self.stops.items():
            has_arrived = (
                stops and vehicle in vehicles and vehicles[vehicle].at_stop == stops[0].number
            )
            if has_arrived and self._may_transfer(vehicle, stops[0]):
                self._begin_transfer(vehicle, stops.popleft())

    def _may_transfer(self, vehicle: str, stop: Stop) -> bool:
        """A stop that a command has overtaken never begins. The next plan replaces it."""
        state = self._state
        if vehicle in state.shift.transfers or vehicle in state.shift.vehicles_out:
            return False
        if stop.kind == "load":
            return self._is_ready(stop.job, stop.index, stop.station)
        return stop.job in state.jobs and state.jobs[stop.job].carrier == vehicle

    def _begin_transfer(self, vehicle: str, stop: Stop) -> None:
        shop, fleet = self._state.shop, self._state.shop.fleet
        self._state.transfer_started(vehicle, stop)
        # A VDA 5050 vehicle picks and drops in its own time.
        is_instant = not (
            stop.seconds(fleet) or fleet.confirm_handling or shop.vehicles[vehicle].vda5050
        )
        if is_instant:
            self._state.transfer_finished(vehicle)
            self.wake_at = self._state.time

    def _is_ready(self, name: str, step: int, station: str) -> bool:
        """Whether the job's part lies free at this station, and this step is its next."""
        job = self._state.jobs.get(name)
        return (
            job is not None
            and (job.step, job.place) == (step, station)
            and not (job.carrier or job.is_in_work or self._state.handler_of(name))
            and self._is_time(job.job.release)
        )

    def _is_time(self, time: float) -> bool:
        """If not, it wakes then."""
        if self._state.time >= time - SAME_TIME:
            return True
        self.wake_at = min(self.wake_at, time)
        return False

    def _note_delay(self, machine: str, reason: str, interval: float) -> None:
        """Ask for a new plan, and then not again for this machine within `interval`."""
        if self._state.time >= self._next_replan.get(machine, 0.0):
            self._next_replan[machine] = self._state.time + interval
            self._replan(reason)
