"""Improves the machines' sequences as if vehicles were never short, then adds the vehicles."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from shopfleet.scheduling.instance import Genes, Tables, order_by_time, order_of_steps
from shopfleet.scheduling.jit import Array
from shopfleet.scheduling.machine_graph import AFTER, BEFORE, MachineGraph
from shopfleet.scheduling.tabu import ARC_SLOTS, MOVE, Memory, tabu_search


def relax(
    tables: Tables, release: Array, genes: Genes, random: Array, batches: Iterable[int]
) -> tuple[Genes, float]:
    """Searches for each batch of iterations. The genes' vehicles are left to be chosen anew.

    Returns the best genes, and their makespan with vehicles always at hand.
    """
    graph, memory = _graph(tables, release, genes), _memory(tables)
    tabu_search(tables, graph, memory, random, 1)
    for iterations in batches:
        tabu_search(tables, graph, memory, random, iterations)
    graph.order[:], graph.option[:] = memory.best_order, memory.best_option
    makespan = tabu_search(tables, graph, memory, random, 0)
    order = order_by_time(tables, order_of_steps(tables, graph.order), _times(graph, makespan))
    return Genes(order, graph.option, genes.vehicle.copy()), makespan


def _times(graph: MachineGraph, makespan: float) -> Array:
    """By event: halfway between its earliest and its latest start."""
    earliest = (graph.reach[BEFORE] - graph.duration)[:-1]
    latest = makespan - graph.reach[AFTER, :-1]
    ready = graph.reach[BEFORE, graph.job[BEFORE, :-1]]
    trips = ready + latest - graph.lag[BEFORE, :-1]
    return np.stack([trips, earliest + latest], axis=1).ravel() / 2


def _graph(tables: Tables, release: Array, genes: Genes) -> MachineGraph:
    none, numbers = len(tables.steps), np.arange(len(tables.steps))
    job = np.zeros((2, none + 1), np.uint32)
    job[BEFORE, :none] = np.where(tables.steps["first"], none, numbers - 1)
    job[AFTER, :none] = np.where(tables.steps["last"], none, numbers + 1)
    return MachineGraph(
        job=job,
        machine=np.zeros_like(job),
        lag=np.zeros(job.shape),
        reach=np.zeros(job.shape),
        duration=np.zeros(none + 1),
        option=genes.option.copy(),
        order=(genes.order[genes.order % 2 == 1] // 2).astype(np.uint32),
        position=np.zeros(none + 1, np.uint32),
        first=np.zeros(len(tables.resources), np.uint32),
        release=release,
        spare=np.zeros(none, np.uint32),
    )


def _memory(tables: Tables) -> Memory:
    steps, choice = len(tables.steps), np.zeros(1, MOVE)
    choice["record"] = np.inf
    return Memory(
        arcs=np.zeros(ARC_SLOTS, np.int32),
        options=np.zeros(len(tables.options), np.int32),
        path=np.zeros(steps, np.uint32),
        heads=np.zeros(steps),
        choice=choice,
        best_order=np.zeros(steps, np.uint32),
        best_option=np.zeros(steps, np.uint32),
    )
