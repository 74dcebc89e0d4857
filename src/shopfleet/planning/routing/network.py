"""The roadmap as flat arrays. A place is a node or an arc: whatever a vehicle can occupy.

Each kind of vehicle has a layer: its own copy of the nodes, and of the lanes that it may use, with
its own times. No arc leads from one layer to another, but their places exclude each other.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from shopfleet.model.motion import COMPILED, Motion, Stretch, pass_node, stopping_time
from shopfleet.planning.core.jit import (
    Array,
    allow_in_kernels,
    bundle,
    inlined,
    record,
    routine,
    signed,
)
from shopfleet.planning.core.numbering import MAP_TICKS, NOWHERE, Numbering, map_ticks
from shopfleet.planning.routing.exclusions import Segments, find_exclusions

for function in (*COMPILED, map_ticks):
    allow_in_kernels(function)

UNREACHABLE = 1 << 30
BAY, DOCK, LANE, LANE_STATION, CUT_OFF = range(5)
"""Kinds of node, by how much a vehicle that stays there is in the way."""

NODE = record(first_arc="u4", end_arc="u4", kind="i4", layer="u4")

ARC = record(
    tail="u4",
    head="u4",
    ticks="i8",
    starting="i8",  # what it costs to get up to its speed,
    braking="i8",  # and down again
    length="f8",
    bearing="f8",
    speed="f8",
    turning="f8",  # ticks for a radian; 0 where turns take no time
    layer="u4",
    is_trap="?",  # past it, a vehicle is cut off from stations that it may need
)
"""A lane in one direction. It serves as a `Stretch`."""

MOTION = record(**dict.fromkeys(Motion._fields, "f8"))

SPAN = record(first="u4", first_arc="u4", end="u4")
"""A place's rows among the exclusions: nodes come before arcs."""


@bundle
class Network(NamedTuple):
    """The nodes and arcs, which of them are too close, and how far each is from the stations."""

    nodes: Array
    arcs: Array
    """An arc also says where a vehicle is and which way it faces. So after the real ones comes
    one of no length for each vehicle's start."""
    spans: Array
    exclusions: Array
    stations: Array
    """[layer, station]: its node. Chargers count as stations, and come last."""
    first_charger: int
    rolling: Array
    """[station, arc]: the least time from arriving by that arc until handling can begin."""
    standing: Array
    """The same, from rest."""
    motions: Array
    """By layer."""
    lane: int
    """The time of a typical lane, which sets the scale of the router's preferences."""


class Surroundings(NamedTuple):
    """The exclusions that one place causes."""

    nodes: Array
    arcs: Array


@inlined
def place_of(network: Network, arc: int) -> int:
    """A node's place is its own number."""
    return len(network.nodes) + arc


@inlined
def is_at(network: Network, node: int, station: int) -> bool:
    return node == network.stations[network.nodes[node].layer, station]


@inlined
def exits(network: Network, node: int) -> range:
    return range(signed(network.nodes[node].first_arc), signed(network.nodes[node].end_arc))


@inlined
def around(network: Network, place: int) -> Surroundings:
    span, exclusions = network.spans[place], network.exclusions
    return Surroundings(
        exclusions[span.first : span.first_arc], exclusions[span.first_arc : span.end]
    )


@routine
def pause(network: Network, arc: int, onward: int, run_up: float) -> tuple[int, float]:
    """The least time at the node between two arcs, and the run-up at the second one's end."""
    lane = network.arcs[arc]
    seconds, run_up = pass_node(network.motions[lane.layer], lane, network.arcs[onward], run_up)
    return map_ticks(seconds), run_up


@routine
def stop(network: Network, arc: int, run_up: float) -> int:
    """From the arrival by an arc until the vehicle stands."""
    lane = network.arcs[arc]
    return map_ticks(stopping_time(network.motions[lane.layer], lane, run_up))


def build_network(numbering: Numbering) -> Network:
    """Each layer's nodes are in the roadmap's order. Distances are left to `distances.measure`."""
    problem, fleets = numbering.problem, [kind.fleet for kind in numbering.kinds]
    roadmap = problem.roadmap
    assert roadmap is not None
    number = {name: index for index, name in enumerate(roadmap.nodes)}
    arcs, count = _arcs(numbering, number), len(numbering.nodes)
    lanes, every_node = arcs[: len(arcs) - len(problem.vehicles)], np.arange(count)
    points = np.array([complex(*point) for point in roadmap.nodes.values()])
    layers, tail = np.divmod(np.concatenate([every_node, lanes["tail"]]), len(points))
    head = np.concatenate([every_node, lanes["head"]]) % len(points)
    durations = np.concatenate([np.zeros(count), lanes["ticks"]])
    moves = Segments(tail, head, points[tail], points[head], durations)
    is_yard = np.array([name in roadmap.yards for name in roadmap.nodes])
    exclusions, causes = find_exclusions(moves, is_yard, layers, fleets)

    spans = np.zeros(len(tail), SPAN)
    rows = 2 * causes + (exclusions["place"] >= count)
    for offset, name in enumerate(("first", "first_arc", "end")):
        spans[name] = np.searchsorted(rows, 2 * np.arange(len(tail)) + offset)
    nodes = np.zeros(count, NODE)
    nodes["first_arc"] = np.searchsorted(lanes["tail"], every_node)
    nodes["end_arc"] = np.searchsorted(lanes["tail"], every_node + 1)
    nodes["layer"] = layers[:count]
    served = {*problem.stations.values(), *numbering.chargers} - roadmap.yards
    is_station = np.array([name in served for name in numbering.nodes])
    nodes["kind"] = _kinds(moves, exclusions["place"], causes, is_station)

    goals = [*(problem.stations[name] for name in numbering.stations), *numbering.chargers]
    stations = np.array([0, *(number[node] for node in goals)])
    distances = np.full((2, len(stations), len(arcs)), UNREACHABLE, np.int32)
    distances[:, NOWHERE] = 0
    return Network(
        nodes=nodes,
        arcs=arcs,
        spans=spans,
        exclusions=exclusions,
        stations=stations + len(points) * np.arange(len(fleets))[:, None],
        first_charger=1 + len(numbering.stations),
        rolling=distances[0],
        standing=distances[1],
        motions=np.array([tuple(Motion.of(fleet)) for fleet in fleets], MOTION),
        lane=int(np.sort(lanes["ticks"])[len(lanes) // 2]) if len(lanes) else MAP_TICKS,
    )


def _arcs(numbering: Numbering, number: dict[str, int]) -> Array:
    problem, rows = numbering.problem, []
    assert problem.roadmap is not None
    turning = [MAP_TICKS / (kind.fleet.turn_rate or math.inf) for kind in numbering.kinds]
    for layer, (fleet, vehicles) in enumerate(numbering.kinds):
        roadmap = problem.roadmap.open_to(vehicles[0]) if vehicles else problem.roadmap
        for start, end in sorted(roadmap.arcs, key=lambda arc: number[arc[0]]):
            lane = Stretch.of(roadmap, fleet, start, end)
            ends = (layer * len(number) + number[node] for node in (start, end))
            driving = max(1, map_ticks(lane.length / lane.speed))
            starting, braking = fleet.starting_time(lane.speed), fleet.braking_time(lane.speed)
            ramps = map_ticks(starting), map_ticks(braking)
            rows.append((*ends, driving, *ramps, *lane, turning[layer], layer, False))
    for vehicle in problem.vehicles:
        layer, facing = numbering.kind_of[vehicle.name], Stretch.facing(vehicle.heading)
        node = layer * len(number) + number[vehicle.place]
        rows.append((node, node, 0, 0, 0, *facing, turning[layer], layer, False))
    return np.array(rows, ARC)


def _kinds(moves: Segments, near: Array, causes: Array, is_station: Array) -> Array:
    """A node is out of the way if a vehicle there blocks only the one lane that leads to it."""
    count = len(is_station)
    blocked = (causes < count) & (near >= count)
    ends = np.sort([moves.tail[near[blocked]], moves.head[near[blocked]]], axis=0)
    lanes = np.unique((causes[blocked] * count + ends[0]) * count + ends[1])
    on_lane = np.bincount(lanes // count**2, minlength=count) > 1
    return np.where(on_lane, LANE, BAY) + is_station
