"""What a running fleet tells people: `/fleet/status` and `/fleet/events`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from shopfleet.model.geometry import Point, Pose

Phase = Literal["starting", "planning", "ready", "running", "stopped", "finished"]
"""`ready` waits for the `start` command; `stopped` is the emergency stop."""


@dataclass(frozen=True)
class VehicleStatus:
    """What a vehicle is doing, or why it stands."""

    state: str
    """One word: idle, driving, waiting, loading, unloading, charging, held, obstacle, lost,
    fault, silent or out."""
    detail: str
    pose: Pose | None = None
    load: str | None = None
    waits_for: str | None = None
    """Another vehicle."""
    granted: tuple[Point, ...] = ()
    planned: tuple[Point, ...] = ()
    """The next part of its route, beyond the grant."""
    warning: str = ""
    """What an operator should mend, although the vehicle drives on."""
    charge: float | None = None
    """Of its battery, from 0 to 1; None while that is unknown."""


@dataclass(frozen=True)
class MachineStatus:
    """What a machine is doing, and for which job."""

    state: Literal["idle", "setup", "working", "down", "maintenance"]
    detail: str = ""
    job: str | None = None
    parts: int | None = None
    capacity: int | None = None
    """These two: how many parts take room at it, and how many may. None if there is no limit."""


@dataclass(frozen=True)
class JobStatus:
    """Where a job's part is, how far it has got, and what it waits for."""

    state: Literal["waiting", "moving", "processing", "completed", "cancelled"]
    detail: str = ""
    place: str | None = None
    """A station or a vehicle."""
    operations_done: int = 0
    operations: int = 0
    due: float | None = None
    lateness: float | None = None
    """Seconds past `due` at which it ended, or is expected to; 0 if it is in time."""


@dataclass(frozen=True)
class Status:
    """The whole shop at one moment."""

    time: float
    """Seconds since the run began."""
    phase: Phase
    detail: str
    vehicles: dict[str, VehicleStatus]
    machines: dict[str, MachineStatus]
    jobs: dict[str, JobStatus]
    """Every open job, and the latest that ended."""
    completed: int = 0
    cancelled: int = 0
    expected_makespan: float | None = None
    closed_lanes: tuple[tuple[str, str], ...] = ()
    late: int = 0
    """How many of the completed jobs ended after their due date."""


@dataclass(frozen=True)
class FleetEvent:
    """An answer to a command (`accepted`, `refused`), or something that happened."""

    time: float
    event: str
    message: str
    id: str | None = None
    """The id of the command that it answers."""
    about: dict[str, str | int | float] = field(default_factory=dict)
    """Such as job, index, machine and vehicle."""
