"""The picture of a running fleet for rviz: `/fleet/markers`.

Each message holds the whole picture under the same ids, and deletes what is not to be seen now.
A viewer that starts late or misses a message is therefore right again with the next one.
So the shop that is drawn must keep a vehicle that has been removed: the status no longer has it.
"""

from __future__ import annotations

import math
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from builtin_interfaces.msg import Time
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from shopfleet.model.geometry import Point, bearing, between
from shopfleet.model.shop import Shop
from shopfleet.model.status import Status, VehicleStatus
from shopfleet.report.layout import StationSign, bounds, station_signs, unsigned_docks
from shopfleet.report.palette import job_colour, job_colours, vehicle_colour
from shopfleet.ros.viz.shapes import LONGEST_LINE, many, solid, text

Drawn = Iterator[tuple[str, Marker | None]]
"""Markers with their namespaces, which rviz shows as check boxes."""

INK = "#1d2733"
MUTED = "#66727f"
LANE = "#c3cad3"
ALARM = "#e0262f"
WAITING = "#e08a00"
SETUP = "#8d7bb8"
CHARGER = "#3fb85c"
MACHINE_STATES = {
    "idle": "#8d99a6",
    "setup": SETUP,
    "working": "#2fb56d",
    "down": ALARM,
    "maintenance": WAITING,
}
IN_TROUBLE = ("obstacle", "lost", "fault", "silent", "out")


def build_markers(
    shop: Shop, status: Status | None, stamp: Time, frame: str = "map"
) -> MarkerArray:
    picture = _MarkerBuilder(shop, status)
    header = Header(stamp=stamp, frame_id=frame)
    counts: Counter[str] = Counter()
    markers = []
    for namespace, drawn in (*picture.floor(), *picture.stations(), *picture.vehicles()):
        marker = drawn or Marker(action=Marker.DELETE)
        marker.header, marker.ns, marker.id = header, namespace, counts[namespace]
        counts[namespace] += 1
        markers.append(marker)
    return MarkerArray(markers=markers)


class _MarkerBuilder:
    """Builds the markers for one status of a shop."""

    def __init__(self, shop: Shop, status: Status | None) -> None:
        self._shop, self._roadmap = shop, shop.require_map()
        self._status = status or Status(0.0, "starting", "", {}, {}, {})
        self._jobs = job_colours(shop.jobs)
        self._radius = shop.fleet.radius
        left, bottom, right, top = bounds(self._roadmap)
        # A larger floor is seen from further away.
        self._letter = self._radius * min(2.2, max(1.5, (right - left + top - bottom) / 30))
        self._above = (left + right) / 2, top + 8 * self._letter

    def floor(self) -> Drawn:
        nodes, radius = self._roadmap.nodes, self._radius
        lanes = [(nodes[lane.start], nodes[lane.end], lane.one_way) for lane in self._roadmap.lanes]
        for is_open, colour in ((True, LANE), (False, SETUP)):
            alike = [lane for lane in self._roadmap.lanes if (lane.vehicles is None) == is_open]
            ends = [nodes[node] for lane in alike for node in (lane.start, lane.end)]
            yield "lanes", many(Marker.LINE_LIST, ends, 0.0, 0.6 * radius, colour)
        arrows = [
            corner
            for start, end, one_way in lanes
            if one_way
            for corner in _arrowhead(between(start, end, 0.5), bearing(start, end), radius)
        ]
        yield "lanes", many(Marker.TRIANGLE_LIST, arrows, 0.02, 1.0, MUTED)
        yield "lanes", many(Marker.SPHERE_LIST, nodes.values(), 0.0, 0.6 * radius, MUTED)
        widest = max(
            (self._shop.fleet_of(name).radius for name in self._shop.vehicles), default=radius
        )
        for charger in self._shop.chargers:
            yield (
                "chargers",
                solid(Marker.CUBE, nodes[charger], 0.01, (2.4 * widest, 0.02), CHARGER),
            )

        closed = [(nodes[start], nodes[end]) for start, end in self._status.closed_lanes]
        lines = [point for lane in closed for point in (*lane, *_cross(*lane, 1.3 * radius))]
        yield "closed lanes", many(Marker.LINE_LIST, lines, 0.03, 0.6 * radius, ALARM)

        colour = ALARM if self._status.phase == "stopped" else INK
        yield "status", text(_headline(self._status), self._above, 1.0, 1.2 * self._letter, colour)

    def stations(self) -> Drawn:
        radius = self._radius
        for sign in station_signs(self._shop):
            machine = self._status.machines.get(sign.station)
            at = _beside(sign, radius * (3.4 + 7 * sign.rank))
            colour = MACHINE_STATES[machine.state] if machine else INK
            yield "stations", solid(Marker.CUBE, at, radius / 2, (2.4 * radius, radius), colour)
            yield "stations", self._part(machine.job if machine else None, at, radius)
            state = f"{machine.state} {machine.job or ''}".strip() if machine else ""
            if sign.direction[1] > 0.5:
                label = at[0], at[1] + 1.7 * radius + self._letter
            else:
                label = at[0], at[1] - 1.4 * radius - self._letter
            name = sign.station
            if machine and machine.capacity:
                name += f" {machine.parts or 0}/{machine.capacity}"
            yield "station labels", text([name, state], label, 1.0, self._letter, INK)
        docks = [self._roadmap.nodes[node] for node in unsigned_docks(self._shop).values()]
        yield "stations", many(Marker.CUBE_LIST, docks, 0.0, 0.8 * radius, INK)

    def vehicles(self) -> Drawn:
        for number, name in enumerate(self._shop.vehicles):
            state = self._status.vehicles.get(name)
            known = state is not None and state.pose is not None
            # One with no pose is drawn like any other and then deleted, which keeps the ids.
            shown = state if state and known else VehicleStatus("", "")
            for namespace, marker in self._vehicle(name, shown, vehicle_colour(number)):
                yield namespace, marker if known else None

    def _vehicle(self, name: str, state: VehicleStatus, colour: str) -> Drawn:
        radius, (x, y, yaw) = self._shop.fleet_of(name).radius, state.pose or (0.0, 0.0, 0.0)
        at, in_trouble = (x, y), state.state in IN_TROUBLE
        yield "vehicles", solid(Marker.CYLINDER, at, radius / 2, (2 * radius, radius), colour)
        nose = _arrowhead(_ahead(at, yaw, 0.65 * radius), yaw, 0.35 * radius)
        yield "vehicles", many(Marker.TRIANGLE_LIST, nose, 1.05 * radius, 1.0, "#ffffff")
        yield "vehicles", self._part(state.load, _ahead(at, yaw, -0.15 * radius), radius)
        ring = solid(Marker.CYLINDER, at, 0.08, (3.2 * radius, 0.02), ALARM) if in_trouble else None
        yield "vehicles", ring

        lines = [f"{name} [{state.load}]" if state.load else name]
        if state.charge is not None:
            lines[0] += f" {state.charge:.0%}"
        if state.waits_for:
            lines.append(f"waits for {state.waits_for}")
        elif state.state not in ("driving", "idle"):
            lines.append(state.state)
        # Up and to the right, clear of lanes that follow the axes. rviz centres text on its pose.
        half_width = 0.24 * self._letter * min(LONGEST_LINE, max(map(len, lines)))
        beside = x + radius + half_width, y + radius + self._letter * len(lines) / 2
        ink = ALARM if in_trouble else INK
        yield "vehicle labels", text(lines, beside, 1.0, self._letter, ink)

        planned = [*(state.granted[-1:] or [at]), *state.planned]
        granted = _pairs(state.granted)
        yield "granted routes", many(Marker.LINE_LIST, granted, 0.06, 1.2 * radius, f"{colour}99")
        yield "planned routes", many(Marker.LINE_LIST, _pairs(planned), 0.04, radius / 4, colour)
        yield "waiting", self._wait_arrow(at, state.waits_for)

    def _wait_arrow(self, start: Point, waits_for: str | None) -> Marker | None:
        other = self._status.vehicles.get(waits_for or "")
        if other is None or other.pose is None or other.pose[:2] == start:
            return None
        radius, angle = self._radius, bearing(start, other.pose[:2])
        ends = _ahead(start, angle, radius / 2), _ahead(other.pose[:2], angle, -radius / 2)
        arrow = many(Marker.ARROW, ends, 2.5 * radius, 1.4 * radius, WAITING)
        assert arrow is not None
        arrow.scale.x = radius / 3  # the shaft; y and z are the head
        return arrow

    def _part(self, job: str | None, at: Point, size: float) -> Marker | None:
        """A cube on top of something that is as high as it is."""
        if job is None:
            return None
        # A job that was added while running takes its colour from its name, and so keeps it.
        colour = self._jobs.get(job) or job_colour(zlib.crc32(job.encode()) % 1000 + 10)
        return solid(Marker.CUBE, at, 1.5 * size, (size, size), colour)


def _headline(status: Status) -> list[str]:
    phase = "EMERGENCY STOP" if status.phase == "stopped" else status.phase
    return [f"{phase}, {status.time:.0f} s", f"jobs completed: {status.completed}"]


def _ahead(point: Point, angle: float, distance: float) -> Point:
    return point[0] + distance * math.cos(angle), point[1] + distance * math.sin(angle)


def _beside(sign: StationSign, distance: float) -> Point:
    return _ahead(sign.point, bearing((0.0, 0.0), sign.direction), distance)


def _arrowhead(middle: Point, angle: float, size: float) -> list[Point]:
    return [_ahead(middle, angle + turn, size) for turn in (0.0, 2.2, -2.2)]


def _cross(start: Point, end: Point, size: float) -> list[Point]:
    middle, angle = between(start, end, 0.5), bearing(start, end)
    return [_ahead(middle, angle + eighths * math.pi / 4, size) for eighths in (1, 5, 3, 7)]


def _pairs(points: Sequence[Point]) -> list[Point]:
    """As separate lines, since rviz pinches a strip at each corner."""
    return [point for pair in pairwise(points) for point in pair]
