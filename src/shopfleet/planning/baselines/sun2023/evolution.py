"""The loop that both stages share: elitism, roulette selection, crossover and mutation."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from shopfleet.planning.core.jit import Array
from shopfleet.planning.core.monitor import SearchMonitor
from shopfleet.planning.settings import PaperSettings


class GeneticAlgorithm(ABC):
    """Each row of a population is a chromosome. What it finds goes to the monitor."""

    def __init__(self, monitor: SearchMonitor, settings: PaperSettings) -> None:
        self.monitor, self.settings, self.generator = monitor, settings, monitor.new_generator()

    @abstractmethod
    def first_population(self) -> Array: ...

    @abstractmethod
    def evaluate(self, population: Array) -> Array:
        """The cost of each."""

    @abstractmethod
    def children(self, mothers: Array, fathers: Array) -> Array:
        """One of each pair."""

    def search(self) -> None:
        """Section 5.2: the best of several independent runs."""
        for _ in range(self.settings.runs):
            population = self.first_population()
            costs = self.evaluate(population)
            for _ in range(self.settings.generations):
                if self.monitor.is_over():
                    return
                elite = self.elite(population, costs)
                children = self.offspring(population, costs, len(population) - len(elite))
                population = np.concatenate([population[elite], children])
                costs = np.concatenate([costs[elite], self.evaluate(children)])
            if self.monitor.is_over():
                return

    def elite(self, population: Array, costs: Array) -> list[int]:
        """Section 4.1.6: the best individuals, no two alike."""
        chosen: dict[bytes, int] = {}
        for individual in costs.argsort(kind="stable").tolist():
            if len(chosen) == self.settings.elite:
                break
            chosen.setdefault(population[individual].tobytes(), individual)
        return list(chosen.values())

    def offspring(self, population: Array, costs: Array, count: int) -> Array:
        """By roulette. Fitness is the lead over the worst, which keeps a small chance itself."""
        lead = np.maximum(0.0, costs[np.isfinite(costs)].max(initial=0.0) - costs)
        wheel = np.cumsum(lead + 0.01 * lead.max() + 1)
        mothers, fathers = wheel.searchsorted(self.generator.random((2, count)) * wheel[-1])
        return self.children(population[mothers], population[fathers])

    def crossover_masks(self, shape: tuple[int, ...]) -> Array:
        """For uniform crossover. A pair that is not crossed has a mask of zeros."""
        crosses = self.generator.random((shape[0], 1)) < self.settings.crossover
        return crosses & (self.generator.random(shape) < 0.5)

    def mutants(self, count: int) -> Array:
        return self.generator.random(count) < self.settings.mutation
