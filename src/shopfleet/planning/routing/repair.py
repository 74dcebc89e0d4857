"""Makes a solution routable, or says who is shut in."""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from shopfleet.model.errors import NoPlanError
from shopfleet.planning.core.instance import Instance, is_on_board, options_of
from shopfleet.planning.core.jit import NONE
from shopfleet.planning.core.numbering import NEVER
from shopfleet.planning.core.solution import Candidate, Solution
from shopfleet.planning.core.timing import carrying_time, place_before
from shopfleet.planning.routing.distances import next_arc
from shopfleet.planning.routing.floor import last_node
from shopfleet.planning.routing.network import around, place_of
from shopfleet.planning.routing.router import Router, Wishes

MOST_REPAIRS = 100
MOST_UNSOLVED_JAMS = 3


def route_or_repair(router: Router, solution: Solution) -> Candidate:
    """Gives the trips that find no way to other vehicles, or their steps to other machines."""
    solution = solution.copy()
    barred: set[tuple[int, int]] = set()
    errors, unsolved = [], 0
    while math.isinf((routed := router.route_hard(solution, Wishes())).cost):
        vehicle, goal = map(int, router.floor.errands[["vehicle", "goal"]][0].tolist())
        failure = router.instance.first_vehicle + vehicle, goal
        errors.append(router.flat_battery() or _shut_in(router, vehicle, goal))
        unsolved += router.ran_out_of_effort()
        if failure in barred or len(barred) == MOST_REPAIRS or unsolved == MOST_UNSOLVED_JAMS:
            raise errors[0] if failure not in barred else errors[-1]
        barred.add(failure)
        _avoid(router.instance, solution, barred)
    return routed


def _avoid(instance: Instance, solution: Solution, barred: set[tuple[int, int]]) -> None:
    """Changes each step whose vehicle is barred from one of its stations."""
    for step in range(len(instance.steps)):
        job, origin = instance.steps[step].job, place_before(instance, solution, step)
        others = [] if is_on_board(instance, step) else np.roll(instance.workers, step).tolist()
        options = [solution.option[step], *options_of(instance, step)]
        for option, vehicle in product(options, [solution.vehicle[step], *others]):
            station = instance.options[option].station
            is_able = carrying_time(instance, vehicle, job, origin, station) < NEVER
            is_barred = {(vehicle, origin), (vehicle, station)} & barred
            if origin == station or (is_able and not is_barred):
                solution.option[step], solution.vehicle[step] = option, vehicle
                break


def _shut_in(router: Router, vehicle: int, station: int) -> NoPlanError:
    network, names = router.floor.network, [*router.numbering.vehicles]
    nodes = router.numbering.nodes
    goal = router.numbering.names_of_stations[station]
    places = [last_node(router.floor, other) for other in range(len(names))]
    cause, node = f"no lane leads to {goal} and on to the other stations", places[vehicle]
    for _ in nodes:
        if (arc := next_arc(network, node, station)) == NONE:
            break
        node = network.arcs[arc].head
        near = {row.place for row in around(network, place_of(network, arc)).nodes}
        others = [other for other, place in enumerate(places) if place in near and other != vehicle]
        if others:
            cause = (
                f"it cannot get past {names[others[0]]} to reach {goal}. "
                f"A bay beside node {nodes[places[others[0]]]} would help"
            )
            break
    where = f"{names[vehicle]} is shut in at node {nodes[places[vehicle]]}"
    return NoPlanError(f"found no plan: {where}: {cause}", names[vehicle])
