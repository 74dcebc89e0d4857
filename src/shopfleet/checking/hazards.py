"""What will hurt in a shop that is valid."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import networkx as nx

from shopfleet.checking.close_lanes import close_lanes, twin_nodes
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
    kinds = [map(Hazard, ros_name_faults(shop)), _cut_off(shop)] if shop.roadmap else []
    if shop.roadmap and len(shop.vehicles) > 1:
        kinds += [_single_tracks(shop, shop.roadmap), _tight_spots(shop, shop.roadmap)]
    return [hazard for kind in kinds for hazard in _first_few(kind)]


def _first_few(hazards: Iterator[Hazard]) -> list[Hazard]:
    shown, rest = list(islice(hazards, MOST_OF_A_KIND)), list(islice(hazards, COUNTED))
    if rest:
        count = f"{len(rest)} or more" if len(rest) == COUNTED else f"{len(rest)} more"
        shown.append(Hazard(f"and {count} of this kind", tuple(n for h in rest for n in h.nodes)))
    return shown


def _cut_off(shop: Shop) -> Iterator[Hazard]:
    roadmap, dock = shop.require_map(), shop.load_station
    graph = roadmap.graph
    load = shop.stations[dock]
    leads_back = nx.ancestors(graph, load) | {load}
    for name, node in shop.stations.items():
        if node not in leads_back:
            yield Hazard(
                f"station {name} cannot be left: no lanes lead from node {node} back to {dock}, "
                "so a vehicle that goes there fetches no more parts",
                (node,),
            )
    for name, vehicle in shop.vehicles.items():
        if vehicle.home not in leads_back:
            yield Hazard(
                f"vehicle {name} cannot reach {dock}: no lanes lead there from node {vehicle.home}",
                (str(vehicle.home),),
            )
    joined = leads_back | nx.descendants(graph, load)
    if apart := tuple(node for node in roadmap.nodes if node not in joined):
        yield Hazard(f"no lanes join {dock} to the nodes {_some(apart)}", apart)


def _single_tracks(shop: Shop, roadmap: Roadmap) -> Iterator[Hazard]:
    floor = _floor(shop, roadmap)
    turnouts = {node for node, degree in floor.degree if degree > 2} | (roadmap.yards & set(floor))
    if not turnouts and len(floor) > 1 and nx.is_tree(floor):
        yield Hazard(
            "no place to pass: the lanes are one line, with no loop and no bay. Add a bay at "
            f"least {shop.fleet.clearance:g} m deep",
            tuple(node for node, degree in floor.degree if degree == 1),
        )
        return
    stations = set(shop.stations.values())
    for track in _tracks(roadmap, floor, turnouts):
        seconds = sum(
            roadmap.length(start, end) / roadmap.speed(start, end, shop.fleet.speed)
            for start, end in track.edges
        )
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


def _floor(shop: Shop, roadmap: Roadmap) -> nx.Graph:
    """The lanes around the load station, less the bays that are too shallow to pass in."""
    graph, load = nx.Graph(roadmap.graph), shop.stations[shop.load_station]
    graph.remove_nodes_from(set(graph) - nx.node_connected_component(graph, load))
    points = roadmap.nodes
    for tip in [node for node, degree in graph.degree if degree == 1]:
        mouth = next(iter(graph[tip]), tip)
        others = [points[node] for node in graph[mouth] if node != tip]
        depth = min((distance_to_segment(points[tip], points[mouth], p) for p in others), default=0)
        if len(others) > 1 and depth < shop.fleet.clearance and tip not in roadmap.yards:
            graph.remove_node(tip)
    return graph


def _tight_spots(shop: Shop, roadmap: Roadmap) -> Iterator[Hazard]:
    for node, twin in twin_nodes(roadmap).items():
        yield Hazard(f"nodes {twin} and {node} are on one spot, with room for one vehicle", (twin,))
    clearance = shop.fleet.clearance
    for first, second, gap in close_lanes(roadmap, clearance):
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
