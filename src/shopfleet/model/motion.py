"""The time that a plan books at each node, so that it keeps the pace of a real agent.

A plan drives each lane at its speed limit, and books what the vehicle loses against that at the
nodes. A start is booked in full where it begins. If the vehicle has to slow down before it has
reached the limit, the part that it never spent is taken off there.

So the time at a node depends on the way there. One number carries that along: the `run_up`, the
square of the speed that the vehicle would have if no lane limited it. It is 0 at rest.

The functions are plain arithmetic, as the router also compiles them.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import inf, log, sqrt, tau
from typing import NamedTuple

from shopfleet.model.fleet import (
    BRAKING_SHARE,
    CORNER_CUT,
    CREEP,
    EASING_TIME,
    HEADING_CUT,
    REPORT_TIME,
    RESPONSE_TIME,
    ROLLING_TURN,
    STANDSTILL_TIME,
    TURN_RATE_SHARE,
    Fleet,
)
from shopfleet.model.geometry import wrap
from shopfleet.model.roadmap import Roadmap

AT_REST = 0.0
FULL_SPEED = inf
"""The run-up of a vehicle that stands, and of one that has long been at the limit."""


class Stretch(NamedTuple):
    """One lane, in the direction in which it is driven."""

    length: float
    bearing: float
    """From -pi to pi."""
    speed: float

    @classmethod
    def of(cls, roadmap: Roadmap, fleet: Fleet, start: str, end: str) -> Stretch:
        speed = roadmap.speed(start, end, fleet.speed)
        return cls(roadmap.length(start, end), roadmap.bearing(start, end), speed)

    @classmethod
    def facing(cls, heading: float) -> Stretch:
        """Stands in for the lane by which a vehicle came to where it starts."""
        return cls(0.0, wrap(heading), 0.0)


class Motion(NamedTuple):
    """A fleet's limits as plain numbers. Those that it does not have are 0."""

    acceleration: float
    turn_rate: float
    turn_overhead: float
    tracking: float
    look_time: float

    @classmethod
    def of(cls, fleet: Fleet) -> Motion:
        return cls(
            float(fleet.acceleration or 0),
            float(fleet.turn_rate or 0),
            fleet.turn_overhead,
            fleet.tracking,
            fleet.look_time(RESPONSE_TIME),
        )


def pauses(fleet: Fleet, heading: float, way: Iterable[Stretch]) -> Iterator[float]:
    """The seconds at each node of a drive from rest to rest. The last is until it stands."""
    motion, before, run_up = Motion.of(fleet), Stretch.facing(heading), AT_REST
    for after in way:
        seconds, run_up = pass_node(motion, before, after, run_up)
        yield seconds
        before = after
    yield stopping_time(motion, before, run_up)


def pass_node(
    motion: Motion, before: Stretch, after: Stretch, run_up: float
) -> tuple[float, float]:
    """The least seconds at the node between two lanes, and the run-up at the second one's end."""
    angle = turn_between(before, after)
    turning = 0.0
    if angle > ROLLING_TURN:
        turning = motion.turn_overhead + (angle / motion.turn_rate if motion.turn_rate else 0.0)
    if not motion.acceleration:
        return turning, FULL_SPEED
    gain = 2 * motion.acceleration * after.length
    if run_up == AT_REST or angle > ROLLING_TURN:
        seconds = turning + _speeding_up(motion, after.speed, 0.0)
        if run_up != AT_REST:
            seconds += _slowing(motion, before.speed, run_up, 0.0) - STANDSTILL_TIME
        return max(seconds, 0.0), gain

    limit = min(before.speed, after.speed)
    in_bend = bend_speed(motion, angle, before.length)
    if angle:
        in_bend = min(in_bend, _curve_speed(motion, max(before.length, after.length) / angle))
    if before.speed == after.speed <= in_bend:
        return 0.0, run_up + gain
    speed, seconds = min(limit, in_bend, sqrt(run_up)), 0.0
    if speed == in_bend:
        # It slows before the bend, where it begins to steer.
        early = min(speed * motion.look_time, (run_up - speed**2) / (2 * motion.acceleration))
        run_up -= 2 * motion.acceleration * early
        seconds = early / speed - early / before.speed
    seconds += _slowing(motion, before.speed, run_up, speed)
    seconds += _speeding_up(motion, after.speed, speed)
    return max(seconds, 0.0), speed**2 + gain


def stopping_time(motion: Motion, lane: Stretch, run_up: float) -> float:
    """From the planned arrival at the end of a lane until the vehicle is known to stand."""
    if not motion.acceleration or run_up == AT_REST:
        return 0.0
    return max(_slowing(motion, lane.speed, run_up, 0.0) + REPORT_TIME, 0.0)


def turn_between(before: Stretch, after: Stretch) -> float:
    angle = abs(after.bearing - before.bearing)
    return min(angle, tau - angle)


def bend_speed(motion: Motion, angle: float, since_last_bend: float) -> float:
    """The fastest way through a bend that keeps to the lane and to the turn rate."""
    if not angle:
        return inf
    speed = motion.tracking / (CORNER_CUT * angle * motion.look_time)
    if motion.turn_rate:
        speed = min(speed, TURN_RATE_SHARE * motion.turn_rate * since_last_bend / angle)
    return speed


def _curve_speed(motion: Motion, radius: float) -> float:
    """Along a curve the heading trails the point that it steers for, and that holds it back."""
    return sqrt(2 * motion.tracking * radius / HEADING_CUT) / motion.look_time


def _speeding_up(motion: Motion, limit: float, speed: float) -> float:
    """What it loses in going from a speed up to the limit."""
    return (limit - speed) ** 2 / (2 * motion.acceleration * limit)


def _slowing(motion: Motion, limit: float, run_up: float, speed: float) -> float:
    """What it loses in coming down to a speed, less what it never spent on speeding up."""
    peak = min(limit, sqrt((BRAKING_SHARE * run_up + speed**2) / (1 + BRAKING_SHARE)))
    unspent = _speeding_up(motion, limit, peak)
    braking = (_speeding_up(motion, limit, speed) - unspent) / BRAKING_SHARE
    easing = EASING_TIME * log(max(peak, CREEP) / max(speed, CREEP))
    return braking + easing - unspent


COMPILED = (
    pass_node,
    stopping_time,
    turn_between,
    bend_speed,
    _curve_speed,
    _speeding_up,
    _slowing,
)
