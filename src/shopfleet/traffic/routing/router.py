"""One thread's workspace for the decoder, and the repair of genomes that cannot be routed."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from shopfleet.model.errors import NoPlanError
from shopfleet.model.plan import Plan
from shopfleet.traffic.routing.annealing import driven
from shopfleet.traffic.routing.case import Case
from shopfleet.traffic.routing.decoder import PARK_ALL, PARK_MOVED, STAY, decode, new_timetable
from shopfleet.traffic.routing.kernel import NONE, Table
from shopfleet.traffic.routing.shuffling import MOST_EFFORT, new_puzzle
from shopfleet.traffic.routing.traffic import new_traffic
from shopfleet.traffic.routing.work import CHOICE, destination

LEAST_EFFORT = 1000
MOST_REPAIRS = 60


class Router:
    def __init__(self, case: Case) -> None:
        self.case = case
        fleet = len(case.problem.vehicles)
        way = 4 * math.isqrt(len(case.nodes)) + 20
        self.traffic = new_traffic(case.network, fleet, (len(case.steps) + fleet) * 2 * way)
        self.puzzle = new_puzzle(case.network, fleet)
        self.timetable = new_timetable(case.work)
        self.effort = LEAST_EFFORT

    def route(self, genome: Table, parking: int = STAY) -> tuple[float, float]:
        """The objective and the driving, in ticks; the objective is infinite if it fails."""
        network, work = self.case.network, self.case.work
        while True:
            self.traffic.counts["effort"] = self.effort
            workspace = self.traffic, self.puzzle, self.timetable
            objective = decode(network, work, *workspace, genome, math.inf, parking)
            if not self.traffic.counts["full"][0]:
                return objective, float(driven(self.traffic))
            self.traffic = new_traffic(network, len(work.starts), 4 * len(self.traffic.visits))

    def plan(self, genome: Table, park_all: bool = False) -> Plan:
        self.effort = MOST_EFFORT
        objective, _ = self.route(genome, PARK_ALL if park_all else PARK_MOVED)
        assert math.isfinite(objective)
        return self.case.plan(genome, self.timetable.times, self.traffic)

    def repair(self, genome: Table, give_up: Callable[[], bool]) -> tuple[float, float]:
        """Routes a genome, giving the trips that find no way to other vehicles or machines."""
        barred: set[tuple[int, int]] = set()
        first_failure = None
        for _ in range(MOST_REPAIRS):
            score = self.route(genome)
            if math.isinf(score[0]):
                self.effort = MOST_EFFORT
                score = self.route(genome)
            counts = self.traffic.counts[0]
            self.effort = min(MOST_EFFORT, max(LEAST_EFFORT, 2 * int(counts["most_effort"])))
            if math.isfinite(score[0]):
                self.traffic.counts["effort"] = self.effort
                return score
            failure = int(genome[CHOICE, counts["failed_task"]]), int(counts["failed_station"])
            first_failure = first_failure or failure
            if failure in barred or give_up():
                break
            barred.add(failure)
            self._avoid(genome, barred)
        assert first_failure is not None
        raise self._shut_in(*first_failure)

    def _avoid(self, genome: Table, barred: set[tuple[int, int]]) -> None:
        """Changes each trip whose vehicle is barred from one of its stations."""
        work = self.case.work
        for number, step in enumerate(work.steps):
            trip, carried = 2 * number, step["carrier"] != NONE
            source = (
                destination(work, genome, number - 1) if step["place"] == NONE else step["place"]
            )
            vehicles = [genome[CHOICE, trip], *([] if carried else np.roll(work.workers, number))]
            options = [genome[CHOICE, trip + 1], *range(step["first_option"], step["end_option"])]
            for option, vehicle in ((o, v) for o in options for v in vehicles):
                target = work.options[option]["station"]
                stops = [target] if carried else [] if source == target else [source, target]
                if not any((vehicle, stop) in barred for stop in stops):
                    genome[CHOICE, trip : trip + 2] = vehicle, option
                    break

    def _shut_in(self, vehicle: int, station: int) -> NoPlanError:
        name = self.case.problem.vehicles[vehicle].name
        return NoPlanError(f"{name} is shut in: cannot reach {self.case.stations[station]}", name)
