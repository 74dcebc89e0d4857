"""The pose on the map, from odometry and from corrections to it."""

from __future__ import annotations

from collections import deque
from math import hypot, isfinite

from shopfleet.model.geometry import Pose, wrap
from shopfleet.vehicle.frames import ORIGIN, compose, invert
from shopfleet.vehicle.limits import EXACT, Limits
from shopfleet.vehicle.sensors import Odometry
from shopfleet.vehicle.settings import AgentSettings

HISTORY = 400
"""Odometry messages that are kept, to place late scans and map poses."""

JUMP_ANGLE = 0.5
"""Radians. A larger correction of the heading is a jump."""


class Localiser:
    def __init__(self, home: Pose, settings: AgentSettings, limits: Limits) -> None:
        self._limits = limits
        self._corrected = settings.pose_source == "map_pose"
        self._history: deque[Odometry] = deque(maxlen=HISTORY)
        self._early: deque[tuple[float, Pose]] = deque(maxlen=HISTORY)
        """Map poses that wait for the odometry of their moment."""
        anchors = {"odometry": settings.start_pose or home, "map_odometry": ORIGIN}
        self.anchor: Pose | None = anchors.get(settings.pose_source)
        """The odometry frame's pose on the map."""
        self.odometry: Odometry | None = None
        self.pose: Pose | None = None
        self.jump = ""
        """Describes a jump until the agent has dealt with it."""
        self.uncorrected = 0.0
        """Metres driven since the last map pose, if it relies on them."""

    def on_odometry(self, odometry: Odometry) -> None:
        stamp, pose, speed, turn_rate = odometry
        x, y, yaw = pose
        if not isfinite(x + y + yaw + speed + turn_rate + stamp):
            return
        last = self.odometry
        if last is None or pose != last.pose:
            if last is not None:
                moved = hypot(x - last.pose[0], y - last.pose[1])
                if moved > self._limits.jump:
                    self._check_step(moved, stamp - last.stamp)
                if self._corrected:
                    self.uncorrected += moved
            if self.anchor is not None:
                self.pose = compose(self.anchor, pose)
        if last is not None and stamp < last.stamp:
            self._history.clear()
            self._early.clear()
        self.odometry = odometry
        self._history.append(odometry)
        while self._early and self._early[0][0] <= stamp + EXACT:
            self._correct(*self._early.popleft())

    def _check_step(self, moved: float, seconds: float) -> None:
        if moved > self._limits.jump + self._limits.drive.top * max(seconds, 0.0):
            self.jump = f"odometry jumped by {moved:.2f} m"

    def on_map_pose(self, stamp: float, pose: Pose) -> None:
        if not (self._corrected and isfinite(stamp + sum(pose))):
            return
        if self.odometry is None or stamp > self.odometry.stamp + EXACT:
            self._early.append((stamp, pose))
        elif self.pose is None or stamp >= self._history[0].stamp:
            self._correct(stamp, pose)

    def _correct(self, stamp: float, pose: Pose) -> None:
        assert self.odometry is not None
        self.anchor = compose(pose, invert(self._odometry_at(stamp)))
        before, self.pose = self.pose, compose(self.anchor, self.odometry.pose)
        self.uncorrected = 0.0
        if before is not None:
            moved = hypot(self.pose.x - before.x, self.pose.y - before.y)
            turned = abs(wrap(self.pose.yaw - before.yaw))
            if moved > self._limits.jump or turned > JUMP_ANGLE:
                self.jump = f"the map pose jumped by {moved:.2f} m and {turned:.2f} rad"

    def pose_at(self, stamp: float) -> Pose:
        """Where it was on the map. Needs a pose."""
        assert self.odometry and self.anchor and self.pose
        if stamp >= self.odometry.stamp:
            return self.pose
        return compose(self.anchor, self._odometry_at(stamp))

    def _odometry_at(self, stamp: float) -> Pose:
        later = self._history[-1]
        for earlier in reversed(self._history):
            if earlier.stamp <= stamp < later.stamp:
                share = (stamp - earlier.stamp) / (later.stamp - earlier.stamp)
                (x, y, yaw), (x2, y2, yaw2) = earlier.pose, later.pose
                turned = wrap(yaw2 - yaw)
                return Pose(x + share * (x2 - x), y + share * (y2 - y), yaw + share * turned)
            later = earlier
            if earlier.stamp <= stamp:
                break
        return later.pose
