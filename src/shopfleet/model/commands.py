"""The live commands. Each docstring gives the words that users type."""

from __future__ import annotations

from dataclasses import dataclass

from shopfleet.model.shop import Job, Vehicle


@dataclass(frozen=True)
class AddJobs:
    """`add_jobs`. A job's release counts from the start of the run."""

    jobs: dict[str, Job]


@dataclass(frozen=True)
class CancelJob:
    """`cancel_job`."""

    job: str


@dataclass(frozen=True)
class SetMachine:
    """`machine_down` and `machine_up`."""

    machine: str
    up: bool


@dataclass(frozen=True)
class SetVehicle:
    """`vehicle_out` and `vehicle_in`."""

    vehicle: str
    in_service: bool


@dataclass(frozen=True)
class AddVehicle:
    """`add_vehicle: {agv9: {home: "3"}}`: it has been put there."""

    name: str
    vehicle: Vehicle


@dataclass(frozen=True)
class RemoveVehicle:
    """`remove_vehicle`: it has been taken off the floor."""

    vehicle: str


@dataclass(frozen=True)
class SetLane:
    """`close_lane` and `open_lane`: both directions."""

    nodes: tuple[str, str]
    open: bool


@dataclass(frozen=True)
class PartAt:
    """`part_at: {job, station}`: an operator took the part off a stopped vehicle."""

    job: str
    station: str


@dataclass(frozen=True)
class Confirm:
    """`confirm: {machine: M1}` or `confirm: {vehicle: agv1}`, optionally with the `job` meant."""

    machine: str | None = None
    vehicle: str | None = None
    job: str | None = None


@dataclass(frozen=True)
class EmergencyStop:
    """`emergency_stop: true`, and `false` to release."""

    stopped: bool


@dataclass(frozen=True)
class Start:
    """`start`, or `start: true`: the operator lets a real fleet move."""


@dataclass(frozen=True)
class Stall:
    """`stall`: the vehicle's wheels stop."""

    vehicle: str
    seconds: float


@dataclass(frozen=True)
class Silence:
    """`silence`: the vehicle's grants and reports are lost."""

    vehicle: str
    seconds: float


@dataclass(frozen=True)
class Obstacle:
    """`obstacle`: a disc appears on the floor."""

    x: float
    y: float
    radius: float
    seconds: float


Fault = Stall | Silence | Obstacle
"""The commands that only a simulated fleet takes."""

Command = (
    AddJobs
    | CancelJob
    | SetMachine
    | SetVehicle
    | AddVehicle
    | RemoveVehicle
    | SetLane
    | PartAt
    | Confirm
    | EmergencyStop
    | Start
    | Fault
)


@dataclass(frozen=True)
class Request:
    """A command as it was sent. Its repeat under one `id` has no second effect."""

    command: Command
    id: str | None = None
    at: float | None = None
    """In an events file: seconds from the start of the run."""
