"""The shop as if a vehicle were always at hand: trips are only lags between operations.

Each step is a node, and one more node stands for "none". Arrays with two rows hold what lies
BEFORE and AFTER a node, so that one piece of code serves both directions.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from shopfleet.planning.core.instance import Instance
from shopfleet.planning.core.jit import Array, bundle, fill, inlined, routine, signed
from shopfleet.planning.core.solution import (
    Solution,
    is_trip,
    order_by_time,
    order_of_steps,
    step_of,
)
from shopfleet.planning.core.timing import trip_time

BEFORE, AFTER = 0, 1


@bundle
class MachineGraph(NamedTuple):
    """The disjunctive graph of a job shop, with one sequence chosen for each machine."""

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


def new_graph(instance: Instance, release: Array, solution: Solution) -> MachineGraph:
    """It is still to be connected."""
    none, nodes = len(instance.steps), np.arange(len(instance.steps))
    job = np.zeros((2, none + 1), np.uint32)
    job[BEFORE, :none] = np.where(instance.steps["is_first"], none, nodes - 1)
    job[AFTER, :none] = np.where(instance.steps["is_last"], none, nodes + 1)
    return MachineGraph(
        job=job,
        machine=np.zeros_like(job),
        lag=np.zeros(job.shape, np.int64),
        reach=np.zeros(job.shape, np.int64),
        duration=np.zeros(none + 1, np.int64),
        option=solution.option.copy(),
        order=step_of(solution.order[~is_trip(solution.order)]),
        position=np.zeros(none + 1, np.uint32),
        first=np.zeros(len(instance.resources), np.uint32),
        release=release,
        spare=np.zeros(none, np.uint32),
    )


def order_of_tasks(instance: Instance, graph: MachineGraph, makespan: int) -> Array:
    """Each task goes halfway between its earliest and its latest start."""
    earliest = (graph.reach[BEFORE] - graph.duration)[:-1]
    latest = makespan - graph.reach[AFTER, :-1]
    trips = graph.reach[BEFORE, graph.job[BEFORE, :-1]] + latest - graph.lag[BEFORE, :-1]
    times = np.stack([trips, earliest + latest], axis=1).ravel()
    return order_by_time(instance, times, order_of_steps(instance, graph.order))


@inlined
def connect(instance: Instance, graph: MachineGraph) -> None:
    """Builds the graph from its `order` and `option`."""
    none = len(graph.order)
    fill(graph.first, none)
    for position in range(none - 1, -1, -1):
        node = graph.order[position]
        graph.position[node] = position
        after = graph.first[instance.options[graph.option[node]].resource]
        _insert(instance, graph, graph.option[node], none, after)
    _update_reach(graph, 0, none - 1)


@inlined
def move(instance: Instance, graph: MachineGraph, option: int, before: int, after: int) -> None:
    """Puts the option's step between two nodes on its machine."""
    node, none = instance.options[option].step, len(graph.order)
    old_machine = instance.options[graph.option[node]].resource
    _link(graph, old_machine, graph.machine[BEFORE, node], graph.machine[AFTER, node])
    _insert(instance, graph, option, before, after)
    low = high = graph.position[node]
    if before != none and graph.position[before] > high:
        high = graph.position[before]
        _reorder(graph, AFTER, node, before)
    elif after != none and graph.position[after] < low:
        low = graph.position[after]
        _reorder(graph, BEFORE, node, after)
    _update_reach(graph, low, high)


@inlined
def lag_beside(instance: Instance, graph: MachineGraph, option: int, side: int) -> int:
    """The lag on one side of a step, if it took this option."""
    here = instance.options[option].station
    neighbour = graph.job[side, instance.options[option].step]
    if neighbour == len(graph.order):
        return graph.release[option] if side == BEFORE else 0
    there = instance.options[graph.option[neighbour]].station
    return trip_time(instance, there, here) if side == BEFORE else trip_time(instance, here, there)


@inlined
def job_reach(graph: MachineGraph, side: int, node: int) -> int:
    return graph.reach[side, graph.job[side, node]] + graph.lag[side, node]


@inlined
def machine_reach(graph: MachineGraph, side: int, node: int) -> int:
    return graph.reach[side, graph.machine[side, node]]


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


@routine
def _insert(instance: Instance, graph: MachineGraph, option: int, before: int, after: int) -> None:
    choice = instance.options[option]
    node = choice.step
    graph.option[node], graph.duration[node] = option, choice.duration
    for side in range(2):
        lag = lag_beside(instance, graph, option, side)
        graph.lag[side, node] = graph.lag[1 - side, graph.job[side, node]] = lag
    _link(graph, choice.resource, node, after)
    _link(graph, choice.resource, before, node)


@inlined
def _link(graph: MachineGraph, resource: int, before: int, after: int) -> None:
    graph.machine[AFTER, before], graph.machine[BEFORE, after] = after, before
    if before == len(graph.order):
        graph.first[resource] = after


@routine
def _update_reach(graph: MachineGraph, low: int, high: int) -> None:
    """After a change to the nodes at the positions from `low` to `high`."""
    for node in graph.order[low:]:
        start = max(job_reach(graph, BEFORE, node), machine_reach(graph, BEFORE, node))
        graph.reach[BEFORE, node] = start + graph.duration[node]
    for node in graph.order[high::-1]:
        tail = max(job_reach(graph, AFTER, node), machine_reach(graph, AFTER, node))
        graph.reach[AFTER, node] = tail + graph.duration[node]


@routine
def _reorder(graph: MachineGraph, side: int, node: int, other: int) -> None:
    """Puts the node, and all that must stay on that side of it, on that side of `other`."""
    stride, mark = 1 if side == AFTER else -1, len(graph.order) + 1
    free, held = signed(graph.position[node]), 0
    for position in range(free, graph.position[other] + stride, stride):
        this = graph.order[position]
        job, machine = graph.job[1 - side, this], graph.machine[1 - side, this]
        if this == node or graph.position[job] == mark or graph.position[machine] == mark:
            graph.spare[held], graph.position[this] = this, mark
            held += 1
        else:
            graph.order[free], graph.position[this] = this, free
            free += stride
    for this in graph.spare[:held]:
        graph.order[free], graph.position[this] = this, free
        free += stride
