"""Spends a budget on the routed beam."""

from __future__ import annotations

import math

import numpy as np

from shopfleet.traffic.routing.dispatching import Dispatcher, Rule
from shopfleet.traffic.routing.router import Routed
from shopfleet.traffic.routing.tally import Tally

TRYING, TRIAL, WIDE, ENDING = 0.2, 0.02, 0.5, 0.03
"""Shares of the budget: for all trials of rules, for one, for the wide beam, and for one ending."""

MOST_BEAM_BYTES = 20_000_000


class RuleSearch:
    """Shared by the threads. Each tries rules with a narrow beam, runs the best with a wide one,
    and then builds ever less of the best plan's ending again."""

    def __init__(self, tally: Tally) -> None:
        self.tally = tally
        self.tried: list[tuple[float, Rule]] = []
        self.best: Routed | None = None

    def run(self, dispatcher: Dispatcher, random: np.random.Generator) -> None:
        tally, cost = self.tally, math.inf
        while not tally.is_over() and (tally.spent < TRYING or self.best is None):
            began, rule = tally.spent, self._rule(dispatcher).varied(random)
            width = _width(dispatcher, TRIAL / cost)
            routed = self._build(dispatcher, rule, width, 0)
            cost = max(tally.spent - began, 1e-9) / width
            self.tried.append((math.inf if routed is None else routed.objective, rule))
        share = min(WIDE, 0.7 * (1 - tally.spent))
        if (width := _width(dispatcher, share / cost)) > 1:
            self._build(dispatcher, self._rule(dispatcher), width, 0)
        while not tally.is_over():
            part = min(0.5, 1.08 - tally.spent) * random.uniform(0.5, 1)
            level = int(len(dispatcher.work.steps) * (1 - part))
            rule = self._rule(dispatcher).varied(random)
            self._build(dispatcher, rule, _width(dispatcher, ENDING / (cost * part)), level)

    def _build(self, dispatcher: Dispatcher, rule: Rule, width: int, level: int) -> Routed | None:
        routed = dispatcher.build(rule, width, self.tally.is_over, self.best, level)
        self.tally.count(
            1 + width * (1 - level / len(dispatcher.work.steps)) * dispatcher.tries / 2
        )
        if routed is not None:
            self.tally.offer(routed)
            self.best = min(routed, self.best or routed, key=lambda other: other.rank)
        return routed

    def _rule(self, dispatcher: Dispatcher) -> Rule:
        """The mean of the best quarter, since a single result is mostly luck."""
        rules = [rule for _, rule in sorted(self.tried)[: len(self.tried) // 4]]
        return Rule(*np.mean([dispatcher.rule, *rules], axis=0).tolist())


def _width(dispatcher: Dispatcher, affordable: float) -> int:
    node_bytes = 8 * len(dispatcher.router.traffic.newest) + 100 * len(dispatcher.work.steps)
    return max(1, int(min(affordable, MOST_BEAM_BYTES / node_bytes)))
