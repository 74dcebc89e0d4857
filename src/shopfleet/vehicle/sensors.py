"""What an agent reads from its vehicle, and what it sends back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from shopfleet.model.geometry import Pose
from shopfleet.vehicle.lidar.mount import CENTRED, Mount

Disc = tuple[float, float, float]
"""The centre's x and y, and the radius."""


class Odometry(NamedTuple):
    """What the wheels have counted."""

    stamp: float
    pose: Pose
    """In the odometry frame."""
    speed: float
    turn_rate: float


class Scatter(NamedTuple):
    """Standard deviations: of the position along each axis, and of the heading."""

    position: float
    heading: float


UNSTATED = Scatter(0.0, 0.0)


class MapPose(NamedTuple):
    """Where the vehicle's localisation says that it was."""

    stamp: float
    pose: Pose
    scatter: Scatter


class Scan(NamedTuple):
    """One turn of the lidar. -inf is too close (REP 117); `scan_check` has the other marks."""

    stamp: float
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: Sequence[float]
    bounds: Sequence[Disc] | None = None
    """Discs in the lidar's frame that hold every return, if the source knows them.

    `ranges` is then read only when one of them matters, so a simulator can cast rays late.
    """
    mount: Mount = CENTRED
    simulated: bool = True
    """Its rays were cast in no time. Every real lidar's driver states how long they took."""


class Velocity(NamedTuple):
    """A command to a differential drive."""

    speed: float
    turn_rate: float


STOP = Velocity(0.0, 0.0)
