"""The live shop's state, as the journal stores it. A new field needs a default."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from shopfleet.model.dispatch import LaneKey
from shopfleet.model.emergency_stop import StopLatch
from shopfleet.model.geometry import Pose
from shopfleet.model.shop import Job

Outcome = Literal["completed", "cancelled"]


@dataclass(frozen=True)
class OpenJob:
    job: Job
    place: str
    """The station where its part is, or where its carrier picked it up."""
    done: int = 0
    """The number of operations that are finished."""
    carrier: str | None = None
    picked_up: float = 0.0
    working_since: float | None = None
    """Set while a machine works on it."""
    cancelled: bool = False

    @property
    def step(self) -> int:
        """The index of its next trip."""
        return len(self.job.operations) if self.cancelled else self.done

    @property
    def due(self) -> float:
        """When the running operation should end."""
        assert self.working_since is not None
        return self.working_since + self.job.operations[self.done][self.place]


@dataclass(frozen=True)
class Stop:
    """One loading or unloading in a vehicle's itinerary."""

    number: int
    kind: Literal["load", "unload"]
    job: str
    index: int
    station: str


@dataclass(frozen=True)
class Transfer:
    """A stop that has begun. The vehicle stays until it ends, whatever is replanned."""

    stop: Stop
    began: float
    confirmed: bool = False


@dataclass
class Shift:
    """All but the jobs. Times count from `origin` on the fleet's clock."""

    id: str
    origin: float | None = None
    """None until the first plan is adopted and the fleet is started."""
    time: float = 0.0
    started: bool = False
    latch: StopLatch = field(default_factory=StopLatch)
    attended: bool = False
    """Whether anyone has commanded the fleet from outside."""
    machines_down: list[str] = field(default_factory=list)
    vehicles_out: list[str] = field(default_factory=list)
    closed_lanes: list[LaneKey] = field(default_factory=list)
    admissions: dict[str, int] = field(default_factory=dict)
    events_played: int = 0
    stops_issued: int = 0
    passed: dict[str, int] = field(default_factory=dict)
    transfers: dict[str, Transfer] = field(default_factory=dict)
    poses: dict[str, Pose] = field(default_factory=dict)
    planned_makespan: float | None = None
    takes_orders: bool = False
    """Whether jobs were added live. Flow time then counts beside the makespan."""
    completed: int = 0
    cancelled: int = 0
