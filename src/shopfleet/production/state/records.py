"""What the live shop's state is made of. `ShopState` replaces these; nothing changes one in place.

The state file stores them under their field names: keep each name, and give a new field a default.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from shopfleet.model.dispatch import LaneKey
from shopfleet.model.emergency_stop import StopLatch
from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import Pose
from shopfleet.model.shop import Job, Vehicle

Outcome = Literal["completed", "cancelled"]


@dataclass(frozen=True)
class OpenJob:
    """A job that has been ordered, where its part is, and how far it has got."""

    job: Job
    place: str
    """The station where its part is, or where its carrier picked it up."""
    done: int = 0
    """The number of operations that are finished."""
    carrier: str | None = None
    """The vehicle that has its part on board."""
    picked_up: float = 0.0
    working_since: float | None = None
    """Set while a machine works on it."""
    cancelled: bool = False

    @property
    def is_in_work(self) -> bool:
        return self.working_since is not None

    @property
    def step(self) -> int:
        """The index of its next trip. A cancelled job has only the last one left."""
        return len(self.job.operations) if self.cancelled else self.done

    @property
    def operation_seconds(self) -> float:
        """How long its next or running operation takes on the machine where its part is."""
        return self.job.operations[self.done][self.place]

    @property
    def operation_end(self) -> float:
        """When the running operation should end."""
        assert self.working_since is not None
        return self.working_since + self.operation_seconds


@dataclass(frozen=True)
class Stop:
    """One loading or unloading in a vehicle's itinerary."""

    number: int
    """Rises through all plans of the run."""
    kind: Literal["load", "unload"]
    job: str
    index: int
    """Of the job's trip that it begins or ends."""
    station: str

    def seconds(self, fleet: Fleet) -> float:
        return fleet.load_time if self.kind == "load" else fleet.unload_time


@dataclass(frozen=True)
class Transfer:
    """A stop that has begun. The vehicle stays until it ends, whatever is replanned."""

    stop: Stop
    began: float
    confirmed: bool = False


@dataclass(frozen=True)
class Shift:
    """All that is known of a run, apart from its jobs. It lasts through restarts."""

    id: str
    origin: float | None = None
    """The fleet's clock at time 0. None until a plan is adopted and the fleet is started."""
    time: float = 0.0
    started: bool = False
    """Whether an operator has let the fleet move."""
    latch: StopLatch = field(default_factory=StopLatch)
    attended: bool = False
    """Whether anyone has commanded the fleet from outside."""
    machines_down: tuple[str, ...] = ()
    vehicles_out: tuple[str, ...] = ()
    closed_lanes: tuple[LaneKey, ...] = ()
    admissions: Mapping[str, int] = field(default_factory=dict)
    """How often an operator has put each vehicle in service."""
    events_played: int = 0
    """Of the events file."""
    stops_issued: int = 0
    """The highest number that a stop has been given."""
    passed: Mapping[str, int] = field(default_factory=dict)
    """The number of the last stop at which each vehicle is done."""
    transfers: Mapping[str, Transfer] = field(default_factory=dict)
    """By vehicle."""
    poses: Mapping[str, Pose] = field(default_factory=dict)
    """Where each vehicle was last seen."""
    planned_makespan: float | None = None
    """Of the first plan. None until there is one."""
    takes_orders: bool = False
    """Whether jobs were added live. Flow time then counts beside the makespan."""
    completed: int = 0
    cancelled: int = 0
    vehicles_added: Mapping[str, Vehicle] = field(default_factory=dict)
    vehicles_removed: tuple[str, ...] = ()
    """These two: how the fleet differs from that of the shop file."""
