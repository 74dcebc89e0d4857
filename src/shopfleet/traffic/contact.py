"""Where a straight drive first comes too close to a segment."""

from __future__ import annotations

import math
from typing import NamedTuple

from shopfleet.model.geometry import Point, between, nearest_share

TOUCH = 1e-5
"""Metres. Distances this far under a clearance still count as keeping it."""


class Sweep(NamedTuple):
    """The straight line that a vehicle's centre is to drive."""

    start: Point
    direction: Point
    """A unit vector."""
    length: float

    @classmethod
    def between(cls, start: Point, end: Point) -> Sweep:
        return cls(start, direction_of(start, end), math.dist(start, end))


def first_contact(sweep: Sweep, a: Point, b: Point, clearance: float) -> float | None:
    """How far along the sweep it is first closer than `clearance` to the segment from a to b."""
    start, direction, length = sweep
    radius = clearance - TOUCH
    (x, y), (ux, uy) = start, direction
    ax, ay, bx, by = a[0] - x, a[1] - y, b[0] - x, b[1] - y
    # Most segments lie wholly behind, beyond or to one side of the sweep.
    for one, other, high in (
        (ax * ux + ay * uy, bx * ux + by * uy, length + radius),
        (ax * uy - ay * ux, bx * uy - by * ux, radius),
    ):
        if (one >= high and other >= high) or (one <= -radius and other <= -radius):
            return None
    spans = [
        span
        for span in (
            _within_circle(start, direction, a, radius),
            _within_circle(start, direction, b, radius),
            _beside_segment(start, direction, a, b, radius),
        )
        if span is not None and span[1] > 0 and span[0] < length
    ]
    return max(0.0, min(spans)[0]) if spans else None


def first_approach(sweep: Sweep, a: Point, b: Point, clearance: float) -> float | None:
    """As `first_contact`, but a sweep that begins too close may lead away."""
    contact = first_contact(sweep, a, b, clearance)
    if contact != 0:
        return contact
    start, direction = sweep.start, sweep.direction
    nearest = between(a, b, nearest_share(start, a, b))
    dx, dy = start[0] - nearest[0], start[1] - nearest[1]
    # Distance to a segment is convex along a line: if it does not fall at once, it never does.
    leads_away = math.hypot(dx, dy) > TOUCH and dx * direction[0] + dy * direction[1] > -1e-9
    return None if leads_away else 0.0


def closest_approach(a: Point, b: Point, c: Point, d: Point) -> tuple[float, float, float]:
    """The least distance between segments a-b and c-d, and the share along each where it is."""
    abx, aby, cdx, cdy = b[0] - a[0], b[1] - a[1], d[0] - c[0], d[1] - c[1]
    cross = abx * cdy - aby * cdx
    if abs(cross) > 1e-12:
        first = ((c[0] - a[0]) * cdy - (c[1] - a[1]) * cdx) / cross
        second = ((c[0] - a[0]) * aby - (c[1] - a[1]) * abx) / cross
        if 0 <= first <= 1 and 0 <= second <= 1:
            return 0.0, first, second
    return min(
        (math.dist(between(a, b, first), between(c, d, second)), first, second)
        for first, second in (
            (0.0, nearest_share(a, c, d)),
            (1.0, nearest_share(b, c, d)),
            (nearest_share(c, a, b), 0.0),
            (nearest_share(d, a, b), 1.0),
        )
    )


def direction_of(start: Point, end: Point) -> Point:
    length = math.dist(start, end) or 1.0
    return (end[0] - start[0]) / length, (end[1] - start[1]) / length


def _within_circle(
    start: Point, direction: Point, centre: Point, radius: float
) -> tuple[float, float] | None:
    dx, dy = centre[0] - start[0], centre[1] - start[1]
    aside = dx * direction[1] - dy * direction[0]
    if abs(aside) >= radius:
        return None
    along = dx * direction[0] + dy * direction[1]
    half = math.sqrt(radius * radius - aside * aside)
    return along - half, along + half


def _beside_segment(
    start: Point, direction: Point, a: Point, b: Point, radius: float
) -> tuple[float, float] | None:
    length = math.dist(a, b)
    if length == 0:
        return None
    ux, uy = (b[0] - a[0]) / length, (b[1] - a[1]) / length
    dx, dy = start[0] - a[0], start[1] - a[1]
    enter, leave = -math.inf, math.inf
    for offset, rate, low, high in (
        (dx * ux + dy * uy, direction[0] * ux + direction[1] * uy, 0.0, length),
        (dy * ux - dx * uy, direction[1] * ux - direction[0] * uy, -radius, radius),
    ):
        if abs(rate) > 1e-12:
            one, other = (low - offset) / rate, (high - offset) / rate
            enter, leave = max(enter, min(one, other)), min(leave, max(one, other))
        elif not low <= offset <= high:
            return None
    return (enter, leave) if enter < leave else None
