"""A plan, and the record of a run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from shopfleet.model.shop import Job, Vehicle

PLAN_FORMAT = 1


@dataclass(frozen=True, slots=True)
class Operation:
    """When, and on which machine, one operation of a job is done."""

    job: str
    index: int
    machine: str
    start: float
    end: float


@dataclass(frozen=True, slots=True)
class Trip:
    """A vehicle brings a job's part to operation `index`, or after the last one to be unloaded."""

    job: str
    index: int
    vehicle: str
    origin: str
    destination: str
    pickup: float
    dropoff: float


@dataclass(frozen=True, slots=True)
class Visit:
    """A vehicle's stay at one node of its route."""

    node: str
    arrive: float
    depart: float


@dataclass(frozen=True, slots=True)
class Charge:
    """A vehicle's stay on a charger, while it charges."""

    vehicle: str
    node: str
    start: float
    end: float
    level: float | None = None
    """The battery's charge at the end."""


@dataclass(frozen=True)
class Conflict:
    """A meeting that shortest paths would have had, and what the plan does about it."""

    kind: str
    """One of node, opposite and following."""
    vehicles: tuple[str, str]
    nodes: tuple[str, ...]
    time: float
    resolution: str
    """One of wait, detour and step aside."""
    yielding: str


Routes = Mapping[str, tuple[Visit, ...]]


@dataclass(frozen=True)
class Plan:
    """The times of all operations and trips and, with a map, each vehicle's route."""

    makespan: float
    operations: tuple[Operation, ...]
    trips: tuple[Trip, ...]
    routes: Routes | None = None
    lower_bound: float | None = None
    method: str | None = None
    convergence: tuple[tuple[float, float], ...] = field(default=(), compare=False)
    """(seconds, makespan) at each improvement. Not in the file, so that equal plans save alike."""
    conflicts: tuple[Conflict, ...] | None = None
    cost: float | None = None
    """The makespan, plus what priorities and lateness cost. None if the plan's file has none."""
    charges: tuple[Charge, ...] | None = None
    """None where no vehicle has a battery."""
    cost_bound: float | None = field(default=None, compare=False)
    """No plan costs less. It is not in the file."""

    @property
    def job_ends(self) -> dict[str, float]:
        """When the last operation or trip of each job ends."""
        ends = [(operation.end, operation.job) for operation in self.operations]
        ends += [(trip.dropoff, trip.job) for trip in self.trips]
        return {job: end for end, job in sorted(ends)}

    @property
    def gap(self) -> float | None:
        """How far the makespan may lie above the optimum, as a share of the lower bound."""
        return self.makespan / self.lower_bound - 1 if self.lower_bound else None

    def to_dict(self) -> dict[str, Any]:
        """The content of the plan file."""
        document: dict[str, Any] = {"format": PLAN_FORMAT, "makespan": self.makespan}
        optional = {"cost": self.cost, "lower_bound": self.lower_bound, "method": self.method}
        document |= {key: value for key, value in optional.items() if value is not None}
        document["operations"] = [asdict(operation) for operation in self.operations]
        document["trips"] = [
            {
                "job": trip.job,
                "index": trip.index,
                "vehicle": trip.vehicle,
                "from": trip.origin,
                "to": trip.destination,
                "pickup": trip.pickup,
                "dropoff": trip.dropoff,
            }
            for trip in self.trips
        ]
        if self.routes is not None:
            document["routes"] = {
                vehicle: [{"node": v.node, "arrive": v.arrive, "depart": v.depart} for v in route]
                for vehicle, route in self.routes.items()
            }
        if self.charges is not None:
            document["charges"] = [asdict(charge) for charge in self.charges]
        if self.conflicts is not None:
            document["conflicts"] = [asdict(conflict) for conflict in self.conflicts]
        return document


@dataclass(frozen=True)
class Run:
    """What really happened."""

    actual: Plan
    planned: Plan | None
    """The first plan, where it is known."""
    planned_makespan: float
    min_distance: float | None
    """Between true positions; None where they are unknown or there is one vehicle."""
    completed: tuple[str, ...]
    cancelled: tuple[str, ...]
    unfinished: tuple[str, ...]
    min_charge: float | None = None
    """The lowest that any battery has been; None where no vehicle has one."""
    added_jobs: Mapping[str, Job] = field(default_factory=dict)
    """Those that the shop file lacks. None has a `release` before the time of its order."""
    added_vehicles: Mapping[str, Vehicle] = field(default_factory=dict)
    removed_vehicles: Mapping[str, float] = field(default_factory=dict)
    """When each was taken off the floor for good."""

    @property
    def makespan(self) -> float:
        return self.actual.makespan

    def to_dict(self) -> dict[str, Any]:
        """The content of the run file."""
        changes = {
            "added_jobs": {name: asdict(job) for name, job in self.added_jobs.items()},
            "added_vehicles": {name: asdict(one) for name, one in self.added_vehicles.items()},
            "removed_vehicles": dict(self.removed_vehicles),
        }
        return self.actual.to_dict() | {
            "planned_makespan": self.planned_makespan,
            "min_distance": self.min_distance,
            **({} if self.min_charge is None else {"min_charge": self.min_charge}),
            "completed": list(self.completed),
            "cancelled": list(self.cancelled),
            "unfinished": list(self.unfinished),
            **{key: change for key, change in changes.items() if change},
        }
