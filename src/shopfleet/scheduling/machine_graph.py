"""The shop as if a vehicle were always at hand: trips are only delays between operations.

Each step is a node, and one more node stands for "none". Fields with two entries hold what lies
BEFORE and AFTER a node, so one piece of code serves both directions.
"""

from __future__ import annotations

from typing import NamedTuple

from shopfleet.scheduling.instance import Tables
from shopfleet.scheduling.jit import Array, inlined, larger, signed, unsigned

BEFORE, AFTER = 0, 1


class MachineGraph(NamedTuple):
    job: Array
    machine: Array
    """These two: the neighbouring node."""
    lag: Array
    """The time between a node and its job's neighbour."""
    reach: Array
    """The longest path to that end of the plan, the node's own duration included."""
    duration: Array
    option: Array
    order: Array
    """Topological."""
    position: Array
    first: Array
    """By resource: the first node on it."""
    release: Array
    """By option of a job's first step: the earliest start."""
    spare: Array


@inlined
def lag_between(tables: Tables, graph: MachineGraph, step: int, option: int, side: int) -> float:
    """The lag on one side of a step, if it took this option."""
    neighbour = graph.job[side, step]
    if neighbour == len(tables.steps):
        return graph.release[option] if side == BEFORE else 0.0
    here, there = tables.options[option].station, tables.options[graph.option[neighbour]].station
    if here == there:
        return 0.0
    way = tables.travel[there, here] if side == BEFORE else tables.travel[here, there]
    return way + tables.load_time + tables.unload_time


@inlined
def job_reach(graph: MachineGraph, side: int, node: int) -> float:
    return graph.reach[side, graph.job[side, node]] + graph.lag[side, node]


@inlined
def update_reach(graph: MachineGraph, low: int, high: int) -> None:
    """After a change to the nodes at the positions from `low` to `high`."""
    for position in range(low, len(graph.order)):
        node = graph.order[unsigned(position)]
        machine = graph.reach[BEFORE, graph.machine[BEFORE, node]]
        job = graph.reach[BEFORE, graph.job[BEFORE, node]] + graph.lag[BEFORE, node]
        graph.reach[BEFORE, node] = larger(job, machine) + graph.duration[node]
    for position in range(high, -1, -1):
        node = graph.order[unsigned(position)]
        machine = graph.reach[AFTER, graph.machine[AFTER, node]]
        job = graph.reach[AFTER, graph.job[AFTER, node]] + graph.lag[AFTER, node]
        graph.reach[AFTER, node] = larger(job, machine) + graph.duration[node]


@inlined
def may_pass(graph: MachineGraph, side: int, node: int, other: int) -> bool:
    """True only if no cycle comes of putting `node` on that side of `other`."""
    neighbour, none = graph.job[side, node], len(graph.order)
    if neighbour == none or other == none:
        return True
    beyond = graph.reach[side, neighbour] - graph.duration[neighbour]
    behind = graph.reach[1 - side, other] - graph.duration[other]
    no_path = graph.reach[side, other] > beyond or graph.reach[1 - side, neighbour] > behind
    return other != neighbour and no_path


@inlined
def reorder(graph: MachineGraph, side: int, node: int, other: int) -> None:
    """Put the node, and all that must stay on that side of it, on that side of `other`."""
    stride = 1 if side == AFTER else -1
    free, end, held = signed(graph.position[node]), signed(graph.position[other]), 0
    mark = len(graph.order) + 1
    for position in range(free, end + stride, stride):
        this = graph.order[position]
        job, machine = graph.job[1 - side, this], graph.machine[1 - side, this]
        if this == node or graph.position[job] == mark or graph.position[machine] == mark:
            graph.spare[held], graph.position[this] = this, mark
            held += 1
        else:
            graph.order[free], graph.position[this] = this, free
            free += stride
    for index in range(held):
        graph.order[free], graph.position[graph.spare[index]] = graph.spare[index], free
        free += stride


@inlined
def link(graph: MachineGraph, resource: int, before: int, after: int) -> None:
    graph.machine[AFTER, before], graph.machine[BEFORE, after] = after, before
    if before == len(graph.order):
        graph.first[resource] = after


@inlined
def set_option(tables: Tables, graph: MachineGraph, node: int, option: int) -> None:
    graph.option[node], graph.duration[node] = option, tables.options[option].duration
    for side in range(2):
        lag = lag_between(tables, graph, node, option, side)
        graph.lag[side, node] = graph.lag[1 - side, graph.job[side, node]] = lag


@inlined
def move(
    tables: Tables, graph: MachineGraph, node: int, option: int, before: int, after: int
) -> None:
    """Put the node between two others on the option's machine."""
    none = len(graph.order)
    left, right = signed(graph.machine[BEFORE, node]), signed(graph.machine[AFTER, node])
    link(graph, signed(tables.options[graph.option[node]].resource), left, right)
    set_option(tables, graph, node, option)
    link(graph, signed(tables.options[option].resource), before, node)
    link(graph, signed(tables.options[option].resource), node, after)
    low = high = signed(graph.position[node])
    if before != none and graph.position[before] > high:
        high = signed(graph.position[before])
        reorder(graph, signed(AFTER), node, before)
    elif after != none and graph.position[after] < low:
        low = signed(graph.position[after])
        reorder(graph, signed(BEFORE), node, after)
    update_reach(graph, low, high)
