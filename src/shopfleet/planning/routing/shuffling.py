"""The last resort in a jam: a search over where all the vehicles stand.

Like a sliding puzzle, it moves one vehicle along one lane at a time until the chosen one is at its
station. Given enough effort it finds a way whenever such moves allow one. It tries first the
arrangements that show something new, which keeps far-off vehicles from drowning the search.
"""

from __future__ import annotations

from typing import NamedTuple

from shopfleet.model.motion import AT_REST, FULL_SPEED
from shopfleet.planning.core.heap import clear, pop, push, size_of
from shopfleet.planning.core.jit import NONE, Array, Record, fill, inlined, routine
from shopfleet.planning.core.randomness import scramble
from shopfleet.planning.routing.distances import next_arc
from shopfleet.planning.routing.floor import FETCHING, FOREVER, LEAVING, Floor, last_node
from shopfleet.planning.routing.network import around, exits, is_at, pause, place_of
from shopfleet.planning.routing.routes import drive, settled, stay_until
from shopfleet.planning.routing.safe_intervals import goal_of, handling_end
from shopfleet.planning.routing.windows import next_move


class Survey(NamedTuple):
    """The chosen vehicle's shortest way in one arrangement."""

    arrangement: int
    to_go: int
    in_way: int
    """How many others stand near it."""


@routine
def shuffle_errand(floor: Floor, errand: Record) -> bool:
    for phase in range(errand.phase, LEAVING):
        errand.goal = goal_of(errand, phase)
        solved = _solve(floor, errand)
        if solved == NONE:
            return False
        _carry_out(floor, solved)
        errand.dropoff = handling_end(errand, phase, settled(floor, errand.vehicle))
        if phase == FETCHING:
            errand.pickup = errand.dropoff - errand.load
        stay_until(floor, errand.vehicle, errand.dropoff)
    return True


@inlined
def _solve(floor: Floor, errand: Record) -> int:
    """An arrangement with the vehicle at its goal, or NONE."""
    network, puzzle, counts = floor.network, floor.puzzle, floor.counts[0]
    seen, found = puzzle.seen[: 2 * counts.effort], 1
    fill(seen, 0)
    fill(puzzle.familiar, 0)
    fill(puzzle.on_way, NONE)
    puzzle.arrangements[0].moves = puzzle.arrangements[0].code = 0
    clear(floor.queue)
    push(floor.queue, 0.0, 0)
    while size_of(floor.queue):
        number = pop(floor.queue)
        _arrange(floor, number)
        if is_at(network, puzzle.places[errand.vehicle], errand.goal):
            counts.most_effort = max(counts.most_effort, found)
            return number
        parent, survey = puzzle.arrangements[number], _survey(floor, errand, number)
        for mover in range(len(puzzle.places)):
            for arc in exits(network, puzzle.places[mover]):
                code = _code_after(floor, errand, parent.code, mover, arc)
                if not (_may_move(floor, mover, arc) and _is_new(seen, code)):
                    continue
                if found == counts.effort:
                    counts.most_effort = found
                    return NONE
                new = puzzle.arrangements[found]
                new.parent, new.mover, new.arc = number, mover, arc
                new.moves, new.code = parent.moves + 1, code
                push(floor.queue, _priority(floor, errand, survey, new), found)
                found += 1
    return NONE


@inlined
def _arrange(floor: Floor, number: int) -> None:
    puzzle = floor.puzzle
    fill(puzzle.crowd, 0)
    fill(puzzle.places, NONE)
    while number != 0:
        move = puzzle.arrangements[number]
        if puzzle.places[move.mover] == NONE:
            puzzle.places[move.mover] = floor.network.arcs[move.arc].head
        number = move.parent
    for vehicle in range(len(puzzle.places)):
        if puzzle.places[vehicle] == NONE:
            puzzle.places[vehicle] = last_node(floor, vehicle)
        puzzle.crowd[puzzle.places[vehicle]] += 1


@inlined
def _survey(floor: Floor, errand: Record, number: int) -> Survey:
    """Also marks the nodes near the way."""
    network, puzzle = floor.network, floor.puzzle
    start = node = puzzle.places[errand.vehicle]
    to_go = in_way = 0
    for _ in range(len(network.nodes)):
        arc = next_arc(network, node, errand.goal)
        if arc == NONE:
            break
        to_go = max(to_go, network.arcs[arc].ticks + network.rolling[errand.goal, arc])
        node = network.arcs[arc].head
        for near in around(network, place_of(network, arc)).nodes:
            if puzzle.on_way[near.place] != number and near.place != start:
                in_way += puzzle.crowd[near.place]
            puzzle.on_way[near.place] = number
    return Survey(number, to_go, in_way)


@inlined
def _may_move(floor: Floor, mover: int, arc: int) -> bool:
    lane = floor.network.arcs[arc]
    for near in around(floor.network, place_of(floor.network, arc)).nodes:
        if floor.puzzle.crowd[near.place] > 0 and near.place != lane.tail:
            return False
    return not (floor.table.routes[mover].works and lane.is_trap)


@inlined
def _code_after(floor: Floor, errand: Record, code: int, mover: int, arc: int) -> int:
    """Vehicles are of three kinds: the chosen one, those that work, and the others."""
    lane = floor.network.arcs[arc]
    kind = 3 if mover == errand.vehicle else 1 + floor.table.routes[mover].works
    return (code + scramble(3 * lane.head + kind) - scramble(3 * lane.tail + kind)) % FOREVER


@inlined
def _is_new(seen: Array, code: int) -> bool:
    slot = code % len(seen)
    while seen[slot] != 0 and seen[slot] != code:
        slot = (slot + 1) % len(seen)
    is_new = seen[slot] != code
    seen[slot] = code
    return is_new


@inlined
def _priority(floor: Floor, errand: Record, survey: Survey, new: Record) -> float:
    """Least for a short and clear way, reached in few moves, in a situation that is new."""
    network, puzzle, lane = floor.network, floor.puzzle, floor.network.arcs[new.arc]
    to_go, in_way, chosen = survey.to_go, survey.in_way, puzzle.places[errand.vehicle]
    if new.mover == errand.vehicle:
        to_go, chosen = network.rolling[errand.goal, new.arc], lane.head
    else:
        in_way += puzzle.on_way[lane.head] == survey.arrangement
        in_way -= puzzle.on_way[lane.tail] == survey.arrangement
    situation = scramble((chosen * len(network.nodes) + lane.head) * 64 + in_way)
    slot = situation % len(puzzle.familiar)
    puzzle.familiar[slot] += 1
    return 2 * to_go / network.lane + 4 * in_way + 0.5 * new.moves + 4 * puzzle.familiar[slot]


@inlined
def _carry_out(floor: Floor, number: int) -> None:
    """Books each move as early as it is safe for good, so that moves far apart overlap in time."""
    arrangements, table = floor.puzzle.arrangements, floor.table
    clear(floor.queue)
    while number != 0:
        push(floor.queue, float(arrangements[number].moves), number)
        number = arrangements[number].parent
    while size_of(floor.queue):
        move = arrangements[pop(floor.queue)]
        route, lane = table.routes[move.mover], floor.network.arcs[move.arc]
        visit, stopped = table.visits[route.last], route.last == route.anchor
        left = settled(floor, move.mover) if stopped else visit.arrive
        left += pause(floor.network, visit.arc, move.arc, AT_REST if stopped else FULL_SPEED)[0]
        while True:
            left, end = next_move(floor, move.mover, move.arc, left, FOREVER)
            if end == FOREVER:
                break
            left = end + 1 - lane.ticks
        drive(floor, move.mover, move.arc, left, route.claim)
        table.resting[lane.tail], table.resting[lane.head] = NONE, move.mover
