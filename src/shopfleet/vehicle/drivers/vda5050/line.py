"""Geometry along a course's waypoints."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from shopfleet.model.geometry import Point, between, distance_to_segment, nearest_share
from shopfleet.model.grants import Waypoint

EPSILON = 1e-6
"""Metres: rounding error."""


def point(waypoint: Waypoint) -> Point:
    return waypoint.x, waypoint.y


def point_at(line: Sequence[Waypoint], distance: float) -> Point:
    """Clamped to the line's ends."""
    for start, end in pairwise(line):
        if start.distance <= distance < end.distance:
            share = (distance - start.distance) / (end.distance - start.distance)
            return between(point(start), point(end), share)
    return point(line[0] if distance < line[0].distance else line[-1])


def distance_along(place: Point, start: Waypoint, end: Waypoint) -> float:
    share = nearest_share(place, point(start), point(end))
    return start.distance + share * (end.distance - start.distance)


def offset(place: Point, line: Sequence[Waypoint]) -> float:
    segments = list(pairwise(line)) or [(line[0], line[0])]
    return min(distance_to_segment(place, point(start), point(end)) for start, end in segments)


def covers(granted: Sequence[Waypoint], base: Sequence[Waypoint], progress: float) -> bool:
    """Whether all of `base` beyond `progress` is the same ground as a part of `granted`."""
    end = base[-1].distance
    if end <= progress:
        return True
    if not granted or granted[-1].distance < end - EPSILON:
        return False
    corners = (w.distance for w in (*granted, *base) if progress < w.distance <= end)
    return all(math.dist(point_at(granted, d), point_at(base, d)) < 1e-3 for d in corners)


def turning_points(line: Sequence[Waypoint], after: float) -> list[Waypoint]:
    """Those beyond `after` that an order cannot leave out: map nodes, bends and speed changes."""
    kept = []
    for index, waypoint in enumerate(line):
        if waypoint.distance <= after + EPSILON:
            continue
        inner = 0 < index < len(line) - 1
        if waypoint.node is not None or (inner and _changes(*line[index - 1 : index + 2])):
            kept.append(waypoint)
            after = waypoint.distance
    return kept


def _changes(before: Waypoint, here: Waypoint, after: Waypoint) -> bool:
    bend = distance_to_segment(point(here), point(before), point(after))
    return bend > EPSILON or here.speed != after.speed
