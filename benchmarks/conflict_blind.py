"""A problem on a map, as it would be if vehicles could pass through each other."""

from __future__ import annotations

from dataclasses import replace

from shopfleet.model.problem import Problem
from shopfleet.planning.core.numbering import NEVER, Numbering
from shopfleet.planning.routing.router import Router


def conflict_blind(problem: Problem) -> Problem:
    """Its travel matrix has the time of each way on an empty floor."""
    numbering = Numbering(problem)
    ticks = Router(numbering).instance.travel.tolist()
    vehicles = tuple(replace(v, place=f"start of {v.name}") for v in problem.vehicles)
    starts = dict(zip((v.place for v in vehicles), numbering.start_places(), strict=True))
    travel = {
        name: {
            station: numbering.seconds(ticks[place][there])
            for station, there in numbering.stations.items()
            if ticks[place][there] < NEVER
        }
        for name, place in (numbering.stations | starts).items()
    }
    return replace(problem, vehicles=vehicles, roadmap=None, stations={}, travel=travel)
