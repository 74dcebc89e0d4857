"""How long each way to a station takes on an empty floor, turns and braking included."""

from __future__ import annotations

import numpy as np

from shopfleet.model.fleet import ROLLING_TURN
from shopfleet.model.motion import AT_REST, turn_between
from shopfleet.planning.core.heap import least_key, new_heap, pop, push, size_of
from shopfleet.planning.core.jit import NONE, Array, inlined, kernel
from shopfleet.planning.core.numbering import NEVER, NOWHERE
from shopfleet.planning.routing.network import (
    CUT_OFF,
    UNREACHABLE,
    Network,
    exits,
    is_at,
    pause,
    stop,
)


def measure(network: Network) -> None:
    """Fills in the network's distances, and marks what is cut off from the stations."""
    arcs, nodes, real = network.arcs, network.nodes, slice(NOWHERE + 1, network.first_charger)
    entries = np.argsort(arcs["head"], kind="stable")
    first_entry = np.searchsorted(arcs["head"][entries], np.arange(len(nodes) + 1))
    turns = int((nodes["end_arc"] - nodes["first_arc"])[arcs["head"]].sum())
    _times_to_stations(network, entries, first_entry, new_heap(turns + len(arcs)))
    reached = np.zeros(len(nodes), np.int64)
    has_way, starts = network.standing[real] < UNREACHABLE, arcs["ticks"] == 0
    reached[arcs["head"]], needed = has_way.sum(axis=0), np.zeros(len(nodes), np.int64)
    for layer, stations in enumerate(network.stations[:, real]):
        served = stations[has_way[:, starts & (arcs["layer"] == layer)].any(axis=1)]
        needed[nodes["layer"] == layer] = reached[served].min(initial=len(served))
    arcs["is_trap"] = reached[arcs["head"]] < np.minimum(reached, needed)[arcs["tail"]]
    nodes["kind"] += CUT_OFF * (reached < needed)


def travel_matrix(network: Network, vehicles: int) -> Array:
    """[layer, from, to]. From a station, it is for the best way to be facing there."""
    heads, standing = network.arcs["head"], network.standing
    (layers, stations) = network.stations.shape
    travel = np.full((layers, stations + vehicles, stations + vehicles), UNREACHABLE, np.int64)
    for layer, station in np.ndindex(layers, stations):
        there = standing[:, heads == network.stations[layer, station]]
        travel[layer, station, :stations] = there.min(axis=1, initial=UNREACHABLE)
    starts = np.arange(len(heads) - vehicles, len(heads))
    places = stations + np.arange(vehicles)
    travel[network.arcs["layer"][starts], places, :stations] = standing[:, starts].T
    travel[:, NOWHERE] = travel[:, :, NOWHERE] = 0
    return np.where(travel < UNREACHABLE, travel, NEVER)


@inlined
def next_arc(network: Network, node: int, station: int) -> int:
    """Of a short way from the node to the station. NONE if it is there, or there is no way."""
    best, least = NONE, UNREACHABLE
    for arc in exits(network, node):
        time = network.arcs[arc].ticks + network.rolling[station, arc]
        if time < least and not is_at(network, node, station):
            best, least = arc, time
    return best


@kernel
def _times_to_stations(network: Network, entries: Array, first_entry: Array, heap: Array) -> None:
    """Dijkstra's algorithm over arcs, backwards from each station, so that turns count."""
    for station in range(NOWHERE + 1, len(network.rolling)):
        rolling, standing = network.rolling[station], network.standing[station]
        for layer in range(len(network.stations)):
            node = network.stations[layer, station]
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
