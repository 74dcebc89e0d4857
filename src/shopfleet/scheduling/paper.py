"""The genetic algorithm of Sun et al. 2023, sections 4.1 and 5."""

from __future__ import annotations

import numpy as np

from shopfleet.scheduling.graph import Decoder, new_cut
from shopfleet.scheduling.instance import Genes, Tables, blank_genes, order_of_steps
from shopfleet.scheduling.jit import Array, random_state
from shopfleet.scheduling.paper_operators import breed, decode_all
from shopfleet.scheduling.settings import PaperSettings
from shopfleet.scheduling.watch import Watch, generator_for


def search_as_paper(tables: Tables, settings: PaperSettings, watch: Watch) -> None:
    """The best of several independent runs."""
    for run in range(settings.runs):
        GeneticAlgorithm(tables, settings, watch, generator_for(watch.budget, run)).run()
        if watch.is_over():
            break


class GeneticAlgorithm:
    def __init__(
        self, tables: Tables, settings: PaperSettings, watch: Watch, generator: np.random.Generator
    ) -> None:
        self.tables, self.settings, self.watch, self.generator = tables, settings, watch, generator
        self.random, self.shop = random_state(generator), new_cut(tables)
        self.decoder = Decoder(tables)

    def run(self) -> None:
        population = self.random_population()
        costs = self.evaluate(population)
        for _ in range(self.settings.generations):
            if self.watch.is_over():
                break
            elite = self.elite(population, costs)
            children = self.offspring(population, costs, len(population) - len(elite))
            population = np.concatenate([population[elite], children])
            costs = np.concatenate([costs[elite], self.evaluate(children)])

    def random_population(self) -> Array:
        """Section 4.1.1: in a row of job numbers, a job's k-th stands for its k-th operation."""
        jobs = np.tile(self.tables.steps["job"], (self.settings.population, 1))
        positions = self.generator.permuted(jobs, axis=1).argsort(axis=1, kind="stable")
        return positions.argsort(axis=1).astype(np.uint32)

    def elite(self, population: Array, costs: Array) -> list[int]:
        """Section 4.1.6: the best individuals, no two alike."""
        chosen: dict[bytes, int] = {}
        for individual in costs.argsort(kind="stable").tolist():
            if len(chosen) == self.settings.elite:
                break
            chosen.setdefault(population[individual].tobytes(), individual)
        return list(chosen.values())

    def roulette(self, costs: Array, count: int) -> Array:
        """Fitness is the lead over the worst makespan, which keeps a small chance itself."""
        lead = costs.max() - costs
        wheel = np.cumsum(lead + 0.01 * lead.max() + 1)
        return wheel.searchsorted(self.generator.random(count) * wheel[-1])

    def offspring(self, population: Array, costs: Array, count: int) -> Array:
        parents = population[self.roulette(costs, count + count % 2)]
        children, scratch = np.empty_like(parents), np.empty_like(parents[:2])
        chances = float(self.settings.crossover), float(self.settings.mutation)
        breed(self.tables, parents, children, *chances, self.random, scratch)
        return children[:count]

    def evaluate(self, population: Array) -> Array:
        costs = np.empty(len(population))
        decode_all(self.tables, population, costs, self.shop, blank_genes(self.tables))
        self.watch.count(len(population))
        if self.watch.best is None or costs.min() < self.watch.best.cost:
            self.watch.offer(self.decoder.solution(self.genes_of(population[costs.argmin()])))
        return costs

    def genes_of(self, chromosome: Array) -> Genes:
        genes = blank_genes(self.tables)
        decode_all(self.tables, chromosome.reshape(1, -1), np.empty(1), self.shop, genes)
        steps = chromosome[np.argsort(~self.tables.steps["carried"][chromosome], kind="stable")]
        return genes._replace(order=order_of_steps(self.tables, steps))
