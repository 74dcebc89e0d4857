"""Refuses a shop whose lanes do not lead where its parts must go."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache

from shopfleet.files.parsing.entry import Entry
from shopfleet.model.shop import Shop

Neighbours = Mapping[str, list[str]]


def require_reachable(shop: Shop, stations: Mapping[str, Entry]) -> None:
    """`stations` gives each station's place in the shop file."""
    arcs = shop.require_map().arcs
    forward = _neighbours(arcs)
    assert shop.load_station is not None
    load = shop.stations[shop.load_station]
    leads_to_load = _reached(load, _neighbours((end, start) for start, end in arcs))
    if not any(vehicle.home in leads_to_load for vehicle in shop.vehicles.values()):
        raise stations[shop.load_station].error(
            f"station {shop.load_station} is unreachable: no lanes lead to it from any "
            "vehicle's home"
        )
    from_load = _reached(load, forward)
    for name, node in shop.stations.items():
        if node not in from_load:
            raise stations[name].error(
                f"station {name} is unreachable: no lanes lead from {shop.load_station} "
                f"(node {load}) to node {node}"
            )

    @cache
    def onward(station: str) -> set[str]:
        node = shop.stations[station]
        nodes = from_load if node in leads_to_load else _reached(node, forward)
        return {name for name, place in shop.stations.items() if place in nodes}

    for name, job in shop.jobs.items():
        places, end = [shop.origin_of(job)], shop.destination_of(job)
        delivery = [{end: 0.0}] if end else []
        for options in (*job.operations, *delivery):
            reached = [to for to in options if any(to in onward(place) for place in places)]
            if not reached:
                raise stations[places[0]].error(
                    f"station {places[0]} cannot be left for {next(iter(options))}, where job "
                    f"{name} goes next: one-way lanes make that unreachable"
                )
            places = reached


def _neighbours(arcs: Iterable[tuple[str, str]]) -> Neighbours:
    neighbours = defaultdict(list)
    for start, end in arcs:
        neighbours[start].append(end)
    return neighbours


def _reached(start: str, neighbours: Neighbours) -> set[str]:
    # Every agent loads its shop, and importing networkx would take longer than all of that.
    reached, frontier = {start}, [start]
    while frontier:
        found = [node for node in neighbours[frontier.pop()] if node not in reached]
        reached.update(found)
        frontier += found
    return reached
