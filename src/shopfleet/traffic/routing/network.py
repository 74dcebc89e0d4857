"""The roadmap as flat tables, with the time that each station is away on an empty floor."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shopfleet.model.fleet import ROLLING_TURN, SPIN_UP_TIME
from shopfleet.model.problem import Problem
from shopfleet.traffic.routing.exclusions import Moves, find_exclusions
from shopfleet.traffic.routing.heap import HEAP, pop, push
from shopfleet.traffic.routing.kernel import (
    TICKS_PER_SECOND,
    Table,
    kernel,
    record,
    ticks,
)

UNREACHABLE = 1 << 30
BAY, DOCK, LANE, LANE_STATION, CUT_OFF = range(5)
"""Kinds of node, by how much a vehicle that stays there is in the way."""

NODE = record(first_arc=np.int64, end_arc=np.int64, kind=np.int64)

ARC = record(
    tail=np.int64,
    head=np.int64,
    ticks=np.int64,
    starting=np.int64,
    braking=np.int64,
    bearing=np.float64,
    is_trap=np.bool_,
)
"""Past an arc that `is_trap`, a vehicle is cut off from stations that it may need."""

SPAN = record(first=np.int64, first_arc=np.int64, end=np.int64)
"""A place's rows among the exclusions: nodes come before arcs."""


class Network(NamedTuple):
    nodes: Table
    arcs: Table
    """An arc also says where a vehicle is and which way it faces. So after the real ones comes
    one of no length for each vehicle's start. Arc `a` is place `len(nodes) + a`."""
    spans: Table
    exclusions: Table
    stations: Table
    """The node of each."""
    rolling: Table
    """[station, arc]: the least time from arriving by that arc until handling can begin."""
    standing: Table
    """The same, from rest."""
    turning: float
    """Ticks for a radian; 0 where turns take no time."""
    lane: int
    """The time of a typical lane, which sets the scale of the router's preferences."""


def build_network(problem: Problem, stations: Sequence[str]) -> Network:
    """Nodes are numbered as in the roadmap, and stations as given."""
    roadmap, fleet = problem.roadmap, problem.fleet
    assert roadmap is not None
    number = {name: index for index, name in enumerate(roadmap.nodes)}
    arcs = _arcs(problem, number)
    lanes = arcs[: len(roadmap.arcs)]
    points = np.array([complex(*point) for point in roadmap.nodes.values()])
    every_node = np.arange(len(points))
    tail, head = (np.concatenate([every_node, lanes[end]]) for end in ("tail", "head"))
    durations = np.concatenate([np.zeros(len(points)), lanes["ticks"]])
    moves = Moves(tail, head, points[tail], points[head], durations)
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

    network = Network(
        nodes,
        arcs,
        spans,
        exclusions,
        np.array([number[problem.stations[name]] for name in stations], np.int64),
        np.full((len(stations), len(arcs)), UNREACHABLE, np.int32),
        np.full((len(stations), len(arcs)), UNREACHABLE, np.int32),
        TICKS_PER_SECOND / fleet.turn_rate if fleet.turn_rate else 0.0,
        int(np.sort(lanes["ticks"])[len(lanes) // 2]) if len(lanes) else TICKS_PER_SECOND,
    )
    _measure(network)
    return network


def _arcs(problem: Problem, number: dict[str, int]) -> Table:
    roadmap, fleet = problem.roadmap, problem.fleet
    assert roadmap is not None
    rows = []
    for start, end in sorted(roadmap.arcs, key=lambda arc: number[arc[0]]):
        speed = roadmap.speed(start, end, fleet.speed)
        driving = max(1, ticks(roadmap.length(start, end) / speed))
        ramps = ticks(fleet.starting_time(speed)), ticks(fleet.braking_time(speed))
        rows.append(
            (number[start], number[end], driving, *ramps, roadmap.bearing(start, end), False)
        )
    for vehicle in problem.vehicles:
        node = number[vehicle.place]
        rows.append((node, node, 0, 0, 0, math.remainder(vehicle.heading, math.tau), False))
    return np.array(rows, ARC)


def _kinds(moves: Moves, near: Table, causes: Table, is_yard: Table, stations: list[int]) -> Table:
    """A node is out of the way if a vehicle there blocks only the one lane that leads to it."""
    count = len(is_yard)
    blocked = (causes < count) & (near >= count)
    ends = np.sort([moves.tail[near[blocked]], moves.head[near[blocked]]], axis=0)
    lanes = np.unique((causes[blocked] * count + ends[0]) * count + ends[1])
    on_lane = np.bincount(lanes // count**2, minlength=count) > 1
    is_station = np.isin(np.arange(count), stations) & ~is_yard
    return np.where(on_lane, LANE, BAY) + is_station


def _measure(network: Network) -> None:
    arcs, nodes = network.arcs, network.nodes
    entries = np.argsort(arcs["head"], kind="stable")
    first_entry = np.searchsorted(arcs["head"][entries], np.arange(len(nodes) + 1))
    turns = int((nodes["end_arc"] - nodes["first_arc"])[arcs["head"]].sum())
    _times_to_stations(network, entries, first_entry, np.empty(turns + len(arcs), HEAP))
    reached = np.zeros(len(nodes), np.int64)
    reached[arcs["head"]] = (network.standing < UNREACHABLE).sum(axis=0)
    needed = reached[network.stations].min(initial=len(network.stations))
    arcs["is_trap"] = reached[arcs["head"]] < np.minimum(reached[arcs["tail"]], needed)
    nodes["kind"] += CUT_OFF * (reached < needed)


@kernel
def pause(network: Network, arc: int, onward: int, stopped: bool) -> int:
    """The least time at the node between two arcs."""
    before, after = network.arcs[arc], network.arcs[onward]
    angle = abs(after.bearing - before.bearing)
    angle = min(angle, 2 * math.pi - angle)
    if angle <= ROLLING_TURN:
        return after.starting if stopped else 0
    time = after.starting if stopped else after.starting + before.braking
    if network.turning > 0:
        time += int(angle * network.turning + SPIN_UP_TIME * TICKS_PER_SECOND + 0.999999)
    return time


@kernel
def _times_to_stations(network: Network, entries: Table, first_entry: Table, heap: Table) -> None:
    """Dijkstra's algorithm over arcs, backwards from each station, so that turns count."""
    arcs = network.arcs
    for station in range(len(network.stations)):
        rolling, standing = network.rolling[station], network.standing[station]
        node = network.stations[station]
        size = 0
        for row in range(first_entry[node], first_entry[node + 1]):
            arc = entries[row]
            rolling[arc], standing[arc] = arcs[arc].braking, 0
            push(heap, size, float(rolling[arc]), arc)
            size += 1
        while size > 0:
            key = heap[0].key
            onward = pop(heap, size)
            size -= 1
            if key > rolling[onward] or arcs[onward].ticks == 0:
                continue
            rest, node = rolling[onward] + arcs[onward].ticks, arcs[onward].tail
            for row in range(first_entry[node], first_entry[node + 1]):
                arc = entries[row]
                standing[arc] = min(standing[arc], rest + pause(network, arc, onward, True))
                time = rest + pause(network, arc, onward, False)
                if time < rolling[arc]:
                    rolling[arc] = time
                    push(heap, size, float(time), arc)
                    size += 1
