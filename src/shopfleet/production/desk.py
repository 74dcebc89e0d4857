"""Takes the live commands: each is applied whole or refused with the reason."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TypeVar

from shopfleet.files.parsing import limits
from shopfleet.model import commands
from shopfleet.model.dispatch import VehicleView, lane_key
from shopfleet.model.emergency_stop import EMERGENCY_STOP
from shopfleet.model.errors import InputError
from shopfleet.model.status import FleetEvent
from shopfleet.production.ledger import Ledger
from shopfleet.production.state import OpenJob

Item = TypeVar("Item")
AT_THE_STATION = 0.5
"""Metres."""

SCRIPTED = "events file of "
"""Marks the origin of a stop that no operator gave."""


class Desk:
    def __init__(self, ledger: Ledger, session: str, simulated: bool) -> None:
        self._session = session
        self._ledger, self._shop, self._simulated = ledger, ledger.shop, simulated
        self.faults: list[commands.Fault] = []
        """Accepted, and not yet passed on to the simulator."""

    def take(
        self, request: commands.Request, vehicles: Mapping[str, VehicleView], scripted: bool
    ) -> None:
        """Apply the command, store it, and only then queue its answer."""
        ledger = self._ledger
        if request.id is not None and (answer := ledger.journal.answer(request.id)):
            ledger.events.append(replace(answer, about={"repeated": 1}))
            return
        position = len(ledger.events)
        try:
            if request.at is not None and request.at > ledger.time:
                raise InputError("`at` is for events files: send the command when it is due")
            answer = FleetEvent(
                ledger.time, "accepted", self._apply(request.command, vehicles, scripted)
            )
        except InputError as error:
            answer = FleetEvent(ledger.time, "refused", str(error))
        answer = replace(answer, id=request.id)
        if request.id is not None:
            ledger.journal.put_answer(request.id, answer)
        ledger.commit()
        ledger.events.insert(position, answer)

    def _apply(
        self, command: commands.Command, vehicles: Mapping[str, VehicleView], scripted: bool
    ) -> str:
        shift = self._ledger.shift
        match command:
            case commands.Confirm(machine=str(machine)):
                return self._confirm_operation(machine, command.job)
            case commands.Confirm():
                return self._confirm_transfer(command.vehicle or "", command.job)
            case commands.EmergencyStop(stopped=True):
                shift.latch = shift.latch.pressed((SCRIPTED if scripted else "") + self._session)
                return EMERGENCY_STOP
            case commands.EmergencyStop():
                return self._release(scripted, has_heard_manager=bool(vehicles))
            case commands.Start():
                shift.started = True
                return "the fleet is started"
            case commands.Stall() | commands.Silence() | commands.Obstacle():
                return self._inject(command)
            case commands.AddJobs():
                change = self._add_jobs(command)
            case commands.CancelJob(job):
                change = self._cancel(job)
            case commands.SetMachine():
                change = self._set_machine(command)
            case commands.SetVehicle():
                change = self._set_vehicle(command, vehicles.get(command.vehicle))
            case commands.SetLane():
                change = self._set_lane(command)
            case commands.PartAt():
                change = self._move_part(command, vehicles)
        self._ledger.replan_for = change
        return change

    def _release(self, scripted: bool, has_heard_manager: bool) -> str:
        shift = self._ledger.shift
        if not (shift.latch.stopped or has_heard_manager):
            raise InputError(
                "the planner knows of no emergency stop, and has not heard the traffic manager "
                "yet: send this again once it has"
            )
        shift.latch = shift.latch.released(lambda origin: not scripted or SCRIPTED in origin)
        if shift.latch.stopped:
            return "an operator's emergency stop still holds: an events file lifts only its own"
        return "the emergency stop is released"

    def _add_jobs(self, command: commands.AddJobs) -> str:
        ledger = self._ledger
        if len(ledger.jobs) + len(command.jobs) > limits.JOBS:
            raise InputError(f"at most {limits.JOBS:,} jobs can be open at once")
        for name, job in command.jobs.items():
            if name in ledger.jobs or ledger.journal.outcome(name):
                raise InputError(f"there is a job {name} already")
            for machine in (machine for operation in job.operations for machine in operation):
                _require(machine, self._shop.stations, f"{name}: machine")
        for name, job in command.jobs.items():
            ledger.add(name, job)
        ledger.shift.takes_orders = True
        return f"added {_listed(command.jobs)}"

    def _cancel(self, name: str) -> str:
        if self._open_job(name).cancelled:
            raise InputError(f"{name} is cancelled already")
        self._ledger.cancel(name)
        out = name in self._ledger.jobs
        return f"{name} is cancelled" + ("; its part will be taken away" if out else "")

    def _set_machine(self, command: commands.SetMachine) -> str:
        ledger, machine = self._ledger, command.machine
        _require(machine, self._shop.stations, "machine")
        _set_member(ledger.shift.machines_down, machine, not command.up)
        if not command.up and (name := self._working_on(machine)):
            ledger.interrupt_operation(name)
        return f"{machine} is {'up' if command.up else 'down'}"

    def _set_vehicle(self, command: commands.SetVehicle, view: VehicleView | None) -> str:
        shift, vehicle = self._ledger.shift, command.vehicle
        _require(vehicle, self._shop.vehicles, "vehicle")
        transfer, pose = shift.transfers.get(vehicle), view and view.status.pose
        if command.in_service and transfer and pose:
            stop = transfer.stop
            station = self._shop.require_map().nodes[self._shop.stations[stop.station]]
            if math.dist(station, pose[:2]) > AT_THE_STATION:
                raise InputError(
                    f"{vehicle} was {stop.kind}ing {stop.job} at {stop.station} and has been "
                    "moved: say where the part is with part_at first"
                )
        _set_member(shift.vehicles_out, vehicle, not command.in_service)
        if command.in_service:
            shift.admissions[vehicle] = shift.admissions.get(vehicle, 0) + 1
        return f"{vehicle} is {'in' if command.in_service else 'out of'} service"

    def _set_lane(self, command: commands.SetLane) -> str:
        roadmap, (start, end) = self._shop.require_map(), command.nodes
        if (start, end) not in roadmap.arcs and (end, start) not in roadmap.arcs:
            raise InputError(f"there is no lane between {start} and {end}")
        _set_member(self._ledger.shift.closed_lanes, lane_key(start, end), not command.open)
        return f"the lane between {start} and {end} is {'open' if command.open else 'closed'}"

    def _move_part(self, command: commands.PartAt, vehicles: Mapping[str, VehicleView]) -> str:
        ledger, name = self._ledger, command.job
        job = self._open_job(name)
        _require(command.station, self._shop.stations, "station")
        if job.working_since is not None:
            raise InputError(f"{job.place} is working on {name}")
        vehicle = job.carrier or ledger.handler_of(name)
        if vehicle and vehicle not in ledger.shift.vehicles_out:
            view = vehicles.get(vehicle)
            if view is None or not view.is_stopped:
                raise InputError(f"{vehicle} has {name} and is in service: send vehicle_out first")
        ledger.move_by_hand(name, command.station)
        return f"{name} is at {command.station}"

    def _confirm_operation(self, machine: str, meant: str | None) -> str:
        _require(machine, self._shop.stations, "machine")
        if machine not in self._shop.machines or not self._shop.machines[machine].confirm:
            raise InputError(f"{machine} ends its operations by the clock: it has no `confirm`")
        name = self._working_on(machine)
        if name is None or meant not in (None, name):
            raise InputError(f"{machine} is not working on {meant or 'anything'}")
        self._ledger.end_operation(name, self._ledger.time)
        return f"{machine} has finished {name}"

    def _confirm_transfer(self, vehicle: str, meant: str | None) -> str:
        _require(vehicle, self._shop.vehicles, "vehicle")
        if not self._shop.fleet.confirm_handling:
            raise InputError("loading ends by the clock: the fleet has no `confirm_handling`")
        transfers = self._ledger.shift.transfers
        transfer = transfers.get(vehicle)
        if transfer is None or meant not in (None, transfer.stop.job):
            raise InputError(f"{vehicle} is not loading or unloading {meant or 'anything'}")
        transfers[vehicle] = replace(transfer, confirmed=True)
        return f"{vehicle} has {transfer.stop.kind}ed {transfer.stop.job}"

    def _inject(self, fault: commands.Fault) -> str:
        word = type(fault).__name__.lower()
        if not self._simulated:
            raise InputError(f"{word} is for simulated fleets only")
        if not isinstance(fault, commands.Obstacle):
            _require(fault.vehicle, self._shop.vehicles, "vehicle")
            word += f" of {fault.vehicle}"
        self.faults.append(fault)
        return f"{word} for {fault.seconds:g} s"

    def _open_job(self, name: str) -> OpenJob:
        if name not in self._ledger.jobs:
            outcome = self._ledger.journal.outcome(name)
            raise InputError(
                f"{name} is {outcome} already" if outcome else f"there is no job {name}"
            )
        return self._ledger.jobs[name]

    def _working_on(self, machine: str) -> str | None:
        jobs = self._ledger.jobs.items()
        return next(
            (n for n, j in jobs if j.place == machine and j.working_since is not None), None
        )


def _require(name: str, known: Collection[str], kind: str) -> None:
    if name not in known:
        raise InputError(f"{kind} {name} is unknown: the shop has {_listed(known)}")


def _listed(names: Collection[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(list(names)[:most]) + more


def _set_member(items: list[Item], item: Item, member: bool) -> None:
    if member and item not in items:
        items.append(item)
    elif not member and item in items:
        items.remove(item)
