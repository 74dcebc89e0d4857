"""What the page's scripts read. Jobs, vehicles and nodes are referred to by their position."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from shopfleet.files.parsing.text import counted
from shopfleet.model.plan import Routes
from shopfleet.report.headlines import ending, headlines
from shopfleet.report.layout import free_directions, station_signs, unsigned_docks
from shopfleet.report.levels import LevelCurve, charge_curves, room_curves
from shopfleet.report.metrics import job_times, progress
from shopfleet.report.palette import job_colour, vehicle_colours
from shopfleet.report.subject import ReportSubject, is_priced
from shopfleet.report.timeline import GanttBar, GanttRow, build_rows
from shopfleet.report.windows import compare, cover_time


def page_data(subject: ReportSubject) -> dict[str, Any]:
    shop, planned = subject.shop, subject.planned
    rows, jobs = build_rows(subject), job_times(subject)
    job_numbers = _numbered(subject.jobs)
    return {
        "name": shop.name,
        "summary": _summary(subject, sum(not row.is_vehicle for row in rows)),
        "ending": ending(subject),
        "isRun": subject.run is not None,
        "horizon": subject.horizon,
        "makespan": subject.shown.makespan,
        "lowerBound": planned.lower_bound if planned else None,
        "convergence": planned.convergence if planned else (),
        "isPriced": is_priced(shop),
        "progress": progress(subject) if subject.run else None,
        "headlines": [asdict(line) for line in headlines(subject, rows, jobs)],
        "jobs": [asdict(job) | {"colour": job_colour(n)} for n, job in enumerate(jobs)],
        "vehicles": [{"name": n, "colour": c} for n, c in vehicle_colours(shop.vehicles).items()],
        "rows": [_row(row, job_numbers) for row in rows],
        "charge": [_curve(curve) for curve in charge_curves(subject)],
        "room": [_curve(curve) for curve in room_curves(subject)],
        "floor": _floor(subject) if shop.roadmap else None,
    }


def _summary(subject: ReportSubject, machines: int) -> str:
    shop, planned = subject.shop, subject.planned
    parts = [
        "Run" if subject.run else "Plan",
        counted(len(subject.jobs), "job"),
        *([counted(machines, "machine")] if machines else []),
        counted(len(shop.vehicles), "vehicle"),
    ]
    if planned and planned.method:
        parts.append(f"{planned.method} method")
    return " · ".join(parts)


def _row(row: GanttRow, jobs: Mapping[str, int]) -> dict[str, Any]:
    def packed(bars: Iterable[GanttBar]) -> list[tuple[Any, ...]]:
        return [
            (bar.kind, _time(bar.start), _time(bar.end), jobs.get(bar.job or ""), bar.detail)
            for bar in bars
        ]

    return {
        "name": row.name,
        "isVehicle": row.is_vehicle,
        "seconds": row.seconds(),
        "bars": packed(row.bars),
        "marks": packed(row.marks),
        "planned": packed(row.planned),
        "ending": [jobs[mark.job] for mark in row.due],
    }


def _curve(curve: LevelCurve) -> dict[str, Any]:
    points = [(_time(time), round(level, 4)) for time, level in curve.points]
    return {"name": curve.name, "limit": curve.limit, "points": points}


def _floor(subject: ReportSubject) -> dict[str, Any]:
    shop, roadmap, comparison = subject.shop, subject.shop.require_map(), compare(subject)
    nodes, vehicles = _numbered(roadmap.nodes), _numbered(shop.vehicles)
    free = free_directions(roadmap)
    return {
        "radius": shop.fleet.radius,
        "cover": cover_time(shop.fleet),
        "nodes": [
            {"name": name, "x": x, "y": y, "yard": name in roadmap.yards, "free": free[name]}
            for name, (x, y) in roadmap.nodes.items()
        ],
        "lanes": [
            (nodes[lane.start], nodes[lane.end], lane.one_way)
            + (() if lane.vehicles is None else (sorted(lane.vehicles),))
            for lane in roadmap.lanes
        ],
        "chargers": [nodes[node] for node in shop.chargers],
        "docks": [
            {"station": name, "node": nodes[at]} for name, at in unsigned_docks(shop).items()
        ],
        "signs": [
            {"station": sign.station, "node": nodes[shop.stations[sign.station]], "rank": sign.rank}
            for sign in station_signs(shop)
        ],
        "bodies": [_body(subject, name, nodes) for name in shop.vehicles],
        "routes": _routes(subject.shown.routes or {}, vehicles, nodes),
        # A plan's are its `routes`, which would double the page.
        "plannedRoutes": _routes(comparison.planned, vehicles, nodes) if subject.run else None,
        "unhinderedRoutes": _routes(comparison.unhindered, vehicles, nodes),
        "visited": [nodes[node] for node in comparison.nodes],
        "conflicts": [asdict(conflict) for conflict in comparison.conflicts],
        "delay": _time(comparison.delay),
    }


def _body(subject: ReportSubject, vehicle: str, nodes: Mapping[str, int]) -> dict[str, Any]:
    shop = subject.shop
    fleet, (comes, goes) = shop.fleet_of(vehicle), subject.on_floor(vehicle)
    return {
        "home": nodes[shop.vehicles[vehicle].home or ""],
        "heading": shop.home_pose(vehicle).yaw,
        "radius": fleet.radius,
        "cover": cover_time(fleet),
        "comes": comes,
        "goes": goes if math.isfinite(goes) else None,
    }


def _routes(
    routes: Routes, vehicles: Iterable[str], nodes: Mapping[str, int]
) -> list[dict[str, Any]]:
    """In columns, which keeps 100,000 visits small and quick to read."""
    return [
        {
            "node": [nodes[visit.node] for visit in route],
            "arrive": [_time(visit.arrive) for visit in route],
            "stay": [_time(visit.depart - visit.arrive) or 0 for visit in route],
        }
        for route in (routes.get(vehicle, ()) for vehicle in vehicles)
    ]


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(names)}


def _time(seconds: float) -> float:
    return round(float(seconds), 2)
