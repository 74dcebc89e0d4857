"""Poses on the map as AMCL gives them: only after some motion, late and scattered."""

from __future__ import annotations

from collections import deque
from math import hypot
from random import Random

from shopfleet.model.geometry import Pose, wrap
from shopfleet.sim.kinematics import DiffDriveBase
from shopfleet.vehicle.sensors import MapPose, Scatter

UPDATE_DISTANCE, UPDATE_ANGLE = 0.25, 0.2
"""Metres or radians of odometry from one pose to the next. These are Nav2's defaults."""

MATCHING_TIME = 0.1
"""Seconds from a scan's arrival until its pose is known."""

RADIANS_PER_METRE = 0.5
"""The scatter of the heading, for each metre of that of the position."""


class MapPoseSource:
    """One vehicle's localisation."""

    def __init__(self, base: DiffDriveBase, scatter: float, random: Random, now: float) -> None:
        self._base, self._random = base, random
        self._scatter = Scatter(scatter, RADIANS_PER_METRE * scatter)
        self._poses = deque([self._measure(now)], maxlen=64)

    def update(self, now: float) -> None:
        (x, y, yaw), (last_x, last_y, last_yaw) = self._base.odometry, self._odometry
        driven, turned = hypot(x - last_x, y - last_y), abs(wrap(yaw - last_yaw))
        if driven >= UPDATE_DISTANCE or turned >= UPDATE_ANGLE:
            self.refresh(now)

    def refresh(self, now: float) -> None:
        """As AMCL's `request_nomotion_update`."""
        self._poses.append(self._measure(now))

    def latest(self, scanned_by: float) -> MapPose:
        """The newest that is ready, if the lidar's scans have arrived up to this time."""
        poses = self._poses
        while len(poses) > 1 and poses[1].stamp + MATCHING_TIME <= scanned_by + 1e-9:
            poses.popleft()
        return poses[0]

    def _measure(self, now: float) -> MapPose:
        self._odometry = self._base.odometry
        (x, y, yaw), (position, heading) = self._base.pose, self._scatter
        gauss = self._random.gauss
        pose = Pose(gauss(x, position), gauss(y, position), wrap(gauss(yaw, heading)))
        return MapPose(now, pose, self._scatter)
