"""How long each way to a station takes on an empty floor, turns and braking included."""

from __future__ import annotations

import numpy as np

from shopfleet.model.fleet import ROLLING_TURN
from shopfleet.model.motion import AT_REST, turn_between
from shopfleet.planning.core.heap import least_key, new_heap, pop, push, size_of
from shopfleet.planning.core.jit import NONE, Array, inlined, kernel
from shopfleet.planning.core.numbering import NEVER, NOWHERE
from shopfleet.planning.routing.network import CUT_OFF, UNREACHABLE, Network, exits, pause, stop


def measure(network: Network) -> None:
    """Fills in the network's distances, and marks what is cut off from the stations."""
    arcs, nodes, stations = network.arcs, network.nodes, network.stations[NOWHERE + 1 :]
    entries = np.argsort(arcs["head"], kind="stable")
    first_entry = np.searchsorted(arcs["head"][entries], np.arange(len(nodes) + 1))
    turns = int((nodes["end_arc"] - nodes["first_arc"])[arcs["head"]].sum())
    _times_to_stations(network, entries, first_entry, new_heap(turns + len(arcs)))
    reached = np.zeros(len(nodes), np.int64)
    reached[arcs["head"]] = (network.standing[NOWHERE + 1 :] < UNREACHABLE).sum(axis=0)
    needed = reached[stations].min(initial=len(stations))
    arcs["is_trap"] = reached[arcs["head"]] < np.minimum(reached[arcs["tail"]], needed)
    nodes["kind"] += CUT_OFF * (reached < needed)


def travel_matrix(network: Network, vehicles: int) -> Array:
    """As `Instance.travel`. From a station, it is for the best way to be facing there."""
    heads, standing, stations = network.arcs["head"], network.standing, len(network.stations)
    travel = np.zeros((stations + vehicles, stations + vehicles), np.int64)
    for station in range(NOWHERE + 1, stations):
        there = standing[:, heads == network.stations[station]]
        travel[station, :stations] = there.min(axis=1, initial=UNREACHABLE)
    travel[stations:, :stations] = standing[:, len(heads) - vehicles :].T
    travel[:, NOWHERE] = 0
    return np.where(travel < UNREACHABLE, travel, NEVER)


@inlined
def next_arc(network: Network, node: int, station: int) -> int:
    """Of a short way from the node to the station. NONE if it is there, or there is no way."""
    best, least = NONE, UNREACHABLE
    for arc in exits(network, node):
        time = network.arcs[arc].ticks + network.rolling[station, arc]
        if time < least and node != network.stations[station]:
            best, least = arc, time
    return best


@kernel
def _times_to_stations(network: Network, entries: Array, first_entry: Array, heap: Array) -> None:
    """Dijkstra's algorithm over arcs, backwards from each station, so that turns count."""
    for station in range(NOWHERE + 1, len(network.stations)):
        rolling, standing = network.rolling[station], network.standing[station]
        node = network.stations[station]
        for arc in entries[first_entry[node] : first_entry[node + 1]]:
            rolling[arc], standing[arc] = stop(network, arc, _least_run_up(network, arc)), 0
            push(heap, float(rolling[arc]), arc)
        while size_of(heap):
            key, onward = least_key(heap), pop(heap)
            if key > rolling[onward] or network.arcs[onward].ticks == 0:
                continue
            rest, node = rolling[onward] + network.arcs[onward].ticks, network.arcs[onward].tail
            for arc in entries[first_entry[node] : first_entry[node + 1]]:
                standing[arc] = min(standing[arc], rest + pause(network, arc, onward, AT_REST)[0])
                time = rest
                if turn_between(network.arcs[arc], network.arcs[onward]) > ROLLING_TURN:
                    time += pause(network, arc, onward, _least_run_up(network, arc))[0]
                if time < rolling[arc]:
                    rolling[arc] = time
                    push(heap, float(time), arc)


@inlined
def _least_run_up(network: Network, arc: int) -> float:
    """That of a vehicle that set off where the arc begins. No other stops in less time."""
    return pause(network, arc, arc, AT_REST)[1]
