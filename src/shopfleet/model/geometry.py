"""Plane geometry for points, poses and straight segments."""

from __future__ import annotations

import math
from typing import NamedTuple

Point = tuple[float, float]


class Pose(NamedTuple):
    """A position in the plane, and a heading counted anticlockwise from the x axis."""

    x: float
    y: float
    yaw: float


def wrap(angle: float) -> float:
    """The same direction, between -pi and pi."""
    return (angle + math.pi) % math.tau - math.pi


def bearing(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])


def between(start: Point, end: Point, share: float) -> Point:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def nearest_share(point: Point, start: Point, end: Point) -> float:
    """Where the segment comes nearest to the point: 0 at its start, 1 at its end."""
    dx, dy = end[0] - start[0], end[1] - start[1]
    square = dx * dx + dy * dy
    if square == 0:
        return 0.0
    return min(1.0, max(0.0, ((point[0] - start[0]) * dx + (point[1] - start[1]) * dy) / square))


def distance_to_segment(point: Point, start: Point, end: Point) -> float:
    return math.dist(point, between(start, end, nearest_share(point, start, end)))
