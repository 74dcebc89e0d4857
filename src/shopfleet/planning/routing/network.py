"""The roadmap as flat arrays. A place is a node or an arc: whatever a vehicle can occupy."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from shopfleet.model.motion import COMPILED, Motion, Stretch, pass_node, stopping_time
from shopfleet.model.problem import Problem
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

NODE = record(first_arc="u4", end_arc="u4", kind="i8")

ARC = record(
    tail="u4",
    head="u4",
    ticks="i8",
    starting="i8",  # what it costs to get up to its speed,
    braking="i8",  # and down again
    length="f8",
    bearing="f8",
    speed="f8",
    is_trap="?",  # past it, a vehicle is cut off from stations that it may need
)
"""A lane in one direction. It serves as a `Stretch`."""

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
    """The node of each."""
    rolling: Array
    """[station, arc]: the least time from arriving by that arc until handling can begin."""
    standing: Array
    """The same, from rest."""
    motion: Motion
    turning: float
    """Ticks for a radian; 0 where turns take no time."""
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
    seconds, run_up = pass_node(network.motion, network.arcs[arc], network.arcs[onward], run_up)
    return map_ticks(seconds), run_up


@routine
def stop(network: Network, arc: int, run_up: float) -> int:
    """From the arrival by an arc until the vehicle stands."""
    return map_ticks(stopping_time(network.motion, network.arcs[arc], run_up))


def build_network(numbering: Numbering) -> Network:
    """Nodes are numbered as in the roadmap. The distances are left to `distances.measure`."""
    problem = numbering.problem
    roadmap, fleet = problem.roadmap, problem.fleet
    assert roadmap is not None
    number = {name: index for index, name in enumerate(numbering.nodes)}
    arcs = _arcs(problem, number)
    lanes = arcs[: len(roadmap.arcs)]
    points = np.array([complex(*point) for point in roadmap.nodes.values()])
    every_node = np.arange(len(points))
    tail, head = (np.concatenate([every_node, lanes[end]]) for end in ("tail", "head"))
    durations = np.concatenate([np.zeros(len(points)), lanes["ticks"]])
    moves = Segments(tail, head, points[tail], points[head], durations)
    is_yard = np.array([name in roadmap.yards for name in roadmap.nodes])
    exclusions, causes = find_exclusions(moves, is_yard, fleet)

    spans = np.zeros(len(tail), SPAN)
    rows = 2 * causes + (exclusions["place"] >= len(points))
    for offset, name in enumerate(("first", "first_arc", "end")):
        spans[name] = np.searchsorted(rows, 2 * np.arange(len(tail)) + offset)
    nodes = np.zeros(len(points), NODE)
    nodes["first_arc"] = np.searchsorted(lanes["tail"], every_node)
    nodes["end_arc"] = np.searchsorted(lanes["tail"], every_node + 1)
    all_stations = [number[node] for node in problem.stations.values() if node in number]
    nodes["kind"] = _kinds(moves, exclusions["place"], causes, is_yard, all_stations)

    stations = np.array([0, *(number[problem.stations[name]] for name in numbering.stations)])
    distances = np.full((2, len(stations), len(arcs)), UNREACHABLE, np.int32)
    distances[:, NOWHERE] = 0
    return Network(
        nodes=nodes,
        arcs=arcs,
        spans=spans,
        exclusions=exclusions,
        stations=stations,
        rolling=distances[0],
        standing=distances[1],
        motion=Motion.of(fleet),
        turning=MAP_TICKS / fleet.turn_rate if fleet.turn_rate else 0.0,
        lane=int(np.sort(lanes["ticks"])[len(lanes) // 2]) if len(lanes) else MAP_TICKS,
    )


def _arcs(problem: Problem, number: dict[str, int]) -> Array:
    roadmap, fleet = problem.roadmap, problem.fleet
    assert roadmap is not None
    rows = []
    for start, end in sorted(roadmap.arcs, key=lambda arc: number[arc[0]]):
        lane = Stretch.of(roadmap, fleet, start, end)
        driving = max(1, map_ticks(lane.length / lane.speed))
        ramps = map(map_ticks, (fleet.starting_time(lane.speed), fleet.braking_time(lane.speed)))
        rows.append((number[start], number[end], driving, *ramps, *lane, False))
    for vehicle in problem.vehicles:
        node = number[vehicle.place]
        rows.append((node, node, 0, 0, 0, *Stretch.facing(vehicle.heading), False))
    return np.array(rows, ARC)


def _kinds(
    moves: Segments, near: Array, causes: Array, is_yard: Array, stations: list[int]
) -> Array:
    """A node is out of the way if a vehicle there blocks only the one lane that leads to it."""
    count = len(is_yard)
    blocked = (causes < count) & (near >= count)
    ends = np.sort([moves.tail[near[blocked]], moves.head[near[blocked]]], axis=0)
    lanes = np.unique((causes[blocked] * count + ends[0]) * count + ends[1])
    on_lane = np.bincount(lanes // count**2, minlength=count) > 1
    is_station = np.isin(np.arange(count), stations) & ~is_yard
    return np.where(on_lane, LANE, BAY) + is_station
