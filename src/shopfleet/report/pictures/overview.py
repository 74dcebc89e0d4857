"""A plan on its floor: one moment beside the Gantt chart, and how busy each lane is."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence, Set
from itertools import pairwise

from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from shopfleet.model.geometry import Point, between
from shopfleet.model.plan import Visit
from shopfleet.model.shop import Shop
from shopfleet.report.layout import free_directions, station_signs, unsigned_docks
from shopfleet.report.palette import job_colours, vehicle_colours
from shopfleet.report.pictures import canvas, floor, gantt
from shopfleet.report.subject import ReportSubject
from shopfleet.report.timeline import build_rows


class Overview:
    """The floor beside the Gantt chart, onto which moments can be drawn."""

    def __init__(self, figure: Figure, subject: ReportSubject) -> None:
        self._subject, self._rows = subject, build_rows(subject)
        self._signs = station_signs(subject.shop)
        self._goals = {*subject.shop.stations.values(), *subject.shop.chargers}
        self._job_colours = job_colours(subject.jobs)
        roadmap = subject.shop.require_map()
        free = free_directions(roadmap)
        homes = {vehicle.home or "" for vehicle in subject.shop.vehicles.values()}
        homes.difference_update(subject.shop.stations.values())
        # Homes lie close together, so there a name stands clear of the lanes.
        self._name_sides = {roadmap.nodes[home]: free[home] for home in homes}
        is_warehouse = bool(unsigned_docks(subject.shop))
        width = 20.0 if is_warehouse or len(self._rows) >= 15 else canvas.WIDTH
        least, shares = (7.0, (5, 6)) if is_warehouse else (4.2, (1, 2))
        figure.set_size_inches(width, min(18.0, max(least, 1.4 + 0.3 * len(self._rows))))
        self._floor, self._gantt = figure.subplots(1, 2, width_ratios=shares)
        floor.add_floor(self._floor, subject.shop)
        self._floor.set_axis_off()
        legend = gantt.add_gantt(
            self._gantt, subject, self._rows, 0.9 * width * shares[1] / sum(shares)
        )
        canvas.add_legend(figure, floor.floor_legend(subject.shop) | legend)

    def busiest_moment(self) -> float:
        """When the most parts are being carried or worked on."""
        horizon = self._subject.horizon
        moments = [round(horizon * step / 40, 0 if horizon > 40 else 1) for step in range(40)]
        return max(moments, key=lambda time: sum(map(len, self._loads(time))))

    def add_moment(self, time: float) -> list[Artist]:
        """Returns what it has added, from the bottom to the top."""
        axes, earlier = self._floor, set(self._floor.get_children())
        at_machines, on_vehicles = self._loads(time)
        for sign in self._signs:
            if sign.station in at_machines:
                floor.add_sign(axes, self._subject.shop, sign, at_machines[sign.station])
        self._add_vehicles(time, on_vehicles)
        # Unlike a title, a note can be removed again.
        clock = f"The floor at {time:,.{0 if self._subject.horizon > 40 else 1}f} s"
        style = {"size": "large", "weight": "bold"}
        axes.annotate(clock, (0, 1), (0, 6), "axes fraction", "offset points", **style)
        added = [artist for artist in axes.get_children() if artist not in earlier]
        added.append(self._gantt.axvline(time, color=canvas.ACCENT, linewidth=1.5))
        return sorted(added, key=Artist.get_zorder)

    def _loads(self, time: float) -> tuple[dict[str, str], dict[str, str]]:
        """The colour of the job that each machine works on, and that each vehicle carries."""
        machines: dict[str, str] = {}
        vehicles: dict[str, str] = {}
        for row in self._rows:
            for bar in row.bars:
                if bar.job and bar.kind in ("work", "loaded") and bar.start <= time < bar.end:
                    (vehicles if row.is_vehicle else machines)[row.name] = self._job_colours[
                        bar.job
                    ]
        return machines, vehicles

    def _add_vehicles(self, time: float, loads: Mapping[str, str]) -> None:
        axes, shop, routes = self._floor, self._subject.shop, self._subject.shown.routes or {}
        ways = {}
        for name, route in routes.items():
            comes, goes = self._subject.on_floor(name)
            if route and comes <= time < goes:
                ways[name] = _way_ahead(shop, route, time, self._goals)
        colours, few = vehicle_colours(shop.vehicles), len(ways) <= floor.NAMED_VEHICLES
        floor.add_vehicles(axes, shop, {n: way[0] for n, way in ways.items()}, 12 if few else 7)
        for name, way in ways.items():
            axes.plot(*zip(*way, strict=True), color=colours[name], linewidth=3 if few else 1.5)
            if fill := loads.get(name):
                size = 6 if few else 3
                axes.plot(*way[0], "s", color=fill, mec="white", markersize=size, zorder=5)
            if few:
                side = self._name_sides.get(way[0], (0.7, 0.7))
                gap = 2 + 6 * floor.relative_size(shop, name)
                floor.write(axes, [name], way[0], side, gap, size=8, color=colours[name])


def draw_overview(figure: Figure, subject: ReportSubject) -> None:
    if subject.shop.roadmap is None:
        gantt.draw_gantt(figure, subject)
    else:
        overview = Overview(figure, subject)
        overview.add_moment(overview.busiest_moment())


def draw_traffic(figure: Figure, subject: ReportSubject) -> None:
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
    canvas.add_legend(figure, floor.floor_legend(subject.shop))
    figure.colorbar(lanes, ax=axes, shrink=0.5, label="passes", ticks=MaxNLocator(integer=True))
    axes.set_title(f"{canvas.label(subject.shop.name)}: how often each lane is driven")


def _way_ahead(shop: Shop, route: Sequence[Visit], time: float, goals: Set[str]) -> list[Point]:
    """Where the vehicle is, then its nodes up to the next of the `goals`."""
    index = max(1, bisect_right(route, time, key=lambda visit: visit.arrive))
    here, ahead = route[index - 1], []
    for visit in route[index:]:
        ahead.append(visit)
        if visit.node in goals:
            break
    points = [shop.require_map().nodes[visit.node] for visit in (here, *ahead)]
    if ahead and time > here.depart:
        share = (time - here.depart) / (ahead[0].arrive - here.depart)
        points[0] = between(points[0], points[1], share)
    return points
