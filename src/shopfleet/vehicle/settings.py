"""How one agent is fitted to its vehicle."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, get_args

from shopfleet.model.errors import InputError
from shopfleet.model.geometry import Pose

PoseSource = Literal["odometry", "map_odometry", "map_pose"]


@dataclass(frozen=True)
class AgentSettings:
    pose_source: PoseSource = "odometry"
    """`odometry` reads zero at the start pose, `map_odometry` is in the map frame already, and
    `map_pose` is any odometry, corrected by poses in the map frame."""
    start_pose: Pose | None = None
    """Where on the map `odometry` reads zero. By default the vehicle's home pose."""
    response_time: float = 0.1
    """The most seconds that the vehicle takes to act on a command.

    Zero is for a simulator that is stepped together with the agent: it then stops exactly.
    """
    sensor_timeout: float = 0.5
    """Odometry or a scan that is older than this stops the vehicle."""
    use_lidar: bool = True
    lidar_mount: Pose = Pose(0.0, 0.0, 0.0)  # noqa: RUF009
    """From the centre of the vehicle: forward, to the left, and turned."""
    lidar_ignore_radius: float = 0.0
    """Returns nearer than this to the centre are the vehicle's own body."""
    stop_gap: float = 0.15
    """How far before an obstacle the vehicle stops."""
    waypoints_only: bool = False
    """The vehicle follows `Agent.path()` by itself, and gets no velocity."""

    def __post_init__(self) -> None:
        if self.pose_source not in get_args(PoseSource):
            choices = ", ".join(get_args(PoseSource))
            raise InputError(f"pose_source must be one of {choices}, not {self.pose_source!r}")
        for name in ("response_time", "sensor_timeout", "lidar_ignore_radius", "stop_gap"):
            value = getattr(self, name)
            if not 0 <= value < math.inf:
                raise InputError(f"{name} must be a finite number, 0 or more, not {value}")
        for name in ("start_pose", "lidar_mount"):
            pose = getattr(self, name)
            if pose is not None and not (len(pose) == 3 and all(map(math.isfinite, pose))):
                raise InputError(f"{name} must be three finite numbers (x, y, yaw), not {pose}")


LOCKSTEP = AgentSettings(response_time=0.0)
"""For a simulator that applies each command before it moves on."""
