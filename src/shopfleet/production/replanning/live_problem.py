"""Turns the live shop into a problem for the search: all that can be done from the cut on."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache

import networkx as nx

from shopfleet.model.dispatch import Berth, Blockage, Cut, lane_key
from shopfleet.model.problem import Part, Problem, VehicleStart
from shopfleet.model.shop import Shop, Window
from shopfleet.production.replanning.live_map import LiveMap, build_live_map
from shopfleet.production.replanning.live_parts import Selection, open_parts, select_steps
from shopfleet.production.replanning.snapshot import Snapshot


@dataclass(frozen=True)
class LiveProblem:
    """A problem for the search, with what is needed to carry its plan back to the live shop."""

    problem: Problem
    map: LiveMap
    selection: Selection
    shut_in: frozenset[str]
    """Vehicles that are left standing now, and that a later search may be able to move."""


def build_live_problem(snapshot: Snapshot, cut: Cut, shut_in: Collection[str] = ()) -> LiveProblem:
    """Vehicles that are shut in, or cannot get to the work, stay put as obstacles."""
    shop, roadmap = snapshot.shop, snapshot.shop.require_map()
    parts = open_parts(snapshot)
    pinned = {*shut_in, *snapshot.shift.vehicles_out} & cut.berths.keys()
    crowding = _crowding(shop, {n: berth for n, berth in cut.berths.items() if n not in pinned})
    pinned |= crowding
    while True:
        berths = {name: berth for name, berth in cut.berths.items() if name not in pinned}
        blockages = list(cut.blockages)
        for name, berth in cut.berths.items():
            if name in pinned and berth.place.node not in roadmap.yards:
                point, cause = berth.place.point, f"{name} is in the way"
                blockages.append(Blockage(point, point, shop.fleet.clearance, cause))
        live = build_live_map(roadmap, berths, blockages, snapshot.shift.closed_lanes)
        selection, workers = _best_area(snapshot, parts, live)
        if len(workers) == len(berths) or not selection.parts:
            break
        pinned |= berths.keys() - workers
    vehicles = tuple(
        VehicleStart(
            name,
            live.starts[name],
            berth.seconds + snapshot.handling_left(name),
            berth.heading,
            takes_work=name not in selection.laden,
        )
        for name, berth in berths.items()
    )
    problem = Problem(
        tuple(selection.parts),
        vehicles,
        shop.fleet,
        live.roadmap,
        shop.stations,
        busy=_busy(snapshot),
    )
    return LiveProblem(problem, live, selection, frozenset({*shut_in, *crowding}))


def _best_area(snapshot: Snapshot, parts: list[Part], live: LiveMap) -> tuple[Selection, set[str]]:
    """Where closures split the map, work in the part of it with the most to do."""
    shop, graph, base = snapshot.shop, live.roadmap.graph, snapshot.shop.require_map().graph

    @cache
    def why_no_way(origin: str, target: str) -> str:
        ends = shop.stations[origin], shop.stations[target]
        for start, end in (ends, ends[::-1]):
            if not nx.has_path(base, start, end):
                return f"the map has no way between {origin} and {target}"
            if not nx.has_path(graph, start, end):
                path = itertools.pairwise(nx.shortest_path(base, start, end))
                cause = next(filter(None, (live.causes.get(lane_key(*arc)) for arc in path)), None)
                return f"no way from {origin} to {target}: {cause}"
        return f"no vehicle can get to {origin}"

    best = select_steps(snapshot, parts, (), (), why_no_way), set[str]()
    for area in nx.strongly_connected_components(graph):
        stations = {name for name, node in shop.stations.items() if node in area}
        if not stations:
            continue
        reach = area | nx.ancestors(graph, next(iter(area)))
        workers = {vehicle for vehicle, node in live.starts.items() if node in reach}
        if not workers:
            continue
        selection = select_steps(snapshot, parts, stations, workers, why_no_way)
        if workers - selection.laden and selection.size >= best[0].size:
            best = selection, workers
    return best


def _crowding(shop: Shop, berths: Mapping[str, Berth]) -> set[str]:
    """Vehicles that stand closer to another than a plan may assume. The other leaves first."""
    roadmap = shop.require_map()
    places = [(name, b.place) for name, b in berths.items() if b.place.node not in roadmap.yards]
    return {
        second
        for (_, one), (second, other) in itertools.combinations(places, 2)
        if math.dist(one.point, other.point) < shop.fleet.clearance - 1e-6
    }


def _busy(snapshot: Snapshot) -> dict[str, tuple[Window, ...]]:
    """When each machine is taken, from now: by its running operation and by maintenance."""
    now = snapshot.shift.time
    spans = {
        name: [(max(0.0, begin - now), end - now) for begin, end in m.maintenance if end > now]
        for name, m in snapshot.shop.machines.items()
    }
    for job in snapshot.jobs.values():
        if job.is_in_work and (left := snapshot.work_left(job)) > 0:
            later = spans.get(job.place, [])
            rest = [(max(begin, left), end) for begin, end in later if end > left]
            spans[job.place] = [(0.0, left), *rest]
    return {machine: tuple(windows) for machine, windows in spans.items() if windows}
