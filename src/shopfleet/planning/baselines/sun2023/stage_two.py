"""The genetic algorithm of section 4.2.3, which chooses vehicles for conflict-free routes.

Stage one has fixed each operation's machine and each machine's order. A chromosome has one gene
for each trip: the vehicle that makes it. Time-window Dijkstra decodes it.
"""

from __future__ import annotations

import math

import numpy as np

from shopfleet.planning.baselines.sun2023.evolution import GeneticAlgorithm
from shopfleet.planning.core.jit import Array
from shopfleet.planning.core.monitor import SearchMonitor
from shopfleet.planning.core.numbering import NOWHERE
from shopfleet.planning.routing.router import Router
from shopfleet.planning.settings import PaperSettings


class VehicleGenetics(GeneticAlgorithm):
    """Starts from the monitor's best solution."""

    def __init__(self, router: Router, monitor: SearchMonitor, settings: PaperSettings) -> None:
        super().__init__(monitor, settings)
        self.router, self.schedule = router, monitor.leader.solution
        router.decode(self.schedule)
        self.steps = np.flatnonzero(router.timetable.tasks["origin"][::2] != NOWHERE)
        self.known: dict[bytes, float] = {}

    def search(self) -> None:
        if len(self.steps):
            super().search()

    def first_population(self) -> Array:
        self.known.clear()
        population = self._any_vehicles((self.settings.population, len(self.steps)))
        population[0] = self.schedule.vehicle[self.steps]
        return population

    def evaluate(self, population: Array) -> Array:
        """Equation 23. The monitor breaks ties by equation 14."""
        for chromosome in population:
            if chromosome.tobytes() not in self.known and not self.monitor.is_over():
                solution = self.schedule.copy()
                solution.vehicle[self.steps] = chromosome
                routed = self.router.decode(solution)
                self.monitor.count(1)
                self.monitor.offer(routed)
                self.known[chromosome.tobytes()] = routed.cost
        return np.array([self.known.get(genes.tobytes(), math.inf) for genes in population])

    def children(self, mothers: Array, fathers: Array) -> Array:
        """After uniform crossover, one gene of a mutant becomes any vehicle's number."""
        children = np.where(self.crossover_masks(mothers.shape), fathers, mothers)
        mutants = np.flatnonzero(self.mutants(len(children)))
        genes = self.generator.integers(len(self.steps), size=len(mutants))
        children[mutants, genes] = self._any_vehicles(mutants.shape)
        return children

    def _any_vehicles(self, shape: tuple[int, ...]) -> Array:
        return self.generator.choice(self.router.instance.workers, shape)
