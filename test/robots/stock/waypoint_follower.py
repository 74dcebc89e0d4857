"""A robot's own path follower, written from what docs/reference/drivers.md asks of one."""

import cmath
import math

from nav_msgs.msg import Path

from robots.stock import messages
from robots.stock.plane import clamp

SPEED, BRAKING, TURN_RATE = 0.3, 0.4, 1.0
REACHED = 0.02
LOOKAHEAD = 0.3
SILENCE = 2.0


class WaypointFollower:
    """Drives from waypoint to waypoint, and turns on the spot where the next is off its nose."""

    def __init__(self, robot):
        self._robot = robot
        self._points = []
        self._heard_at = -math.inf
        robot.node.create_subscription(Path, "waypoints", self._on_path, 10)

    def step(self):
        robot = self._robot
        pose, fresh = robot.believed_pose, robot.time - self._heard_at < SILENCE
        robot.base.command(*(self._steer(pose) if pose and fresh else (0.0, 0.0)), robot.time)

    def _on_path(self, path):
        self._points = [messages.from_pose(pose.pose).at for pose in path.poses]
        self._heard_at = self._robot.time

    def _steer(self, pose):
        while len(self._points) > 1:
            start, end = self._points[:2]
            along = cmath.rect(1, cmath.phase(end - start))
            left = ((end - pose.at) / along).real
            if left > REACHED:
                bearing = cmath.phase(pose.inner(end + along * (LOOKAHEAD - left)))
                speed = min(SPEED, math.sqrt(2 * BRAKING * left), 2 * left)
                return speed if abs(bearing) < 0.4 else 0.0, clamp(3 * bearing, TURN_RATE)
            del self._points[0]
        return 0.0, 0.0
