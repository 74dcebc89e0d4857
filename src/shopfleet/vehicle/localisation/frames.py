"""Poses as rigid motions of the plane."""

from __future__ import annotations

from math import cos, sin

from shopfleet.model.geometry import Pose, wrap

ORIGIN = Pose(0.0, 0.0, 0.0)


def compose(frame: Pose, local: Pose) -> Pose:
    """The pose that is `local` as seen from `frame`."""
    x, y, yaw = frame
    ahead, left, turned = local
    c, s = cos(yaw), sin(yaw)
    return Pose(x + c * ahead - s * left, y + s * ahead + c * left, wrap(yaw + turned))


def invert(frame: Pose) -> Pose:
    x, y, yaw = frame
    c, s = cos(yaw), sin(yaw)
    return Pose(-c * x - s * y, s * x - c * y, -yaw)


def advance(pose: Pose, distance: float, turn: float) -> Pose:
    """The end of an arc."""
    x, y, yaw = pose
    if -1e-12 < turn < 1e-12:
        return Pose(x + distance * cos(yaw), y + distance * sin(yaw), yaw)
    half = turn / 2
    chord = distance * sin(half) / half
    return Pose(x + chord * cos(yaw + half), y + chord * sin(yaw + half), wrap(yaw + turn))
