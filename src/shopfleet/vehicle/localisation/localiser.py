"""The pose on the map, from odometry and from corrections to it."""

from __future__ import annotations

from collections import deque
from math import ceil, dist, hypot, isfinite

from shopfleet.model.geometry import Pose, between, wrap
from shopfleet.vehicle.limits import EXACT, DrivingLimits
from shopfleet.vehicle.localisation.frames import ORIGIN, compose, invert
from shopfleet.vehicle.localisation.odometry_track import HISTORY, OdometryTrack
from shopfleet.vehicle.localisation.pose_filter import PoseFilter
from shopfleet.vehicle.sensors import MapPose, Odometry, Scatter
from shopfleet.vehicle.settings import AgentSettings

JUMP_ANGLE = 0.5
"""Radians. A larger correction of the heading is a jump."""

BLIND_DISTANCE = 3.0
"""Metres that a vehicle which relies on map poses may drive with none."""

STRIDE = 0.02
"""Metres. That distance is counted in such steps, so that jitter at rest does not add up."""

VAGUE = 1.0
"""Metres. A first map pose that states a larger standard deviation is only a guess."""

OUTDATED = Scatter(0.25, 0.2)
"""The error of a pose from before the agent's start: AMCL is silent for so much motion."""

MARGIN_PER_SCATTER = 3.0
"""A margin of this many standard deviations keeps the filtered pose within half of it."""

NEEDS_INITIAL_POSE = "publish its pose on initialpose"


def reads_zero(odometry: Pose) -> bool:
    """As it does when the base has just been switched on."""
    return max(map(abs, odometry)) < 1e-3


class Localiser:
    """Keeps the anchor: the pose on the map of the frame in which odometry counts."""

    def __init__(self, home: Pose, settings: AgentSettings, limits: DrivingLimits) -> None:
        self._home, self._limits, self._source = home, limits, settings.pose_source
        self._corrected = self._source in ("map_pose", "tf")
        self._track = OdometryTrack()
        self._early: deque[MapPose] = deque(maxlen=HISTORY)
        """Map poses that wait for the odometry of their moment."""
        self._filter: PoseFilter | None = None
        self._announced: Pose | None = None
        """An operator's pose, which the next map pose is expected to confirm."""
        self._uncorrected = 0.0
        """Metres driven since the last map pose that was sure to within the margin."""
        self._stride_from = 0.0, 0.0
        self._unsure = ""
        self._no_pose = "no map pose yet"
        self._anchored_by_hand = False
        anchors = {"odometry": settings.start_pose or home, "map_odometry": ORIGIN}
        self.anchor: Pose | None = anchors.get(self._source)
        self.odometry: Odometry | None = None
        self.pose: Pose | None = None
        self.jump = ""
        """Describes a jump until the agent has dealt with it."""
        self.placements = 0
        """How often an operator's word has set or confirmed the pose."""
        self.warning = ""

    @property
    def fault(self) -> str:
        if self.pose is None:
            return self._no_pose
        if self._uncorrected <= BLIND_DISTANCE:
            return ""
        return f"no map pose for {BLIND_DISTANCE:g} m{self._unsure}"

    def pose_at(self, stamp: float) -> Pose:
        """Where it was on the map. Needs a pose."""
        assert self.odometry and self.anchor and self.pose
        if stamp >= self.odometry.stamp:
            return self.pose
        return compose(self.anchor, self._track.pose_at(stamp))

    def on_odometry(self, odometry: Odometry) -> None:
        stamp, pose, speed, turn_rate = odometry
        if not isfinite(sum(pose) + speed + turn_rate + stamp):
            return
        last, self.odometry = self.odometry, odometry
        if last is None or pose != last.pose:
            if last is not None:
                self._note_motion(last, odometry)
            if self.anchor is not None:
                self.pose = compose(self.anchor, pose)
        if last is not None and stamp < last.stamp:
            self._track.clear()
            self._early.clear()
        self._track.append(odometry)
        while self._early and self._early[0].stamp <= stamp + EXACT:
            self._correct(self._early.popleft())

    def on_map_pose(self, fix: MapPose) -> None:
        if not (self._corrected and isfinite(fix.stamp + sum(fix.pose) + sum(fix.scatter))):
            return
        if self._filter is None and fix.scatter.position > VAGUE:
            self._no_pose = f"its map pose is uncertain by over {VAGUE:g} m"
        elif self.odometry is None or fix.stamp > self.odometry.stamp + EXACT:
            self._early.append(fix)
        elif self.pose is None or fix.stamp >= self._track[0].stamp:
            self._correct(fix)

    def on_initial_pose(self, pose: Pose) -> None:
        """An operator says where the vehicle stands. Needs odometry."""
        assert self.odometry is not None
        if self._source == "odometry":
            before = self.pose
            self.set_anchor(compose(pose, invert(self.odometry.pose)))
            if before and dist(before[:2], pose[:2]) > self._limits.lane:
                self.jump = "an operator has moved its pose"
        else:
            self._announced = pose  # The vehicle's own localisation hears it too, and decides.
        self._confirm(pose)

    def set_anchor(self, anchor: Pose) -> None:
        self._anchored_by_hand = True
        self._move_anchor(anchor)

    def drop_anchor(self, reason: str) -> None:
        self.anchor = self.pose = None
        self._no_pose = f"{reason}: {NEEDS_INITIAL_POSE}"

    def _move_anchor(self, anchor: Pose) -> None:
        self.anchor = anchor
        if self.odometry is not None:
            self.pose = compose(anchor, self.odometry.pose)

    def _confirm(self, announced: Pose) -> None:
        if self.pose is not None and not self._is_jump(announced, self.pose):
            self.placements += 1

    def _note_motion(self, last: Odometry, new: Odometry) -> None:
        limits = self._limits
        moved = hypot(new.pose[0] - last.pose[0], new.pose[1] - last.pose[1])
        turned = abs(wrap(new.pose[2] - last.pose[2]))
        if self._corrected and (stride := dist(self._stride_from, new.pose[:2])) > STRIDE:
            self._uncorrected += min(stride, STRIDE + moved)
            self._stride_from = new.pose[:2]
        seconds = max(new.stamp - last.stamp, 0.0)
        reset = turned > JUMP_ANGLE + abs(new.turn_rate) * seconds and reads_zero(new.pose)
        if moved > limits.jump + limits.drive.top * seconds or reset:
            self.jump = f"odometry jumped by {moved:.2f} m and {turned:.2f} rad"
            if self._anchored_by_hand:
                self.drop_anchor(self.jump)

    def _correct(self, fix: MapPose) -> None:
        odometry = self._track.pose_at(fix.stamp)
        if self._filter is None:
            self._filter = self._start_filter(odometry, fix)
        else:
            self._update_filter(self._filter, odometry, fix)
        self._move_anchor(compose(self._filter.pose, invert(odometry)))
        if self._filter.scatter.of(fix.scatter).position <= self._limits.lane:
            self._uncorrected, self._unsure = 0.0, ""
        else:
            self._unsure = " that is sure to within the margin"
        if self._announced is not None:
            self._confirm(self._announced)
            self._announced = None
        self.warning = self._margin_warning(self._filter)

    def _start_filter(self, odometry: Pose, fix: MapPose) -> PoseFilter:
        pose, started = fix.pose, PoseFilter(odometry, fix.pose, fix.scatter)
        error = started.scatter.seen
        if dist(pose[:2], self._home[:2]) < 4 * min(fix.scatter.position, error.position):
            # One scattered pose is little to start by. Home, which it fits, is a second opinion.
            pose = Pose(*between(pose[:2], self._home[:2], 0.5), pose.yaw)
            error = error._replace(position=error.position / 2**0.5)
        elif fix.stamp < self._track[0].stamp:
            error = OUTDATED
        started.restart(odometry, pose, error)
        return started

    def _update_filter(self, pose_filter: PoseFilter, odometry: Pose, fix: MapPose) -> None:
        pose_filter.predict(odometry)
        expected, pose = pose_filter.pose, fix.pose
        jumped = self._is_jump(expected, pose, 3 * pose_filter.scatter.of(fix.scatter).position)
        if jumped:
            moved, turned = dist(expected[:2], pose[:2]), abs(wrap(pose.yaw - expected.yaw))
            self.jump = f"the map pose jumped by {moved:.2f} m and {turned:.2f} rad"
        if jumped or self._announced is not None:
            pose_filter.restart(odometry, pose, pose_filter.scatter.seen)
        else:
            pose_filter.correct(pose, fix.scatter)

    def _is_jump(self, before: Pose, after: Pose, explained: float = 0.0) -> bool:
        moved, turned = dist(before[:2], after[:2]), abs(wrap(after.yaw - before.yaw))
        return moved > max(self._limits.jump, explained) or turned > JUMP_ANGLE

    def _margin_warning(self, pose_filter: PoseFilter) -> str:
        scatter = pose_filter.scatter.seen.position
        needed = MARGIN_PER_SCATTER * scatter
        if not pose_filter.scatter.is_measured or needed <= self._limits.lane:
            return ""
        return (
            f"its map poses scatter by {scatter:.2f} m, which is too much for the margin: raise "
            f"`margin` to {ceil(needed * 20) / 20:g} m"
        )
