"""The floor: lanes, nodes, stations and vehicles."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from shopfleet.model.geometry import Point, between
from shopfleet.model.roadmap import Roadmap
from shopfleet.model.shop import Shop
from shopfleet.report.headlines import counted
from shopfleet.report.layout import bounds, free_directions, station_signs
from shopfleet.report.palette import vehicle_colours
from shopfleet.report.pictures import canvas

NAMED_NODES = 150
NAMED_VEHICLES = 20


def draw_map(figure: Figure, shop: Shop, highlight: Sequence[str]) -> None:
    roadmap = shop.require_map()
    axes = floor_axes(figure, shop)
    add_floor(axes, shop)
    _name_nodes(axes, shop, highlight)
    homes = {name: shop.home_pose(name)[:2] for name in shop.vehicles}
    add_vehicles(axes, shop, homes)
    legend = {}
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


def floor_axes(figure: Figure, shop: Shop) -> Axes:
    """Shapes the figure like the floor, and makes it larger for more nodes."""
    roadmap = shop.require_map()
    left, bottom, right, top = bounds(roadmap)
    aspect = min(2.5, max(0.6, (right - left + 4) / (top - bottom + 4)))
    side = min(16.0, max(7.0, 1.1 * math.sqrt(len(roadmap.nodes))))
    figure.set_size_inches(side * math.sqrt(aspect), side / math.sqrt(aspect) + 0.6)
    return figure.add_subplot(xlabel="x (m)", ylabel="y (m)")


def add_floor(axes: Axes, shop: Shop, fills: Mapping[str, str] | None = None) -> None:
    """`fills` colours the signs of some stations."""
    roadmap = shop.require_map()
    few = len(roadmap.nodes) <= NAMED_NODES
    lanes = [(roadmap.nodes[lane.start], roadmap.nodes[lane.end]) for lane in roadmap.lanes]
    axes.add_collection(LineCollection(lanes, color=canvas.LANE, linewidth=3 if few else 1.5))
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
    for sign in station_signs(shop):
        fill = (fills or {}).get(sign.station)
        box = {"boxstyle": "round,pad=0.3", "facecolor": fill or canvas.INK, "linewidth": 0}
        style = {"color": canvas.INK if fill else "white", "weight": "bold", "bbox": box}
        gap = (12 if few else 7) + 18 * sign.rank
        write(axes, sign.station, sign.point, sign.direction, gap, size=8 if few else 6, **style)
    left, bottom, right, top = bounds(roadmap)
    pad = max(1.5, 0.06 * max(right - left, top - bottom))
    axes.update_datalim([(left - pad, bottom - pad), (right + pad, top + pad)])
    axes.margins(0.02)
    axes.set_aspect("equal", adjustable="datalim")
    axes.tick_params(labelcolor=canvas.MUTED)


def add_vehicles(axes: Axes, shop: Shop, points: Mapping[str, Point]) -> None:
    """To scale, but never too small to see."""
    colours = vehicle_colours(shop.vehicles)
    for name, point in points.items():
        axes.add_patch(Circle(point, shop.fleet.radius, color=colours[name], zorder=4))
        axes.plot(*point, "o", color=colours[name], markersize=7, zorder=4)


def _add_arrows(axes: Axes, roadmap: Roadmap) -> None:
    for lane in roadmap.lanes:
        middle = between(roadmap.nodes[lane.start], roadmap.nodes[lane.end], 0.5)
        if lane.one_way:
            angle = math.degrees(roadmap.bearing(lane.start, lane.end)) - 90
            axes.plot(*middle, marker=(3, 0, angle), color=canvas.MUTED, markersize=7, mew=0)
            axes.plot(*middle, marker=(1, 2, angle + 180), color=canvas.MUTED, markersize=14)
        if lane.speed and len(roadmap.lanes) <= NAMED_NODES:
            write(axes, f"{lane.speed:g} m/s", middle, (0.7, 0.7), 5, size=6, style="italic")


def _name_nodes(axes: Axes, shop: Shop, highlight: Sequence[str]) -> None:
    roadmap = shop.require_map()
    stations = set(shop.stations.values())
    homes = {vehicle.home for vehicle in shop.vehicles.values()}
    for node, (dx, dy) in free_directions(roadmap).items():
        if len(roadmap.nodes) <= NAMED_NODES or node in highlight:
            # A station's sign has taken the best place.
            direction = (-dy, dx) if node in stations else (dx, dy)
            gap = 10 if node in homes or node in highlight else 5
            write(axes, node, roadmap.nodes[node], direction, gap, size=7, color=canvas.MUTED)


def write(axes: Axes, text: str, at: Point, direction: Point, gap: float, **style: object) -> None:
    """Text that begins `gap` points from `at`."""
    dx, dy = direction
    note = axes.annotate(canvas.label(text), at, (gap * dx, gap * dy), textcoords="offset points")
    note.set(
        horizontalalignment="left" if dx > 0.4 else "right" if dx < -0.4 else "center",
        verticalalignment="bottom" if dy > 0.4 else "top" if dy < -0.4 else "center",
        zorder=5,
    )
    note.update(style)
