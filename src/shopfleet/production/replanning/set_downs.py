"""A part that cannot go on is *set down* where it is in nobody's way.

That is off its vehicle, and out of a machine with little room.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from shopfleet.model.problem import Part, Step
from shopfleet.production.replanning.caution import Workload
from shopfleet.production.replanning.drafts import Draft, Drafter
from shopfleet.production.replanning.live_parts import needs_vehicle
from shopfleet.production.replanning.selection import Selection

LOADED_PATIENCE = 15.0
"""Seconds that a vehicle keeps a part that cannot go on, in case the way opens again."""


class SetDownPlanner:
    """Finds each part that cannot go on a place to wait."""

    def __init__(self, drafter: Drafter, selection: Selection) -> None:
        self._drafter, self._selection, self._snapshot = drafter, selection, drafter.snapshot
        self._fleet, self._room, self._caution = drafter.fleet, drafter.room, drafter.caution

    def wound_up(self, draft: Draft, is_place_wanted: bool) -> Part:
        """With steps that end where it can stay."""
        part, blocked, room = draft.part, draft.blocked, self._room
        assert blocked is not None
        if self._drafter.stopped_holder(part) or self._caution.workload == Workload.NONE:
            return part
        if part.carrier and not part.steps:
            return self._off_its_vehicle(part, blocked)
        helpers = [
            v for v in self._fleet.allowed(part) if v not in self._selection.errands.values()
        ]
        if not needs_vehicle(part):
            is_down = part.place in self._snapshot.shift.machines_down
            is_in_the_way = self._drafter.tangled[part.job] or (is_place_wanted and not is_down)
            must_go = part.takes_room and part.place in room.capacities and is_in_the_way
            store = self._store(part, part.place, helpers) if must_go else None
            return _set_down(part, blocked.index, store) if store else part
        last, before = part.steps[-1], replace(part, steps=part.steps[:-1])
        if roomy := [name for name in last.options if name not in room.capacities]:
            return _ending_at(part, roomy)
        stores = {name: self._store(part, name, helpers) for name in last.options}
        if (
            store := next(filter(None, stores.values()), None)
        ) and part.job not in self._selection.errands:
            ends = [name for name in stores if stores[name] == store]
            return _set_down(_ending_at(part, ends), blocked.index, store)
        if not (part.carrier or needs_vehicle(before)) and part.place in last.options:
            stays = Draft(_ending_at(part, [part.place]), blocked)
            return self.wound_up(stays, is_place_wanted)
        if not needs_vehicle(before) and room.promise(part.job, last.options) in last.options:
            return _set_down(before, last.index, room.promised[part.job])
        return self.wound_up(Draft(before, last), is_place_wanted)

    def _off_its_vehicle(self, part: Part, blocked: Step) -> Part:
        fleet, room, vehicle = self._fleet, self._room, str(part.carrier)
        if vehicle not in fleet.mobile:
            return part
        reach = fleet.reach[vehicle]
        near = [name for name in reach.area if fleet.lasts(vehicle, None, name)]
        near.sort(key=lambda name: (reach.seconds(None, name), name))
        # A machine that is down, and has room for all, is where the part is wanted next.
        store = next((m for m in near if m in blocked.options and m not in room.capacities), None)
        if store is None:
            if not (
                self._drafter.tangled[part.job] or part.job in room.promised
            ) and self._selection.waits(part.job, LOADED_PATIENCE, self._snapshot):
                return part
            store = self._store(part, None, [vehicle]) or room.promise(part.job, near)
        return _set_down(part, blocked.index, store) if store else part

    def _store(self, part: Part, origin: str | None, vehicles: Sequence[str]) -> str | None:
        """The nearest station at which the part takes no room, and to which one of these gets."""
        fleet, limited = self._fleet, self._room.capacities
        home = self._snapshot.shop.origin_of(self._snapshot.jobs[part.job].job)
        for vehicle in vehicles:
            area = fleet.reach[vehicle].area
            if origin is None:
                near = {name for name in area if fleet.lasts(vehicle, None, name)}
            else:
                near = {name for name in area - {origin} if fleet.serves(vehicle, origin, name)}
            if stores := near - limited.keys() or near & {home}:
                return fleet.reach[vehicle].nearest(origin, stores)
        return None


def _ending_at(part: Part, machines: Sequence[str]) -> Part:
    *steps, last = part.steps
    options = {name: last.options[name] for name in machines}
    return replace(part, steps=(*steps, replace(last, options=options)))


def _set_down(part: Part, index: int, station: str) -> Part:
    step = Step(index, {station: 0.0}, is_operation=False)
    return replace(part, steps=(*part.steps, step), due=None)
