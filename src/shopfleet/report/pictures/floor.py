"""The floor: lanes, nodes, stations and vehicles."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from shopfleet.files.parsing.text import counted
from shopfleet.model.geometry import Point, between
from shopfleet.model.roadmap import Lane, Roadmap
from shopfleet.model.shop import Shop
from shopfleet.report.layout import (
    StationSign,
    bounds,
    free_directions,
    station_signs,
    unsigned_docks,
)
from shopfleet.report.palette import vehicle_colours
from shopfleet.report.pictures import canvas

NAMED_NODES = 150
NAMED_VEHICLES = 20

DOCK: dict[str, Any] = {
    "marker": "s",
    "color": canvas.MUTED,
    "markersize": 3.5,
    "ls": "",
    "zorder": 3,
}
CHARGER: dict[str, Any] = {
    "marker": "D",
    "markerfacecolor": "none",
    "markeredgecolor": canvas.CHARGING,
    "markeredgewidth": 1.4,
    "linestyle": "",
}
RESTRICTED: dict[str, Any] = {"color": canvas.SETUP, "linestyle": (0, (1.5, 1))}


def draw_map(figure: Figure, shop: Shop, highlight: Sequence[str]) -> None:
    roadmap = shop.require_map()
    axes = floor_axes(figure, shop)
    add_floor(axes, shop, name_nodes=len(roadmap.nodes) <= NAMED_NODES)
    _name_nodes(axes, shop, highlight)
    _name_limits(axes, shop)
    homes = {name: shop.home_pose(name)[:2] for name in shop.vehicles}
    add_vehicles(axes, shop, homes)
    legend = floor_legend(shop)
    if len(homes) <= NAMED_VEHICLES:
        for name, colour in vehicle_colours(shop.vehicles).items():
            legend[name] = Line2D([], [], color=colour, marker="o", linestyle="")
    if highlight:
        xs, ys = zip(*(roadmap.nodes[node] for node in highlight), strict=True)
        (legend["warning"],) = axes.plot(
            xs, ys, "o", color=canvas.ALARM, fillstyle="none", markersize=15, markeredgewidth=1.6
        )
    canvas.add_legend(figure, legend)
    sizes = f"{counted(len(roadmap.nodes), 'node')}, {counted(len(roadmap.lanes), 'lane')}"
    axes.set_title(f"{canvas.label(shop.name)}: {sizes}")


def floor_legend(shop: Shop) -> dict[str, Artist]:
    """For those marks of `add_floor` that need a word, and that this floor has."""
    is_restricted = any(lane.vehicles is not None for lane in shop.require_map().lanes)
    marks = {
        "station": (unsigned_docks(shop), DOCK),
        "charger": (shop.chargers, CHARGER),
        "for some vehicles": (is_restricted, RESTRICTED | {"linewidth": 3}),
    }
    return {name: Line2D([], [], **look) for name, (is_there, look) in marks.items() if is_there}


def floor_axes(figure: Figure, shop: Shop) -> Axes:
    """Shapes the figure like the floor, and makes it larger for more names."""
    roadmap = shop.require_map()
    left, bottom, right, top = bounds(roadmap)
    aspect = min(2.5, max(0.6, (right - left + 4) / (top - bottom + 4)))
    letters = sum(len(name) + 2 for name in (*roadmap.nodes, *shop.stations))
    side = min(16.0, max(7.0, 0.42 * math.sqrt(letters)))
    figure.set_size_inches(side * math.sqrt(aspect), side / math.sqrt(aspect) + 0.6)
    return figure.add_subplot(xlabel="x (m)", ylabel="y (m)")


def add_floor(axes: Axes, shop: Shop, name_nodes: bool = False) -> None:
    """With `name_nodes`, the stations' signs name their nodes."""
    roadmap = shop.require_map()
    few = len(roadmap.nodes) <= NAMED_NODES
    for is_open, look in ((True, {"color": canvas.LANE}), (False, RESTRICTED)):
        lanes = [lane for lane in roadmap.lanes if (lane.vehicles is None) == is_open]
        lines = [(roadmap.nodes[lane.start], roadmap.nodes[lane.end]) for lane in lanes]
        if lines:
            axes.add_collection(LineCollection(lines, linewidth=3 if few else 1.5, **look))
    _add_arrows(axes, roadmap)
    xs, ys = zip(*roadmap.nodes.values(), strict=True)
    axes.scatter(
        xs,
        ys,
        s=[160 if node in roadmap.yards else 16 if few else 5 for node in roadmap.nodes],
        facecolor="white",
        edgecolor=canvas.MUTED,
        linewidth=0.8,
        zorder=3,
    )
    chargers = CHARGER | {"markersize": 15 if few else 8, "zorder": 4.5}
    for nodes, look in ((unsigned_docks(shop).values(), DOCK), (shop.chargers, chargers)):
        if nodes:
            axes.plot(*zip(*(roadmap.nodes[node] for node in nodes), strict=True), **look)
    for sign in station_signs(shop):
        add_sign(axes, shop, sign, name_node=name_nodes)
    left, bottom, right, top = bounds(roadmap)
    longest = max((len(canvas.label(station)) for station in shop.stations), default=0)
    pad = max(1.5, (0.04 + 0.004 * longest) * max(right - left, top - bottom))
    axes.update_datalim([(left - pad, bottom - pad), (right + pad, top + pad)])
    axes.margins(0.02)
    axes.set_aspect("equal", adjustable="datalim")
    axes.tick_params(labelcolor=canvas.MUTED)


def add_sign(
    axes: Axes, shop: Shop, sign: StationSign, fill: str | None = None, name_node: bool = False
) -> None:
    """A sign with a `fill` is a little larger, so that it hides the plain one."""
    few = len(shop.require_map().nodes) <= NAMED_NODES
    box = {"boxstyle": "round,pad=0.3", "color": fill or canvas.INK, "linewidth": 2 if fill else 0}
    style = {"color": canvas.INK if fill else "white", "weight": "bold", "bbox": box}
    lines = [sign.station, shop.stations[sign.station]] if name_node else [sign.station]
    gap = (12 if few else 7) + 16 * len(lines) * sign.rank
    write(axes, lines, sign.point, sign.direction, gap, size=7.5 if few else 6, **style)


def add_vehicles(axes: Axes, shop: Shop, points: Mapping[str, Point], size: float = 7) -> None:
    """To scale, but the smallest is at least `size` points wide."""
    colours = vehicle_colours(shop.vehicles)
    for name, point in points.items():
        axes.add_patch(Circle(point, shop.fleet_of(name).radius, color=colours[name], zorder=4))
        dot = size * relative_size(shop, name)
        axes.plot(*point, "o", color=colours[name], markersize=dot, zorder=4)


def relative_size(shop: Shop, vehicle: str) -> float:
    """Against the smallest vehicle, and at most 2: a dot that is not to scale must stay small."""
    least = min(shop.fleet_of(name).radius for name in shop.vehicles)
    return min(2.0, shop.fleet_of(vehicle).radius / least)


def _add_arrows(axes: Axes, roadmap: Roadmap) -> None:
    arrows = []
    for lane in roadmap.lanes:
        if lane.one_way:
            angle = roadmap.bearing(lane.start, lane.end)
            arrows.append((*_middle(roadmap, lane), math.cos(angle), math.sin(angle)))
    if arrows:
        sizes: dict[str, Any] = {"units": "inches", "scale": 9, "width": 0.02}
        axes.quiver(
            *zip(*arrows, strict=True),
            pivot="mid",
            color=canvas.MUTED,
            zorder=3,
            scale_units="inches",
            **sizes,
        )


def _name_limits(axes: Axes, shop: Shop) -> None:
    """Who may use a lane, and those speed limits that slow a vehicle down."""
    roadmap = shop.require_map()
    fastest = max((shop.fleet_of(name).speed for name in shop.vehicles), default=shop.fleet.speed)
    limits = defaultdict(list)
    for lane in roadmap.lanes:
        if lane.speed and lane.speed < fastest:
            limits[lane].append(f"{lane.speed:g} m/s")
        if lane.vehicles:
            limits[lane].append(f"only {', '.join(sorted(lane.vehicles))}")
    for lane, lines in limits.items() if len(limits) <= NAMED_NODES else ():
        write(axes, lines, _middle(roadmap, lane), (0.7, 0.7), 5, size=6, style="italic")


def _middle(roadmap: Roadmap, lane: Lane) -> Point:
    return between(roadmap.nodes[lane.start], roadmap.nodes[lane.end], 0.5)


def _name_nodes(axes: Axes, shop: Shop, highlight: Sequence[str]) -> None:
    roadmap = shop.require_map()
    stations = set(shop.stations.values())
    marked = {*(vehicle.home for vehicle in shop.vehicles.values()), *shop.chargers, *highlight}
    for node, direction in free_directions(roadmap).items():
        if node not in stations and (len(roadmap.nodes) <= NAMED_NODES or node in highlight):
            gap = 10 if node in marked else 5
            write(axes, [node], roadmap.nodes[node], direction, gap, size=7, color=canvas.MUTED)


def write(
    axes: Axes, lines: Sequence[str], at: Point, direction: Point, gap: float, **style: object
) -> None:
    """Text that begins `gap` points from `at`."""
    dx, dy = direction
    text = "\n".join(canvas.label(line) for line in lines)
    note = axes.annotate(text, at, (gap * dx, gap * dy), textcoords="offset points")
    note.set(
        horizontalalignment="left" if dx > 0.4 else "right" if dx < -0.4 else "center",
        verticalalignment="bottom" if dy > 0.4 else "top" if dy < -0.4 else "center",
        multialignment="center",
        zorder=5,
    )
    note.update(style)
