"""One thread's workspace for the decoder."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from shopfleet.model.plan import Plan
from shopfleet.traffic.routing.case import Case
from shopfleet.traffic.routing.decoder import decode, foresee, new_timetable, start
from shopfleet.traffic.routing.kernel import NONE, TICKS_PER_SECOND, Table
from shopfleet.traffic.routing.shuffling import MOST_EFFORT, new_puzzle
from shopfleet.traffic.routing.traffic import new_traffic

LEAST_EFFORT = 1000
LEAST_VISITS = 150_000


@dataclass(frozen=True)
class Routed:
    """A genome that can be routed, and how well."""

    genome: Table
    foresight: bool
    """Whether a vehicle that gives way knows where it loads next. In the beam it cannot."""
    makespan: float
    objective: float
    driving: float
    """Like the objective, in ticks."""

    @property
    def rank(self) -> tuple[float, float]:
        return self.objective, self.driving


class Router:
    def __init__(self, case: Case) -> None:
        self.case = case
        fleet = len(case.problem.vehicles)
        visits = (len(case.steps) + fleet) * (8 * math.isqrt(len(case.nodes)) + 40)
        self.traffic = new_traffic(case.network, fleet, max(LEAST_VISITS, visits))
        self.puzzle = new_puzzle(case.network, fleet)
        self.timetable = new_timetable(case.work)
        self.effort = LEAST_EFFORT
        """How many arrangements a shuffle may try. More finds more ways, but never other ones."""

    def route(self, genome: Table, foresight: bool = True) -> Routed | None:
        """None if a trip finds no way."""
        if not self.route_up_to(genome, genome.shape[1], foresight):
            return None
        steps, traffic = self.case.work.steps, self.traffic
        ends = self.timetable.times[1::2, 1] * steps["is_last"]
        makespan = int(ends.max(initial=0))
        driving = float(traffic.visits["driven"][traffic.vehicles["last"]].sum())
        objective = makespan + float(ends @ steps["weight"])
        return Routed(genome.copy(), foresight, makespan / TICKS_PER_SECOND, objective, driving)

    def route_hard(self, genome: Table, foresight: bool = True) -> Routed | None:
        """With as much effort as it takes, which then holds for later genomes too."""
        usual = self.effort
        while (routed := self.route(genome, foresight)) is None:
            if self.effort == MOST_EFFORT or not self.ran_out_of_effort():
                self.effort = usual
                return None
            self.effort = min(MOST_EFFORT, 20 * self.effort)
        self.effort = min(MOST_EFFORT, max(usual, 2 * int(self.traffic.counts["most_effort"][0])))
        return routed

    def ran_out_of_effort(self) -> bool:
        counts = self.traffic.counts[0]
        return bool(counts["most_effort"] >= counts["effort"])

    def route_up_to(self, genome: Table, end: int, foresight: bool) -> bool:
        """Routes the first positions of the order on a clear floor."""
        network, work = self.case.network, self.case.work
        while True:
            if foresight:
                foresee(work, self.timetable, genome)
            else:
                self.timetable.aims.fill(NONE)
            self.traffic.counts["effort"] = self.effort
            start(network, work, self.traffic, self.timetable)
            routed = self._decode(genome, 0, end)
            if not self.traffic.counts["full"][0]:
                return routed
            self.grow()

    def is_nearly_full(self) -> bool:
        traffic, counts = self.traffic, self.traffic.counts[0]
        used = counts["windows"] / len(traffic.windows), counts["visits"] / len(traffic.visits)
        return bool(max(used) > 0.8)

    def grow(self) -> None:
        """Makes more room, and forgets what is routed."""
        traffic = self.traffic
        self.traffic = new_traffic(
            self.case.network, len(traffic.vehicles), 3 * len(traffic.visits)
        )

    def plan(self, routed: Routed, park_all: bool = False) -> Plan:
        """At its end, the vehicles that have moved make for bays; or all of them do."""
        genome, tasks = routed.genome, routed.genome.shape[1]
        self.route_hard(genome, routed.foresight)
        while self.is_nearly_full():
            self.grow()
            self.route_hard(genome, routed.foresight)
        moved = self.traffic.vehicles["last"] != np.arange(len(self.traffic.vehicles))
        for vehicle in np.flatnonzero(moved | park_all).tolist():
            self._decode(genome, tasks + vehicle, tasks + vehicle + 1)
        return self.case.plan(genome, self.timetable.times, self.traffic)

    def _decode(self, genome: Table, begin: int, end: int) -> bool:
        workspace = self.traffic, self.puzzle, self.timetable
        return decode(self.case.network, self.case.work, *workspace, genome, begin, end, math.inf)
