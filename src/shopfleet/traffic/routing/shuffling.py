"""The last resort in a jam: a search over where all the vehicles stand.

Like a sliding puzzle, it moves one vehicle along one lane at a time until the chosen one is at its
station. Given enough effort it finds a way whenever such moves allow one. It tries first the
arrangements that show something new, which keeps far-off vehicles from drowning the search.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from shopfleet.model.motion import AT_REST, FULL_SPEED
from shopfleet.traffic.routing.heap import HEAP, pop, push
from shopfleet.traffic.routing.kernel import FOREVER, NONE, Table, as_int, inner, record, routine
from shopfleet.traffic.routing.network import UNREACHABLE, Network, pause
from shopfleet.traffic.routing.pathfinding import FETCHING, LEAVING, Errand
from shopfleet.traffic.routing.randomness import scramble
from shopfleet.traffic.routing.routes import drive, hold, make_firm, settled
from shopfleet.traffic.routing.traffic import Traffic, last_node
from shopfleet.traffic.routing.windows import next_move

MOST_EFFORT = 400_000

ARRANGEMENT = record(parent=np.int64, mover=np.int64, arc=np.int64, moves=np.int64, code=np.int64)
"""One move away from its parent. Arrangements that only exchange like vehicles share a code."""


class Puzzle(NamedTuple):
    arrangements: Table
    heap: Table
    seen: Table
    """An open hash table of codes."""
    familiar: Table
    """How often each situation has come up, by its hash."""
    places: Table
    """The node of each vehicle in the arrangement at hand."""
    crowd: Table
    """How many vehicles stand on each node."""
    on_way: Table
    """The last arrangement in which each node was near the chosen vehicle's shortest way."""


def new_puzzle(network: Network, vehicles: int) -> Puzzle:
    return Puzzle(
        np.empty(MOST_EFFORT, ARRANGEMENT),
        np.empty(MOST_EFFORT, HEAP),
        np.empty(2 * MOST_EFFORT, np.int64),
        np.empty(min(MOST_EFFORT, 4 * len(network.nodes) ** 2 + 1), np.int32),
        np.empty(vehicles, np.int64),
        np.empty(len(network.nodes), np.int64),
        np.empty(len(network.nodes), np.int64),
    )


@routine
def shuffle_errand(
    network: Network, traffic: Traffic, puzzle: Puzzle, vehicle: int, errand: Errand, times: Table
) -> bool:
    """Writes the pickup and dropoff to `times`."""
    for phase in range(errand.phase, LEAVING):
        station = errand.origin if phase == FETCHING else errand.destination
        traffic.counts[0].failed_station = station
        goal = _solve(network, traffic, puzzle, vehicle, station)
        if goal == NONE:
            return False
        _carry_out(network, traffic, puzzle, goal)
        begin = max(settled(network, traffic, vehicle), errand.ready)
        end = begin + (errand.load if phase == FETCHING else errand.unload)
        times[phase] = begin if phase == FETCHING else end
        make_firm(network, traffic, vehicle)
        hold(network, traffic, vehicle, end)
    return True


@inner
def _solve(network: Network, traffic: Traffic, puzzle: Puzzle, vehicle: int, station: int) -> int:
    """An arrangement with the vehicle at the station, or NONE."""
    counts, arrangements = traffic.counts[0], puzzle.arrangements
    slots = 2 * counts.effort
    for slot in range(slots):
        puzzle.seen[slot] = 0
    for slot in range(len(puzzle.familiar)):
        puzzle.familiar[slot] = 0
    for node in range(len(network.nodes)):
        puzzle.on_way[node] = NONE
    arrangements[0].moves = arrangements[0].code = puzzle.seen[0] = 0
    puzzle.heap[0].item = 0
    found = queued = as_int(1)
    while queued > 0:
        number = pop(puzzle.heap, queued)
        queued -= 1
        _arrange(network, traffic, puzzle, number)
        if puzzle.places[vehicle] == network.stations[station]:
            counts.most_effort = max(counts.most_effort, found)
            return number
        to_go, in_way = _survey(network, puzzle, vehicle, station, number)
        for mover in range(len(puzzle.places)):
            here, works = puzzle.places[mover], traffic.vehicles[mover].works
            kind = 2 if mover == vehicle else as_int(works)
            node = network.nodes[here]
            for arc in range(node.first_arc, node.end_arc):
                there = network.arcs[arc].head
                if works and network.arcs[arc].is_trap:
                    continue
                code = arrangements[number].code + scramble(3 * there + kind + 1)
                code = (code - scramble(3 * here + kind + 1)) & (FOREVER - 1)
                if _is_blocked(network, puzzle, arc) or not _is_new(puzzle.seen, slots, code):
                    continue
                if found == counts.effort:
                    counts.most_effort = found
                    return NONE
                new = arrangements[found]
                new.parent, new.mover, new.arc = number, mover, arc
                new.moves, new.code = arrangements[number].moves + 1, code
                left, ahead, leader = in_way, to_go, puzzle.places[vehicle]
                if mover == vehicle:
                    ahead, leader = as_int(network.rolling[station, arc]), there
                else:
                    left += as_int(puzzle.on_way[there] == number) - (puzzle.on_way[here] == number)
                slot = scramble((leader * len(network.nodes) + there) * 64 + left) % len(
                    puzzle.familiar
                )
                key = 2.0 * ahead / network.lane + 4 * left + 0.5 * new.moves
                push(puzzle.heap, queued, key + 4 * puzzle.familiar[slot], found)
                puzzle.familiar[slot] += 1
                found += 1
                queued += 1
    return NONE


@inner
def _arrange(network: Network, traffic: Traffic, puzzle: Puzzle, number: int) -> None:
    for node in range(len(puzzle.crowd)):
        puzzle.crowd[node] = 0
    for vehicle in range(len(puzzle.places)):
        puzzle.places[vehicle] = NONE
    while number != 0:
        step = puzzle.arrangements[number]
        if puzzle.places[step.mover] == NONE:
            puzzle.places[step.mover] = network.arcs[step.arc].head
        number = step.parent
    for vehicle in range(len(puzzle.places)):
        if puzzle.places[vehicle] == NONE:
            puzzle.places[vehicle] = last_node(network, traffic, vehicle)
        puzzle.crowd[puzzle.places[vehicle]] += 1


@inner
def _survey(
    network: Network, puzzle: Puzzle, vehicle: int, station: int, number: int
) -> tuple[int, int]:
    """Marks the vehicle's shortest way; gives its time and how many others stand near it."""
    here = puzzle.places[vehicle]
    to_go = in_way = as_int(0)
    for _ in range(len(network.nodes)):
        best, least = NONE, UNREACHABLE
        for arc in range(network.nodes[here].first_arc, network.nodes[here].end_arc):
            if network.arcs[arc].ticks + network.rolling[station, arc] < least:
                best, least = arc, network.arcs[arc].ticks + network.rolling[station, arc]
        if best == NONE or here == network.stations[station]:
            break
        to_go, here = max(to_go, least), network.arcs[best].head
        span = network.spans[len(network.nodes) + best]
        for row in range(span.first, span.first_arc):
            near = network.exclusions[row].place
            if puzzle.on_way[near] != number and near != puzzle.places[vehicle]:
                in_way += puzzle.crowd[near]
            puzzle.on_way[near] = number
    return to_go, in_way


@inner
def _is_blocked(network: Network, puzzle: Puzzle, arc: int) -> bool:
    span = network.spans[len(network.nodes) + arc]
    for row in range(span.first, span.first_arc):
        near = network.exclusions[row].place
        if puzzle.crowd[near] > 0 and near != network.arcs[arc].tail:
            return True
    return False


@inner
def _is_new(seen: Table, slots: int, code: int) -> bool:
    slot = code % slots
    while seen[slot] != 0 and seen[slot] != code:
        slot = (slot + 1) % slots
    is_new = seen[slot] != code
    seen[slot] = code
    return is_new


@inner
def _carry_out(network: Network, traffic: Traffic, puzzle: Puzzle, number: int) -> None:
    """Books each move as early as it is safe for good, so that moves far apart overlap in time."""
    moves = puzzle.arrangements[number].moves
    for move in range(moves):
        puzzle.heap[moves - 1 - move].item = number
        number = puzzle.arrangements[number].parent
    for move in range(moves):
        step = puzzle.arrangements[puzzle.heap[move].item]
        mover, arc = step.mover, step.arc
        state, lane = traffic.vehicles[mover], network.arcs[arc]
        visit = traffic.visits[state.last]
        stopped = state.last == state.anchor
        left = settled(network, traffic, mover) if stopped else visit.arrive
        left += pause(network, visit.arc, arc, AT_REST if stopped else FULL_SPEED)[0]
        while True:
            left, end = next_move(network, traffic, mover, arc, left, FOREVER)
            if end == FOREVER:
                break
            left = end + 1 - lane.ticks
        drive(network, traffic, mover, arc, left, state.claim)
        traffic.resting[lane.tail], traffic.resting[lane.head] = NONE, mover
