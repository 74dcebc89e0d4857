"""What the traffic manager and an agent tell each other.

Both messages state the whole truth, so a lost or repeated one does no harm.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from shopfleet.model.emergency_stop import StopLatch
from shopfleet.model.geometry import Point, Pose

CONTROL_PERIOD = 0.05
"""Seconds between an agent's commands, and between its reports while it moves."""

HEARTBEAT = 0.25
"""An unchanged message is sent again after this many seconds."""

SILENCE_TIMEOUT = 2.0
"""After this many seconds with no message, the other side counts as gone."""


@dataclass(frozen=True, slots=True)
class Waypoint:
    """A point of a vehicle's course."""

    x: float
    y: float
    distance: float
    """Along the course, which is all that the vehicle drives under one course id."""
    speed: float
    """The limit on the way to this waypoint."""
    node: str | None = None
    """None between nodes."""


@dataclass(frozen=True, slots=True)
class Handling:
    """Loading, unloading or charging that may begin now, where the vehicle stands.

    Charging has no job, and its `station` is the charger's node. It lasts until the grant no
    longer has it, and its `seconds` are only an estimate.
    """

    id: str
    kind: Literal["load", "unload", "charge"]
    job: str
    station: str
    seconds: float


@dataclass(frozen=True, slots=True)
class Grant:
    """The traffic manager's permission for one vehicle to drive a stretch now."""

    vehicle: str
    manager: str
    """New at each start of the traffic manager."""
    sequence: int
    """Rises with each change; an older grant of the same manager is ignored."""
    course: str
    """When this changes, the old waypoints and distances are void. Empty if there is none yet."""
    waypoints: tuple[Waypoint, ...]
    """From the last reported progress to where the vehicle must be able to stop.

    One waypoint means "stay there". The end may be taken back: the vehicle then brakes at
    once, and its space stays reserved until it reports that it stands.
    """
    horizon: tuple[Waypoint, ...] = ()
    """What is planned next. Not to be driven, and free to change."""
    hold: str | None = None
    """Why the vehicle must stand still now, whatever the waypoints say."""
    handling: Handling | None = None
    latch: StopLatch = field(default_factory=StopLatch)


AgentState = Literal[
    "ready",  # standing, and able to drive what it is granted
    "driving",  # or turning
    "handling",
    "held",  # by its grant's `hold`, or because grants stopped coming
    "obstacle",
    "lost",  # its pose jumped or left the lane; progress is frozen
    "fault",  # no usable sensors, or an error of the vehicle
]


@dataclass(frozen=True, slots=True)
class Report:
    """An agent's account of its vehicle: where it is, how far it has got, and what stops it."""

    vehicle: str
    agent: str
    """New at each start of the agent."""
    sequence: int
    """Rises with each report."""
    state: AgentState
    detail: str
    pose: Pose | None
    """In the map frame; None until it is known."""
    standing: bool
    """Known to be at rest, and will not pass the end of the grant named here."""
    manager: str
    grant: int
    """The sequence of the grant that it obeys."""
    course: str
    progress: float
    """Distance along the course. Never falls, and equals a waypoint's once it has arrived there."""
    handled: str | None = None
    """The id of the last handling that it finished."""
    obstacle: Point | None = None
    """What stops it, in the map frame."""
    latch: StopLatch = field(default_factory=StopLatch)
    """The emergency stop as it last heard of it."""
    placements: int = 0
    """How often an operator has told this agent where its vehicle stands."""
    warning: str = ""
    """What an operator should mend, although the vehicle drives on."""
    charge: float | None = None
    """Of its battery, from 0 to 1; None while that is unknown."""
