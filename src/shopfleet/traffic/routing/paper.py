"""Stage two of Sun et al. 2023, section 4.2.3: a genetic algorithm over vehicle numbers.

Stage one has fixed each operation's machine and each machine's order. A chromosome has one gene
for each trip: the vehicle that makes it. Time-window Dijkstra decodes it.
"""

from __future__ import annotations

import math

import numpy as np

from shopfleet.scheduling.settings import PaperSettings
from shopfleet.scheduling.watch import generator_for
from shopfleet.traffic.routing.kernel import NONE, Table
from shopfleet.traffic.routing.router import Router
from shopfleet.traffic.routing.tally import Tally
from shopfleet.traffic.routing.work import CHOICE


class VehicleGenetics:
    """Starts from the schedule that is best in the tally, and leaves its own best there."""

    def __init__(self, router: Router, tally: Tally, settings: PaperSettings) -> None:
        assert tally.best is not None
        self.router, self.tally, self.settings = router, tally, settings
        self.genome, case = tally.best.genome.copy(), router.case
        needed = case.trips(self.genome)[2] & (case.work.steps["carrier"] == NONE)
        self.trips = 2 * np.flatnonzero(needed)
        self.stage_one = self.genome[CHOICE, self.trips]
        self.random = generator_for(tally.budget)
        self.known: dict[bytes, float] = {}

    def search(self) -> None:
        """The best of several independent runs."""
        for _ in range(self.settings.runs if len(self.trips) else 0):
            if not self.tally.is_over():
                self._run()

    def _run(self) -> None:
        settings = self.settings
        population = self._any_vehicles((settings.population, len(self.trips)))
        population[0] = self.stage_one
        for _ in range(settings.generations + 1):
            costs = np.array([self._cost(chromosome) for chromosome in population])
            if self.tally.is_over():
                return
            elite = population[np.argsort(costs, kind="stable")[: settings.elite]]
            count = len(population) - len(elite)
            mothers, fathers = (population[self._roulette(costs, count)] for _ in range(2))
            population = np.concatenate([elite, self._mutate(self._cross(mothers, fathers))])
        self.known.clear()

    def _any_vehicles(self, shape: tuple[int, ...]) -> Table:
        return self.random.choice(self.router.case.work.workers, shape)

    def _cost(self, chromosome: Table) -> float:
        """Equation 23. The tally breaks ties by equation 14."""
        key = chromosome.tobytes()
        if key not in self.known and not self.tally.is_over():
            self.genome[CHOICE, self.trips] = chromosome
            routed = self.router.route(self.genome)
            self.tally.count(1)
            self.known[key] = math.inf if routed is None else routed.objective
            if routed is not None:
                self.tally.offer(routed)
        return self.known.get(key, math.inf)

    def _roulette(self, costs: Table, count: int) -> Table:
        """Fitness is the lead over the worst makespan, which keeps a small chance itself."""
        lead = np.maximum(0.0, costs[np.isfinite(costs)].max(initial=0.0) - costs)
        fitness = lead + 0.01 * lead.max() + 1
        return self.random.choice(len(costs), count, p=fitness / fitness.sum())

    def _cross(self, mothers: Table, fathers: Table) -> Table:
        """Uniform crossover."""
        crosses = self.random.random((len(mothers), 1)) < self.settings.crossover
        return np.where(crosses & (self.random.random(mothers.shape) < 0.5), fathers, mothers)

    def _mutate(self, children: Table) -> Table:
        """One gene becomes any vehicle's number."""
        mutants = np.flatnonzero(self.random.random(len(children)) < self.settings.mutation)
        genes = self.random.integers(len(self.trips), size=len(mutants))
        children[mutants, genes] = self._any_vehicles(mutants.shape)
        return children
