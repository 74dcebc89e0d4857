"""The roadmap as flat tables, with the time that each station is away on an empty floor."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from shopfleet.model.fleet import ROLLING_TURN
from shopfleet.model.motion import (
    AT_REST,
    COMPILED,
    Motion,
    Stretch,
    pass_node,
    stopping_time,
    turn_between,
)
from shopfleet.model.problem import Problem
from shopfleet.traffic.routing.exclusions import Moves, find_exclusions
from shopfleet.traffic.routing.heap import HEAP, pop, push
from shopfleet.traffic.routing.kernel import (
    TICKS_PER_SECOND,
    Table,
    inner,
    kernel,
    record,
    ticks,
)

for function in (*COMPILED, ticks):
    register_jitable(error_model="numpy", forceinline=True, _nrt=False)(function)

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
    length=np.float64,
    bearing=np.float64,
    speed=np.float64,
    is_trap=np.bool_,
)
"""It serves as a `Stretch`. `starting` and `braking` are what it costs to get up to its speed
and down again. Past an arc that `is_trap`, a vehicle is cut off from stations that it may need."""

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
    motion: Motion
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
        Motion.of(fleet),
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
        lane = Stretch.of(roadmap, fleet, start, end)
        driving = max(1, ticks(lane.length / lane.speed))
        ramps = ticks(fleet.starting_time(lane.speed)), ticks(fleet.braking_time(lane.speed))
        rows.append((number[start], number[end], driving, *ramps, *lane, False))
    for vehicle in problem.vehicles:
        node = number[vehicle.place]
        rows.append((node, node, 0, 0, 0, *Stretch.facing(vehicle.heading), False))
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
def pause(network: Network, arc: int, onward: int, run_up: float) -> tuple[int, float]:
    """The least time at the node between two arcs, and the run-up at the second one's end."""
    seconds, run_up = pass_node(network.motion, network.arcs[arc], network.arcs[onward], run_up)
    return ticks(seconds), run_up


@kernel
def stop(network: Network, arc: int, run_up: float) -> int:
    """From the arrival by an arc until the vehicle stands."""
    return ticks(stopping_time(network.motion, network.arcs[arc], run_up))


@kernel
def least_pause(network: Network, arc: int, onward: int, stopped: bool) -> int:
    """No way to the node between two arcs pauses there for less."""
    if stopped:
        return pause(network, arc, onward, AT_REST)[0]
    if turn_between(network.arcs[arc], network.arcs[onward]) <= ROLLING_TURN:
        return 0
    return pause(network, arc, onward, _least_run_up(network, arc))[0]


@inner
def _least_run_up(network: Network, arc: int) -> float:
    """That of a vehicle that set off where the arc begins."""
    return pause(network, arc, arc, AT_REST)[1]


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
            rolling[arc], standing[arc] = stop(network, arc, _least_run_up(network, arc)), 0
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
                standing[arc] = min(standing[arc], rest + least_pause(network, arc, onward, True))
                time = rest + least_pause(network, arc, onward, False)
                if time < rolling[arc]:
                    rolling[arc] = time
                    push(heap, size, float(time), arc)
                    size += 1
