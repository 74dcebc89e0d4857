"""Runs the beam: from nothing, or from the first steps of an earlier result."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shopfleet.planning.core.decoder import Decoder
from shopfleet.planning.core.heap import new_heap
from shopfleet.planning.core.instance import Instance
from shopfleet.planning.core.numbering import NEVER, NOWHERE
from shopfleet.planning.core.objective import cost_and_makespan
from shopfleet.planning.core.solution import (
    Candidate,
    Solution,
    blank_solution,
    order_of_steps,
    steps_in_order,
)
from shopfleet.planning.core.timing import FRONTIER, new_timetable
from shopfleet.planning.routing.floor import new_snapshots, save
from shopfleet.planning.routing.router import Router
from shopfleet.planning.schedule.bankers import new_bank
from shopfleet.planning.schedule.beam import GROWTH, NODE, Beam, grow
from shopfleet.planning.schedule.rule import Rule, new_stages

UPDATES = 40
"""How often in one run the promises are brought up to date."""

NODES_PER_CALL = 100
"""After so many the caller may stop."""

OFFERS_PER_MOVE = 25
FINALISTS = 50
MOST_BYTES = 20_000_000
TRIES = 3
"""So many offers are routed for each that is kept, since routing may show an estimate wrong."""


class BeamLimits(NamedTuple):
    """How wide a beam is, and when it gives up."""

    width: int = 1
    deadline: float = math.inf
    """Partial plans that cannot end by then are dropped."""
    stop: Callable[[], bool] = lambda: False


GREEDY = BeamLimits()


class Constructor:
    """Builds solutions for one thread. They are routed as they grow if its decoder is a router."""

    def __init__(self, decoder: Decoder) -> None:
        self.decoder, self.instance = decoder, decoder.instance
        self.router = decoder if isinstance(decoder, Router) else None
        self.stages = new_stages(self.instance, decoder.least)
        self.tries = TRIES if self.router else 1
        offers = len(self.instance.options) * len(self.instance.jobs) / 2
        self.evaluations = TRIES / 2 if self.router else offers / OFFERS_PER_MOVE
        """About the work of one run, for each unit of its width."""

    @property
    def widest(self) -> int:
        """The beam that fits the memory."""
        places = len(self.router.floor.table.newest) if self.router else 0
        node_bytes = 8 * places + 50 * (len(self.instance.resources) + len(self.instance.steps))
        return max(1, MOST_BYTES // node_bytes)

    def build(
        self, rule: Rule, limits: BeamLimits = GREEDY, prefix: Solution | None = None
    ) -> Candidate | None:
        """Goes on from a `prefix`, whose order ends early. None if it gives up or is jammed."""
        instance, router, width = self.instance, self.router, limits.width
        beam = self._new_beam(rule, width, limits.deadline)
        growth, levels = beam.growth[0], len(instance.steps)
        prefix = self._resume(beam, prefix or first_steps(instance, blank_solution(instance), 0))
        while growth.count and growth.level < levels:
            if limits.stop():
                return None
            if router and router.is_nearly_full():
                prefix = self._resume(beam, self._trace(beam, prefix, 0))
            until = min(levels, int(growth.level) + 1 + NODES_PER_CALL // width)
            grow(instance, router.floor if router else None, beam, until)
        if not growth.count:
            return None
        ends = beam.frontiers[beam.nodes["slot"][levels, : min(growth.count, FINALISTS)]]
        best = np.argmin([cost_and_makespan(instance, end)[0] for end in ends]) if width > 1 else 0
        return self.decoder.decode(self._trace(beam, prefix, int(best)), looks_ahead=False)

    def _new_beam(self, rule: Rule, width: int, deadline: float) -> Beam:
        instance, slots, offers = self.instance, 2 * (width + 1), 4 * width * self.tries + 61
        growth = 0, 1, self.tries, 1 + len(instance.steps) // UPDATES, deadline
        if router := self.router:
            router.floor = router.floor._replace(snapshots=new_snapshots(router.floor.table, slots))
        return Beam(
            rule=rule,
            growth=np.array([growth], GROWTH),
            stages=self.stages,
            nodes=np.zeros((len(instance.steps) + 1, width), NODE),
            stage_of=np.zeros((slots, len(instance.jobs)), np.uint32),
            frontiers=np.zeros((slots, len(instance.resources)), FRONTIER),
            offers=np.zeros(offers, NODE),
            queue=new_heap(offers),
            kept=new_heap(width + 1),
            tasks=new_timetable(instance).tasks,
            bank=new_bank(instance),
        )

    def _resume(self, beam: Beam, prefix: Solution) -> Solution:
        """Times the prefix afresh, as the only node of its level."""
        instance, steps = self.instance, steps_in_order(prefix)
        beam.growth["level"], beam.growth["count"] = len(steps), 1
        slot = beam.nodes["slot"][len(steps), 0] = len(steps) % 2 * (beam.nodes.shape[1] + 1)
        if math.isinf(self.decoder.decode(prefix, looks_ahead=False).cost):
            beam.growth["count"] = 0
        if self.router:
            save(self.router.floor, slot)
        beam.frontiers[slot] = self.decoder.timetable.frontier
        beam.stage_of[slot] = len(instance.options) + np.arange(len(instance.jobs))
        beam.stage_of[slot, instance.steps["job"][steps]] = prefix.option[steps]
        is_on_board = self.stages["place"][beam.stage_of[slot]] == NOWHERE
        # A vehicle takes no other part until the beam has found room for the one that it has.
        beam.frontiers["free"][slot, instance.jobs["carrier"][is_on_board]] = NEVER
        return prefix

    def _trace(self, beam: Beam, prefix: Solution, node: int) -> Solution:
        """The prefix, and the steps that lead from it to a node of the last level."""
        before, links = steps_in_order(prefix), beam.nodes[["option", "vehicle", "parent"]]
        path = []
        for level in range(beam.growth[0].level, len(before), -1):
            option, vehicle, node = links[level, node].tolist()
            path.append((option, vehicle))
        options, vehicles = np.array(path[::-1], np.uint32).reshape(-1, 2).T
        steps, solution = self.instance.options["step"][options], prefix.copy()
        solution.option[steps], solution.vehicle[steps] = options, vehicles
        return solution._replace(order=order_of_steps(self.instance, np.append(before, steps)))


def first_steps(instance: Instance, solution: Solution, count: int) -> Solution:
    """A prefix of one that the beam has built."""
    return solution._replace(order=order_of_steps(instance, steps_in_order(solution)[:count]))
