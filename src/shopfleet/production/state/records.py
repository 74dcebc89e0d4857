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
from shopfleet.model.shop import Job, Shop, Vehicle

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
    takes_room: bool = False
    """Whether its part counts towards the capacity of `place`."""
    last_trip: int | None = None
    """The index of the last trip that it has finished. After a set-down, that is made again."""
    ended_at: float | None = None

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

    def lateness(self, end: float) -> float | None:
        return None if self.job.due is None else round(max(0.0, end - self.job.due), 3)

    def destination(self, shop: Shop) -> str | None:
        """Where its part must go after its last operation. None if it can stay."""
        origin, destination = shop.origin_of(self.job), shop.destination_of(self.job)
        if not self.cancelled:
            return destination
        if self.carrier is None:
            is_untouched = self.done == 0 and self.place == origin
            if is_untouched or destination in (None, self.place):
                return None
        # A transport order that is called off is undone.
        return (destination or origin) if self.job.operations else origin


@dataclass(frozen=True)
class Stop:
    """One loading, unloading or charging in a vehicle's itinerary."""

    number: int
    """Rises through all plans of the run."""
    kind: Literal["load", "unload", "charge"]
    job: str
    """Empty for charging."""
    index: int
    """Of the job's trip that it begins or ends."""
    station: str
    """For charging, the charger's node."""
    takes_room: bool = False
    """Whether the part that it unloads counts towards the station's capacity."""
    level: float = 1.0
    """The charge at which charging ends."""

    def seconds(self, fleet: Fleet) -> float:
        """For which it keeps its vehicle. Charging can be broken off at any time."""
        return {"load": fleet.load_time, "unload": fleet.unload_time}.get(self.kind, 0.0)


@dataclass(frozen=True)
class Transfer:
    """A stop that has begun. The vehicle stays until it ends. A new plan ends only a charge."""

    stop: Stop
    began: float
    confirmed: bool = False
    first_number: int | None = None
    """Of the stop as which it began, if a later plan has taken it over."""
    expected_seconds: float = 0.0
    """Of a charge, when it began."""


@dataclass(frozen=True)
class Changeover:
    """A setup that is running."""

    job: str
    family: str
    end: float


@dataclass(frozen=True)
class Tooling:
    """What a machine with setups is set up for, and what it did last."""

    family: str
    is_fresh: bool = False
    """Whether it has been set up since its last operation began."""
    changeover: Changeover | None = None
    last_family: str | None = None
    last_end: float = 0.0
    """These two are of the last operation that it finished."""


@dataclass(frozen=True)
class Gauge:
    """A battery's level, and how fast it has lately fallen."""

    level: float
    """As reported, or else estimated."""
    driven: float = 0.0
    """Seconds, as a plan counts them: with no time for turns and ramps."""
    driving_loss: float = 0.0
    stood: float = 0.0
    standing_loss: float = 0.0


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
    enrolments: Mapping[str, int] = field(default_factory=dict)
    """How often a vehicle of each name has been added."""
    late: int = 0
    """How many of the completed jobs ended after their due date."""
    toolings: Mapping[str, Tooling] = field(default_factory=dict)
    """By machine, from its first operation on."""
    gauges: Mapping[str, Gauge] = field(default_factory=dict)
    """By vehicle."""
    failed_chargers: Mapping[str, float] = field(default_factory=dict)
    """Until when plans avoid each."""


def occupants(jobs: Mapping[str, OpenJob], shift: Shift) -> dict[str, str]:
    """Each job whose part takes room at a station, and that station."""
    arriving = (transfer.stop for transfer in shift.transfers.values())
    there = {name: job.place for name, job in jobs.items() if job.takes_room}
    return there | {stop.job: stop.station for stop in arriving if stop.takes_room}
