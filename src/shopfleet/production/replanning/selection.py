"""Which steps of the open jobs go into a search, and why the others must wait.

Each part is taken as far as it can go now. One that cannot go on is *set down* where it is in
nobody's way: off its vehicle, and out of a machine with little room. A trip that its vehicle could
not make again, such as one into a dead end, is an *errand*: it is given out singly.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from shopfleet.model.problem import Part, Step
from shopfleet.production.replanning.caution import Caution, DeadEnds, Workload
from shopfleet.production.replanning.live_fleet import LiveFleet
from shopfleet.production.replanning.live_parts import needs_vehicle
from shopfleet.production.replanning.room import Room
from shopfleet.production.replanning.snapshot import Snapshot

LOADED_PATIENCE = 15.0
"""Seconds that a vehicle keeps a part that cannot go on, in case the way opens again."""

DEAD_END_PATIENCE = 90.0
"""Seconds that the last vehicle of an area stays out of a dead end for jobs that are held up."""

CanCarry = Callable[[str, "str | None", str], bool]
"""Takes a vehicle, the origin (None for a part on board) and the target."""


class Holdup(NamedTuple):
    """The step at which a job must wait for a later plan, and why."""

    step: int
    cause: str


@dataclass
class Selection:
    """The work that goes into a search, and what is left out of it."""

    parts: list[Part] = field(default_factory=list)
    in_place: list[Part] = field(default_factory=list)
    """Parts with operations at the machine where they lie, to which no vehicle can get."""
    holdups: dict[str, Holdup] = field(default_factory=dict)
    errands: dict[str, str] = field(default_factory=dict)
    """The vehicle for each job that has one."""
    has_more_errands: bool = False
    """Whether some job waits for a vehicle to be spare."""
    dead_ends: dict[str, str] = field(default_factory=dict)
    """The station to which an errand takes each of these vehicles, with no way back."""
    unfenced: Collection[str] = ()
    """The vehicles that may enter any dead end."""
    departures: dict[str, float | None] = field(default_factory=dict)
    """When each part that takes room now gives it up, if ever. None if the search decides."""
    review_at: float = math.inf
    """When some wait is over, in the run's time."""


class Draft(NamedTuple):
    """A part with the steps that it can do, and the first that it cannot."""

    part: Part
    blocked: Step | None = None
    cause: str = ""


class StepSelector:
    """Makes the selection for one search."""

    def __init__(self, snapshot: Snapshot, fleet: LiveFleet, room: Room, caution: Caution) -> None:
        self._snapshot, self._fleet, self._room, self._caution = snapshot, fleet, room, caution
        self._handlers = snapshot.handlers()
        self._tangled: Counter[str] = Counter()
        """How often each job was found in a circle of full machines."""
        self._postponed: Collection[str] = ()
        """The jobs that a smaller workload leaves out."""

    def select(self, parts: Collection[Part]) -> Selection:
        """A machine that turns out to be full, or a vehicle to be laden, holds up more parts."""
        self._postponed = self._beyond_the_workload(parts)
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
            self._tangled[found] += 1

    def _selection(self, parts: Collection[Part]) -> Selection:
        selection, fleet = Selection(), self._fleet
        can_carry: CanCarry = fleet.serves
        drafts = {part.job: self._draft(part, can_carry) for part in parts}
        if self._may_plan_as_a_whole() and any(draft.blocked for draft in drafts.values()):
            whole = {part.job: self._draft(part, self._can_ever) for part in parts}
            if not any(draft.blocked for draft in whole.values()):
                drafts, can_carry = whole, self._can_ever
                selection.unfenced = fleet.mobile
        if self._caution.dead_ends < DeadEnds.NOBODY or fleet.rationed:
            self._give_errands(drafts, selection)
        wanted = Counter(m for part in parts for m in {m for s in part.steps for m in s.options})
        served = {station for name in fleet.mobile for station in fleet.reach[name].stations}
        for whole_part in parts:
            job, draft = whole_part.job, drafts[whole_part.job]
            part = draft.part
            if draft.blocked is not None:
                own = any(part.place in step.options for step in whole_part.steps)
                part = self._wound_up(draft, wanted[part.place] > own, selection)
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

    # What can be done

    def _beyond_the_workload(self, parts: Collection[Part]) -> Collection[str]:
        workload = self._caution.workload
        if workload != Workload.MOST_URGENT:
            return {part.job for part in parts} if workload == Workload.NONE else ()
        lying = [part for part in parts if not part.carrier]
        lying.sort(
            key=lambda p: (not p.takes_room, -p.weight, math.inf if p.due is None else p.due)
        )
        ready = (p.job for p in lying if needs_vehicle(self._draft(p, self._fleet.serves).part))
        return {part.job for part in lying} - {next(ready, None)}

    def _may_plan_as_a_whole(self) -> bool:
        is_open = not any(self._fleet.map.barred.values())
        return is_open and self._caution.dead_ends == DeadEnds.AS_PLANNED

    def _can_ever(self, vehicle: str, origin: str | None, target: str) -> bool:
        fleet = self._fleet
        return fleet.reach[vehicle].can_carry(origin, target) and fleet.lasts(
            vehicle, origin, target
        )

    def _carriers(self, part: Part, origin: str | None) -> list[str]:
        if origin is None:
            return [name for name in self._fleet.mobile if name == part.carrier]
        return self._fleet.allowed(part)

    def _draft(self, part: Part, can_carry: CanCarry) -> Draft:
        """Its steps up to the first that cannot be done."""
        if part.steps and (vehicle := self._stopped_holder(part)):
            fate = "shut in" if vehicle in self._fleet.shut_in else "stopped"
            return Draft(replace(part, steps=()), part.steps[0], f"with {vehicle}, which is {fate}")
        allowed = self._fleet.allowed(part)

        def joins(origin: str | None, target: str) -> bool:
            names = allowed if origin else self._carriers(part, None)
            return origin == target or any(can_carry(name, origin, target) for name in names)

        steps: list[Step] = []
        blocked, cause = None, ""
        for step in part.steps:
            origins = _origins(part, steps)
            targets = self._open_options(step, origins)
            options = {m: step.options[m] for m in targets if any(joins(at, m) for at in origins)}
            if (tangled := self._tangled[part.job]) or part.job in self._postponed:
                # It does only what it can where it lies, and in the end not even that.
                stays = tangled < 2 and origins == [part.place] and part.place in options
                options = {part.place: options[part.place]} if stays else {}
            if not options:
                blocked, cause = step, self._why_not(part, step, origins, targets)
                break
            steps.append(replace(step, options=options))
        for number in reversed(range(len(steps) - 1)):
            step, onward = steps[number], steps[number + 1].options
            options = {m: t for m, t in step.options.items() if any(joins(m, n) for n in onward)}
            steps[number] = replace(step, options=options)
        return Draft(replace(part, steps=tuple(steps)), blocked, cause)

    def _stopped_holder(self, part: Part) -> str | None:
        vehicle = part.carrier or self._handlers.get(part.job)
        return None if vehicle in self._fleet.reach else vehicle

    def _open_options(self, step: Step, origins: Sequence[str | None]) -> list[str]:
        return [name for name in step.options if not self._why_shut(step, name, origins)]

    def _why_shut(self, step: Step, station: str, origins: Sequence[str | None]) -> str | None:
        if not step.is_operation:
            return None
        if station in self._snapshot.shift.machines_down:
            return f"{station} is down"
        return None if list(origins) == [station] else self._room.full.get(station)

    def _why_not(
        self, part: Part, step: Step, origins: Sequence[str | None], targets: Sequence[str]
    ) -> str:
        if part.job in self._postponed and targets:
            return f"for a plan: {self._caution.failure}"
        if self._tangled[part.job] and targets:
            return "for room: full machines wait for each other"
        if targets:
            return self._fleet.why_not(part, origins[0], targets[0])
        if len(step.options) > 1 and step.options.keys() <= {*self._snapshot.shift.machines_down}:
            return f"{' and '.join(step.options)} are down"
        return "; ".join(str(self._why_shut(step, name, origins)) for name in step.options)

    def _with_vehicles(self, part: Part, can_carry: CanCarry, selection: Selection) -> Part:
        """With those that can make some trip of it, unless that is all."""
        if part.job in selection.errands:
            return replace(part, vehicles=(selection.errands[part.job],))
        able = self._able(part, can_carry).difference(selection.errands.values())
        if not able or len(able) == len(self._fleet.mobile) - len(self._fleet.laden):
            return replace(part, vehicles=None)
        return replace(part, vehicles=tuple(name for name in self._fleet.mobile if name in able))

    def _able(self, part: Part, can_carry: CanCarry) -> set[str]:
        trips = {
            (origin, target)
            for number, step in enumerate(part.steps)
            for origin in _origins(part, part.steps[:number])
            for target in step.options
            if origin not in (None, target)
        }
        allowed = self._fleet.allowed(part)
        return {name for name in allowed if any(can_carry(name, *trip) for trip in trips)}

    # Errands

    def _give_errands(self, drafts: dict[str, Draft], selection: Selection) -> None:
        """To vehicles that nothing else needs."""
        fleet, who_may = self._fleet, self._caution.dead_ends
        if not (offers := self._offers(drafts.values())):
            return
        needed = {name for d in drafts.values() for name in self._able(d.part, fleet.serves)}
        needed |= fleet.laden.keys()
        loads = {d.part.carrier: job for job, d in drafts.items() if d.part.carrier}
        offered = {job for job, _, _ in offers}
        held = {d.part.place for job, d in drafts.items() if d.blocked and job not in offered}
        leavers = selection.dead_ends
        for job, vehicle, target in offers:
            is_taken = job in selection.errands or vehicle in selection.errands.values()
            if is_taken or vehicle in needed or loads.get(vehicle, job) != job:
                continue
            area = fleet.reach[vehicle].area
            if target not in area:
                if who_may == DeadEnds.NOBODY or (leavers and who_may > DeadEnds.EACH_SPARE):
                    continue
                rest = (name for name in fleet.mobile if name not in (vehicle, *leavers))
                is_last = len(area) > 1 and not any(fleet.reach[n].area == area for n in rest)
                if is_last and held & area and self._waits(job, DEAD_END_PATIENCE, selection):
                    continue
                leavers[vehicle] = target
            selection.errands[job] = vehicle
            drafts[job] = self._with_errand(drafts[job], target)
        selection.has_more_errands = len(selection.errands) < len(offered)
        if leavers and who_may == DeadEnds.FOREMOST_AND_IDLE:
            selection.unfenced = {*fleet.mobile} - needed - leavers.keys() - loads.keys()

    def _offers(self, drafts: Collection[Draft]) -> list[tuple[str, str, str]]:
        """Job, vehicle and target, best first: as a rule, what leaves most stations ahead."""
        offers = []
        sign = 1 if self._caution.dead_ends > DeadEnds.EACH_SPARE else -1
        for draft in drafts:
            for vehicle, target in self._possible_errands(draft):
                reach, part = self._fleet.reach[vehicle], draft.part
                origin = None if part.carrier else part.place
                ahead = [sign * reach.stations_beyond(reach.node(at)) for at in (origin, target)]
                rank = ahead, -part.weight, reach.seconds(None, origin or target)
                offers.append((rank, part.job, vehicle, target))
        return [(job, vehicle, target) for _, job, vehicle, target in sorted(offers)]

    def _possible_errands(self, draft: Draft) -> list[tuple[str, str]]:
        """Each vehicle that could take the part on, and where to."""
        part, step = draft.part, draft.blocked
        is_held = self._tangled[part.job] or part.job in self._postponed
        if step is None or is_held or needs_vehicle(part) or self._stopped_holder(part):
            return []
        origin = None if part.carrier else part.place
        return [
            (vehicle, target)
            for target in self._open_options(step, [origin])
            if not step.is_operation or self._room.has_place(target, part.job)
            for vehicle in self._carriers(part, origin)
            if self._can_ever(vehicle, origin, target)
        ]

    def _with_errand(self, draft: Draft, target: str) -> Draft:
        part, step = draft.part, draft.blocked
        assert step is not None
        errand = replace(step, options={target: step.options[target]})
        part, job = replace(part, steps=(*part.steps, errand)), self._snapshot.jobs[part.job]
        last = len(job.job.operations) - (job.destination(self._snapshot.shop) is None)
        if not step.is_operation or step.index == last:
            return Draft(part)
        return Draft(part, Step(step.index + 1, {}), "for a plan")

    def _waits(self, job: str, seconds: float, selection: Selection) -> bool:
        """Whether it has been stuck for less than this. If so, the plan is reviewed then."""
        now = self._snapshot.shift.time
        end = self._snapshot.stuck_since.get(job, now) + seconds
        if now >= end - 1e-6:
            return False
        selection.review_at = min(selection.review_at, end)
        return True

    # Where a part stays that cannot go on

    def _wound_up(self, draft: Draft, is_place_wanted: bool, selection: Selection) -> Part:
        """With steps that end where it can stay."""
        part, blocked, room = draft.part, draft.blocked, self._room
        assert blocked is not None
        if self._stopped_holder(part) or self._caution.workload == Workload.NONE:
            return part
        if part.carrier and not part.steps:
            return self._off_its_vehicle(part, blocked, selection)
        helpers = [v for v in self._fleet.allowed(part) if v not in selection.errands.values()]
        if not needs_vehicle(part):
            is_down = part.place in self._snapshot.shift.machines_down
            is_in_the_way = self._tangled[part.job] or (is_place_wanted and not is_down)
            must_go = part.takes_room and part.place in room.capacities and is_in_the_way
            store = self._store(part, part.place, helpers) if must_go else None
            return _set_down(part, blocked.index, store) if store else part
        last, before = part.steps[-1], replace(part, steps=part.steps[:-1])
        if roomy := [name for name in last.options if name not in room.capacities]:
            return _ending_at(part, roomy)
        stores = {name: self._store(part, name, helpers) for name in last.options}
        if (
            store := next(filter(None, stores.values()), None)
        ) and part.job not in selection.errands:
            ends = [name for name in stores if stores[name] == store]
            return _set_down(_ending_at(part, ends), blocked.index, store)
        if not (part.carrier or needs_vehicle(before)) and part.place in last.options:
            stays = Draft(_ending_at(part, [part.place]), blocked)
            return self._wound_up(stays, is_place_wanted, selection)
        if not needs_vehicle(before) and room.promise(part.job, last.options) in last.options:
            return _set_down(before, last.index, room.promised[part.job])
        return self._wound_up(Draft(before, last), is_place_wanted, selection)

    def _off_its_vehicle(self, part: Part, blocked: Step, selection: Selection) -> Part:
        fleet, room, vehicle = self._fleet, self._room, str(part.carrier)
        if vehicle not in fleet.mobile:
            return part
        reach = fleet.reach[vehicle]
        near = [name for name in reach.area if fleet.lasts(vehicle, None, name)]
        near.sort(key=lambda name: (reach.seconds(None, name), name))
        # A machine that is down, and has room for all, is where the part is wanted next.
        store = next((m for m in near if m in blocked.options and m not in room.capacities), None)
        if store is None:
            if not (self._tangled[part.job] or part.job in room.promised) and self._waits(
                part.job, LOADED_PATIENCE, selection
            ):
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

    def _note_departure(
        self, part: Part, leaves: bool, is_planned: bool, selection: Selection
    ) -> None:
        if self._stopped_holder(part):
            return
        if part.carrier:
            selection.departures[part.job] = self._snapshot.handling_left(part.carrier)
        elif leaves and (is_planned or not part.steps):
            selection.departures[part.job] = None if is_planned else part.ready


def _origins(part: Part, steps: Sequence[Step]) -> list[str | None]:
    """Where the part may be after these steps. None is on board."""
    return [*steps[-1].options] if steps else [None if part.carrier else part.place]


def _ending_at(part: Part, machines: Sequence[str]) -> Part:
    *steps, last = part.steps
    options = {name: last.options[name] for name in machines}
    return replace(part, steps=(*steps, replace(last, options=options)))


def _set_down(part: Part, index: int, station: str) -> Part:
    step = Step(index, {station: 0.0}, is_operation=False)
    return replace(part, steps=(*part.steps, step), due=None)
