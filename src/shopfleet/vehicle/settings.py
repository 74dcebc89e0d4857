"""How one agent is fitted to its vehicle."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal, get_args

from shopfleet.model.errors import InputError
from shopfleet.model.fleet import RESPONSE_TIME
from shopfleet.model.geometry import Pose

PoseSource = Literal["odometry", "map_odometry", "map_pose", "tf"]
NoEcho = Literal["auto", "clear", "blind"]


def require_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


@dataclass(frozen=True)
class AgentSettings:
    """What differs from one vehicle to another."""

    pose_source: PoseSource = "odometry"
    """`odometry` reads zero at the start pose, `map_odometry` is in the map frame already, and
    `map_pose` and `tf` are any odometry, corrected by poses in the map frame."""
    start_pose: Pose | None = None
    """Where on the map `odometry` reads zero. By default the vehicle's home pose."""
    response_time: float = RESPONSE_TIME
    """The most seconds that the vehicle takes to act on a command.

    Zero is for a simulator that is stepped together with the agent: it then stops exactly.
    """
    sensor_timeout: float = 0.5
    """Odometry or a scan that is older than this stops the vehicle."""
    use_lidar: bool = True
    lidar_mount: tuple[float, ...] | None = None
    """In place of the mount that comes with each scan: see `Mount.from_numbers`."""
    lidar_no_echo: NoEcho = "auto"
    """What a scan with no echo at all means. `auto` is `clear` for a simulated lidar only."""
    lidar_ignore_radius: float = 0.0
    """Returns nearer than this to the centre are the vehicle's own body."""
    stop_gap: float = 0.15
    """How far before an obstacle the vehicle stops."""
    waypoints_only: bool = False
    """The vehicle follows `Agent.path()` by itself, and gets no velocity."""

    def __post_init__(self) -> None:
        require_choice("pose_source", self.pose_source, get_args(PoseSource))
        require_choice("lidar_no_echo", self.lidar_no_echo, get_args(NoEcho))
        for name in ("response_time", "sensor_timeout", "lidar_ignore_radius", "stop_gap"):
            value = getattr(self, name)
            if not 0 <= value < math.inf:
                raise InputError(f"{name} must be a finite number, 0 or more, not {value}")
        for name, counts in (("start_pose", (3,)), ("lidar_mount", (3, 6))):
            numbers = getattr(self, name)
            if numbers is not None and not (len(numbers) in counts and math.isfinite(sum(numbers))):
                raise InputError(f"{name} must be finite numbers (x, y, yaw), not {numbers}")


LOCKSTEP = AgentSettings(response_time=0.0)
"""For a simulator that applies each command before it moves on."""
