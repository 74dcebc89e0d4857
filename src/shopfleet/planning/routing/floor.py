"""All that the router works on: the reservation table, and room for its searches.

A route is firm up to its anchor, the end of its last trip. What follows is its retreat: a way to a
node where the vehicle can rest for ever. The retreat is replaced whenever the vehicle gets another
trip or has to give way. Routes never conflict, retreats and rests included.

Windows and visits are only ever added, in lists that lead back in time. So the heads of those
lists are a whole state, and a search can return to one for the price of copying them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from shopfleet.planning.core.heap import new_heap
from shopfleet.planning.core.jit import NONE, Array, bundle, copy_into, fill, inlined, record
from shopfleet.planning.routing.network import Network

FOREVER = 1 << 60
FETCHING, CARRYING, LEAVING, RESTING = range(4)
"""The phases of an errand."""

DEEPEST_PUSH = 12
LARGEST_PUZZLE = 400_000

WINDOW = record(low="i8", high="i8", reach="i8", next="i4", claim="i4")
"""Unsafe strictly between `low` and `high`. No window from here down the list passes `reach`."""

VISIT = record(left="i8", arrive="i8", driven="i8", charge="f8", arc="u4", previous="i4")
"""Reached by `arc`, having `left` the previous node. A visit that has `driven` no more than the one
before is a charging stop, from `left` to `arrive`."""

BATTERY = record(
    driving="f8",
    standing="f8",
    charging="f8",  # these three: in a tick, and 0 if the vehicle has no battery
    charge="f8",  # at time 0
    reserve="f8",
    margin="f8",  # kept above the reserve, for what cannot be foreseen
    portion="f8",  # what one stop usually adds
    keeps_full="?",  # it charges in all its spare time, for orders that will come
    trip="i8",  # the driving for a typical one
)

ROUTE = record(
    anchor="u4",
    last="u4",  # these two are visits
    free="i8",  # when it may leave its anchor
    claim="i8",  # of its present retreat
    aim="u4",  # the station that it makes for if it has to leave,
    linger="i8",  # after this long, in case it is wanted where it is
    works="?",
    # The rest is about its battery.
    must_keep_reserve="?",  # false while it has been too low from the start
    is_flat="?",  # it has gone below the reserve
    tried="i8",  # the time until which it has had all the charge that it could get
    drain="f8",
    next_start="i8",  # these two belong to `foresee_drain`
)

COUNTS = record(
    windows="i8",
    visits="i8",
    shared_windows="i8",
    shared_visits="i8",  # so many of each may belong to snapshots too
    is_full="?",
    clock="i8",  # the latest pickup
    caution="f8",  # multiplies the margin of each battery
    effort="i8",  # how many arrangements one puzzle may try,
    most_effort="i8",  # and the most that one took
)

ERRAND = record(
    vehicle="u4",
    phase="i8",  # in which it begins; from LEAVING it is only a retreat
    origin="u4",
    destination="u4",
    ready="i8",
    room="i8",  # when it may unload
    load="i8",
    unload="i8",
    charges="?",  # in place of unloading
    carry="i8",  # the least time from the end of loading to the start of unloading
    first_load="i8",
    first_unload="i8",  # these two: about when the stations are free for that
    depth="i8",  # how many vehicles are waiting for this one to give way
    push_cost="f8",  # for each move through a resting vehicle, which then has to give way
    park_cost="f8",  # for each step by which the kind of its last node is worse than a bay
    haste="f8",
    labels="i8",  # how many its search has made
    pickup="i8",
    dropoff="i8",  # these two are the result
    goal="u4",  # the station that it did not reach, if it failed
)

LABEL = record(
    arc="u4",
    phase="u4",
    parent="i4",
    next="i4",
    left="i8",  # NONE if it has stood still
    time="i8",
    end="i8",
    driven="i8",
    to_go="i8",
    cost="f8",
    run_up="f8",
)
"""A way to be at the head of `arc` from `time`, where it is safe until `end`."""

ARRANGEMENT = record(parent="u4", mover="u4", arc="u4", moves="u4", code="i8")
"""One move away from its parent. Arrangements that only exchange like vehicles share a code."""

ESTIMATE = record(asked="i8", answer="i8")


@bundle
class ReservationTable(NamedTuple):
    """The routes so far, and the time windows in which they make each place unsafe for others."""

    newest: Array
    """By place: the first window in its list."""
    windows: Array
    visits: Array
    routes: Array
    resting: Array
    """By node: the vehicle whose route ends there."""


@bundle
class Puzzle(NamedTuple):
    """Room for a search over where all the vehicles stand."""

    arrangements: Array
    seen: Array
    """An open hash table of codes."""
    familiar: Array
    """How often each situation has come up, by its hash."""
    places: Array
    """The node of each vehicle in the arrangement at hand."""
    crowd: Array
    """How many vehicles stand on each node."""
    on_way: Array
    """The last arrangement in which each node was near the chosen vehicle's shortest way."""


@bundle
class Snapshots(NamedTuple):
    """States of the reservation table to return to, by slot."""

    newest: Array
    routes: Array
    clock: Array


@bundle
class Floor(NamedTuple):
    """One thread's workspace for routing. Its vehicles are numbered from 0."""

    network: Network
    table: ReservationTable
    batteries: Array
    """By vehicle; empty if none has one."""
    counts: Array
    errands: Array
    """By depth: the one that is being routed, then those of the vehicles that give way to it."""
    wanted: Array
    """[depth, node]: until when that errand needs the node clear."""
    labels: Array
    rivals: Array
    """[phase, node]: the first of its labels."""
    queue: Array
    estimates: Array
    """[phase, station]: when it was last found free for loading or for unloading."""
    puzzle: Puzzle
    snapshots: Snapshots


def new_floor(network: Network, batteries: Array, vehicles: int, visits: int) -> Floor:
    """With room for so many visits. Memory that stays unused is never touched."""
    nodes, labels = len(network.nodes), 20_000 + 50 * len(network.arcs)
    table = ReservationTable(
        newest=np.empty(len(network.spans), np.int32),
        windows=np.empty(visits * (len(network.exclusions) // len(network.spans) + 1), WINDOW),
        visits=np.empty(visits, VISIT),
        routes=np.zeros(vehicles, ROUTE),
        resting=np.empty(nodes, np.int64),
    )
    puzzle = Puzzle(
        arrangements=np.empty(LARGEST_PUZZLE, ARRANGEMENT),
        seen=np.empty(2 * LARGEST_PUZZLE, np.int64),
        familiar=np.empty(min(LARGEST_PUZZLE, 4 * nodes**2 + 1), np.int32),
        places=np.empty(vehicles, np.int64),
        crowd=np.empty(nodes, np.int64),
        on_way=np.empty(nodes, np.int64),
    )
    return Floor(
        network=network,
        table=table,
        batteries=batteries,
        counts=np.zeros(1, COUNTS),
        errands=np.zeros(DEEPEST_PUSH, ERRAND),
        wanted=np.zeros((DEEPEST_PUSH, nodes), np.int64),
        labels=np.empty(labels, LABEL),
        rivals=np.empty((RESTING, nodes), np.int32),
        queue=new_heap(max(labels, LARGEST_PUZZLE)),
        estimates=np.zeros((LEAVING, len(network.rolling)), ESTIMATE),
        puzzle=puzzle,
        snapshots=new_snapshots(table, 0),
    )


def new_snapshots(table: ReservationTable, slots: int) -> Snapshots:
    return Snapshots(
        np.empty((slots, len(table.newest)), np.int32),
        np.empty((slots, len(table.routes)), ROUTE),
        np.empty(slots, np.int64),
    )


@inlined
def save(floor: Floor, slot: int) -> None:
    copy_into(floor.snapshots.newest[slot], floor.table.newest)
    copy_into(floor.snapshots.routes[slot], floor.table.routes)
    floor.snapshots.clock[slot] = floor.counts[0].clock


@inlined
def restore(floor: Floor, slot: int) -> None:
    table, counts = floor.table, floor.counts[0]
    copy_into(table.newest, floor.snapshots.newest[slot])
    copy_into(table.routes, floor.snapshots.routes[slot])
    fill(table.resting, NONE)
    for vehicle in range(len(table.routes)):
        table.resting[last_node(floor, vehicle)] = vehicle
    counts.clock = floor.snapshots.clock[slot]
    counts.shared_windows, counts.shared_visits = counts.windows, counts.visits


@inlined
def discard(floor: Floor) -> None:
    """Frees the room of all that was routed since `restore`, which must follow."""
    counts = floor.counts[0]
    counts.windows, counts.visits = counts.shared_windows, counts.shared_visits
    counts.is_full = False


@inlined
def node_of(floor: Floor, vehicle: int, station: int) -> int:
    """In the vehicle's layer. Its first visit has its own number."""
    layer = floor.network.arcs[floor.table.visits[vehicle].arc].layer
    return floor.network.stations[layer, station]


@inlined
def last_node(floor: Floor, vehicle: int) -> int:
    return floor.network.arcs[floor.table.visits[floor.table.routes[vehicle].last].arc].head
