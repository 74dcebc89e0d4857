"""Runs the routed beam, under a rule whose few weights the search adapts to the shop."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shopfleet.traffic.routing.beam import Beam, Guide, grow, new_beam
from shopfleet.traffic.routing.kernel import NONE, Table
from shopfleet.traffic.routing.network import BAY
from shopfleet.traffic.routing.router import Routed, Router
from shopfleet.traffic.routing.traffic import new_snapshots
from shopfleet.traffic.routing.work import CHOICE, ORDER, Work

ROUNDS = 40
"""How often in one run the weights are brought up to date, and the budget is looked at."""

URGENCY = 0.3

MANY_STEPS = 300
"""From here on, a shop whose docks limit it is left to the beam, under a rule of its own."""


class Rule(NamedTuple):
    """What the beam weighs against vehicle time."""

    carrying: float = 0.95
    """The loaded driving that is left."""
    delay: float = 0.3
    """The time from each pickup to the end of its operation."""
    remaining: float = 0.15
    """The time that each part still needs."""
    balance: float = 0.4
    """More for the parts that need most of the time left, so that none is late at the end."""
    intake: float = 0.0
    outflow: float = 0.6
    """Favour first steps early and last steps late, in typical trips: docks take one at a time."""
    backlog: float = 0.0
    """Favours last steps throughout, so that an unload station that limits the shop never idles."""

    def varied(self, random: np.random.Generator) -> Rule:
        steps = random.normal(size=len(self)) * (
            0.06,
            0.06,
            0.05,
            0.15,
            0.2,
            0.2,
            0.2 * self.backlog,
        )
        return Rule(*(self + steps).tolist())


class Dispatcher:
    def __init__(self, router: Router) -> None:
        self.router, self.work = router, router.case.work
        steps = self.work.steps
        self.carrying, self.remaining = _least_left(self.work)
        self.firsts = np.flatnonzero(steps["place"] != NONE)
        self.step_of = np.repeat(np.arange(len(steps)), steps["end_option"] - steps["first_option"])
        self.fleet_time = (
            1.5 * self.carrying[len(self.step_of) :].sum() / max(1, len(self.work.workers))
        )
        self.rule = Rule()
        """To begin with."""
        self.is_dock_bound = len(steps) > MANY_STEPS and self._docks_limit_the_shop()
        self.tries = 2 if self.is_dock_bound else 12
        if self.is_dock_bound:
            # A delivery is then as good as its arrival is early, however far it has come.
            self.carrying, self.remaining = _least_left(self.work, deliveries=False)
            self.rule = Rule(balance=0.0, outflow=0.0, backlog=4.0)

    def _docks_limit_the_shop(self) -> bool:
        """Roughly: a dock that is no yard takes one vehicle in the time of three lanes."""
        work, network = self.work, self.router.case.network
        ends = work.options["station"][work.steps["first_option"][work.steps["is_last"]]]
        visits = np.bincount(np.concatenate([work.steps["place"][self.firsts], ends]))
        visits *= network.nodes["kind"][network.stations[: len(visits)]] != BAY
        dock_time = visits.max() * (3 * network.lane + work.unload)
        machining = np.minimum.reduceat(work.options["ticks"], work.steps["first_option"]).sum()
        return bool(dock_time > max(self.fleet_time, machining / len(work.stations)))

    def build(
        self,
        rule: Rule,
        width: int,
        stop: Callable[[], bool] | None = None,
        start: Routed | None = None,
        level: int = 0,
    ) -> Routed | None:
        """Keeps the first `level` steps of `start`, a beam's result. None if stopped or jammed."""
        work, router, levels = self.work, self.router, len(self.work.steps)
        if not len(work.workers):
            return None
        beam = new_beam(work, new_snapshots(router.traffic, 2 * width), width, self.tries)
        genome, scratch = np.zeros((2, 2, 2 * levels), np.int64)
        if start is not None:
            genome[:] = start.genome
        first, count, guide = level, 1, self._guide(rule, level)
        self._resume(beam, genome, level)
        while count and level < levels:
            if stop is not None and stop():
                return None
            if router.is_nearly_full():
                _trace(beam, genome, first, level, 0)
                first, count = level, 1
                self._resume(beam, genome, level)
            old, guide = guide, self._guide(rule, level)
            nodes = beam.nodes[level, :count]
            change = (guide.promise - old.promise)[beam.parts["option"][nodes["slot"]]]
            nodes["score"] += change.sum(axis=1)
            begin, level = level, min(level + min(1 + levels // ROUNDS, 1 + 1000 // width), levels)
            workspace = router.traffic, router.puzzle, router.timetable, scratch
            count = grow(router.case.network, work, *workspace, guide, beam, begin, level, count)
        if not count:
            return None
        ends = beam.parts["free"][beam.nodes["slot"][levels, :count]]
        objectives = ends.max(axis=1) + ends @ work.steps["weight"][self.firsts]
        _trace(beam, genome, first, levels, int(objectives.argmin()))
        return router.route(genome, foresight=False)

    def _resume(self, beam: Beam, genome: Table, level: int) -> None:
        """Routes the genome's first steps afresh, as the only node of that level."""
        router, steps = self.router, self.work.steps
        router.route_up_to(genome, 2 * level, foresight=False)
        slot = beam.nodes["slot"][level, 0] = level % 2 * len(beam.kept)
        beam.snapshots.newest[slot] = router.traffic.newest
        beam.snapshots.vehicles[slot] = router.traffic.vehicles
        beam.snapshots.clock[slot] = router.traffic.counts["clock"][0]
        beam.machine_free[slot] = router.timetable.machine_free
        parts, firsts = beam.parts[slot], self.firsts
        done = np.bincount(steps["part"][genome[ORDER, : 2 * level : 2] >> 1], minlength=len(parts))
        last, begun = firsts + done - 1, done > 0
        option = genome[CHOICE, 2 * last + 1]
        parts["step"] = np.where(begun & steps["is_last"][last], NONE, last + 1)
        parts["option"] = np.where(begun, option, len(self.work.options) + np.arange(len(parts)))
        parts["place"] = np.where(
            begun, self.work.options["station"][option], steps["place"][firsts]
        )
        parts["free"] = np.where(
            begun, router.timetable.times[2 * last + 1, 1], steps["ready"][firsts]
        )

    def _guide(self, rule: Rule, level: int) -> Guide:
        steps, options = self.work.steps, len(self.work.options)
        done, carrying = level / len(steps), self.carrying[options:].sum()
        longest = self.remaining[options:].max() + 1
        horizon = (1 - done) * max(longest, self.fleet_time) + 0.7 * longest
        weight = steps["weight"][np.concatenate([self.step_of, self.firsts])]
        rate = rule.remaining + rule.balance * self.remaining / horizon
        rate += URGENCY * (weight - weight.min()) / (1 / len(self.firsts) + weight.mean())
        promise = rule.carrying * self.carrying + rate * self.remaining
        trip = carrying / len(steps)
        promise[options:] += rule.intake * (1 - done) * trip
        promise[:options] -= (
            (rule.outflow * done + rule.backlog) * trip * steps["is_last"][self.step_of]
        )
        return Guide(promise, float(rule.delay), self.tries)


def _trace(beam: Beam, genome: Table, first: int, last: int, node: int) -> None:
    """Writes the steps that lead to a node of the last level."""
    links = beam.nodes[["step", "option", "vehicle", "parent"]]
    for level in range(last, first, -1):
        step, option, vehicle, node = links[level, node].tolist()
        genome[ORDER, 2 * level - 2 : 2 * level] = 2 * step, 2 * step + 1
        genome[CHOICE, 2 * step : 2 * step + 2] = vehicle, option


def _least_left(work: Work, deliveries: bool = True) -> tuple[Table, Table]:
    """The least vehicle time and least time in all: after each option, then for each whole part."""
    options, steps, travel = work.options.tolist(), work.steps, work.travel.tolist()
    left = [(0.0, 0.0)] * (len(options) + int(steps["is_last"].sum()))

    def before(place: int, choices: range, counts: bool) -> tuple[float, float]:
        carrying = remaining = math.inf
        for option in choices:
            station, length = options[option]
            trip = (
                0
                if station == place or not counts
                else work.load + travel[place][station] + work.unload
            )
            carrying = min(carrying, trip + left[option][0])
            remaining = min(remaining, trip + length + left[option][1])
        return carrying, remaining

    later, ends = range(0), False
    for part, place, first, end in steps[["part", "place", "first_option", "end_option"]][
        ::-1
    ].tolist():
        for option in range(first, end) if later else ():
            left[option] = before(options[option][0], later, deliveries or not ends)
        later, ends = range(first, end), not later
        if place != NONE:
            left[len(options) + part], later = before(place, later, True), range(0)
    carrying, remaining = np.array(left).T
    return carrying, remaining
