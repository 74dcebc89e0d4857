"""Simulated annealing over genomes, with the router as the judge."""

from __future__ import annotations

import math

import numpy as np

from shopfleet.traffic.routing.decoder import Timetable, decode, foresee, start
from shopfleet.traffic.routing.estimate import Sketch, estimate
from shopfleet.traffic.routing.kernel import Table, as_int, inner, kernel, record
from shopfleet.traffic.routing.moves import mutate
from shopfleet.traffic.routing.network import Network
from shopfleet.traffic.routing.randomness import uniform
from shopfleet.traffic.routing.shuffling import Puzzle
from shopfleet.traffic.routing.traffic import Traffic
from shopfleet.traffic.routing.work import Work, objective

CURRENT, TRIAL, BEST = range(3)

SCORE = record(objective=np.float64, driving=np.float64, estimate=np.float64)

TRIES_PER_ROUTING = 40


@kernel
def anneal(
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
) -> None:
    """Each evaluation routes the first change that the estimate gives a chance.

    `thrift` is what a tick of driving costs, in ticks of the objective.
    """
    trial, current = scores[TRIAL], scores[CURRENT]
    for _ in range(evaluations):
        energy = current.objective + thrift * current.driving
        limit = energy - heat * math.log(1 - uniform(random))
        # Now and then, hope that a change also gets rid of time lost in traffic.
        hope = max(0.0, energy - current.estimate) * uniform(random) ** 4
        for _ in range(TRIES_PER_ROUTING):
            _propose(work, genomes, random)
            least, driving = estimate(work, sketch, genomes[TRIAL])
            trial.estimate = least + thrift * driving
            if trial.estimate - current.estimate <= limit - energy + hope:
                break
        else:
            continue
        # The routed driving is not known yet, but it is seldom far below either of these.
        most = limit - thrift * min(driving, current.driving) * 0.7
        genome, begin = genomes[TRIAL], as_int(0)
        foresee(work, timetable, genome)
        start(network, work, traffic, timetable)
        if not decode(
            network, work, traffic, puzzle, timetable, genome, begin, len(genome[0]), most
        ):
            continue
        trial.objective = objective(work, timetable.times)
        trial.driving = driven(traffic)
        if trial.objective + thrift * trial.driving <= limit:
            _accept(genomes, scores)


@inner
def driven(traffic: Traffic) -> float:
    total = 0.0
    for vehicle in range(len(traffic.vehicles)):
        total += traffic.visits[traffic.vehicles[vehicle].last].driven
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
    if trial.objective < best.objective or (
        trial.objective == best.objective and trial.driving < best.driving
    ):
        _copy(genomes[TRIAL], genomes[BEST])
        scores[BEST] = trial


@inner
def _copy(source: Table, target: Table) -> None:
    for row in range(2):
        for task in range(source.shape[1]):
            target[row, task] = source[row, task]
