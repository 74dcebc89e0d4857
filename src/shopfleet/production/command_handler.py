"""Live commands. Each is applied whole, or refused with the reason and changes nothing.

A command is stored before it is answered, and so is its answer. Its sender can therefore repeat it
under the same id until the answer comes, even across a restart, and it acts only once.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from shopfleet.files.job_check import JobCheck
from shopfleet.files.parsing import limits
from shopfleet.model import commands
from shopfleet.model.dispatch import VehicleView, lane_key
from shopfleet.model.emergency_stop import EMERGENCY_STOP
from shopfleet.model.errors import InputError
from shopfleet.model.shop import Job
from shopfleet.model.status import FleetEvent
from shopfleet.production.answers import AnswerLog, describe_fault, listed
from shopfleet.production.fleet_changes import FleetChanges
from shopfleet.production.settings import PlannerSettings
from shopfleet.production.state.journal import Journal
from shopfleet.production.state.records import OpenJob, Transfer
from shopfleet.production.state.shop_state import ShopState

AT_THE_STATION = 0.5
"""Metres. A vehicle that is farther from a station has left it."""

SCRIPTED = "events file of "
"""Marks the origin of a stop that no operator gave."""


class CommandHandler:
    """Checks each command against the shop's state, and tells the state what it changes."""

    def __init__(
        self,
        state: ShopState,
        journal: Journal,
        replan: Callable[[str], None],
        *,
        session: str,
        settings: PlannerSettings,
    ) -> None:
        """`replan` is called with the reason whenever a command makes the plan out of date."""
        self._state, self._answers, self._replan = state, AnswerLog(journal), replan
        self._session, self._simulated = session, settings.simulated
        self._fleet = FleetChanges(state, settings)
        self._faults: list[commands.Fault] = []

    def handle(
        self, request: commands.Request, vehicles: Mapping[str, VehicleView], scripted: bool
    ) -> FleetEvent:
        """The answer to a command. It is `scripted` if it comes from an events file."""
        time = self._state.time
        if answer := self._answers.answer_again(request, time):
            return answer
        try:
            if request.at is not None and request.at > time:
                raise InputError("`at` is for events files: send the command when it is due")
            effect = self._apply(request.command, vehicles, scripted)
            answer = FleetEvent(time, "accepted", effect, request.id)
        except InputError as error:
            answer = FleetEvent(time, "refused", str(error), request.id)
        self._answers.store(request, answer)
        self._state.commit()
        return answer

    def is_worth_delaying(
        self, command: commands.Command, vehicles: Mapping[str, VehicleView]
    ) -> bool:
        """Whether a command of an events file would be refused now, but not in a moment."""
        return isinstance(command, commands.AddVehicle) and self._fleet.is_worth_delaying(
            command, vehicles
        )

    def take_faults(self) -> list[commands.Fault]:
        """Those accepted since the last call, for the simulator."""
        faults, self._faults = self._faults, []
        return faults

    def _apply(
        self, command: commands.Command, vehicles: Mapping[str, VehicleView], scripted: bool
    ) -> str:
        """Says what the command has done, or raises InputError before it does anything."""
        match command:
            # These leave the plan as it is.
            case commands.Confirm(machine=str(machine)):
                return self._confirm_operation(machine, command.job)
            case commands.Confirm():
                return self._confirm_transfer(command.vehicle or "", command.job)
            case commands.EmergencyStop(stopped=True):
                self._state.emergency_stop_pressed((SCRIPTED if scripted else "") + self._session)
                return EMERGENCY_STOP
            case commands.EmergencyStop():
                return self._release_stop(scripted, has_heard_manager=bool(vehicles))
            case commands.Start():
                self._state.fleet_started()
                return "the fleet is started"
            case commands.Stall() | commands.Silence() | commands.Obstacle():
                return self._inject(command)
            # These call for a new one.
            case commands.AddJobs(jobs):
                effect = self._add_jobs(jobs)
            case commands.CancelJob(job):
                effect = self._cancel(job)
            case commands.SetMachine():
                effect = self._set_machine(command)
            case commands.SetVehicle(vehicle, in_service=True):
                effect = self._put_in(vehicle, vehicles.get(vehicle))
            case commands.SetVehicle(vehicle):
                effect = self._take_out(vehicle)
            case commands.AddVehicle(name, added):
                self._fleet.check_addition(command, vehicles)
                self._state.vehicle_added(name, added)
                effect = f"{name} is added at {added.home}"
            case commands.RemoveVehicle(vehicle):
                effect = self._remove(vehicle, vehicles.get(vehicle))
            case commands.SetLane():
                effect = self._set_lane(command)
            case commands.PartAt(job, station):
                effect = self._move_part(job, station, vehicles)
        self._replan(effect)
        return effect

    def _release_stop(self, scripted: bool, has_heard_manager: bool) -> str:
        state = self._state
        if not (state.shift.latch.stopped or has_heard_manager):
            raise InputError(
                "the planner knows of no emergency stop, and has not heard the traffic manager "
                "yet: send this again once it has"
            )
        state.emergency_stop_released(lambda origin: not scripted or SCRIPTED in origin)
        if state.shift.latch.stopped:
            return "an operator's emergency stop still holds: an events file lifts only its own"
        return "the emergency stop is released"

    def _add_jobs(self, jobs: Mapping[str, Job]) -> str:
        state = self._state
        if len(state.jobs) + len(jobs) > limits.JOBS:
            raise InputError(f"at most {limits.JOBS:,} jobs can be open at once")
        check = JobCheck(state.shop_with_removed)
        for name, job in jobs.items():
            if name in state.jobs or state.outcome_of(name):
                raise InputError(f"there is a job {name} already")
            if objection := check.objection(name, job):
                raise InputError(objection)
        # So the run file can tell how long each has taken.
        state.jobs_ordered(
            {name: replace(job, release=max(job.release, state.time)) for name, job in jobs.items()}
        )
        return f"added {listed(jobs)}"

    def _cancel(self, name: str) -> str:
        if self._open_job(name).cancelled:
            raise InputError(f"{name} is cancelled already")
        self._state.job_cancelled(name)
        is_in_the_shop = name in self._state.jobs
        return f"{name} is cancelled" + ("; its part will be taken away" if is_in_the_shop else "")

    def _set_machine(self, command: commands.SetMachine) -> str:
        _require(command.machine, self._state.shop.stations, "machine")
        if command.up:
            self._state.machine_came_up(command.machine)
        else:
            self._state.machine_went_down(command.machine)
        return f"{command.machine} is {'up' if command.up else 'down'}"

    def _take_out(self, vehicle: str) -> str:
        _require(vehicle, self._state.shop.vehicles, "vehicle")
        self._state.vehicle_taken_out(vehicle)
        return f"{vehicle} is out of service"

    def _remove(self, vehicle: str, view: VehicleView | None) -> str:
        _require(vehicle, self._state.shop.vehicles, "vehicle")
        self._fleet.check_removal(vehicle, view)
        self._state.vehicle_removed(vehicle)
        return f"{vehicle} is removed"

    def _put_in(self, vehicle: str, view: VehicleView | None) -> str:
        _require(vehicle, self._state.shop.vehicles, "vehicle")
        transfer, pose = self._part_transfer(vehicle), view and view.status.pose
        if transfer and pose:
            stop, shop = transfer.stop, self._state.shop
            station = shop.require_map().nodes[shop.stations[stop.station]]
            if math.dist(station, (pose.x, pose.y)) > AT_THE_STATION:
                raise InputError(
                    f"{vehicle} was {stop.kind}ing {stop.job} at {stop.station} and has been "
                    "moved: say where the part is with part_at first"
                )
        self._state.vehicle_put_in(vehicle)
        return f"{vehicle} is in service"

    def _set_lane(self, command: commands.SetLane) -> str:
        roadmap, (start, end) = self._state.shop.require_map(), command.nodes
        if (start, end) not in roadmap.arcs and (end, start) not in roadmap.arcs:
            raise InputError(f"there is no lane between {start} and {end}")
        if command.open:
            self._state.lane_opened(lane_key(start, end))
        else:
            self._state.lane_closed(lane_key(start, end))
        return f"the lane between {start} and {end} is {'open' if command.open else 'closed'}"

    def _move_part(self, name: str, station: str, vehicles: Mapping[str, VehicleView]) -> str:
        state, job = self._state, self._open_job(name)
        _require(station, self._state.shop.stations, "station")
        if job.is_in_work:
            raise InputError(f"{job.place} is working on {name}")
        vehicle = job.carrier or state.handler_of(name)
        if vehicle and vehicle not in state.shift.vehicles_out:
            view = vehicles.get(vehicle)
            if view is None or not view.is_stopped:
                raise InputError(f"{vehicle} has {name} and is in service: send vehicle_out first")
        state.part_moved_by_hand(name, station)
        return f"{name} is at {station}"

    def _confirm_operation(self, machine: str, meant: str | None) -> str:
        _require(machine, self._state.shop.stations, "machine")
        if not self._state.machine(machine).confirm:
            raise InputError(f"{machine} ends its operations by the clock: it has no `confirm`")
        name = self._state.jobs_in_work().get(machine)
        if name is None or meant not in (None, name):
            raise InputError(f"{machine} is not working on {meant or 'anything'}")
        self._state.operation_finished(name, self._state.time)
        return f"{machine} has finished {name}"

    def _confirm_transfer(self, vehicle: str, meant: str | None) -> str:
        _require(vehicle, self._state.shop.vehicles, "vehicle")
        if not self._state.shop.fleet_of(vehicle).confirm_handling:
            raise InputError(f"loading ends by the clock: {vehicle} has no `confirm_handling`")
        transfer = self._part_transfer(vehicle)
        if transfer is None or meant not in (None, transfer.stop.job):
            raise InputError(f"{vehicle} is not loading or unloading {meant or 'anything'}")
        self._state.transfer_confirmed(vehicle)
        return f"{vehicle} has {transfer.stop.kind}ed {transfer.stop.job}"

    def _inject(self, fault: commands.Fault) -> str:
        if not self._simulated:
            raise InputError(f"{type(fault).__name__.lower()} is for simulated fleets only")
        if not isinstance(fault, commands.Obstacle):
            _require(fault.vehicle, self._state.shop.vehicles, "vehicle")
        self._faults.append(fault)
        return describe_fault(fault)

    def _part_transfer(self, vehicle: str) -> Transfer | None:
        transfer = self._state.shift.transfers.get(vehicle)
        return transfer if transfer and transfer.stop.kind != "charge" else None

    def _open_job(self, name: str) -> OpenJob:
        if name in self._state.jobs:
            return self._state.jobs[name]
        outcome = self._state.outcome_of(name)
        raise InputError(f"{name} is {outcome} already" if outcome else f"there is no job {name}")


def _require(name: str, known: Collection[str], kind: str) -> None:
    if name not in known:
        raise InputError(f"{kind} {name} is unknown: the shop has {listed(known)}")
