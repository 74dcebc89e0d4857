"""Spends a budget on the beam, where annealing would be too slow to do better."""

from __future__ import annotations

import math

import numpy as np

from shopfleet.planning.core.monitor import SearchMonitor
from shopfleet.planning.core.numbering import NEVER
from shopfleet.planning.core.solution import Candidate
from shopfleet.planning.schedule.construction import GREEDY, BeamLimits, Constructor, first_steps
from shopfleet.planning.schedule.rule import PRESETS, PUNCTUAL, Rule

TRYING, TRIAL, WIDE, ENDING = 0.35, 0.02, 0.4, 0.03
"""Shares of the budget: for all trials of rules, for one, for the wide beam, and for one ending."""


class RuleSearch:
    """Tries rules with a narrow beam, runs the best with a wide one, and then builds ever less of
    the best plan's ending again. All threads share it."""

    def __init__(self, monitor: SearchMonitor, share: float = 1.0) -> None:
        """It has the first `share` of the monitor's budget."""
        self.monitor, self.share, self.preset = monitor, share, Rule()
        self.best: Candidate | None = None
        self.tried: list[tuple[float, Rule]] = []

    @property
    def spent(self) -> float:
        return self.monitor.spent / self.share

    def is_over(self) -> bool:
        return self.monitor.is_over() or self.spent >= 1

    def try_presets(self, constructor: Constructor) -> float:
        """The first two whatever the budget. Returns the least cost: endless if the floor jams."""
        has_due_dates = (constructor.instance.jobs["due"] < NEVER).any()
        for number, rule in enumerate((PUNCTUAL, *PRESETS[1:]) if has_due_dates else PRESETS):
            limits = GREEDY if number < 2 else BeamLimits(stop=lambda: self.spent > TRYING)
            if (built := constructor.build(rule, limits)) and self._keep(built):
                self.preset = rule
        return self.best.cost if self.best else math.inf

    def run(self, constructor: Constructor) -> None:
        generator, price = self.monitor.new_generator(), math.inf
        while not self.is_over() and (self.spent < TRYING or math.isinf(price)):
            began, rule = self.spent, self._rule().varied(generator)
            width = _width(constructor, TRIAL / price)
            self.tried.append((self._build(constructor, rule, width, 1.0), rule))
            price = max(self.spent - began, 1e-9) / width
        if (width := _width(constructor, min(WIDE, 0.7 * (1 - self.spent)) / price)) > 1:
            self._build(constructor, self._rule(), width, 1.0)
        while not self.is_over():
            part = min(0.5, 1.08 - self.spent) * generator.uniform(0.5, 1)
            width = _width(constructor, ENDING / (price * part))
            self._build(constructor, self._rule().varied(generator), width, part)

    def _build(self, constructor: Constructor, rule: Rule, width: int, part: float) -> float:
        """Builds that last part of the best solution anew. Returns the cost."""
        assert self.best is not None
        instance = constructor.instance
        prefix = first_steps(instance, self.best.solution, int(len(instance.steps) * (1 - part)))
        built = constructor.build(rule, BeamLimits(width, stop=self.is_over), prefix)
        self.monitor.count((1 + width * part) * constructor.evaluations)
        if built is None:
            return math.inf
        self._keep(built)
        return built.cost

    def _keep(self, built: Candidate) -> bool:
        """True if it is the best that the beam has built."""
        self.monitor.offer(built)
        self.best = min(self.best or built, built, key=lambda candidate: candidate.rank)
        return self.best is built

    def _rule(self) -> Rule:
        """The mean of the best quarter, since a single result is mostly luck."""
        rules = [rule for _, rule in sorted(self.tried)[: len(self.tried) // 4]]
        return Rule(*np.mean([self.preset, *rules], axis=0).tolist())


def _width(constructor: Constructor, affordable: float) -> int:
    return max(1, int(min(affordable, constructor.widest)))
