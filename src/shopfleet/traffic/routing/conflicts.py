"""The conflicts that shortest paths would have had, and how a plan resolves each (section 3.2).

Each leg of the plan, from one handling to the next, is driven again by its shortest path with no
waiting, against the others' real routes. Whoever it meets first is what the real leg gave way to.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from shopfleet.model.motion import AT_REST
from shopfleet.model.plan import Conflict, Plan, Visit
from shopfleet.traffic.routing.case import Case
from shopfleet.traffic.routing.kernel import FOREVER, NONE, TICKS_PER_SECOND, ticks
from shopfleet.traffic.routing.network import pause, stop


class Use(NamedTuple):
    """A stay at a node, or a departure along an arc."""

    end: int
    begin: int
    place: int
    vehicle: int


@dataclass(frozen=True)
class Leg:
    vehicle: int
    visits: Sequence[Visit]
    heading: int
    """The arc by which it came to its first node."""
    free: int
    station: int
    """NONE after the vehicle's last trip, when its shortest path is to stay."""
    ready: int
    handling: int


def list_conflicts(case: Case, plan: Plan) -> tuple[Conflict, ...]:
    floor = _Floor(case, plan)
    found = (
        floor.conflict(leg) for vehicle in range(len(floor.names)) for leg in floor.legs(vehicle)
    )
    return tuple(sorted(filter(None, found), key=lambda conflict: conflict.time))


class _Floor:
    def __init__(self, case: Case, plan: Plan) -> None:
        assert plan.routes is not None
        self.case, self.plan, self.first_arc = case, plan, len(case.nodes)
        self.names = [vehicle.name for vehicle in case.problem.vehicles]
        self.routes = [plan.routes[name] for name in self.names]
        self.ends = [
            (case.nodes[tail], case.nodes[head])
            for tail, head in case.network.arcs[["tail", "head"]].tolist()
        ]
        self.arc = {ends: arc for arc, ends in enumerate(self.ends)}
        self.ready = {(p.job, p.steps[0].index): p.ready for p in case.problem.parts if p.steps}
        self.ready |= {(o.job, o.index + 1): o.end for o in plan.operations}
        self.uses: defaultdict[int, list[Use]] = defaultdict(list)
        number = {name: node for node, name in enumerate(case.nodes)}
        for vehicle, route in enumerate(self.routes):
            for visit in route:
                end = FOREVER if visit is route[-1] else ticks(visit.depart)
                node = number[visit.node]
                self.uses[node].append(Use(end, ticks(visit.arrive), node, vehicle))
            for here, there in pairwise(route):
                place, left = self.first_arc + self.arc[here.node, there.node], ticks(here.depart)
                self.uses[place].append(Use(left, left, place, vehicle))
        for uses in self.uses.values():
            uses.sort()

    def legs(self, vehicle: int) -> Iterator[Leg]:
        case, route, name = self.case, self.routes[vehicle], self.names[vehicle]
        loaded = case.work.starts["loaded"][vehicle]
        stops = []
        for trip in (trip for trip in self.plan.trips if trip.vehicle == name):
            ready = ticks(self.ready.get((trip.job, trip.index), 0.0))
            stops.append((trip.origin, ticks(trip.pickup), ready, case.work.load))
            unloading = ticks(trip.dropoff) - case.work.unload
            stops.append((trip.destination, unloading, 0, case.work.unload))
        arrivals = [ticks(visit.arrive) for visit in route]
        first, free = 0, int(case.work.starts["ready"][vehicle])
        heading = len(self.ends) - len(self.names) + vehicle
        for station, begin, ready, handling in stops[int(loaded) :]:
            last = bisect_right(arrivals, begin) - 1
            visits = route[first : last + 1]
            yield Leg(vehicle, visits, heading, free, case.stations.index(station), ready, handling)
            first, free = last, begin + handling
            heading = self.arc[route[last - 1].node, route[last].node] if last else heading
        yield Leg(vehicle, route[first:], heading, free, NONE, FOREVER, 0)

    def conflict(self, leg: Leg) -> Conflict | None:
        driven = [self.arc[here.node, there.node] for here, there in pairwise(leg.visits)]
        way = (
            [] if leg.station == NONE else self.case.shortest_way(leg.heading, leg.station, driven)
        )
        meetings = [(own, other) for own in self._drive(leg, way) for other in self._met(own)]
        if not meetings:
            return None
        meetings.sort(key=lambda pair: max(pair[0].begin, pair[1].begin))
        rival = meetings[0][1].vehicle
        meetings = [pair for pair in meetings if pair[1].vehicle == rival]
        head_on = [(own, other) for own, other in meetings if self._kind(own, other) == "opposite"]
        own, other = (head_on or meetings)[0]
        nodes = [visit.node for visit in leg.visits]
        turns_back = leg.station == NONE or len(set(nodes)) < len(nodes)
        return Conflict(
            self._kind(own, other),
            (self.names[leg.vehicle], self.names[rival]),
            self._place(own, other),
            max(own.begin, other.begin) / TICKS_PER_SECOND,
            "wait" if driven == way else "step aside" if turns_back else "detour",
            self.names[leg.vehicle],
        )

    def _drive(self, leg: Leg, way: Sequence[int]) -> Iterator[Use]:
        """What the vehicle would use if it had the floor to itself."""
        network, time, heading = self.case.network, leg.free, leg.heading
        run_up = AT_REST
        for arc in way:
            least, run_up = pause(network, heading, arc, run_up)
            left = time + least
            yield Use(left, time, int(network.arcs["tail"][arc]), leg.vehicle)
            yield Use(left, left, self.first_arc + arc, leg.vehicle)
            time, heading = left + int(network.arcs["ticks"][arc]), arc
        stands = time + stop(network, heading, run_up)
        node = int(network.arcs["head"][heading])
        yield Use(max(stands, leg.ready) + leg.handling, time, node, leg.vehicle)

    def _met(self, own: Use) -> Iterator[Use]:
        """The first use of each place near, by another vehicle, that this one conflicts with."""
        span = self.case.network.spans[own.place]
        for place, low, high in self.case.network.exclusions[span["first"] : span["end"]].tolist():
            uses = self.uses[place]
            for index in range(bisect_left(uses, (own.begin + low + 1,)), len(uses)):
                if uses[index].begin >= own.end + high:
                    break
                if uses[index].vehicle != own.vehicle:
                    yield uses[index]
                    break

    def _nodes(self, use: Use) -> tuple[str, ...]:
        arc = use.place - self.first_arc
        return (self.case.nodes[use.place],) if arc < 0 else self.ends[arc]

    def _kind(self, own: Use, other: Use) -> str:
        mine, theirs = self._nodes(own), self._nodes(other)
        if len(mine) == 2 and set(mine) == set(theirs):
            return "following" if mine == theirs else "opposite"
        return "node"

    def _place(self, own: Use, other: Use) -> tuple[str, ...]:
        mine = self._nodes(own)
        return tuple(node for node in mine if node in self._nodes(other)) or mine
