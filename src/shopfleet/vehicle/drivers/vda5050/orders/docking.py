"""Which way a vehicle faces at a station, and where a pick or drop may take it from there."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from shopfleet.model.geometry import Point, Pose, bearing, between, distance_to_segment, wrap
from shopfleet.model.grants import Grant, Waypoint
from shopfleet.model.shop import Shop, Vda5050Link
from shopfleet.vehicle.drivers.vda5050.line import EPSILON, point

DEFAULT_REACH = 1.5
"""Metres, for a vehicle whose `reach` is not given: a pallet's length and a little more."""

PROBE_STEP = 0.05


class Dock(NamedTuple):
    """A waypoint at which the vehicle must face one way."""

    waypoint: Waypoint
    heading: float
    backwards: bool = False
    """It gets there in reverse."""


class Docks:
    """One vehicle's headings at the nodes where it stops."""

    def __init__(self, shop: Shop, link: Vda5050Link) -> None:
        roadmap = shop.require_map()
        self._stations = {*shop.stations.values(), *shop.chargers}
        self._turn = math.pi if (link.reach or 0.0) < 0 else 0.0
        self._headings: dict[str | None, float] = {}
        ends = [{lane.start, lane.end} for lane in roadmap.lanes]
        for node in self._stations:
            neighbours = {other for pair in ends if node in pair for other in pair} - {node}
            if len(neighbours) == 1:
                self._headings[node] = wrap(roadmap.bearing(neighbours.pop(), node) + self._turn)
        self._headings.update((node, wrap(angle)) for node, angle in link.headings.items())

    def heading(self, waypoint: Waypoint, otherwise: float) -> float:
        """The one in the shop file, or into a dead end."""
        return self._headings.get(waypoint.node, otherwise)

    def at_end(self, grant: Grant) -> Dock | None:
        """Where the route ends. A station or charger that it only passes gets no heading."""
        *before, end = *grant.waypoints, *grant.horizon
        if not before or not (end.node in self._stations or end.node in self._headings):
            return None
        return Dock(
            end, self.heading(end, wrap(bearing(point(before[-1]), point(end)) + self._turn))
        )


class Bay:
    """The ground beside a node that no other vehicle can come near while this one holds the node.

    The traffic manager keeps the others on their lanes, and a clearance away from the node. So
    the bay is what lies within reach of the node and a clearance from the rest of every lane.
    Two stations whose bays could meet each keep to their own side of the line between them.
    """

    def __init__(self, shop: Shop, name: str, waypoint: Waypoint) -> None:
        self.waypoint = waypoint
        self._centre = point(waypoint)
        own = shop.fleet_of(name)
        clearances = {k: own.clearance_to(shop.fleet_of(k)) for k in shop.vehicles if k != name}
        self._clearance = max(clearances.values(), default=0.0)
        self._tolerance = own.lane_tolerance
        self._link = shop.vehicles[name].vda5050
        self._reach = _reach(self._link)
        others = [_reach(other.vda5050) for key, other in shop.vehicles.items() if key != name]
        self._others_reach = max(others, default=0.0)
        self._lanes = list(self._open_lanes(shop, clearances))
        places = {key: shop.require_map().nodes[node] for key, node in shop.stations.items()}
        self._stations = {
            key: place
            for key, place in places.items()
            if self._others_reach and math.dist(place, self._centre) > self._tolerance
        }

    def at_node(self, place: Point) -> bool:
        return math.dist(place, self._centre) <= self._tolerance

    def trespass(self, place: Point) -> str | None:
        """What is wrong with being there, if anything."""
        if self.at_node(place):
            return None
        gap = math.dist(place, self._centre)
        where = f"{gap:.2f} m from its node"
        if gap > self._reach + self._tolerance:
            return f"{where}, beyond its `reach` of {self._reach:g} m"
        for lane, clearance, start, end in self._lanes:
            if distance_to_segment(place, start, end) < clearance - EPSILON:
                return f"{where}, too near to traffic on lane {lane}"
        for station, other in self._stations.items():
            distance, apart = math.dist(place, other), math.dist(self._centre, other)
            to_middle = (distance**2 - gap**2) / (2 * apart)
            if distance < self._others_reach + self._clearance and to_middle < self._clearance / 2:
                return f"{where}, too near to a vehicle at {station}"
        return None

    def lack_of_room(self, heading: float) -> str | None:
        """The first trespass on the way in, for a vehicle whose `reach` is given."""
        reach = (self._link.reach if self._link else None) or 0.0
        x, y = self._centre
        end = x + reach * math.cos(heading), y + reach * math.sin(heading)
        steps = math.ceil(abs(reach) / PROBE_STEP)
        places = (between(self._centre, end, step / steps) for step in range(1, steps + 1))
        return next(filter(None, map(self.trespass, places)), None)

    def way_back(self, pose: Pose) -> Dock | None:
        """Straight ahead or in reverse. None if it would have to turn, with its fork in a load."""
        gap = math.dist(pose[:2], self._centre)
        angle = bearing(pose[:2], self._centre) - pose.yaw
        if gap * abs(math.sin(angle)) > self._tolerance:
            return None
        return Dock(self.waypoint, wrap(pose.yaw), backwards=math.cos(angle) < 0)

    def _open_lanes(
        self, shop: Shop, clearances: Mapping[str, float]
    ) -> Iterator[tuple[str, float, Point, Point]]:
        """The parts of nearby lanes where others may be. A vehicle on a yard holds no space."""
        roadmap = shop.require_map()
        is_yard = self.waypoint.node in roadmap.yards
        near = self._reach + self._tolerance + self._clearance
        for lane in roadmap.lanes:
            start, end = roadmap.nodes[lane.start], roadmap.nodes[lane.end]
            if distance_to_segment(self._centre, start, end) >= near:
                continue
            for clearance in {clearances[other] for other in clearances if lane.admits(other)}:
                for part in _outside_circle(start, end, self._centre, 0 if is_yard else clearance):
                    yield f"{lane.start}-{lane.end}", clearance, *part


def _reach(link: Vda5050Link | None) -> float:
    if link is None:
        return 0.0
    return DEFAULT_REACH if link.reach is None else abs(link.reach)


def _outside_circle(
    start: Point, end: Point, centre: Point, radius: float
) -> Iterator[tuple[Point, Point]]:
    if distance_to_segment(centre, start, end) >= radius:
        yield start, end
        return
    length, gap = math.dist(start, end), math.dist(start, centre)
    angle = bearing(start, centre) - bearing(start, end)
    foot = gap * math.cos(angle)
    half_chord = math.sqrt(max(0.0, radius**2 - (gap * math.sin(angle)) ** 2))
    if foot - half_chord >= 0:
        yield start, between(start, end, (foot - half_chord) / length)
    if foot + half_chord <= length:
        yield between(start, end, (foot + half_chord) / length), end
