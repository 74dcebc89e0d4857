"""How far each part can go now, and why it can go no farther."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from shopfleet.model.problem import Part, Step
from shopfleet.production.replanning.caution import Caution, Workload
from shopfleet.production.replanning.live_fleet import LiveFleet
from shopfleet.production.replanning.live_parts import needs_vehicle
from shopfleet.production.replanning.room import Room
from shopfleet.production.replanning.snapshot import Snapshot

CanCarry = Callable[[str, "str | None", str], bool]
"""Takes a vehicle, the origin (None for a part on board) and the target."""


class Draft(NamedTuple):
    """A part with the steps that it can do, and the first that it cannot."""

    part: Part
    blocked: Step | None = None
    cause: str = ""


class Drafter:
    """Takes each part as far as the vehicles, the machines and the caution allow."""

    def __init__(self, snapshot: Snapshot, fleet: LiveFleet, room: Room, caution: Caution) -> None:
        self.snapshot, self.fleet, self.room, self.caution = snapshot, fleet, room, caution
        self._handlers = snapshot.handlers()
        self.tangled: Counter[str] = Counter()
        """How often each job was found in a circle of full machines."""
        self.postponed: Collection[str] = ()
        """The jobs that a smaller workload leaves out."""

    def draft(self, part: Part, can_carry: CanCarry) -> Draft:
        """Its steps up to the first that cannot be done."""
        if part.steps and (vehicle := self.stopped_holder(part)):
            fate = "shut in" if vehicle in self.fleet.shut_in else "stopped"
            return Draft(replace(part, steps=()), part.steps[0], f"with {vehicle}, which is {fate}")
        allowed = self.fleet.allowed(part)

        def joins(origin: str | None, target: str) -> bool:
            names = allowed if origin else self.carriers(part, None)
            return origin == target or any(can_carry(name, origin, target) for name in names)

        steps: list[Step] = []
        blocked, cause = None, ""
        for step in part.steps:
            origins = _origins(part, steps)
            targets = self.open_options(step, origins)
            options = {m: step.options[m] for m in targets if any(joins(at, m) for at in origins)}
            if (tangled := self.tangled[part.job]) or part.job in self.postponed:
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

    def beyond_the_workload(self, parts: Collection[Part]) -> Collection[str]:
        workload = self.caution.workload
        if workload != Workload.MOST_URGENT:
            return {part.job for part in parts} if workload == Workload.NONE else ()
        lying = [part for part in parts if not part.carrier]
        lying.sort(
            key=lambda p: (not p.takes_room, -p.weight, math.inf if p.due is None else p.due)
        )
        ready = (p.job for p in lying if needs_vehicle(self.draft(p, self.fleet.serves).part))
        return {part.job for part in lying} - {next(ready, None)}

    def able(self, part: Part, can_carry: CanCarry) -> set[str]:
        """The vehicles that can make some trip of its steps."""
        trips = {
            (origin, target)
            for number, step in enumerate(part.steps)
            for origin in _origins(part, part.steps[:number])
            for target in step.options
            if origin not in (None, target)
        }
        allowed = self.fleet.allowed(part)
        return {name for name in allowed if any(can_carry(name, *trip) for trip in trips)}

    def carriers(self, part: Part, origin: str | None) -> list[str]:
        if origin is None:
            return [name for name in self.fleet.mobile if name == part.carrier]
        return self.fleet.allowed(part)

    def stopped_holder(self, part: Part) -> str | None:
        vehicle = part.carrier or self._handlers.get(part.job)
        return None if vehicle in self.fleet.reach else vehicle

    def open_options(self, step: Step, origins: Sequence[str | None]) -> list[str]:
        return [name for name in step.options if not self._why_shut(step, name, origins)]

    def _why_shut(self, step: Step, station: str, origins: Sequence[str | None]) -> str | None:
        if not step.is_operation:
            return None
        if station in self.snapshot.shift.machines_down:
            return f"{station} is down"
        return None if list(origins) == [station] else self.room.full.get(station)

    def _why_not(
        self, part: Part, step: Step, origins: Sequence[str | None], targets: Sequence[str]
    ) -> str:
        if part.job in self.postponed and targets:
            return f"for a plan: {self.caution.failure}"
        if self.tangled[part.job] and targets:
            return "for room: full machines wait for each other"
        if targets:
            return self.fleet.why_not(part, origins[0], targets[0])
        if len(step.options) > 1 and step.options.keys() <= {*self.snapshot.shift.machines_down}:
            return f"{' and '.join(step.options)} are down"
        return "; ".join(str(self._why_shut(step, name, origins)) for name in step.options)


def _origins(part: Part, steps: Sequence[Step]) -> list[str | None]:
    """Where the part may be after these steps. None is on board."""
    return [*steps[-1].options] if steps else [None if part.carrier else part.place]
