"""Simulated annealing over genomes, timed by the estimate or by the router."""

from __future__ import annotations

import math

import numpy as np

from shopfleet.traffic.routing.decoder import STAY, Timetable, decode
from shopfleet.traffic.routing.estimate import Sketch, estimate
from shopfleet.traffic.routing.kernel import Table, inner, kernel, record
from shopfleet.traffic.routing.moves import mutate
from shopfleet.traffic.routing.network import Network
from shopfleet.traffic.routing.randomness import uniform
from shopfleet.traffic.routing.shuffling import Puzzle
from shopfleet.traffic.routing.traffic import Traffic
from shopfleet.traffic.routing.work import Work

CURRENT, TRIAL, BEST = range(3)

SCORE = record(objective=np.float64, driving=np.float64, estimate=np.float64)

TRIES_PER_ROUTING = 40


@kernel
def anneal_estimate(
    work: Work,
    sketch: Sketch,
    genomes: Table,
    scores: Table,
    random: Table,
    moves: int,
    heat: float,
    thrift: float,
    queues: bool,
) -> None:
    """`thrift` is what a tick of driving costs, in ticks of the objective."""
    trial, current = scores[TRIAL], scores[CURRENT]
    for _ in range(moves):
        _propose(work, genomes, random)
        trial["objective"], trial["driving"] = estimate(work, sketch, genomes[TRIAL], queues)
        limit = current["objective"] + thrift * current["driving"]
        limit -= heat * math.log(1 - uniform(random))
        if trial["objective"] + thrift * trial["driving"] <= limit:
            _accept(genomes, scores)


@kernel
def anneal_routed(
    network: Network,
    work: Work,
    traffic: Traffic,
    puzzle: Puzzle,
    timetable: Timetable,
    sketch: Sketch,
    genomes: Table,
    scores: Table,
    random: Table,
    evaluations: int,
    heat: float,
    thrift: float,
    queues: bool,
) -> None:
    """Each evaluation routes the first change that the estimate gives a chance."""
    trial, current = scores[TRIAL], scores[CURRENT]
    for _ in range(evaluations):
        energy = current["objective"] + thrift * current["driving"]
        limit = energy - heat * math.log(1 - uniform(random))
        hope = max(0.0, energy - current["estimate"]) * uniform(random) ** 4
        for _ in range(TRIES_PER_ROUTING):
            _propose(work, genomes, random)
            objective, driving = estimate(work, sketch, genomes[TRIAL], queues)
            trial["estimate"] = objective + thrift * driving
            if trial["estimate"] - current["estimate"] <= limit - energy + hope:
                break
        else:
            continue
        most = limit - thrift * min(driving, current["driving"]) * 0.7
        stay = np.int64(STAY)
        trial["objective"] = decode(
            network, work, traffic, puzzle, timetable, genomes[TRIAL], most, stay
        )
        trial["driving"] = driven(traffic)
        if trial["objective"] + thrift * trial["driving"] <= limit:
            _accept(genomes, scores)


@inner
def driven(traffic: Traffic) -> float:
    total = 0.0
    for vehicle in range(len(traffic.vehicles)):
        total += traffic.visits[traffic.vehicles[vehicle]["last"]]["driven"]
    return total


@inner
def _propose(work: Work, genomes: Table, random: Table) -> None:
    _copy(genomes[CURRENT], genomes[TRIAL])
    mutate(work, genomes[TRIAL], random)


@inner
def _accept(genomes: Table, scores: Table) -> None:
    trial, best = scores[TRIAL], scores[BEST]
    _copy(genomes[TRIAL], genomes[CURRENT])
    scores[CURRENT] = trial
    if trial["objective"] < best["objective"] or (
        trial["objective"] == best["objective"] and trial["driving"] < best["driving"]
    ):
        _copy(genomes[TRIAL], genomes[BEST])
        scores[BEST] = trial


@inner
def _copy(source: Table, target: Table) -> None:
    for row in range(2):
        for task in range(source.shape[1]):
            target[row, task] = source[row, task]
