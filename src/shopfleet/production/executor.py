"""Works through the plan by order, not by the clock.

Each machine has a queue of operations, and each vehicle a list of stops. The first of a queue
begins as soon as its part is there and its machine or vehicle is free, whatever time was planned.
A machine is first set up, and a part is unloaded for it only in its turn and when there is room.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Mapping

from shopfleet.model.dispatch import VehicleView
from shopfleet.model.grants import Handling
from shopfleet.production.charging import ChargeSupervisor
from shopfleet.production.replanning.work_lists import QueuedOperation, Review, WorkLists
from shopfleet.production.state.records import Stop, Transfer
from shopfleet.production.state.shop_state import ShopState
from shopfleet.traffic.tracker import HELD_UP

SAME_TIME = 1e-9

LONG_HANDLING = 30.0
"""Seconds. A longer loading or unloading must not be taken for a standstill."""


class PlanExecutor:
    """Decides when each operation, loading and unloading begins and ends."""

    def __init__(self, state: ShopState, replan: Callable[[str], None]) -> None:
        """`replan` is called with the reason when the plan has become out of date."""
        self._state, self._replan = state, replan
        self.queues: dict[str, deque[QueuedOperation]] = {}
        self.stops: dict[str, deque[Stop]] = {}
        self.work = WorkLists()
        """As it was adopted."""
        self.charging = ChargeSupervisor(state, replan)
        self._arrivals: dict[str, deque[Stop]] = {}
        self._review = Review()
        self.wake_at = math.inf
        """When something next falls due by the clock."""
        self._next_replan: dict[str, float] = {}
        """When each machine's delay may next call for a new plan."""

    @property
    def awaits_confirmation(self) -> bool:
        state = self._state
        if any(map(self.needs_confirmation, state.shift.transfers)):
            return True
        return any(state.machine(name).confirm for name in state.jobs_in_work())

    @property
    def is_charging_for_work(self) -> bool:
        """Whether a battery is charging while trips are left, which may be waiting for it."""
        return self.charging.is_worth_waiting and self._has_trips()

    def needs_confirmation(self, vehicle: str) -> bool:
        """Whether it is loading or unloading, and a `confirm` command ends that."""
        state = self._state
        is_handling = vehicle in state.shift.transfers and not state.charge_of(vehicle)
        return is_handling and state.shop.fleet_of(vehicle).confirm_handling

    def has_work(self, vehicles: Mapping[str, VehicleView]) -> bool:
        """Whether any of the plan is left, not counting what stopped vehicles have in hand."""
        transfers = self._state.shift.transfers
        handlers = (vehicles.get(name) for name in transfers if transfers[name].stop.job)
        handling = any(view and not view.is_stopped for view in handlers)
        return handling or any(self.queues.values()) or self._has_trips()

    def quiet_until(self, vehicles: Mapping[str, VehicleView]) -> float:
        """The time before which it does nothing, unless a message brings news."""
        state = self._state
        due = [self.wake_at, self._review.at, self.charging.quiet_until(self.stops)]
        for machine, name in state.jobs_in_work().items():
            if state.machine(machine).confirm:
                overdue_at = state.jobs[name].operation_end + HELD_UP
                due.append(max(overdue_at, self._next_replan.get(machine, 0.0)))
        return min(due)

    def adopt(self, work: WorkLists) -> None:
        self.queues = {machine: deque(queue) for machine, queue in work.queues.items()}
        self.stops = {vehicle: deque(stops) for vehicle, stops in work.stops.items()}
        self._arrivals = {station: deque(stops) for station, stops in work.arrivals.items()}
        self.work, self._review = work, work.review
        self.charging.adopt(work, self.stops)

    def handling(self, transfer: Transfer) -> Handling:
        """What its vehicle is told to do."""
        state, stop = self._state, transfer.stop
        vehicle = next(name for name, own in state.shift.transfers.items() if own is transfer)
        fleet = state.shop.fleet_of(vehicle)
        seconds = 0.0 if fleet.confirm_handling else stop.seconds(fleet)
        if stop.kind == "charge":
            seconds = transfer.expected_seconds
        id = f"{state.shift.id}-{transfer.first_number or stop.number}"
        return Handling(id, stop.kind, stop.job, stop.station, seconds)

    def why_no_room(self, stop: Stop) -> str | None:
        """What keeps this unloading from beginning at a machine with little room."""
        state, machine = self._state, stop.station
        if not (stop.takes_room and (capacity := state.machine(machine).capacity)):
            return None
        if len(there := state.parts_at(machine)) >= capacity:
            return f"for room at {machine}, which holds {', '.join(there)}"
        first = self._arrivals[machine][0]
        return None if first is stop else f"for {first.job} to be unloaded at {machine} first"

    def step(self, vehicles: Mapping[str, VehicleView], may_begin: bool) -> None:
        """End what is over and, if `may_begin`, begin what is next."""
        self.wake_at = math.inf
        self._end_transfers(vehicles)
        self._end_operations()
        self._end_setups()
        # A search takes a charging vehicle to be charging still.
        self.charging.step(vehicles, self.stops, may_end=may_begin)
        if may_begin:
            self._begin_operations()
            self._begin_transfers(vehicles)
            self._review_plan()

    def _has_trips(self) -> bool:
        return any(stop.job for stops in self.stops.values() for stop in stops)

    def _review_plan(self) -> None:
        """Ask for the work that the plan has left out, once there is a chance for it."""
        state, review = self._state, self._review
        passed = state.shift.passed.items() if review.after_stops else ()
        freed = (m for m, parts in review.full_machines.items() if len(state.parts_at(m)) < parts)
        if state.time >= review.at - SAME_TIME:
            reason = "a part that cannot go on has waited long enough"
        elif vehicle := next(
            (v for v, n in passed if n >= review.after_stops.get(v, math.inf)), None
        ):
            reason = f"{vehicle} has gone as far with its part as was planned"
        elif machine := next(freed, None):
            reason = f"a part has left {machine}"
        else:
            return
        self._review = Review()
        self._replan(reason)

    def _end_transfers(self, vehicles: Mapping[str, VehicleView]) -> None:
        for vehicle, transfer in self._state.shift.transfers.items():
            view = vehicles.get(vehicle)
            if view is None or transfer.stop.kind == "charge":
                continue
            handling = self.handling(transfer)
            is_done = view.handled == handling.id
            if is_done and (transfer.confirmed or not self.needs_confirmation(vehicle)):
                self._state.transfer_finished(vehicle)
            elif handling.seconds > LONG_HANDLING:
                self._is_time(transfer.began + handling.seconds)

    def _end_operations(self) -> None:
        state = self._state
        for machine, name in state.jobs_in_work().items():
            end = state.jobs[name].operation_end
            if state.machine(machine).confirm:  # The command ends it.
                if (overdue := state.time - end) > HELD_UP:
                    self._note_delay(machine, f"{machine} is {overdue:.0f} s late", overdue)
            elif self._is_time(end):
                state.operation_finished(name, end)

    def _end_setups(self) -> None:
        for machine, tooling in self._state.shift.toolings.items():
            if tooling.changeover and self._is_time(tooling.changeover.end):
                self._state.setup_finished(machine)

    def _begin_operations(self) -> None:
        unavailable = {*self._state.jobs_in_work(), *self._state.shift.machines_down}
        for machine, queue in self.queues.items():
            if machine not in unavailable:
                self._begin_operation(machine, queue)

    def _begin_operation(self, machine: str, queue: deque[QueuedOperation]) -> None:
        state = self._state
        while queue and self._is_obsolete(queue[0]):
            queue.popleft()
        if not queue or self._is_being_set_up(machine, name := queue[0].job):
            return
        if not self._is_ready(name, queue[0].step, machine):
            return
        end = state.time + state.jobs[name].operation_seconds
        if self._waits_for_maintenance(machine, name, end):
            return
        queue.popleft()
        state.operation_started(name)
        self._next_replan.pop(machine, None)
        self.wake_at = min(self.wake_at, end)

    def _is_being_set_up(self, machine: str, name: str) -> bool:
        """Begins the setup for this job, if it needs one."""
        state = self._state
        tooling, rules = state.shift.toolings.get(machine), state.machine(machine)
        if tooling is None or tooling.changeover:
            return tooling is not None
        family = state.family_of(name)
        is_set_up = tooling.is_fresh and tooling.family == family
        end = state.time + (0.0 if is_set_up else rules.setup_time(tooling.family, family))
        # A setup for a job that then did not come is no short cut.
        end = max(end, tooling.last_end + rules.setup_time(tooling.last_family, family))
        if self._is_time(end):
            return False
        state.setup_started(machine, name, end)
        return True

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
        if stop.kind == "charge":
            return stop.station not in state.shift.failed_chargers
        is_on_board = stop.job in state.jobs and state.jobs[stop.job].carrier == vehicle
        return is_on_board and not self.why_no_room(stop)

    def _begin_transfer(self, vehicle: str, stop: Stop) -> None:
        if stop.kind == "charge":
            self.charging.begin(vehicle, stop)
            return
        shop, fleet = self._state.shop, self._state.shop.fleet_of(vehicle)
        if stop.takes_room:
            self._arrivals[stop.station].remove(stop)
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
