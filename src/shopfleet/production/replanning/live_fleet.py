"""The vehicles as a search is to take them: who can carry what now, and why the others cannot."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from shopfleet.model.dispatch import Berth, Blockage, Cut
from shopfleet.model.fleet import Battery
from shopfleet.model.problem import Part, VehicleStart
from shopfleet.model.shop import Shop
from shopfleet.production.gauges import gauge_of, measured
from shopfleet.production.replanning.caution import Caution
from shopfleet.production.replanning.live_map import build_live_map
from shopfleet.production.replanning.reach import reaches
from shopfleet.production.replanning.snapshot import Snapshot

EXTRA_RESERVE = 0.05
"""Above the file's. A vehicle that falls behind its plan has a new one before this is spent."""

LEAN_RESERVE_SHARE = 0.5
"""Of the file's reserve, where there is no plan otherwise, or a part is on board."""

DETOUR_FACTOR = 1.25
"""Traffic may make a rationed trip this much longer than the quickest way."""


class LiveFleet:
    """The vehicles in service, on the live map. One that can get nowhere is left standing."""

    def __init__(self, snapshot: Snapshot, cut: Cut, caution: Caution, loaded: set[str]) -> None:
        self._snapshot, self._caution, shop = snapshot, caution, snapshot.shop
        stopped = {*caution.shut_in, *snapshot.shift.vehicles_out}
        able = {name: berth for name, berth in cut.berths.items() if name not in stopped}
        self.shut_in = caution.shut_in | _crowding(shop, able)
        """Those that are left standing now, and that a later search may be able to move."""
        self._berths = {name: able[name] for name in able if name not in self.shut_in}
        speeds = {name: shop.fleet_of(name).speed for name in self._berths}
        self.mobile = list(self._berths)
        """Those that the search routes."""
        while True:
            blockages = self._blockages(cut)
            self.map = build_live_map(shop, self._berths, blockages, snapshot.shift.closed_lanes)
            self.reach = reaches(self.map, speeds, shop.stations)
            """For each vehicle in service."""
            mobile = [name for name in self.mobile if self._has_business(name, name in loaded)]
            if mobile == self.mobile:
                break
            self.mobile = mobile
        self.stranded = {
            name for name in self.reach if shop.fleet_of(name).battery and not self.chargers(name)
        }
        """Those that need a charger, and have none in reach."""
        self.rationed = self.stranded if caution.rations else set[str]()
        self.laden: dict[str, str] = {}
        """Each vehicle whose part is found to go nowhere, and that job."""

    def start_of(self, name: str, takes_work: bool) -> VehicleStart:
        berth, shop = self._berths[name], self._snapshot.shop
        fleet = replace(shop.fleet_of(name), battery=self.battery(name))
        if name in self.rationed:
            fleet = replace(fleet, battery=None)
        return VehicleStart(
            name,
            self.map.starts[name],
            berth.seconds + self._snapshot.handling_left(name),
            berth.heading,
            takes_work,
            None if fleet == shop.fleet else fleet,
            self.charge(name),
        )

    def battery(self, name: str) -> Battery | None:
        """With the drain that has been measured, and the reserve that a live plan keeps."""
        shop, shift = self._snapshot.shop, self._snapshot.shift
        rated = shop.fleet_of(name).battery
        if rated is None:
            return None
        gauge = gauge_of(shop, shift, name)
        if self._caution.is_lean:
            reserve = LEAN_RESERVE_SHARE * rated.reserve
            return replace(measured(rated, gauge, guess=1.0), reserve=reserve)
        reserve = rated.reserve + min(EXTRA_RESERVE, (1 - rated.reserve) / 10)
        return replace(measured(rated, gauge), reserve=reserve)

    def charge(self, name: str) -> float:
        """What will be left at its berth."""
        if (battery := self.battery(name)) is None:
            return 1.0
        level = gauge_of(self._snapshot.shop, self._snapshot.shift, name).level
        return max(0.0, level - battery.drain(self._berths[name].seconds, 0.0))

    def chargers(self, name: str) -> list[str]:
        """Those that work, and lie in this vehicle's area."""
        shop, failed = self._snapshot.shop, self._snapshot.shift.failed_chargers
        chargers = shop.chargers if shop.fleet_of(name).battery else ()
        return [n for n in chargers if n not in failed and self.reach[name].is_in_area(n)]

    def allowed(self, part: Part) -> list[str]:
        """The vehicles that the search routes, and that may and can pick it up."""
        free = (name for name in self.mobile if name not in self.laden)
        return [name for name in free if part.vehicles is None or name in part.vehicles]

    def serves(self, name: str, origin: str | None, target: str) -> bool:
        """Whether it could make this trip time and again. With no origin, the part is on board."""
        area = self.reach[name].area
        is_within = target in area and (origin is None or origin in area)
        return is_within and name not in self.rationed and self.lasts(name, origin, target)

    def can_ever(self, name: str, origin: str | None, target: str) -> bool:
        """Whether it could make this trip once."""
        return self.reach[name].can_carry(origin, target) and self.lasts(name, origin, target)

    def lasts(self, name: str, origin: str | None, target: str) -> bool:
        """Whether its battery does for this trip, as far as that is not left to the search."""
        is_checked = name in self.rationed or (self._caution.is_lean and origin is not None)
        if not is_checked or (rated := self._snapshot.shop.fleet_of(name).battery) is None:
            return True
        battery, reach = self.battery(name) or rated, self.reach[name]
        seconds, start, end = reach.ways.seconds, reach.node(origin), reach.node(target)
        if name in self.rationed:
            driving = DETOUR_FACTOR * (seconds(reach.start, start) + seconds(start, end))
            reserve = rated.reserve * (LEAN_RESERVE_SHARE if origin is None else 1.0)
            return self.charge(name) - battery.drain(driving, 0.0) >= reserve
        there = min((seconds(node, start) for node in self.chargers(name)), default=0.0)
        back = min((seconds(end, node) for node in self.chargers(name)), default=0.0)
        return battery.drain(there + seconds(start, end) + back, 0.0) <= 1 - battery.reserve

    def why_stranded(self, name: str) -> str:
        reach, shop = self.reach[name], self._snapshot.shop
        for node in shop.chargers:
            if node in self._snapshot.shift.failed_chargers:
                return f"no charger in reach: the one at {node} does not charge"
            ends = reach.start, node
            if cause := reach.ways.obstruction(*ends) or reach.ways.obstruction(*ends[::-1]):
                return f"no charger in reach: {cause}"
        return "no charger in reach"

    def why_not(self, part: Part, origin: str | None, target: str) -> str:
        """Why no vehicle serves this trip. It tells of the one that comes closest."""
        names = [part.carrier] if part.carrier and origin is None else part.vehicles
        names = [name for name in self.reach if names is None or name in names]
        if not names:
            return self._why_absent(part.vehicles)
        if able := [name for name in names if self.reach[name].can_carry(origin, target)]:
            name = min(able, key=self.laden.__contains__)
            if origin is not None and name in self.laden:
                return f"for {name}, which has {self.laden[name]} on board and cannot deliver it"
            return self._why_not_now(name, origin, target)
        for name in names:
            reach = self.reach[name]
            if origin is not None and reach.ways.lead(reach.node(origin), reach.node(target)):
                nobody = "no vehicle" if part.vehicles is None else "no vehicle that may carry it"
                cause = reach.why_no_way(reach.start, reach.node(origin))
                return f"{nobody} can get to {origin}: {cause}"
        ways = [self.reach[name] for name in names]
        ends = ways[0].node(origin), ways[0].node(target)
        reach = next((reach for reach in ways if reach.ways.obstruction(*ends)), ways[0])
        return f"no way{f' from {origin}' if origin else ''} to {target}: {reach.why_no_way(*ends)}"

    def _why_not_now(self, name: str, origin: str | None, target: str) -> str:
        reach = self.reach[name]
        if name in self.rationed and not self.lasts(name, origin, target):
            return f"{name} has too little charge, and {self.why_stranded(name)}"
        if not self.lasts(name, origin, target):
            return f"the way from {origin} to {target} is too long for the battery of {name}"
        for station in filter(None, (origin, target)):
            if reach.area and station not in reach.area:
                cause = reach.why_no_way(reach.node(station), reach.node(min(reach.area)))
                return f"for a vehicle to be spare, as there is no way back from {station}: {cause}"
        return f"for {name}"

    def _why_absent(self, allowed: Collection[str] | None) -> str:
        shop, out = self._snapshot.shop, self._snapshot.shift.vehicles_out
        if allowed is None:
            return "every vehicle is stopped" if shop.vehicles else "the shop has no vehicle"

        def fate(name: str) -> str:
            if name not in shop.vehicles:
                return f"{name} has been removed"
            return f"{name} is {'out of service' if name in out else 'stopped'}"

        return f"for a vehicle that may carry it: {', '.join(map(fate, allowed))}"

    def _has_business(self, name: str, is_loaded: bool) -> bool:
        reach = self.reach[name]
        can_move = is_loaded or reach.ways.leave(reach.start)
        return bool(reach.stations and can_move) or bool(self.chargers(name))

    def _blockages(self, cut: Cut) -> list[tuple[str | None, Blockage]]:
        shop, yards = self._snapshot.shop, self._snapshot.shop.require_map().yards
        standing: Iterable[tuple[str | None, Blockage]] = (
            (name, Blockage.of_vehicle(name, shop.fleet_of(name), at.place.point, at.place.point))
            for name, at in cut.berths.items()
            if name not in self.mobile and at.place.node not in yards
        )
        return [*((None, blockage) for blockage in cut.blockages), *standing]


def _crowding(shop: Shop, berths: Mapping[str, Berth]) -> set[str]:
    """Vehicles that stand closer to another than a plan may assume. The other leaves first."""
    yards = shop.require_map().yards
    standing = [
        (name, berth.place.point, shop.fleet_of(name))
        for name, berth in berths.items()
        if berth.place.node not in yards
    ]
    return {
        second
        for (_, here, one), (second, there, other) in itertools.combinations(standing, 2)
        if math.dist(here, there) < one.clearance_to(other) - 1e-6
    }
