"""Says why a shop cannot do a job, whether that comes from its file or from `add_jobs`."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import product
from typing import NamedTuple

from shopfleet.files.parsing.entry import suggest
from shopfleet.files.parsing.text import quote
from shopfleet.files.reach import FleetReach
from shopfleet.model.shop import Job, Shop


class _Haul(NamedTuple):
    """A trip between two stations, and the vehicles that may make it."""

    origin: str
    destination: str
    vehicles: Collection[str]


class JobCheck:
    """Keeps what it has worked out about the shop, so make one for many jobs.

    It refuses only what no plan could do: it reckons with no traffic, and no time for turns.
    """

    def __init__(self, shop: Shop) -> None:
        self._shop, self._reach = shop, FleetReach(shop)
        self._stations = dict.fromkeys(shop.station_names)
        self._verdicts: dict[tuple[str, str, tuple[str, ...] | None], bool] = {}

    def objection(self, name: str, job: Job) -> str | None:
        """A sentence, or None if the job can be done."""
        shop = self._shop
        for kind, given, known in (
            ("machine", [m for options in job.operations for m in options], self._stations),
            ("station", [end for end in (job.origin, job.destination) if end], self._stations),
            ("vehicle", job.vehicles or (), shop.vehicles),
        ):
            for word in given:
                if word not in known:
                    return f"unknown {kind} {quote(word)} in job {name}{suggest(word, known)}"
        if not job.origin and not shop.load_station:
            return f"job {name} needs `from`, as the shop has no `load_station`"
        origin, destination = shop.origin_of(job), shop.destination_of(job)
        if not job.operations and destination is None:
            return f"job {name} has no operations, so it needs `to`"
        if not job.operations and destination == origin:
            return f"job {name} has nothing to do: no operations, and it is at {origin} already"
        return self._transport_objection(name, job) if shop.roadmap and shop.vehicles else None

    def _transport_objection(self, name: str, job: Job) -> str | None:
        """Each step keeps the machines that the part can be brought to."""
        places, destination = [self._shop.origin_of(job)], self._shop.destination_of(job)
        for options in (*job.operations, *([[destination]] if destination else [])):
            reached = [to for to in options if any(self._can_go(p, to, job) for p in places)]
            if not reached:
                vehicles = job.vehicles or self._shop.vehicles
                return self._explain(name, [_Haul(*e, vehicles) for e in product(places, options)])
            places = reached
        return None

    def _can_go(self, origin: str, destination: str, job: Job) -> bool:
        key = origin, destination, job.vehicles
        if key not in self._verdicts:
            haul = _Haul(origin, destination, job.vehicles or self._shop.vehicles)
            self._verdicts[key] = origin == destination or any(
                self._has_range(vehicle, haul) for vehicle in self._drivers(haul)
            )
        return self._verdicts[key]

    def _nodes(self, haul: _Haul) -> tuple[str, str]:
        return self._shop.stations[haul.origin], self._shop.stations[haul.destination]

    def _drivers(self, haul: _Haul) -> Iterator[str]:
        """The vehicles whose own lanes lead to the part, and on from there."""
        start, end = self._nodes(haul)
        for name in haul.vehicles:
            reach, home = self._reach.of(name), str(self._shop.vehicles[name].home)
            if reach.leads(home, start) and reach.leads(start, end):
                yield name

    def _has_range(self, vehicle: str, haul: _Haul) -> bool:
        battery = self._shop.fleet_of(vehicle).battery
        if battery is None:
            return True
        left = 1 - battery.reserve - self._drain_around(vehicle, haul)
        return self._reach.of(vehicle).takes_at_most(*self._nodes(haul), left * battery.driving)

    def _drain_around(self, vehicle: str, haul: _Haul) -> float:
        """Of the handling, and of the ways from and to a charger, where lanes give such ways."""
        fleet, reach = self._shop.fleet_of(vehicle), self._reach.of(vehicle)
        assert fleet.battery is not None
        start, end = self._nodes(haul)
        driving = reach.from_charger.get(start, 0.0) + reach.to_charger.get(end, 0.0)
        return fleet.battery.drain(driving, fleet.load_time + fleet.unload_time)

    def _need(self, vehicle: str, haul: _Haul) -> tuple[float, float]:
        """The charge that the trip takes, and the most that there is above the reserve."""
        battery = self._shop.fleet_of(vehicle).battery
        assert battery is not None
        start, end = self._nodes(haul)
        loaded = battery.drain(self._reach.of(vehicle).seconds_from(start)[end], 0.0)
        return loaded + self._drain_around(vehicle, haul), 1 - battery.reserve

    def _explain(self, name: str, hauls: list[_Haul]) -> str:
        """Of several impossible trips, it tells of the one that comes nearest to being possible."""
        if tries := [
            (*self._need(v, haul), v, haul) for haul in hauls for v in self._drivers(haul)
        ]:
            need, most, vehicle, haul = min(tries, key=lambda entry: entry[0] - entry[1])
            return (
                f"the trip of job {name} from {haul.origin} to {haul.destination} is longer than a "
                f"full battery: from a charger and back to one, {vehicle} would use {need:.1%} of "
                f"its battery, and has {most:.1%} above its reserve"
            )
        for haul in hauls:
            if self._reach.of_any.leads(*self._nodes(haul)):
                names = ", ".join(list(haul.vehicles)[:10]) + ", ..." * (len(haul.vehicles) > 10)
                return (
                    f"no allowed vehicle can carry job {name} from {haul.origin} to "
                    f"{haul.destination}: for {names}, the lanes that a vehicle may use do not "
                    "lead from its home to both"
                )
        origin, destination, _ = hauls[0]
        return (
            f"station {origin} cannot be left for {destination}, where job {name} goes next: "
            "it is unreachable, as no lanes lead there. Check the directions of one-way lanes"
        )
