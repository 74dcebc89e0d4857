"""Room at the machines that have a capacity, as one search may count on it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from shopfleet.model.problem import Part, Step
from shopfleet.production.replanning.snapshot import Snapshot
from shopfleet.production.state.records import occupants

LONG_OVERDUE = 30.0
"""Seconds. A full machine whose operation is later than this is not expected to have room soon."""


class Room:
    """Who takes room where, and which machines take no more parts in this plan."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self.capacities = snapshot.capacities()
        self._occupants: dict[str, list[str]] = defaultdict(list)
        for job, station in occupants(snapshot.jobs, snapshot.shift).items():
            self._occupants[station].append(job)
        self.promised: dict[str, str] = {}
        """Each job that gets a place to wait in, and the machine that has it."""
        self.full: dict[str, str] = {}
        """Why each of these takes no more parts."""
        for machine, capacity in self.capacities.items():
            jobs = [snapshot.jobs[name] for name in self._occupants[machine]]
            due = min((job.operation_end for job in jobs if job.is_in_work), default=math.inf)
            is_late = snapshot.shift.time - due > LONG_OVERDUE
            if len(jobs) > capacity or (len(jobs) == capacity and is_late):
                self._close(machine)

    def count(self, machine: str) -> int:
        return len(self._occupants[machine])

    def has_place(self, machine: str, job: str) -> bool:
        """Whether one is free now, and not promised to another job."""
        promised = sum(at == machine and other != job for other, at in self.promised.items())
        return self.count(machine) + promised < self.capacities.get(machine, math.inf)

    def promise(self, job: str, machines: Iterable[str]) -> str | None:
        """A place that is free now, in the first of these that has one."""
        for machine in machines:
            if self.has_place(machine, job):
                return self.promised.setdefault(job, machine)
        return self.promised.get(job)

    def leaving(self, machine: str, departures: Mapping[str, float | None]) -> tuple[float, ...]:
        """As in `MachineStart`. `departures` has None for a part that the search counts itself."""
        times = (departures.get(job, math.inf) for job in self._occupants[machine])
        promised = (math.inf for place in self.promised.values() if place == machine)
        return (*(time for time in times if time is not None), *promised)

    def close_full(self, departures: Mapping[str, float | None]) -> bool:
        """True if parts that stay for good fill another machine."""
        filled = [
            machine
            for machine, capacity in self.capacities.items()
            if machine not in self.full
            and self.leaving(machine, departures).count(math.inf) >= capacity
        ]
        for machine in filled:
            self._close(machine)
        return bool(filled)

    def untangled(
        self, parts: Collection[Part], departures: Mapping[str, float | None]
    ) -> list[Part] | str:
        """The parts, in a form for which there surely is an order. Or else a job to set down.

        There is one if no part is on board for a full machine, and all could leave one at a time.
        """
        free: dict[str, float] = defaultdict(lambda: math.inf)
        for machine, capacity in self.capacities.items():
            if machine not in self.full:
                free[machine] = capacity - self.leaving(machine, departures).count(math.inf)
        holders = {part.job: part.place for part in parts if part.takes_room}
        for machine in holders.values():
            free[machine] -= 1
        aimed = {part.job: part for part in parts}
        for part in parts:
            if part.carrier and (step := part.steps[0]).is_operation:
                machine = max(step.options, key=free.__getitem__)
                if free[machine] < 1:
                    return part.job
                free[machine] -= 1
                holders[part.job] = machine
                step = replace(step, options={machine: step.options[machine]})
                aimed[part.job] = replace(part, steps=(step, *part.steps[1:]))

        def has_room(step: Step, own: str) -> bool:
            return not step.is_operation or any(m == own or free[m] >= 1 for m in step.options)

        while holders:
            passes = (
                j for j, own in holders.items() if all(has_room(s, own) for s in aimed[j].steps)
            )
            if (job := next(passes, None)) is None:
                limited = (job for job in reversed(holders) if free[holders[job]] < 1)
                return next(limited, next(iter(holders)))
            free[holders.pop(job)] += 1
        return list(aimed.values())

    def _close(self, machine: str) -> None:
        promised = (job for job, place in self.promised.items() if place == machine)
        holders = ", ".join((*self._occupants[machine], *promised))
        self.full[machine] = f"{machine} is full, with {holders}"
