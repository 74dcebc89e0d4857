"""Tabu search on the critical path of the machine graph."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from shopfleet.scheduling.instance import Tables, record
from shopfleet.scheduling.jit import (
    Array,
    below,
    inlined,
    kernel,
    larger,
    signed,
    uniform,
    unsigned,
)
from shopfleet.scheduling.machine_graph import (
    AFTER,
    BEFORE,
    MachineGraph,
    job_reach,
    lag_between,
    link,
    may_pass,
    move,
    set_option,
    update_reach,
)

MOVE = record(
    iteration="i8",
    record="f8",  # the least makespan so far
    estimate="f8",
    equals="i8",  # how many moves had that estimate
    node="i8",
    option="i8",
    before="i8",
    after="i8",
    side="i8",  # these two: for a move on its own machine, the last node that it passes
    passed="i8",
)
TENURE = 5
"""A move may not be undone for one to three times so many iterations."""
ARC_SLOTS = 1 << 14
PENALTY = 1e17


class Memory(NamedTuple):
    arcs: Array
    """By hash of two nodes: until when the first may not go before the second."""
    options: Array
    """Until when each may not be taken."""
    path: Array
    heads: Array
    choice: Array
    """One record: the best move of this iteration."""
    best_order: Array
    best_option: Array


@inlined
def arc_slot(side: int, node: int, other: int) -> int:
    """Of putting the node on that side of the other."""
    first, second = (other, node) if side == AFTER else (node, other)
    return unsigned((first * 127 + second * 8209) & (ARC_SLOTS - 1))


@inlined
def is_best_yet(choice: Any, estimate: float, tabu: bool, random: Array) -> bool:
    """A forbidden move counts if it promises a record, or by lot if there is no other."""
    if tabu and estimate >= choice.record:
        estimate = PENALTY
    if estimate > choice.estimate:
        return False
    choice.equals = choice.equals + 1 if estimate == choice.estimate else 1
    choice.estimate = estimate
    return below(random, choice.equals) == 0


@inlined
def try_shift(graph: MachineGraph, memory: Memory, start: int, end: int, random: Array) -> None:
    """Within a block of the critical path, the node at `start` passes all up to `end`."""
    side, stride = (AFTER, 1) if end > start else (BEFORE, -1)
    node, last = signed(memory.path[start]), signed(memory.path[end])
    if not may_pass(graph, side, node, last):
        return
    choice, tabu = memory.choice[0], False
    reach = graph.reach[1 - side, graph.machine[1 - side, node]]
    for index in range(start + stride, end + stride, stride):
        other = signed(memory.path[index])
        memory.heads[index] = larger(reach, job_reach(graph, 1 - side, other))
        reach = memory.heads[index] + graph.duration[other]
        tabu |= memory.arcs[arc_slot(side, node, other)] > choice.iteration
    beyond = signed(graph.machine[side, last])
    tail = larger(graph.reach[side, beyond], job_reach(graph, side, node)) + graph.duration[node]
    estimate = larger(reach, job_reach(graph, 1 - side, node)) + tail
    for index in range(end, start, -stride):
        other = signed(memory.path[index])
        tail = larger(tail, job_reach(graph, side, other)) + graph.duration[other]
        estimate = larger(estimate, memory.heads[index] + tail)
    if is_best_yet(choice, estimate, tabu, random):
        choice.node, choice.option, choice.side, choice.passed = (
            node,
            graph.option[node],
            side,
            last,
        )
        choice.before, choice.after = (last, beyond) if side == AFTER else (beyond, last)


@inlined
def try_machines(
    tables: Tables, graph: MachineGraph, memory: Memory, node: int, random: Array
) -> None:
    """Every place on every other machine that can do the step."""
    choice, none, facts = memory.choice[0], len(graph.order), tables.steps[node]
    for option in range(signed(facts.first_option), signed(facts.end_option)):
        if option == graph.option[node]:
            continue
        head = graph.reach[BEFORE, graph.job[BEFORE, node]]
        head += lag_between(tables, graph, node, option, signed(BEFORE))
        tail = graph.reach[AFTER, graph.job[AFTER, node]]
        tail += lag_between(tables, graph, node, option, signed(AFTER))
        duration, tabu = tables.options[option].duration, memory.options[option] > choice.iteration
        before, after = none, signed(graph.first[tables.options[option].resource])
        while may_pass(graph, signed(AFTER), node, before):
            start = larger(head, graph.reach[BEFORE, before])
            if start + duration + tail > choice.estimate:
                break
            estimate = start + duration + larger(tail, graph.reach[AFTER, after])
            fits = estimate <= choice.estimate and may_pass(graph, signed(BEFORE), node, after)
            if fits and is_best_yet(choice, estimate, tabu, random):
                choice.node, choice.option, choice.before, choice.after = (
                    node,
                    option,
                    before,
                    after,
                )
            if after == none:
                break
            before, after = after, signed(graph.machine[AFTER, after])


@inlined
def critical_path(
    tables: Tables, graph: MachineGraph, path: Array, random: Array
) -> tuple[float, int]:
    """The makespan, and the number of nodes on one of the longest paths."""
    none = node = len(graph.order)
    makespan, equals = -1.0, 0
    for number in range(tables.jobs):
        step = signed(tables.resources[number].first_step)
        length = graph.lag[BEFORE, step] + graph.reach[AFTER, step]
        if length >= makespan:
            equals = equals + 1 if length == makespan else 1
            makespan = length
            if below(random, equals) == 0:
                node = step
    count = 0
    while node != none:
        path[count] = node
        count += 1
        job = job_reach(graph, signed(AFTER), node)
        machine = graph.reach[AFTER, graph.machine[AFTER, node]]
        by_job = job > machine or (job == machine and uniform(random) < 0.5)
        node = signed(graph.job[AFTER, node] if by_job else graph.machine[AFTER, node])
    return makespan, count


@inlined
def choose(tables: Tables, graph: MachineGraph, memory: Memory, count: int, random: Array) -> None:
    """Only a move to or from the end of a block, or to another machine, can shorten the path."""
    path, first = memory.path, 0
    for last in range(count):
        try_machines(tables, graph, memory, signed(path[last]), random)
        if last + 1 < count and graph.machine[AFTER, path[last]] == path[last + 1]:
            continue
        for inner in range(first, last):
            for kind in range(4):
                if kind == 0:
                    start, end, wanted = inner, last, True
                elif kind == 1:
                    start, end, wanted = last, inner, inner < last - 1
                elif kind == 2:
                    start, end, wanted = inner, first, inner > first
                else:
                    start, end, wanted = first, inner, inner > first + 1
                if wanted:
                    try_shift(graph, memory, start, end, random)
        first = last + 1


@inlined
def forbid_return(graph: MachineGraph, memory: Memory, random: Array) -> None:
    choice = memory.choice[0]
    until = choice.iteration + TENURE + below(random, 2 * TENURE)
    if choice.option != graph.option[choice.node]:
        memory.options[graph.option[choice.node]] = until
        return
    other = choice.node
    while other != choice.passed:
        other = signed(graph.machine[choice.side, other])
        memory.arcs[arc_slot(1 - choice.side, choice.node, other)] = until


@inlined
def connect(tables: Tables, graph: MachineGraph) -> None:
    """Build the graph from its `order` and `option`."""
    none = len(graph.order)
    for resource in range(len(graph.first)):
        graph.first[resource] = none
    for position in range(none - 1, -1, -1):
        node = signed(graph.order[position])
        option = signed(graph.option[node])
        resource, graph.position[node] = signed(tables.options[option].resource), position
        set_option(tables, graph, node, option)
        link(graph, resource, node, signed(graph.first[resource]))
        link(graph, resource, none, node)
    update_reach(graph, signed(0), none - 1)


@kernel
def tabu_search(
    tables: Tables, graph: MachineGraph, memory: Memory, random: Array, iterations: int
) -> float:
    """Goes on from the graph's `order` and `option`. Returns the least makespan so far."""
    connect(tables, graph)
    choice = memory.choice[0]
    for _ in range(iterations):
        makespan, count = critical_path(tables, graph, memory.path, random)
        if makespan < choice.record:
            choice.record = makespan
            for index in range(len(graph.order)):
                memory.best_order[index] = graph.order[index]
                memory.best_option[index] = graph.option[index]
        choice.iteration += 1
        choice.estimate = np.inf
        choose(tables, graph, memory, count, random)
        if choice.estimate < np.inf:
            forbid_return(graph, memory, random)
            move(tables, graph, choice.node, choice.option, choice.before, choice.after)
    return choice.record
