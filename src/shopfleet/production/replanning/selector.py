"""Selects the work of one search: drafts first, then errands, then set-downs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from shopfleet.model.problem import Part
from shopfleet.production.replanning.caution import Caution, DeadEnds
from shopfleet.production.replanning.drafts import CanCarry, Drafter
from shopfleet.production.replanning.errands import ErrandGiver
from shopfleet.production.replanning.live_fleet import LiveFleet
from shopfleet.production.replanning.live_parts import needs_vehicle
from shopfleet.production.replanning.room import Room
from shopfleet.production.replanning.selection import Holdup, Selection
from shopfleet.production.replanning.set_downs import SetDownPlanner
from shopfleet.production.replanning.snapshot import Snapshot


class StepSelector:
    """Makes the selection for one search."""

    def __init__(self, snapshot: Snapshot, fleet: LiveFleet, room: Room, caution: Caution) -> None:
        self._snapshot, self._fleet, self._room, self._caution = snapshot, fleet, room, caution
        self._drafter = Drafter(snapshot, fleet, room, caution)

    def select(self, parts: Collection[Part]) -> Selection:
        """A machine that turns out to be full, or a vehicle to be laden, holds up more parts."""
        self._drafter.postponed = self._drafter.beyond_the_workload(parts)
        while True:
            laden = len(self._fleet.laden)
            selection = self._selection(parts)
            if len(self._fleet.laden) > laden or self._room.close_full(selection.departures):
                continue
            if not self._caution.untangles:
                return selection
            found = self._room.untangled(selection.parts, selection.departures)
            if not isinstance(found, str):
                return replace(selection, parts=found)
            self._drafter.tangled[found] += 1

    def _selection(self, parts: Collection[Part]) -> Selection:
        selection, fleet = Selection(), self._fleet
        can_carry: CanCarry = fleet.serves
        drafts = {part.job: self._drafter.draft(part, can_carry) for part in parts}
        if self._may_plan_as_a_whole() and any(draft.blocked for draft in drafts.values()):
            whole = {part.job: self._drafter.draft(part, self._fleet.can_ever) for part in parts}
            if not any(draft.blocked for draft in whole.values()):
                drafts, can_carry = whole, self._fleet.can_ever
                selection.unfenced = fleet.mobile
        if self._caution.dead_ends < DeadEnds.NOBODY or fleet.rationed:
            ErrandGiver(self._drafter, selection).give(drafts)
        set_downs = SetDownPlanner(self._drafter, selection)
        wanted = Counter(m for part in parts for m in {m for s in part.steps for m in s.options})
        served = {station for name in fleet.mobile for station in fleet.reach[name].stations}
        for whole_part in parts:
            job, draft = whole_part.job, drafts[whole_part.job]
            part = draft.part
            if draft.blocked is not None:
                own = any(part.place in step.options for step in whole_part.steps)
                part = set_downs.wound_up(draft, wanted[part.place] > own)
                done = {step.index for step in part.steps if step.is_operation}
                index = next(step.index for step in whole_part.steps if step.index not in done)
                selection.holdups[job] = Holdup(index, draft.cause)
            is_planned = bool(part.steps) and (part.place in served or needs_vehicle(part))
            leaves = needs_vehicle(part) if draft.blocked else True
            self._note_departure(part, leaves, is_planned, selection)
            if is_planned:
                part = replace(part, takes_room=part.takes_room and leaves)
                selection.parts.append(self._with_vehicles(part, can_carry, selection))
            elif part.steps:
                selection.in_place.append(part)
            elif part.carrier:
                fleet.laden[part.carrier] = job
        return selection

    def _may_plan_as_a_whole(self) -> bool:
        is_open = not any(self._fleet.map.barred.values())
        return is_open and self._caution.dead_ends == DeadEnds.AS_PLANNED

    def _with_vehicles(self, part: Part, can_carry: CanCarry, selection: Selection) -> Part:
        """With those that can make some trip of it, unless that is all."""
        if part.job in selection.errands:
            return replace(part, vehicles=(selection.errands[part.job],))
        able = self._drafter.able(part, can_carry).difference(selection.errands.values())
        if not able or len(able) == len(self._fleet.mobile) - len(self._fleet.laden):
            return replace(part, vehicles=None)
        return replace(part, vehicles=tuple(name for name in self._fleet.mobile if name in able))

    def _note_departure(
        self, part: Part, leaves: bool, is_planned: bool, selection: Selection
    ) -> None:
        if self._drafter.stopped_holder(part):
            return
        if part.carrier:
            selection.departures[part.job] = self._snapshot.handling_left(part.carrier)
        elif leaves and (is_planned or not part.steps):
            selection.departures[part.job] = None if is_planned else part.ready
