"""The tuned search: a small, diverse population whose every child is improved by local search."""

from __future__ import annotations

import math
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from shopfleet.scheduling.bounds import Paths
from shopfleet.scheduling.construct import Constructor, Rule
from shopfleet.scheduling.improve import BATCH, Cooling, Improver
from shopfleet.scheduling.instance import Genes, Solution, Tables
from shopfleet.scheduling.jit import Array, random_state
from shopfleet.scheduling.moves import SMALL_FLEET
from shopfleet.scheduling.population import Member, Population, blend, splice
from shopfleet.scheduling.watch import Watch, generator_for, thread_count

POPULATION = 10
SPACING = 0.2
"""How far apart members must lie at first. It falls to 0 with the budget."""
OPENING = 0.06
"""The share of the budget for short runs, which give good plans early."""
BUILDING = 0.25
"""The share for construction, where the budget is too small to anneal from the full heat."""
SHORT_RUN = 15
"""Evaluations, per squared step, that a run needs to recover from the full heat."""
FULL_RUN = 4
"""Evaluations, per cubed step, beyond which two runs are better than a longer one."""
MACHINE_BOUND = 0.85
"""Machines set the pace if endless vehicles would leave more than this share of the cost."""
CHILDREN = 40
"""How many the budget is split into where machines set the pace."""
RELAXED_SHARE = 0.35
"""Of such a child's effort, for the tabu search."""
HOT, COOL, COLD = 0.11, 0.04, 0.022
"""Annealing begins hot, or cool after the tabu search, and ends cold. See `Cooling`."""
DRIVING_COST = 0.2
SPREAD = np.array([0.45, 1.2])
"""How far one child may stray from `Memetic.tuning`."""
SMALL_SHOP = 50
"""In steps."""
USUAL_RATE = 2e6
"""Evaluations a second, until it is known."""


class Memetic:
    """What the threads share."""

    def __init__(self, tables: Tables, paths: Paths, watch: Watch, pool_size: int) -> None:
        self.tables, self.watch, self.steps = tables, watch, len(tables.steps)
        self.constructor, self.release = Constructor(tables, paths), np.array(paths.head)
        self.population = Population(POPULATION, slice(1, None, 2))
        self.pool = Population(pool_size, slice(None))
        """The best plans that differ at all."""
        self.rule, self.rule_cost = Rule(), math.inf
        self.relaxed_makespan = math.inf
        self.recent_costs: dict[bool, float] = {}
        """Of children with and without the tabu search."""
        self.tuning = {False: np.zeros(2), True: np.zeros(2)}
        """For each kind: the logarithms of factors on the heat and on the cost of driving."""

    def run(self, warm: Genes | None) -> None:
        first, threads = Breeder(self, 0), thread_count(self.watch.budget)
        first.begin(warm)
        helpers: list[Future[None]] = []
        with ThreadPoolExecutor(threads) as executor:
            try:
                while not self.watch.is_over():
                    # Easy problems are done before a thread could have started.
                    if first.children and not helpers:
                        helpers = [executor.submit(self._help, n) for n in range(1, threads)]
                    first.breed()
            except BaseException:
                self.watch.stop()
                raise
        for helper in helpers:
            helper.result()

    def _help(self, number: int) -> None:
        breeder = Breeder(self, number)
        while not self.watch.is_over():
            breeder.breed()

    @property
    def all_evaluations(self) -> float:
        """About how many the whole budget holds."""
        budget, spent = self.watch.budget, self.watch.spent
        if budget.evaluations is not None:
            return budget.evaluations
        return budget.seconds * USUAL_RATE if spent < OPENING else self.watch.evaluations / spent

    @property
    def relaxing_chance(self) -> float:
        """That of the tabu search for the next child, by how well it has done."""
        if self.relaxed_makespan < MACHINE_BOUND * self.watch.leader.cost:
            return 0.0
        if len(self.recent_costs) < 2:
            return 0.5 if self.recent_costs else 1.0
        lead = self.recent_costs[False] / max(self.recent_costs[True], 1.0) - 1
        return min(max(0.35 + 40 * lead, 0.1), 0.9)

    def note_child(self, relaxed: bool, cost: float, trial: Array) -> None:
        """The settings move towards a trial that did better than of late, and away from others."""
        recent = self.recent_costs.get(relaxed, cost)
        self.recent_costs[relaxed] = (2 * recent + cost) / 3
        tuning = self.tuning[relaxed] + 0.3 * np.sign(recent - cost) * trial
        self.tuning[relaxed] = np.clip(tuning, -1.5 * SPREAD, 0.5 * SPREAD)


class Breeder:
    """One thread."""

    def __init__(self, search: Memetic, number: int) -> None:
        self.search, self.tables, self.watch = search, search.tables, search.watch
        self.generator = generator_for(self.watch.budget, number)
        random = random_state(self.generator)
        self.improver = Improver(self.tables, search.release, self.watch, random)
        self.opening_effort = 100.0 * search.steps
        self.children = 0

    def begin(self, warm: Genes | None) -> None:
        """There is a plan after this, whatever the budget."""
        built = self.search.constructor.build(Rule(), 1, self.generator, lambda: False)
        for genes in (warm, built):
            if genes is not None:
                self._keep(genes)

    def breed(self) -> None:
        search = self.search
        self.children += 1
        starved = search.all_evaluations < SHORT_RUN * search.steps**2
        opening = self.watch.spent < (BUILDING if starved else OPENING)
        if starved and opening and self.children % 12 != 2:
            self._adapt_rule()
            return
        relaxed = self.generator.random() < search.relaxing_chance
        if starved and opening and not relaxed:
            return
        effort = self._effort(opening)
        genes, heat = self._conceive(relaxed, effort)
        if relaxed:
            genes, heat = self._relax(genes, RELAXED_SHARE * effort), min(heat, COOL)
            effort *= 1 - RELAXED_SHARE
        # Many short runs can afford to try other settings, and learn from them.
        trial = self.generator.uniform(-SPREAD, SPREAD) * (10 * effort < search.all_evaluations)
        hotter, stricter = np.exp(search.tuning[relaxed] + trial).tolist()
        # The best plan of a small shop often drives more than the second best.
        stricter *= search.steps > SMALL_SHOP or self.generator.random() < 0.5
        cold = min(COLD * max(1.0, SMALL_SHOP / search.steps) ** 0.7, heat / 2.2)
        cooling = Cooling(heat * hotter, cold * hotter, DRIVING_COST * stricter)
        cost = self._keep(self.improver.anneal(genes, cooling, effort)).cost
        search.note_child(relaxed, cost, trial * (not opening))

    def _effort(self, opening: bool) -> float:
        """In evaluations."""
        search, whole = self.search, self.search.all_evaluations
        effort = float(max(FULL_RUN * search.steps**3, 250 * search.steps**2, BATCH))
        if opening:
            self.opening_effort *= 1.4
            effort = min(effort, self.opening_effort, whole * OPENING / 2)
        elif search.relaxing_chance > 0:
            effort = min(effort, max(whole / CHILDREN, SHORT_RUN * search.steps**2))
        return max(1.0, min(effort, whole * (1 - self.watch.spent)))

    def _conceive(self, relaxed: bool, effort: float) -> tuple[Genes, float]:
        """A child, and the heat to anneal it from."""
        search, generator = self.search, self.generator
        heat = HOT * min(1.0, math.sqrt(effort / (SHORT_RUN * search.steps**2)))
        if heat < (COOL / 2 if relaxed else HOT):
            return self.watch.leader.genes, heat
        draw, (first, second) = generator.random(), search.population.select(generator)
        if draw < 0.25 or len(search.population.members) < POPULATION // 2:
            return self._build(search.rule.varied(generator), 1) or first.solution.genes, heat
        if effort > search.all_evaluations / 5 and not relaxed:
            return first.solution.genes, heat
        if draw < 0.45 and not relaxed:
            return first.solution.genes, heat * generator.uniform(0.5, 1.0)
        cross = blend if relaxed or draw < 0.65 else splice
        return cross(self.tables, first, second, generator), heat * generator.uniform(0.6, 1.0)

    def _relax(self, genes: Genes, effort: float) -> Genes:
        """Half the children allow for a wait before each trip, which leaves the vehicles room."""
        search, wait = self.search, 0.0
        if math.isfinite(search.relaxed_makespan):
            trip = self.watch.leader.driving / search.steps
            wait = trip * max(0.0, self.generator.uniform(-0.5, 0.5))
        genes, makespan = self.improver.relax(genes, wait, effort)
        search.relaxed_makespan = min(search.relaxed_makespan, makespan)
        return genes

    def _adapt_rule(self) -> None:
        """Try a variant of the best rule so far, on as wide a beam as some forty tries allow."""
        search = self.search
        rule = search.rule.varied(self.generator)
        width = search.all_evaluations * BUILDING / 40 / search.constructor.evaluations
        widest = 64 if self.tables.fleet <= SMALL_FLEET else 1
        if genes := self._build(rule, int(min(max(width, 1), widest))):
            cost = self._keep(genes).cost
            if cost <= search.rule_cost:
                search.rule, search.rule_cost = rule, cost

    def _build(self, rule: Rule, width: int) -> Genes | None:
        self.watch.count((width + 1) * self.search.constructor.evaluations)
        return self.search.constructor.build(rule, width, self.generator, self.watch.is_over)

    def _keep(self, genes: Genes) -> Solution:
        solution = self.improver.decoder.solution(genes)
        member = Member.of(self.tables, solution, self.improver.decoder.events)
        self.search.population.add(member, SPACING * max(0.0, 1 - self.watch.spent))
        self.search.pool.add(member)
        self.watch.offer(solution)
        return solution
