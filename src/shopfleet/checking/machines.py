"""The rules of a machine, for plans and runs alike: time to set up, and room for parts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from shopfleet.checking.schedule import label
from shopfleet.checking.tolerance import TOLERANCE
from shopfleet.model.fleet import Fleet
from shopfleet.model.plan import Operation, Plan, Trip
from shopfleet.model.problem import MachineStart, Part


class MachineStay(NamedTuple):
    """One part's time at a machine."""

    machine: str
    job: str
    arrives: float | None
    """None if it is there from the start."""
    leaves: float


def setup_faults(
    plan: Plan, machines: Mapping[str, MachineStart], families: Mapping[str, str]
) -> Iterator[str]:
    """No setup is asked for before or after a job that `families` lacks."""
    states = {name: (machine.ready, machine.family) for name, machine in machines.items()}
    for operation in sorted(plan.operations, key=lambda o: (o.start, o.end)):
        name, family = operation.machine, families.get(operation.job)
        if name not in machines:
            continue
        free, before = states[name]
        setup = machines[name].rules.setup_time(before, family) if family else 0.0
        if operation.start < free + setup - TOLERANCE:
            reason = f"needs {setup:g} s to set up from {before} to {family}, and " if setup else ""
            yield (
                f"{label(operation.job, operation.index)}: starts at {operation.start:.3f} s, but "
                f"{name} {reason}is not ready until {free + setup:.3f} s"
            )
        states[name] = operation.end, family


def capacity_faults(
    plan: Plan,
    machines: Mapping[str, MachineStart],
    fleets: Mapping[str, Fleet],
    parts: Sequence[Part] = (),
) -> Iterator[str]:
    """A machine may begin overfull, but no part is unloaded at a full one.

    `parts` says which take room at the start. A vehicle that `fleets` lacks handles in no time.
    """
    rooms = {name: m.rules.capacity for name, m in machines.items() if m.rules.capacity}
    if not rooms:
        return
    stays = [MachineStay(name, "", None, gone) for name in rooms for gone in machines[name].leaving]
    stays += (stay for stay in machine_stays(plan, fleets, parts) if stay.machine in rooms)
    held, changes = dict.fromkeys(rooms, 0), []
    for machine, job, arrives, leaves in stays:
        changes.append((leaves - TOLERANCE, -1, machine, job))
        if arrives is None:
            held[machine] += 1
        else:
            changes.append((arrives, 1, machine, job))
    for time, change, machine, job in sorted(changes):
        held[machine] += change
        if change > 0 and held[machine] > rooms[machine]:
            yield (
                f"{machine}: holds {held[machine]} parts when {job} is unloaded at {time:.3f} s, "
                f"and has room for {rooms[machine]}"
            )


def machine_stays(
    plan: Plan, fleets: Mapping[str, Fleet], parts: Sequence[Part]
) -> Iterator[MachineStay]:
    trips: dict[str, list[Trip]] = defaultdict(list)
    for trip in sorted(plan.trips, key=lambda t: (t.index, t.pickup)):
        trips[trip.job].append(trip)
    done = {(operation.job, operation.index): operation for operation in plan.operations}

    def work_at(machine: str, job: str, index: int) -> list[Operation]:
        """The job's operations in a row on this machine, from that one on."""
        work = []
        while (operation := done.get((job, index))) and operation.machine == machine:
            work.append(operation)
            index += 1
        return work

    def loaded(trip: Trip) -> float:
        return trip.pickup + fleets.get(trip.vehicle, Fleet()).load_time

    for part in parts:
        if part.takes_room and not part.carrier:
            work = work_at(part.place, part.job, part.steps[0].index) if part.steps else []
            end = work[-1].end if work else part.ready
            fetch = trips.get(part.job)
            yield MachineStay(part.place, part.job, None, loaded(fetch[0]) if fetch else end)
    for job, carried in trips.items():
        for trip, following in zip_longest(carried, carried[1:]):
            work = work_at(trip.destination, job, trip.index)
            # In a run, a part may be set down on its way, or be moved on by hand.
            if not work or (following and following.index == trip.index):
                continue
            is_fetched = following and following.origin == trip.destination
            arrives = trip.dropoff - fleets.get(trip.vehicle, Fleet()).unload_time
            leaves = loaded(following) if is_fetched else work[-1].end
            yield MachineStay(trip.destination, job, arrives, leaves)
