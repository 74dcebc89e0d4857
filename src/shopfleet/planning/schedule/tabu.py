"""Tabu search on the critical path of the machine graph, for shops whose machines set the pace."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from shopfleet.planning.core.decoder import Decoder
from shopfleet.planning.core.instance import Instance, options_of
from shopfleet.planning.core.jit import Array, bundle, copy_into, inlined, kernel, record, routine
from shopfleet.planning.core.randomness import below, random_state, uniform
from shopfleet.planning.core.solution import Solution, open_solution
from shopfleet.planning.schedule.machine_graph import (
    AFTER,
    BEFORE,
    MachineGraph,
    connect,
    job_reach,
    lag_beside,
    machine_reach,
    may_pass,
    move,
    new_graph,
    order_of_tasks,
)

CHOICE = record(
    iteration="i8",
    record="f8",  # the least makespan so far
    estimate="f8",
    equals="i8",  # how many moves had that estimate
    option="i8",
    before="i8",
    after="i8",
    side="i8",  # for a move on its own machine: which way it goes
)
"""The best move of this iteration."""

TENURE = 5
"""A move may not be undone for one to three times so many iterations."""
ARC_SLOTS = 1 << 14
FORBIDDEN = 1e17


@bundle
class TabuSearch(NamedTuple):
    """A machine graph, with the memory of the search on it."""

    graph: MachineGraph
    arcs: Array
    """By hash of two nodes: until when the first may not go before the second."""
    options: Array
    """Until when each may not be taken."""
    path: Array
    heads: Array
    choice: Array
    best_order: Array
    best_option: Array
    random: Array


def improve_machines(
    blind: Decoder, start: Solution, generator: np.random.Generator, batches: Iterable[int]
) -> tuple[Solution, float]:
    """Searches for each batch of iterations, and leaves the vehicles OPEN.

    Also returns the makespan with a vehicle always at hand.
    """
    instance, steps = blind.instance, len(start.option)
    graph = new_graph(instance, blind.least.head, start)
    search = TabuSearch(
        graph=graph,
        arcs=np.zeros(ARC_SLOTS, np.int32),
        options=np.zeros(len(instance.options), np.int32),
        path=np.zeros(steps, np.uint32),
        heads=np.zeros(steps, np.int64),
        choice=np.zeros(1, CHOICE),
        best_order=graph.order.copy(),
        best_option=graph.option.copy(),
        random=random_state(generator),
    )
    search.choice["record"] = math.inf
    for iterations in batches:
        _iterate(instance, search, iterations)
    graph.order[:], graph.option[:] = search.best_order, search.best_option
    makespan = _iterate(instance, search, 0)
    solution = open_solution(instance, order_of_tasks(instance, graph, makespan))
    return solution._replace(option=graph.option), makespan


@kernel
def _iterate(instance: Instance, search: TabuSearch, iterations: int) -> int:
    """Goes on from the graph's `order` and `option`. Returns the makespan where it ends."""
    graph, choice = search.graph, search.choice[0]
    connect(instance, graph)
    while True:
        makespan, path = _critical_path(instance, search)
        if makespan < choice.record:
            choice.record = makespan
            copy_into(search.best_order, graph.order)
            copy_into(search.best_option, graph.option)
        if iterations == 0:
            return makespan
        iterations, choice.iteration = iterations - 1, choice.iteration + 1
        choice.estimate = math.inf
        _choose(instance, search, path)
        if choice.estimate < math.inf:
            _forbid_return(instance, search)
            move(instance, graph, choice.option, choice.before, choice.after)


@inlined
def _critical_path(instance: Instance, search: TabuSearch) -> tuple[int, Array]:
    """The makespan, and the nodes of one of the longest paths."""
    graph, random = search.graph, search.random
    none = node = len(graph.order)
    makespan, equals, count = -1, 0, 0
    for job in instance.jobs:
        length = graph.lag[BEFORE, job.first_step] + graph.reach[AFTER, job.first_step]
        if length >= makespan:
            makespan, equals = length, equals + 1 if length == makespan else 1
            node = job.first_step if below(random, equals) == 0 else node
    while node != none:
        search.path[count], count = node, count + 1
        lead = job_reach(graph, AFTER, node) - machine_reach(graph, AFTER, node)
        by_job = lead > 0 or (lead == 0 and uniform(random) < 0.5)
        node = graph.job[AFTER, node] if by_job else graph.machine[AFTER, node]
    return makespan, search.path[:count]


@inlined
def _choose(instance: Instance, search: TabuSearch, path: Array) -> None:
    """Only a move to or from the end of a block, or to another machine, can shorten the path."""
    first = 0
    for last in range(len(path)):
        _try_machines(instance, search, path[last])
        if last + 1 < len(path) and search.graph.machine[AFTER, path[last]] == path[last + 1]:
            continue
        for inner in range(first, last):
            _try_shift(search, inner, last)
            if inner < last - 1:
                _try_shift(search, last, inner)
            if inner > first:
                _try_shift(search, inner, first)
            if inner > first + 1:
                _try_shift(search, first, inner)
        first = last + 1


@routine
def _try_shift(search: TabuSearch, start: int, end: int) -> None:
    """Within a block of the critical path, the node at `start` passes all up to `end`."""
    graph, path, choice = search.graph, search.path, search.choice[0]
    side, stride = (AFTER, 1) if end > start else (BEFORE, -1)
    node, last = path[start], path[end]
    if not may_pass(graph, side, node, last):
        return
    reach, is_tabu = machine_reach(graph, 1 - side, node), False
    for index in range(start + stride, end + stride, stride):
        search.heads[index] = max(reach, job_reach(graph, 1 - side, path[index]))
        reach = search.heads[index] + graph.duration[path[index]]
        is_tabu |= search.arcs[_arc_slot(side, node, path[index])] > choice.iteration
    tail = max(machine_reach(graph, side, last), job_reach(graph, side, node))
    tail += graph.duration[node]
    estimate = max(reach, job_reach(graph, 1 - side, node)) + tail
    for index in range(end, start, -stride):
        tail = max(tail, job_reach(graph, side, path[index])) + graph.duration[path[index]]
        estimate = max(estimate, search.heads[index] + tail)
    if _is_best_yet(search, estimate, is_tabu):
        beyond, choice.option, choice.side = graph.machine[side, last], graph.option[node], side
        choice.before, choice.after = (last, beyond) if side == AFTER else (beyond, last)


@inlined
def _try_machines(instance: Instance, search: TabuSearch, node: int) -> None:
    """Every place on every other machine that can do the step."""
    graph, choice, none = search.graph, search.choice[0], len(search.graph.order)
    before_job = graph.reach[BEFORE, graph.job[BEFORE, node]]
    after_job = graph.reach[AFTER, graph.job[AFTER, node]]
    for option in options_of(instance, node):
        if option == graph.option[node]:
            continue
        head = before_job + lag_beside(instance, graph, option, BEFORE)
        tail = after_job + lag_beside(instance, graph, option, AFTER)
        is_tabu = search.options[option] > choice.iteration
        before, after = none, graph.first[instance.options[option].resource]
        while may_pass(graph, AFTER, node, before):
            end = max(head, graph.reach[BEFORE, before]) + instance.options[option].duration
            if end + tail > choice.estimate:
                break
            estimate = end + max(tail, graph.reach[AFTER, after])
            fits = estimate <= choice.estimate and may_pass(graph, BEFORE, node, after)
            if fits and _is_best_yet(search, estimate, is_tabu):
                choice.option, choice.before, choice.after = option, before, after
            if after == none:
                break
            before, after = after, graph.machine[AFTER, after]


@inlined
def _is_best_yet(search: TabuSearch, makespan: int, is_tabu: bool) -> bool:
    """A forbidden move counts if it promises a record, or by lot if there is no other."""
    choice = search.choice[0]
    estimate = FORBIDDEN if is_tabu and makespan >= choice.record else float(makespan)
    if estimate > choice.estimate:
        return False
    choice.equals = choice.equals + 1 if estimate == choice.estimate else 1
    choice.estimate = estimate
    return below(search.random, choice.equals) == 0


@inlined
def _forbid_return(instance: Instance, search: TabuSearch) -> None:
    graph, choice = search.graph, search.choice[0]
    node = other = instance.options[choice.option].step
    until = choice.iteration + TENURE + below(search.random, 2 * TENURE)
    if choice.option != graph.option[node]:
        search.options[graph.option[node]] = until
        return
    while other != (choice.before if choice.side == AFTER else choice.after):
        other = graph.machine[choice.side, other]
        search.arcs[_arc_slot(1 - choice.side, node, other)] = until


@inlined
def _arc_slot(side: int, node: int, other: int) -> int:
    """Of putting the node on that side of the other."""
    first, second = (other, node) if side == AFTER else (node, other)
    return (first * 127 + second * 8209) % ARC_SLOTS
