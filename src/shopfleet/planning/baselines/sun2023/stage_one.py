"""The genetic algorithm of section 4.1, which schedules machines and vehicles conflict-blind.

A chromosome lists every operation once, by its step number.
"""

from __future__ import annotations

import numpy as np

from shopfleet.planning.baselines.sun2023.evolution import GeneticAlgorithm
from shopfleet.planning.baselines.sun2023.operators import breed, decode_all
from shopfleet.planning.core.decoder import Decoder
from shopfleet.planning.core.jit import Array
from shopfleet.planning.core.monitor import SearchMonitor
from shopfleet.planning.core.solution import blank_solution, open_solution
from shopfleet.planning.settings import PaperSettings


class OperationGenetics(GeneticAlgorithm):
    """Evolves the order of the operations."""

    def __init__(self, decoder: Decoder, monitor: SearchMonitor, settings: PaperSettings) -> None:
        super().__init__(monitor, settings)
        self.decoder, self.instance = decoder, decoder.instance
        self.solution = open_solution(self.instance, blank_solution(self.instance).order)

    def first_population(self) -> Array:
        """Section 4.1.1: in a row of job numbers, a job's k-th stands for its k-th operation."""
        jobs = np.tile(self.instance.steps["job"], (self.settings.population, 1))
        positions = self.generator.permuted(jobs, axis=1).argsort(axis=1, kind="stable")
        return positions.argsort(axis=1).astype(np.uint32)

    def evaluate(self, population: Array) -> Array:
        costs, timetable = np.empty(len(population)), self.decoder.timetable
        best = self.monitor.best
        decode_all(self.instance, population, costs, self.solution, timetable)
        self.monitor.count(len(population))
        if best is None or costs.min() < best.cost:
            fittest = population[[costs.argmin()]]
            decode_all(self.instance, fittest, np.empty(1), self.solution, timetable)
            self.monitor.offer(self.decoder.decode(self.solution.copy()))
        return costs

    def children(self, mothers: Array, fathers: Array) -> Array:
        """Sections 4.1.4 and 4.1.5. A child that does not mutate swaps a gene with itself."""
        (count, length), children = mothers.shape, np.empty_like(mothers)
        pairs = np.stack([mothers, fathers, self.crossover_masks(mothers.shape)])
        swaps = self.generator.integers(length, size=(count, 2)) * self.mutants(count)[:, None]
        breed(self.instance, pairs, swaps, children, np.empty(length, np.uint32))
        return children
