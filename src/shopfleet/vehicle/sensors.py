"""What an agent reads from its vehicle, and what it sends back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from shopfleet.model.geometry import Pose

Disc = tuple[float, float, float]
"""The centre's x and y, and the radius."""


class Odometry(NamedTuple):
    stamp: float
    pose: Pose
    """In the odometry frame."""
    speed: float
    turn_rate: float


class Scan(NamedTuple):
    """As in REP 117: -inf is too close, +inf is clear, and NaN is invalid."""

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


class Velocity(NamedTuple):
    speed: float
    turn_rate: float


STOP = Velocity(0.0, 0.0)
