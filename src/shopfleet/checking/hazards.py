"""What will hurt in a shop that is valid."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, product

import networkx as nx

from shopfleet.checking.close_lanes import Ends, close_lanes, twin_nodes
from shopfleet.checking.ros_names import ros_name_faults
from shopfleet.model.geometry import distance_to_segment
from shopfleet.model.roadmap import Roadmap
from shopfleet.model.shop import Shop

LONG_SINGLE_TRACK = 15.0
"""Seconds that a vehicle may keep others waiting before it is worth a warning."""
MOST_OF_A_KIND = 5
COUNTED = 200


@dataclass(frozen=True)
class Hazard:
    """A warning about a shop, with the map nodes that it concerns."""

    message: str
    nodes: tuple[str, ...] = ()


def find_hazards(shop: Shop) -> list[Hazard]:
    kinds = [_unused_families(shop)]
    if shop.roadmap:
        kinds += [map(Hazard, ros_name_faults(shop)), _cut_off(shop), _barred(shop, shop.roadmap)]
    if shop.roadmap and len(shop.vehicles) > 1:
        kinds += [_single_tracks(shop, shop.roadmap), _tight_spots(shop, shop.roadmap)]
        kinds += [_chargers_in_the_way(shop, shop.roadmap), _too_few_chargers(shop)]
    return [hazard for kind in kinds for hazard in _first_few(kind)]


def _first_few(hazards: Iterator[Hazard]) -> list[Hazard]:
    shown, rest = list(islice(hazards, MOST_OF_A_KIND)), list(islice(hazards, COUNTED))
    if rest:
        count = f"{len(rest)} or more" if len(rest) == COUNTED else f"{len(rest)} more"
        shown.append(Hazard(f"and {count} of this kind", tuple(n for h in rest for n in h.nodes)))
    return shown


def _unused_families(shop: Shop) -> Iterator[Hazard]:
    families = {job.family or name for name, job in shop.jobs.items()}
    tables = [m.setup for m in shop.machines.values() if isinstance(m.setup, Mapping)]
    unused = tuple(dict.fromkeys(f for table in tables for f in table if f not in families))
    if unused and families:
        yield Hazard(f"no job is of these families, which have setups: {_some(unused)}")


def _dock(shop: Shop) -> str | None:
    """The station where parts start: the load station, or else the most used one."""
    origins = Counter(job.origin for job in shop.jobs.values())
    return shop.load_station or max(shop.stations, key=origins.__getitem__, default=None)


def _cut_off(shop: Shop) -> Iterator[Hazard]:
    roadmap, dock = shop.require_map(), _dock(shop)
    if dock is None:
        return
    graph = roadmap.graph
    load = shop.stations[dock]
    leads_back = nx.ancestors(graph, load) | {load}
    for name, node in shop.stations.items():
        if node not in leads_back:
            yield Hazard(
                f"station {name} cannot be left: no lanes lead from node {node} back to {dock}, "
                "so a vehicle that goes there fetches no more parts from it",
                (node,),
            )
    for name, vehicle in shop.vehicles.items():
        if vehicle.home not in leads_back:
            yield Hazard(
                f"vehicle {name} cannot reach {dock}: no lanes lead there from node {vehicle.home}",
                (str(vehicle.home),),
            )
    for node in shop.chargers:
        if node not in leads_back:
            yield Hazard(f"no lanes lead from the charger on node {node} back to {dock}", (node,))
    joined = leads_back | nx.descendants(graph, load)
    if apart := tuple(node for node in roadmap.nodes if node not in joined):
        yield Hazard(f"no lanes join {dock} to the nodes {_some(apart)}", apart)


def _barred(shop: Shop, roadmap: Roadmap) -> Iterator[Hazard]:
    """What comes of lanes that only some vehicles may use."""
    barred = {name for name in shop.vehicles for lane in roadmap.lanes if not lane.admits(name)}
    for name in filter(barred.__contains__, shop.vehicles):
        home, graph = str(shop.vehicles[name].home), roadmap.open_to(name).graph
        if len({*shop.stations.values()} & {home, *nx.descendants(graph, home)}) < 2:
            yield Hazard(
                f"vehicle {name} can carry nothing: the lanes that it may use do not join two "
                "stations",
                (home,),
            )
    for lane in roadmap.lanes:
        if lane.vehicles is not None and lane.vehicles.isdisjoint(shop.vehicles):
            yield Hazard(
                f"no vehicle of this shop may use the lane {lane.start} - {lane.end}, which is "
                f"for {_some(tuple(sorted(lane.vehicles)))}",
                (lane.start, lane.end),
            )


def _chargers_in_the_way(shop: Shop, roadmap: Roadmap) -> Iterator[Hazard]:
    if not any(shop.fleet_of(name).battery for name in shop.vehicles):
        return
    floor = nx.Graph(roadmap.graph)
    necks, stations = set(nx.articulation_points(floor)), {n: s for s, n in shop.stations.items()}
    for node in (node for node in shop.chargers if node not in roadmap.yards):
        if node in stations:
            blocked = f"station {stations[node]}"
        elif node in necks or (roadmap.graph.out_degree[node] == 1 < floor.degree[node]):
            blocked = "a way through"
        else:
            continue
        yield Hazard(
            f"a vehicle that charges on node {node} blocks {blocked}. A bay would help", (node,)
        )


def _too_few_chargers(shop: Shop) -> Iterator[Hazard]:
    batteries = filter(None, (shop.fleet_of(name).battery for name in shop.vehicles))
    needed = sum(battery.charging / (battery.charging + battery.driving) for battery in batteries)
    if needed > len(shop.chargers):
        yield Hazard(
            f"to drive all the time, these vehicles need {math.ceil(needed)} chargers, and the "
            f"shop has {len(shop.chargers)}",
            shop.chargers,
        )


class _Clearances:
    """How far apart the vehicles that may use given lanes must keep."""

    def __init__(self, shop: Shop, roadmap: Roadmap) -> None:
        self._roadmap = roadmap
        fleets = {name: shop.fleet_of(name) for name in shop.vehicles}
        self._fleets = dict(sorted(fleets.items(), key=lambda item: -item[1].clearance))
        self.greatest = self.between(None, None)

    def between(self, first: Ends | None, second: Ends | None) -> float:
        """For the two largest vehicles, one on each lane. 0 if no two can meet there."""
        pairs = product(self._largest(first), self._largest(second))
        fleets = self._fleets
        return max((fleets[a].clearance_to(fleets[b]) for a, b in pairs if a != b), default=0.0)

    def _largest(self, ends: Ends | None) -> list[str]:
        arcs = self._roadmap.arcs
        lanes = [arcs[arc] for arc in (ends, ends[::-1]) if arc in arcs] if ends else []
        users = (n for n in self._fleets if not lanes or any(lane.admits(n) for lane in lanes))
        return list(islice(users, 2))


def _single_tracks(shop: Shop, roadmap: Roadmap) -> Iterator[Hazard]:
    clearances = _Clearances(shop, roadmap)
    floor = _floor(shop, roadmap, clearances)
    turnouts = {node for node, degree in floor.degree if degree > 2} | (roadmap.yards & set(floor))
    if not turnouts and len(floor) > 1 and nx.is_tree(floor):
        yield Hazard(
            "no place to pass: the lanes are one line, with no loop and no bay. Add a bay at "
            f"least {clearances.greatest:g} m deep",
            tuple(node for node, degree in floor.degree if degree == 1),
        )
        return
    stations = {*shop.stations.values(), *shop.chargers}
    speeds = {name: shop.fleet_of(name).speed for name in shop.vehicles}
    for track in _tracks(roadmap, floor, turnouts):
        users = [n for n in shop.vehicles if all(roadmap.arcs[e].admits(n) for e in track.edges)]
        if len(users) < 2:
            continue
        slowest = min(speeds[name] for name in users)
        seconds = sum(roadmap.length(a, b) / roadmap.speed(a, b, slowest) for a, b in track.edges)
        ends = sorted(node for node, degree in track.degree if degree == 1)
        unused = stations.isdisjoint(track) and any(floor.degree[node] == 1 for node in ends)
        if seconds >= LONG_SINGLE_TRACK and not unused:
            yield Hazard(
                f"no place to pass between nodes {' and '.join(ends)}, and no way round: oncoming "
                f"vehicles wait up to {seconds:.0f} s. A bay or a second lane would help",
                tuple(ends),
            )


def _tracks(roadmap: Roadmap, floor: nx.Graph, turnouts: set[str]) -> Iterator[nx.Graph]:
    """The runs of two-way lanes that have no way round, from one turnout to the next."""
    joined: nx.utils.UnionFind = nx.utils.UnionFind()
    for start, end in nx.bridges(floor):
        if (start, end) in roadmap.arcs and (end, start) in roadmap.arcs:
            joined.union((start, end), *({start, end} - turnouts))
    for members in joined.to_sets():
        yield nx.Graph([member for member in members if isinstance(member, tuple)])


def _floor(shop: Shop, roadmap: Roadmap, clearances: _Clearances) -> nx.Graph:
    """The fleet's lanes around the dock, less the bays that are too shallow to pass in."""
    graph, dock = nx.Graph(roadmap.graph), _dock(shop)
    graph.remove_edges_from([edge for edge in graph.edges if not clearances.between(edge, None)])
    load = shop.stations[dock] if dock else next(iter(graph))
    graph.remove_nodes_from(set(graph) - nx.node_connected_component(graph, load))
    points = roadmap.nodes
    for tip in [node for node, degree in graph.degree if degree == 1]:
        mouth = next(iter(graph[tip]), tip)
        others = [points[node] for node in graph[mouth] if node != tip]
        depth = min((distance_to_segment(points[tip], points[mouth], p) for p in others), default=0)
        is_shallow = depth < clearances.between((mouth, tip), None)
        if len(others) > 1 and is_shallow and tip not in roadmap.yards:
            graph.remove_node(tip)
    return graph


def _tight_spots(shop: Shop, roadmap: Roadmap) -> Iterator[Hazard]:
    for node, twin in twin_nodes(roadmap).items():
        yield Hazard(f"nodes {twin} and {node} are on one spot, with room for one vehicle", (twin,))
    clearances = _Clearances(shop, roadmap)
    for first, second, gap in close_lanes(roadmap, clearances.greatest):
        if gap >= (clearance := clearances.between(first, second)) - 1e-9:
            continue
        lanes = f"lanes {' - '.join(first)} and {' - '.join(second)}"
        if gap:
            message = (
                f"{lanes} are too close for these vehicles: {gap:.2f} m apart where they need "
                f"{clearance:g} m, so vehicles take turns there"
            )
        else:
            message = f"{lanes} cross with no shared node: vehicles take turns, and cannot turn off"
        yield Hazard(message, (*first, *second))


def _some(names: tuple[str, ...]) -> str:
    more = len(names) - MOST_OF_A_KIND
    return ", ".join(names[:MOST_OF_A_KIND]) + (f" and {more} more" if more > 0 else "")
