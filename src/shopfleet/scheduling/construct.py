"""Runs the beam under a rule whose few weights the search adapts to the problem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shopfleet.scheduling.beam import CHILD, CHOICE, NODE, STATE, Beam, Guide, grow
from shopfleet.scheduling.bounds import Paths
from shopfleet.scheduling.instance import NEVER, Genes, Tables, order_of_steps
from shopfleet.scheduling.jit import Array

OFFERS_PER_EVALUATION = 50
"""The beam scores so many steps in the time of one move of the local search."""
EVALUATIONS_PER_CALL = 20_000
"""Some milliseconds of work, after which the caller may stop."""


@dataclass(frozen=True)
class Rule:
    """Weights beside that of vehicle time, which is 1."""

    carrying: float = 1.0
    """Of the least loaded driving that is left."""
    delay: float = 0.1
    """Of the time that a part loses in a queue or on a slow machine."""
    balance: float = 0.5
    """For jobs with much left to do, so that all end together. Below 0, for those with little."""
    first_trip: float = 0.5
    """Of the empty drive to fetch a part for the first time, which cannot be avoided."""
    urgency: float = 1.0
    """For parts with a high weight."""

    def varied(self, generator: np.random.Generator) -> Rule:
        steps = generator.normal(size=5) * (generator.random(5) < 0.6)
        return Rule(
            self.carrying * np.exp(0.12 * steps[0]),
            self.delay * np.exp(0.6 * steps[1]),
            self.balance + (0.08 + 0.5 * abs(self.balance)) * steps[2],
            self.first_trip + 0.3 * steps[3],
            self.urgency * np.exp(0.8 * steps[4]),
        )


class Constructor:
    def __init__(self, tables: Tables, paths: Paths) -> None:
        self.tables = tables
        steps, options, jobs = tables.steps, tables.options, tables.resources[: tables.jobs]
        self.step_of = np.repeat(np.arange(len(steps)), steps["end_option"] - steps["first_option"])
        job_of, opening = steps["job"][self.step_of], steps["first"][self.step_of]
        origins = jobs["place"][job_of]
        trip = tables.travel[origins, options["station"]] + tables.load_time + tables.unload_time
        trip *= origins != options["station"]
        starts = steps["first_option"][jobs["first_step"]]

        def with_jobs(after: list[float], first_step: Array) -> Array:
            """By option, then by job before its first step."""
            whole = np.minimum.reduceat(np.where(opening, first_step + after, NEVER), starts)
            return np.concatenate([after, whole])

        self.carrying = with_jobs(paths.carrying, trip)
        self.tail = with_jobs(paths.tail, trip + options["duration"])
        self.weight = jobs["weight"][np.concatenate([job_of, np.arange(tables.jobs)])]
        unvisited = ~np.isin(jobs["place"], options["station"][~steps["last"][self.step_of]])
        ways = tables.travel[np.unique(options["station"])][:, jobs["place"]]
        self.fetching = np.where(ways < NEVER, ways, 0.0).mean(axis=0) * unvisited
        offers = len(options) * tables.jobs // 2 + len(steps) * len(tables.resources) // 4
        self.evaluations = 1 + offers // OFFERS_PER_EVALUATION
        """About the work for each unit of width."""

    def build(
        self, rule: Rule, width: int, generator: np.random.Generator, stop: Callable[[], bool]
    ) -> Genes | None:
        """None if it was stopped."""
        tables, promise = self.tables, self._promise(rule)
        counts = tables.jobs, len(tables.travel)
        keys = (generator.integers(2**64, size=count, dtype=np.uint64) for count in counts)
        guide = Guide(promise, float(rule.delay), *keys)
        beam = self._new_beam(width, promise[len(tables.options) :])
        levels, count = len(tables.steps), 1
        stride = max(1, levels * EVALUATIONS_PER_CALL // (width * self.evaluations))
        for level in range(0, levels, stride):
            if stop():
                return None
            count = grow(tables, guide, beam, level, min(level + stride, levels), count)
        ends = beam.states["free"][levels & 1, :count, : tables.jobs]
        costs = ends.max(axis=1) + (ends * tables.resources["weight"][: tables.jobs]).sum(axis=1)
        return self._trace(beam, int(costs.argmin()))

    def _promise(self, rule: Rule) -> Array:
        longest = max(1.0, self.tail[self.tail < NEVER].max(initial=0.0))
        urgency = self.weight / (1 / self.tables.jobs + self.weight.mean())
        share = np.minimum(self.tail / longest, 1.0)
        rate = rule.delay + rule.balance * share / 2
        rate += rule.urgency * (urgency - urgency.min()) * 0.3
        promise = rule.carrying * self.carrying + np.where(self.tail < NEVER, rate, 1) * self.tail
        promise[len(self.tables.options) :] += rule.first_trip * self.fetching
        return promise

    def _new_beam(self, width: int, promises: Array) -> Beam:
        tables = self.tables
        slots = 1 if width == 1 else 1 << (3 * width).bit_length()
        beam = Beam(
            np.zeros((2, width, len(tables.resources)), STATE),
            np.zeros(width, NODE),
            np.zeros(slots, CHILD),
            np.zeros((len(tables.steps), width), CHOICE),
        )
        root = beam.states[0, 0]
        root["free"], root["place"] = tables.resources["ready"], tables.resources["place"]
        root["step"], root["promise"][: tables.jobs] = tables.resources["first_step"], promises
        return beam

    def _trace(self, beam: Beam, node: int) -> Genes:
        parents, path = beam.choices["parent"], []
        for level in reversed(range(len(parents))):
            path.append(node)
            node = parents[level, node]
        choices = beam.choices[np.arange(len(path)), path[::-1]]
        steps = self.step_of[choices["option"]]
        order = order_of_steps(self.tables, steps)
        by_step = choices[np.argsort(steps)]
        return Genes(order, by_step["option"].copy(), by_step["vehicle"].copy())
