"""Makes a genome routable, or says who is shut in."""

from __future__ import annotations

from itertools import product

import numpy as np

from shopfleet.model.errors import NoPlanError
from shopfleet.traffic.routing.kernel import NONE, Table
from shopfleet.traffic.routing.router import Routed, Router
from shopfleet.traffic.routing.work import CHOICE, Work

MOST_REPAIRS = 100
MOST_UNSOLVED_JAMS = 3


def route_or_repair(router: Router, genome: Table) -> Routed:
    """Gives the trips that find no way to other vehicles, or their steps to other machines."""
    genome = genome.copy()
    barred: set[tuple[int, int]] = set()
    errors, unsolved = [], 0
    while (routed := router.route_hard(genome)) is None:
        counts = router.traffic.counts[0]
        failure = int(genome[CHOICE, counts["failed_task"]]), int(counts["failed_station"])
        errors.append(_shut_in(router, *failure))
        unsolved += router.ran_out_of_effort()
        if failure in barred or len(barred) == MOST_REPAIRS or unsolved == MOST_UNSOLVED_JAMS:
            raise errors[0] if failure not in barred else errors[-1]
        barred.add(failure)
        _avoid(router.case.work, genome, barred)
    return routed


def _avoid(work: Work, genome: Table, barred: set[tuple[int, int]]) -> None:
    """Changes each step whose vehicle is barred from one of its stations."""
    for number, step in enumerate(work.steps):
        trip, carried = 2 * number, step["carrier"] != NONE
        source = step["place"]
        if source == NONE:
            source = work.options["station"][genome[CHOICE, trip - 1]]
        vehicles = [genome[CHOICE, trip], *([] if carried else np.roll(work.workers, number))]
        options = [genome[CHOICE, trip + 1], *range(step["first_option"], step["end_option"])]
        for option, vehicle in product(options, vehicles):
            target = work.options[option]["station"]
            stops = [target] if carried else [] if source == target else [source, target]
            if not any((vehicle, stop) in barred for stop in stops):
                genome[CHOICE, trip : trip + 2] = vehicle, option
                break


def _shut_in(router: Router, vehicle: int, station: int) -> NoPlanError:
    case, traffic = router.case, router.traffic
    names = [start.name for start in case.problem.vehicles]
    headings = traffic.visits["arc"][traffic.vehicles["last"]]
    places = case.network.arcs["head"][headings].tolist()
    goal = case.stations[station]
    cause = f"no lane leads to {goal} and on to the other stations"
    for arc in case.shortest_way(headings[vehicle], station):
        span = case.network.spans[len(case.nodes) + arc]
        near = case.network.exclusions["place"][span["first"] : span["first_arc"]].tolist()
        others = [other for other, node in enumerate(places) if node in near and other != vehicle]
        if others:
            cause = (
                f"it cannot get past {names[others[0]]} to reach {goal}. "
                f"A bay beside node {case.nodes[places[others[0]]]} would help"
            )
            break
    where = f"{names[vehicle]} is shut in at node {case.nodes[places[vehicle]]}"
    return NoPlanError(f"found no plan: {where}: {cause}", names[vehicle])
