"""Reads the routes and the charging stops off the reservation table, in names and seconds."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from shopfleet.model.plan import Charge, Routes, Visit
from shopfleet.planning.core.jit import NONE
from shopfleet.planning.core.numbering import Numbering
from shopfleet.planning.routing.floor import Floor


class _Arrival(NamedTuple):
    """A row of the table's visits."""

    left: int
    arrive: int
    driven: int
    charge: float
    arc: int
    previous: int


def read_routes(numbering: Numbering, floor: Floor) -> Routes:
    seconds, heads, routes = numbering.seconds, floor.network.arcs["head"].tolist(), {}
    for number, (vehicle, arrivals) in enumerate(_arrivals(numbering, floor)):
        moves = [arrivals[0], *(b for a, b in pairwise(arrivals) if b.driven > a.driven)]
        end = max(moves[-1].arrive, int(floor.table.routes[number].free))
        routes[vehicle] = tuple(
            Visit(numbering.nodes[heads[move.arc]], seconds(move.arrive), seconds(depart))
            for move, depart in zip(moves, [*(move.left for move in moves[1:]), end], strict=True)
        )
    return routes


def read_charges(numbering: Numbering, floor: Floor) -> tuple[Charge, ...] | None:
    if not numbering.has_batteries:
        return None
    seconds, heads, charges = numbering.seconds, floor.network.arcs["head"], []
    for vehicle, arrivals in _arrivals(numbering, floor):
        for stop in (b for a, b in pairwise(arrivals) if b.driven == a.driven):
            node, level = numbering.nodes[heads[stop.arc]], round(stop.charge, 4)
            charges.append(Charge(vehicle, node, seconds(stop.left), seconds(stop.arrive), level))
    return tuple(sorted(charges, key=lambda charge: charge.start))


def _arrivals(numbering: Numbering, floor: Floor) -> Iterator[tuple[str, list[_Arrival]]]:
    rows = floor.table.visits[: floor.counts[0].visits].tolist()
    for vehicle, visit in zip(numbering.vehicles, floor.table.routes["last"].tolist(), strict=True):
        arrivals = []
        while visit != NONE:
            arrivals.append(_Arrival(*rows[visit]))
            visit = arrivals[-1].previous
        yield vehicle, arrivals[::-1]
