"""A plan on its floor: one moment beside the Gantt chart, and how busy each lane is."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from shopfleet.model.geometry import Point, between
from shopfleet.model.plan import Visit
from shopfleet.model.shop import Shop
from shopfleet.report.headlines import seconds
from shopfleet.report.palette import job_colours, vehicle_colours
from shopfleet.report.pictures import canvas, floor, gantt
from shopfleet.report.subject import Subject
from shopfleet.report.timeline import Row, build_rows


def draw_overview(figure: Figure, subject: Subject) -> None:
    if subject.shop.roadmap is None:
        gantt.draw_gantt(figure, subject)
        return
    rows = build_rows(subject)
    width = canvas.WIDTH if len(rows) < 15 else 20.0
    figure.set_size_inches(width, min(18.0, max(4.2, 1.4 + 0.3 * len(rows))))
    left, right = figure.subplots(1, 2, width_ratios=(1, 2))
    moment = _busiest_moment(rows, subject.horizon)
    _add_moment(left, subject, rows, moment)
    gantt.add_gantt(figure, right, subject, rows, 0.6 * width)
    right.axvline(moment, color=canvas.ACCENT, linewidth=1.5)


def draw_traffic(figure: Figure, subject: Subject) -> None:
    roadmap = subject.shop.require_map()
    passes = Counter(
        tuple(sorted((here.node, there.node)))
        for route in (subject.shown.routes or {}).values()
        for here, there in pairwise(route)
    )
    axes = floor.floor_axes(figure, subject.shop)
    figure.set_figwidth(figure.get_figwidth() + 1)
    floor.add_floor(axes, subject.shop)
    most = max(passes.values(), default=1)
    lanes = LineCollection(
        [[roadmap.nodes[node] for node in lane] for lane in passes],
        linewidths=[3 + 4 * count / most for count in passes.values()],
        capstyle="round",
        cmap="viridis_r",
    )
    lanes.set(array=list(passes.values()), clim=(0, most))
    axes.add_collection(lanes)
    figure.colorbar(lanes, ax=axes, shrink=0.5, label="passes", ticks=MaxNLocator(integer=True))
    axes.set_title(f"{canvas.label(subject.shop.name)}: how often each lane is driven")


def _busiest_moment(rows: Sequence[Row], horizon: float) -> float:
    """When the most parts are being carried or worked on."""
    bars = [bar for row in rows for bar in row.bars if bar.kind in ("work", "loaded")]
    moments = [round(horizon * step / 40, 0 if horizon > 40 else 1) for step in range(40)]
    return max(moments, key=lambda time: sum(bar.start < time < bar.end for bar in bars))


def _add_moment(axes: Axes, subject: Subject, rows: Sequence[Row], time: float) -> None:
    shop, jobs = subject.shop, job_colours(subject.jobs)
    held = {
        (row.is_vehicle, row.name): jobs[bar.job]
        for row in rows
        for bar in row.bars
        if bar.job and bar.kind in ("work", "loaded") and bar.start <= time < bar.end
    }
    floor.add_floor(axes, shop, {name: fill for (moves, name), fill in held.items() if not moves})
    routes = {name: route for name, route in (subject.shown.routes or {}).items() if route}
    ways = {name: _way_ahead(shop, route, time) for name, route in routes.items()}
    floor.add_vehicles(axes, shop, {name: way[0] for name, way in ways.items()})
    colours, few = vehicle_colours(shop.vehicles), len(ways) <= floor.NAMED_VEHICLES
    for name, way in ways.items():
        axes.plot(*zip(*way, strict=True), color=colours[name], linewidth=3 if few else 1.5)
        axes.plot(*way[0], "o", color=colours[name], markersize=12 if few else 7, zorder=4)
        if fill := held.get((True, name)):
            axes.plot(*way[0], "s", color=fill, mec="white", markersize=6 if few else 3, zorder=5)
        if few:
            floor.write(axes, [name], way[0], (0.7, 0.7), 8, size=8, color=colours[name])
    axes.set_axis_off()
    axes.set_title(f"The floor at {seconds(time)}")


def _way_ahead(shop: Shop, route: Sequence[Visit], time: float) -> list[Point]:
    """Where the vehicle is, then its nodes up to the next station."""
    index = max(1, bisect_right(route, time, key=lambda visit: visit.arrive))
    here, ahead = route[index - 1], []
    for visit in route[index:]:
        ahead.append(visit)
        if visit.node in shop.stations.values():
            break
    points = [shop.require_map().nodes[visit.node] for visit in (here, *ahead)]
    if ahead and time > here.depart:
        share = (time - here.depart) / (ahead[0].arrive - here.depart)
        points[0] = between(points[0], points[1], share)
    return points
