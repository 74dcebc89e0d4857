"""Whether a state file belongs to a shop. The shop may gain things, but not lose or change any."""

from __future__ import annotations

import hashlib
import itertools
import json
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from shopfleet.checking.tolerance import TOLERANCE
from shopfleet.files.plan_file import plan_from_dict
from shopfleet.model.dispatch import lane_key
from shopfleet.model.geometry import Point
from shopfleet.model.plan import Plan, Routes
from shopfleet.model.shop import Shop
from shopfleet.production.state.records import Shift

if TYPE_CHECKING:
    from shopfleet.production.state.journal import Journal

Item = tuple[str, ...]
"""A kind and its names, such as ("vehicle", "agv1") or ("lane", "a", "b")."""

MOST_GUESSED = 12
"""For a file that holds only a hash: up to so many unused items, each choice of them is tried."""


@dataclass(frozen=True)
class Layout:
    """What the stored state refers to. Speeds, margins and maintenance may change freely."""

    nodes: dict[str, Point]
    arcs: list[tuple[str, str]]
    stations: dict[str, str]
    docks: tuple[str | None, str | None]
    """The load station and the unload station."""
    homes: dict[str, str | None]
    jobs: dict[str, list[dict[str, float]]]
    ends: dict[str, tuple[str | None, str | None]]
    """Each job's `from` and `to`."""

    @classmethod
    def of(cls, shop: Shop) -> Layout:
        roadmap = shop.require_map()
        return cls(
            {name: (float(x), float(y)) for name, (x, y) in roadmap.nodes.items()},
            sorted(roadmap.arcs),
            dict(shop.stations),
            (shop.load_station, shop.unload_station),
            {name: vehicle.home for name, vehicle in shop.vehicles.items()},
            {
                name: [{m: float(time) for m, time in op.items()} for op in job.operations]
                for name, job in shop.jobs.items()
            },
            {name: (job.origin, job.destination) for name, job in shop.jobs.items()},
        )

    @property
    def fingerprint(self) -> str:
        """As the first release stored it, in place of the layout."""
        hashed = self.nodes, self.arcs, self.stations, self.docks, self.homes, self.jobs
        return hashlib.sha256(json.dumps(hashed, sort_keys=True).encode()).hexdigest()

    @property
    def items(self) -> set[Item]:
        """All that a shop can have gained."""
        return {
            *(("node", name) for name in self.nodes),
            *(("lane", *lane_key(*arc)) for arc in self.arcs),
            *(("station", name) for name in self.stations),
            *(("vehicle", name) for name in self.homes),
        }

    def without(self, items: Collection[Item]) -> Layout:
        return replace(
            self,
            nodes={name: at for name, at in self.nodes.items() if ("node", name) not in items},
            arcs=[arc for arc in self.arcs if ("lane", *lane_key(*arc)) not in items],
            stations={
                name: at for name, at in self.stations.items() if ("station", name) not in items
            },
            homes={name: at for name, at in self.homes.items() if ("vehicle", name) not in items},
        )


def differences(old: Layout, new: Layout, removed: Collection[str]) -> Iterator[str]:
    """A vehicle that a command has `removed` may leave the shop file too."""
    homes = {name: home for name, home in old.homes.items() if name not in removed}
    yield from _changes("node", old.nodes, new.nodes, "has moved")
    for start, end in sorted({*old.arcs} - {*new.arcs}):
        yield f"the lane from {start} to {end} is gone"
    yield from _changes("station", old.stations, new.stations, "is at another node")
    if old.docks != new.docks:
        yield "the load or unload station is another"
    yield from _changes("vehicle", homes, new.homes, "has another home")
    yield from _changes("job", old.jobs, new.jobs, "has other operations")
    for name, ends in old.ends.items():
        if new.ends.get(name, ends) != ends:
            yield f"job {name} has another `from` or `to`"
    yield from (f"job {name} is new" for name in new.jobs if name not in old.jobs)


def legacy_differences(fingerprint: str, new: Layout, journal: Journal) -> Iterator[str]:
    """For a file with only a hash. All that its run has used must still be there.

    What the shop has gained is among the rest. If that is little, the hash proves the case.
    """
    if fingerprint == new.fingerprint:
        return
    document, jobs = journal.get("first_plan", dict), journal.all_jobs()
    plan = plan_from_dict(document) if document else Plan(0.0, (), ())
    used = _used_items(journal, plan.routes or {})
    found = [f"{kind} {'-'.join(names)} is gone" for kind, *names in sorted(used - new.items)]
    for name, operations in new.jobs.items():
        if name not in jobs:
            found.append(f"job {name} is new")
        elif list(jobs[name].job.operations) != operations:
            found.append(f"job {name} has other operations")
    found += [f"station {name} is at another node" for name in _moved_stations(plan, new)]
    unused = new.items - used
    if not found and len(unused) <= MOST_GUESSED:
        gains = (gain for n in range(len(unused)) for gain in itertools.combinations(unused, n + 1))
        if all(new.without(gain).fingerprint != fingerprint for gain in gains):
            found.append("a node, lane, station, vehicle or job has changed or is gone")
    yield from found


def _changes(
    kind: str, old: Mapping[str, object], new: Mapping[str, object], changed: str
) -> Iterator[str]:
    for name, value in old.items():
        if name not in new or new[name] != value:
            yield f"{kind} {name} {changed if name in new else 'is gone'}"


def _moved_stations(plan: Plan, new: Layout) -> list[str]:
    """Those that are not where the plan had its vehicles load and unload."""
    moved = set()
    for trip in plan.trips:
        route = (plan.routes or {}).get(trip.vehicle, ())
        for station, time in ((trip.origin, trip.pickup), (trip.destination, trip.dropoff)):
            nodes = [visit.node for visit in route if visit.arrive <= time + TOLERANCE]
            if nodes and new.stations.get(station, nodes[-1]) != nodes[-1]:
                moved.add(station)
    return sorted(moved)


def _used_items(journal: Journal, planned: Routes) -> set[Item]:
    shift = journal.get("shift", Shift) or Shift("")
    used: set[Item] = {("lane", *lane) for lane in shift.closed_lanes}
    for vehicle, route in (*journal.routes().items(), *planned.items()):
        used |= {("vehicle", vehicle), *(("node", visit.node) for visit in route)}
    for route in planned.values():  # Between two real visits, a vehicle may have been carried.
        ways = itertools.pairwise(visit.node for visit in route)
        used |= {("lane", *lane_key(a, b)) for a, b in ways if a != b}
    used |= {("vehicle", name) for name in (*shift.poses, *shift.vehicles_out)}
    for job in journal.all_jobs().values():
        stations = job.place, *(machine for step in job.job.operations for machine in step)
        used |= {("station", station) for station in stations}
    return used
