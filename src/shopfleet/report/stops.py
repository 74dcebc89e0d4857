"""When a vehicle stands for longer than braking, turning and starting explain."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import wrap
from shopfleet.model.plan import Visit
from shopfleet.model.roadmap import Roadmap
from shopfleet.model.shop import Shop, Window

SHORTEST_STOP = 0.1
"""Seconds. Less than this is rounding."""

LANE_SLACK = 0.5
"""Seconds that a lane may take beyond a start, the drive and a stop, before it counts as a stop."""


def find_stops(shop: Shop, vehicle: str, route: Sequence[Visit]) -> list[Window]:
    """In order. The last never ends. A stop within a lane is booked at the lane's end."""
    roadmap, fleet = shop.require_map(), shop.fleet_of(vehicle)
    stops = []
    heading, speed, standing = shop.home_pose(vehicle).yaw, 0.0, 0.0
    for here, there in pairwise(route):
        if here.node == there.node:
            continue
        speed = lane_speed(roadmap, fleet, here.node, there.node)
        bearing = roadmap.bearing(here.node, there.node)
        setting_off = fleet.turning_time(wrap(bearing - heading)) + fleet.starting_time(speed)
        stops.append((standing, here.depart - setting_off))
        due = here.depart + roadmap.length(here.node, there.node) / speed
        due += fleet.starting_time(speed) + fleet.braking_time(speed)
        if there.arrive > due + LANE_SLACK:
            stops.append((due, there.arrive))
        heading, standing = bearing, there.arrive + fleet.braking_time(speed)
    stops.append((standing, math.inf))
    return [(start, end) for start, end in stops if end - start > SHORTEST_STOP]


def lane_speed(roadmap: Roadmap, fleet: Fleet, start: str, end: str) -> float:
    """Also for a vehicle that was sent back along a one-way lane."""
    return roadmap.speed(start, end, fleet.speed) if (start, end) in roadmap.arcs else fleet.speed


def within(stops: Sequence[Window], start: float, end: float) -> Iterator[Window]:
    """The parts of the stops that lie between `start` and `end`."""
    for index in range(bisect_right(stops, start, key=lambda stop: stop[1]), len(stops)):
        if stops[index][0] >= end:
            break
        part = max(start, stops[index][0]), min(end, stops[index][1])
        if part[1] - part[0] > SHORTEST_STOP:
            yield part


def outside(holes: Iterable[Window], start: float, end: float) -> Iterator[Window]:
    """The parts of the time from `start` to `end` that none of the sorted holes covers."""
    for opens, closes in (*holes, (end, end)):
        if min(opens, end) > start:
            yield start, min(opens, end)
        start = max(start, closes)
