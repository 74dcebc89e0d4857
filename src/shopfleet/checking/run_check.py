"""Checks a run file.

A run answers to fewer rules than a plan: commands change its jobs and vehicles, faults stretch
its times, and vehicles stop between nodes, so its routes do not give their true positions.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from shopfleet.checking.machines import capacity_faults, setup_faults
from shopfleet.checking.plan_check import time_faults
from shopfleet.checking.schedule import label, overlap_faults
from shopfleet.checking.tolerance import TOLERANCE
from shopfleet.model.plan import Run
from shopfleet.model.problem import MachineStart
from shopfleet.model.shop import Shop


def check_run(shop: Shop, run: Run) -> list[str]:
    whole = replace(shop, jobs={**shop.jobs, **run.added_jobs})
    return list(time_faults(run.actual)) or [
        *_name_faults(whole, run),
        *overlap_faults(run.actual),
        *_order_faults(run),
        *_carrier_faults(whole, run),
        *_machine_faults(whole, run),
        *_outcome_faults(shop, run),
    ]


def _name_faults(shop: Shop, run: Run) -> Iterator[str]:
    plan = run.actual
    for job in sorted(shop.jobs.keys() - {*run.completed, *run.cancelled, *run.unfinished}):
        yield f"{job}: the run does not say what became of it"
    known = {*shop.vehicles, *run.added_vehicles}
    for name in sorted({*(t.vehicle for t in plan.trips), *(plan.routes or ())} - known):
        yield f"unknown vehicle {name}"
    done = {(operation.job, operation.index): operation.machine for operation in plan.operations}
    for job in filter(shop.jobs.__contains__, run.completed):
        for index, options in enumerate(shop.jobs[job].operations):
            if done.get((job, index)) not in options:
                yield f"{label(job, index)}: no machine that can do it has done it"


def _order_faults(run: Run) -> Iterator[str]:
    """Trip i comes before operation i."""
    steps = [(t.job, t.index, 0, t.pickup, t.dropoff) for t in run.actual.trips]
    steps += [(o.job, o.index, 1, o.start, o.end) for o in run.actual.operations]
    for (job, *_, end), (next_job, index, _, start, _) in pairwise(sorted(steps)):
        if job == next_job and start < end - TOLERANCE:
            yield f"{label(job, index)}: begins at {start:.3f} s, before the part is free"


def _carrier_faults(shop: Shop, run: Run) -> Iterator[str]:
    for trip in run.actual.trips:
        allowed = shop.jobs[trip.job].vehicles if trip.job in shop.jobs else None
        if allowed is not None and trip.vehicle not in allowed:
            yield f"{label(trip.job, trip.index)}: {trip.vehicle} may not carry it"


def _machine_faults(shop: Shop, run: Run) -> Iterator[str]:
    machines = {name: MachineStart(machine) for name, machine in shop.machines.items()}
    families = {name: job.family or name for name, job in shop.jobs.items()}
    yield from setup_faults(run.actual, machines, families)
    vehicles = {**shop.vehicles, **run.added_vehicles}
    # Handling may take any time if it is confirmed, or if two vehicles have had one name.
    fleets = {name: vehicle.within(shop.fleet) for name, vehicle in vehicles.items()}
    reused = shop.vehicles.keys() & run.added_vehicles.keys()
    timed = {n: f for n, f in fleets.items() if not f.confirm_handling and n not in reused}
    yield from capacity_faults(run.actual, machines, timed)


def least_distance(shop: Shop, run: Run) -> float:
    """The least sum of two radii: `min_distance` does not say which two vehicles it is of."""
    least: dict[str, float] = {}
    for name, vehicle in (*shop.vehicles.items(), *run.added_vehicles.items()):
        least[name] = min(vehicle.within(shop.fleet).radius, least.get(name, math.inf))
    radii = list(least.values())
    return sum(sorted(radii)[:2]) if len(radii) > 1 else 2 * min(radii, default=shop.fleet.radius)


def came_too_close(shop: Shop, run: Run) -> bool:
    """Yards excuse nothing here: `min_distance` already leaves out two vehicles in one yard."""
    return run.min_distance is not None and run.min_distance < least_distance(shop, run) - TOLERANCE


def ran_empty(run: Run) -> bool:
    """A run may dip into the reserve, which is there for its delays."""
    return run.min_charge is not None and run.min_charge <= 0


def _outcome_faults(shop: Shop, run: Run) -> Iterator[str]:
    if came_too_close(shop, run):
        needed = least_distance(shop, run)
        yield f"two vehicles came within {run.min_distance:.3f} m, and need {needed:g} m"
    if ran_empty(run):
        yield "a battery ran empty"
    yield from (f"{job}: unfinished" for job in run.unfinished)
