"""The conflict-blind search: a small, diverse population whose every child is annealed."""

from __future__ import annotations

import math

from shopfleet.planning.core.decoder import Decoder
from shopfleet.planning.core.instance import Instance, has_slots
from shopfleet.planning.core.monitor import SearchMonitor
from shopfleet.planning.core.solution import Candidate, Solution, blank_solution
from shopfleet.planning.schedule.annealing import BATCH, SHORT_RUN, Annealer, Cooling
from shopfleet.planning.schedule.construction import BeamLimits, Constructor
from shopfleet.planning.schedule.population import Member, Population, cross
from shopfleet.planning.schedule.rule import Rule
from shopfleet.planning.schedule.rule_search import RuleSearch
from shopfleet.planning.schedule.tabu import improve_machines

POPULATION = 10
SPACING = 0.2
"""How far apart members must lie at first. It falls to 0 with the budget."""
OPENING = 0.06
"""The share of the budget for short runs, which give good plans early."""
STARVED, RULE_SHARE = 3 * SHORT_RUN, 0.25
"""With fewer moves than this per squared step, that share of the budget goes to the beam first."""
FULL_RUN = 4
"""Moves, per cubed step, beyond which two runs are better than a longer one."""
MACHINE_BOUND = 0.85
"""Machines set the pace if endless vehicles would leave more than this share of the cost."""
CHILDREN = 40
"""How many the budget is split into where machines set the pace."""
TABU_CHANCE, TABU_SHARE = 0.6, 0.35
"""So many of those children begin with the tabu search, for so much of their effort."""
HOT, COOL, COLD = 0.11, 0.04, 0.022
"""Annealing begins hot, or cool after the tabu search, and ends cold. See `Cooling`."""
DRIVING_COST = 0.2
SLOT_HEAT = 2.5
"""Where room is limited, good plans lie farther apart, and runs may begin this much hotter."""
SMALL_SHOP = 50
"""In steps."""
PATIENCE = 4
"""In a small shop annealing alone is quickest. The others join in after so many full runs."""
BEAM_CHANCE, MOVES_PER_NODE = 0.4, 2
RULE_RANGE = Rule(0.5, 0.2, 0, 0, 0, 0), Rule(1, 1.2, 0.3, 2, 0, 0.6)
"""So many of its later runs go to a wide beam, whose nodes take that long, under any such rule."""
USUAL_RATE = 2e6
"""Moves a second, until that is known."""


def search_blind(blind: Decoder, monitor: SearchMonitor, warm: Solution | None = None) -> Solution:
    """The best that it finds. There is one whatever the budget."""
    evolution = Evolution(monitor, blind.instance)
    first = Breeder(evolution, blind)
    fallback = None if (built := first.build(Rule())) or warm else blank_solution(blind.instance)
    for solution in filter(None, (warm, built, fallback)):
        first.keep(blind.decode(solution))
    if evolution.all_moves < STARVED * first.steps**2 and not monitor.is_over():
        rules = RuleSearch(monitor, RULE_SHARE)
        if rules.try_presets(first.constructor) < math.inf:
            monitor.in_threads(blind, lambda own: rules.run(Constructor(own)))
    # Easy problems are done before a thread could have started.
    if not monitor.is_over():
        first.breed()
    breeders = {blind: first}
    monitor.in_threads(blind, lambda own: (breeders.get(own) or Breeder(evolution, own)).run())
    return monitor.leader.solution


class Evolution:
    """What the threads share."""

    def __init__(self, monitor: SearchMonitor, instance: Instance) -> None:
        self.monitor = monitor
        self.population = Population(POPULATION)
        self.relaxed_makespan = 0.0 if instance.has_setups or has_slots(instance) else math.inf
        """The least that the tabu search has found, with a vehicle always at hand. It knows neither
        setups nor slots, and so never runs with them."""

    @property
    def all_moves(self) -> float:
        """About how many the whole budget holds."""
        budget, spent = self.monitor.budget, self.monitor.spent
        if budget.evaluations is not None:
            return budget.evaluations
        return budget.seconds * USUAL_RATE if spent < OPENING else self.monitor.evaluations / spent

    @property
    def tabu_chance(self) -> float:
        """Its first run shows whether the machines set the pace. If not, it has no more."""
        if math.isinf(self.relaxed_makespan):
            return 1.0
        return TABU_CHANCE * (self.relaxed_makespan >= MACHINE_BOUND * self.monitor.leader.cost)


class Breeder:
    """Makes and improves children, on one thread."""

    def __init__(self, evolution: Evolution, decoder: Decoder) -> None:
        self.evolution, self.monitor, self.decoder = evolution, evolution.monitor, decoder
        self.instance, self.generator = decoder.instance, self.monitor.new_generator()
        self.constructor = Constructor(decoder)
        self.annealer = Annealer(decoder, self.generator)
        self.steps = len(self.instance.steps)
        self.full_run = float(max(FULL_RUN * self.steps**3, 250 * self.steps**2, BATCH))
        self.opening_effort = 100.0 * self.steps

    def run(self) -> None:
        while not self.monitor.is_over():
            self.breed()

    def breed(self) -> None:
        evolution, generator, effort = self.evolution, self.generator, self._effort()
        is_small = self.steps <= SMALL_SHOP
        only_anneals = is_small and self.monitor.evaluations < PATIENCE * self.full_run
        # The beam cannot exchange the parts of two full machines, nor count what lateness costs.
        may_seek = is_small and not only_anneals and self.instance.is_plain
        if may_seek and generator.random() < BEAM_CHANCE:
            self._seek_record(effort)
            return
        by_tabu = not only_anneals and generator.random() < evolution.tabu_chance
        child, heat = self._conceive(by_tabu, effort)
        if by_tabu:
            child, heat = self._improve_machines(child, TABU_SHARE * effort), min(heat, COOL)
            effort *= 1 - TABU_SHARE
        if is_small and has_slots(self.instance):
            heat *= generator.uniform(1, SLOT_HEAT)
        cold = min(COLD * max(1.0, SMALL_SHOP / self.steps) ** 0.5, heat / 2.2)
        # The best plan of a small shop often drives more than the second best.
        driving = DRIVING_COST * (self.steps > SMALL_SHOP or generator.random() < 0.5)
        self.keep(self.annealer.anneal(self.monitor, child, Cooling(heat, cold, driving), effort))

    def build(self, rule: Rule) -> Solution | None:
        """None if the beam finds no way out of full machines."""
        built = self.constructor.build(rule)
        return built.solution if built else None

    def keep(self, candidate: Candidate) -> None:
        """It must be the one that was decoded last."""
        member = Member.of(candidate, self.decoder.timetable.tasks)
        self.evolution.population.add(member, SPACING * max(0.0, 1 - self.monitor.spent))
        self.monitor.offer(candidate)

    def _seek_record(self, effort: float) -> None:
        """A wide beam that drops whatever cannot end sooner than the best, under any rule.

        It finds plans that are so tight that all their neighbours are poor. Annealing seldom does.
        """
        rule = Rule(*self.generator.uniform(*RULE_RANGE).tolist())
        width = int(min(effort / (MOVES_PER_NODE * self.steps), self.constructor.widest)) + 1
        self.monitor.count(effort)
        limits = BeamLimits(width, self.monitor.leader.cost - 1, self.monitor.is_over)
        if built := self.constructor.build(rule, limits):
            self.keep(built)

    def _effort(self) -> float:
        """The moves for the next child."""
        whole, spent = self.evolution.all_moves, self.monitor.spent
        effort = self.full_run
        if spent < OPENING:
            self.opening_effort *= 1.4
            effort = min(effort, self.opening_effort, whole * OPENING / 2)
        elif self.evolution.tabu_chance:
            effort = min(effort, max(whole / CHILDREN, SHORT_RUN * self.steps**2))
        return max(1.0, min(effort, whole * (1 - spent)))

    def _conceive(self, by_tabu: bool, effort: float) -> tuple[Solution, float]:
        """A child, and the heat to anneal it from."""
        population, generator = self.evolution.population, self.generator
        heat = HOT * min(1.0, math.sqrt(effort / (SHORT_RUN * self.steps**2)))
        if heat < (COOL / 2 if by_tabu else HOT):
            return self.monitor.leader.solution, heat
        draw, (one, two) = generator.random(), population.select(generator)
        if draw < 0.25 or len(population.members) < POPULATION // 2:
            return self.build(Rule().varied(generator)) or one.candidate.solution, heat
        if effort > self.evolution.all_moves / 5 and not by_tabu:
            return one.candidate.solution, heat
        if draw < 0.45 and not by_tabu:
            return one.candidate.solution, heat * generator.uniform(0.5, 1.0)
        return cross(self.instance, one, two, generator), heat * generator.uniform(0.6, 1.0)

    def _improve_machines(self, child: Solution, effort: float) -> Solution:
        evolution, moves_each = self.evolution, 1 + self.steps / 50
        batches = (1 + int(moves / moves_each) for _, moves in self.monitor.batches(effort, BATCH))
        child, makespan = improve_machines(self.decoder, child, self.generator, batches)
        evolution.relaxed_makespan = min(evolution.relaxed_makespan, makespan)
        return child
