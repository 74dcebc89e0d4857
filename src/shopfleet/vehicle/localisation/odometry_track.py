"""The last few seconds of odometry, by which late scans and map poses are placed."""

from __future__ import annotations

from collections import deque

from shopfleet.model.geometry import Pose, wrap
from shopfleet.vehicle.sensors import Odometry

HISTORY = 400
"""Messages."""


class OdometryTrack(deque[Odometry]):
    """Oldest first."""

    def __init__(self) -> None:
        super().__init__(maxlen=HISTORY)

    def pose_at(self, stamp: float) -> Pose:
        """Beyond either end of the track, the pose at that end."""
        later = self[-1]
        for earlier in reversed(self):
            if earlier.stamp <= stamp < later.stamp:
                share = (stamp - earlier.stamp) / (later.stamp - earlier.stamp)
                (x, y, yaw), (x2, y2, yaw2) = earlier.pose, later.pose
                turned = wrap(yaw2 - yaw)
                return Pose(x + share * (x2 - x), y + share * (y2 - y), yaw + share * turned)
            later = earlier
            if earlier.stamp <= stamp:
                break
        return later.pose
