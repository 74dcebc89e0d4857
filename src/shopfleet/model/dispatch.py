"""What the production planner and the traffic manager tell each other.

New routes are handed over in three steps. The planner's directive asks for a cut. The manager
answers with where each vehicle will be a few seconds on, and grants nothing beyond. The planner
dispatches routes that begin there.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from shopfleet.model.emergency_stop import StopLatch
from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import Point, Pose
from shopfleet.model.grants import Handling
from shopfleet.model.roster import Roster
from shopfleet.model.status import VehicleStatus

LaneKey = tuple[str, str]
"""A lane's two nodes in sorted order, whichever way it is driven."""


def lane_key(start: str, end: str) -> LaneKey:
    return (start, end) if start <= end else (end, start)


@dataclass(frozen=True)
class CutRequest:
    """The planner asks where new routes may begin."""

    id: str
    seconds: float
    """How long the vehicles must be able to drive on while the planner searches."""


@dataclass(frozen=True)
class Directive:
    """The planner's standing instructions, repeated as a heartbeat."""

    planner: str
    sequence: int
    latch: StopLatch = field(default_factory=StopLatch)
    hold: str | None = None
    out: dict[str, Pose] = field(default_factory=dict)
    """The vehicles that are out of service, and where each was last seen."""
    admissions: dict[str, int] = field(default_factory=dict)
    """How often an operator has put each vehicle in service, and so vouched for its pose."""
    closed_lanes: tuple[LaneKey, ...] = ()
    passed: dict[str, int] = field(default_factory=dict)
    """The number of the last stop at which each vehicle is done."""
    handlings: dict[str, Handling] = field(default_factory=dict)
    cut: CutRequest | None = None
    roster: Roster = field(default_factory=Roster)
    awaited: tuple[str, ...] = ()
    """Added vehicles that have not been seen yet. Their homes are kept clear."""


@dataclass(frozen=True, slots=True)
class Place:
    """On a node, along a lane, or with neither, off the map."""

    point: Point
    node: str | None = None
    lane: LaneKey | None = None


@dataclass(frozen=True)
class Berth:
    """Where a vehicle's next route begins."""

    place: Place
    heading: float
    seconds: float
    """The drive that is left to get there."""


@dataclass(frozen=True)
class Blockage:
    """All within `radius` of a segment. A small vehicle may pass where a large one may not."""

    start: Point
    end: Point
    radius: float
    cause: str
    margin: float = 0.0
    """Of the vehicle that stands there, if it is one."""

    @classmethod
    def of_vehicle(cls, name: str, fleet: Fleet, start: Point, end: Point) -> Blockage:
        """A vehicle that stays somewhere between two points."""
        return cls(start, end, fleet.radius, f"{name} is in the way", fleet.margin)

    def distance_for(self, passing: Fleet) -> float:
        """How far from the segment the centre of such a vehicle must keep."""
        return self.radius + passing.radius + max(self.margin, passing.margin)


@dataclass(frozen=True)
class Cut:
    """Where the old routes end and new ones begin. Nothing beyond it is granted meanwhile."""

    id: str
    upsets: int
    """The floor's count when the cut was made. One more voids it."""
    berths: dict[str, Berth]
    """Only for the vehicles that can drive. The others are among the blockages."""
    blockages: tuple[Blockage, ...]


@dataclass(frozen=True)
class Itinerary:
    """One vehicle's new route, and the stops along it."""

    visits: tuple[tuple[str, float, float], ...]
    """Node or spot, arrival and departure. The times fix only who goes first."""
    stops: tuple[tuple[int, int], ...] = ()
    """The index of a visit at which to load, unload or charge, and that stop's rising number."""


@dataclass(frozen=True)
class Dispatch:
    """New routes from a cut. Large; sent again until the floor shows it adopted."""

    cut: str
    directive: int
    """It takes effect only once the manager has the directive of this sequence."""
    itineraries: dict[str, Itinerary]
    spots: dict[str, Place] = field(default_factory=dict)
    """The berths that lie between nodes."""


class Passage(NamedTuple):
    """When a vehicle reached a node, and when it left, if it has."""

    serial: int
    node: str
    arrive: float
    depart: float | None


@dataclass(frozen=True)
class VehicleView:
    """What the traffic manager tells the planner of one vehicle."""

    status: VehicleStatus
    at_stop: int | None = None
    """The number of the stop at which it stands."""
    handled: str | None = None
    """The id of the last handling that it finished."""
    passages: tuple[Passage, ...] = ()
    """The last few nodes that it reached."""
    enrolment: int = 0
    """How often its name had been added to the fleet, with this vehicle."""
    is_awaited: bool = False
    """It was added, and has not yet reported from its home."""

    @property
    def is_stopped(self) -> bool:
        return self.status.state in ("out", "silent", "fault", "lost")


@dataclass(frozen=True)
class FloorView:
    """The traffic manager's view of every vehicle, repeated as a heartbeat."""

    manager: str
    sequence: int
    latch: StopLatch = field(default_factory=StopLatch)
    vehicles: dict[str, VehicleView] = field(default_factory=dict)
    upsets: int = 0
    """Rises with each thing that calls for new routes."""
    cut: Cut | None = None
    adopted: str | None = None
    """The cut whose dispatch is being driven."""
    dropped: str | None = None
    """The last cut that was given up, because it ran out or the floor changed."""
    openings: int = 0
    """Rises when a lane that an obstacle blocked may be tried again."""
