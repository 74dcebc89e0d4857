"""A problem as the flat arrays that every search reads. Times are whole ticks."""

from __future__ import annotations

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from shopfleet.planning.core.jit import Array, bundle, inlined, record, signed
from shopfleet.planning.core.numbering import NEVER, NOWHERE, Numbering

STEP = record(job="u4", first_option="u4", end_option="u4", is_first="?", is_last="?")
"""Bringing a part to a station, and the work on it there. A job's steps follow each other."""

OPTION = record(duration="i8", station="u4", resource="u4", step="u4")
"""One way to do a step. A delivery occupies no machine, so its resource is its own job."""

JOB = record(weight="f8", first_step="u4", place="u4", carrier="u4")
"""Its part waits at `place`. If that is NOWHERE, the part is on board `carrier`."""

RESOURCE = record(ready="i8", place="u4", first_busy="u4", end_busy="u4", works="?")
"""A job, machine or vehicle. Only a machine has busy windows. Only a vehicle has a `place`, and it
`works` if it takes work or has a part on board."""

BUSY_WINDOW = record(start="i8", end="i8")


@bundle
class Instance(NamedTuple):
    """Everything that a search knows of the shop's work, by the numbers of a `Numbering`."""

    steps: Array
    options: Array
    jobs: Array
    resources: Array
    busy: Array
    workers: Array
    """The vehicles that take work. There is always one."""
    travel: Array
    """[from, to]: the time between two places, for a vehicle that has the floor to itself."""
    load_time: int
    unload_time: int
    first_vehicle: int
    on_board: int
    """How many parts are on board. Their trips lead every order."""
    is_plain: bool
    """There are no weights and no busy windows, so the cost is the longest path of a graph."""


@inlined
def is_vehicle(instance: Instance, resource: int) -> bool:
    return resource >= instance.first_vehicle


@inlined
def is_job(instance: Instance, resource: int) -> bool:
    return resource < len(instance.jobs)


@inlined
def is_on_board(instance: Instance, step: int) -> bool:
    """Whether the step's part is on a vehicle from the start."""
    return instance.steps[step].is_first and instance.steps[step].job < instance.on_board


@inlined
def options_of(instance: Instance, step: int) -> range:
    return range(signed(instance.steps[step].first_option), signed(instance.steps[step].end_option))


def least_by_step(instance: Instance, by_option: Array) -> Array:
    return np.minimum.reduceat(by_option, instance.steps["first_option"])


def build_instance(numbering: Numbering, travel: Array | None = None) -> Instance:
    """`travel` is given where it comes from a map, and not from the problem's matrix."""
    fleet, vehicles = numbering.problem.fleet, numbering.problem.vehicles
    travel = _travel_matrix(numbering) if travel is None else travel
    steps, options = _steps_and_options(numbering)
    jobs, (resources, busy) = _jobs(numbering), _resources_and_busy_windows(numbering)
    stations = list(numbering.stations.values())
    workers = [
        numbering.vehicles[vehicle.name]
        for vehicle, start in zip(vehicles, numbering.start_places(), strict=True)
        if vehicle.takes_work and (travel[start, stations] < NEVER).any()
    ]
    if not workers:
        # One that never comes, so that the kernels need no case for an empty fleet.
        workers = [len(resources)]
        resources.append((NEVER, NOWHERE, 0, 0, False))
    return Instance(
        steps=steps,
        options=options,
        jobs=jobs,
        resources=np.array(resources, RESOURCE),
        busy=np.array(busy, BUSY_WINDOW),
        workers=np.array(workers, np.uint32),
        travel=travel,
        load_time=numbering.ticks(fleet.load_time),
        unload_time=numbering.ticks(fleet.unload_time),
        first_vehicle=numbering.first_vehicle,
        on_board=sum(part.carrier is not None for part in numbering.parts),
        is_plain=not busy and not jobs["weight"].any(),
    )


def _steps_and_options(numbering: Numbering) -> tuple[Array, Array]:
    steps = []
    options: list[tuple[int, ...]] = []
    for job, part in enumerate(numbering.parts):
        for position, step in enumerate(part.steps, 1):
            own_options = len(options), len(options) + len(step.options)
            steps.append((job, *own_options, position == 1, position == len(part.steps)))
            for name, seconds in step.options.items():
                resource = numbering.machines[name] if step.is_operation else job
                station = numbering.stations[name]
                options.append((numbering.ticks(seconds), station, resource, len(steps) - 1))
    return np.array(steps, STEP), np.array(options, OPTION)


def _jobs(numbering: Numbering) -> Array:
    first_steps = accumulate((len(part.steps) for part in numbering.parts), initial=0)
    rows = [
        (part.weight, first_step, numbering.stations[part.place], 0)
        if part.carrier is None
        else (part.weight, first_step, NOWHERE, numbering.vehicles[part.carrier])
        for part, first_step in zip(numbering.parts, first_steps, strict=False)
    ]
    return np.array(rows, JOB)


def _resources_and_busy_windows(
    numbering: Numbering,
) -> tuple[list[tuple[int, int, int, int, bool]], list[tuple[int, int]]]:
    problem, ticks = numbering.problem, numbering.ticks
    rows = [(ticks(part.ready), NOWHERE, 0, 0, False) for part in numbering.parts]
    busy: list[tuple[int, int]] = []
    for machine in numbering.machines:
        windows = problem.busy.get(machine, ())
        rows.append((0, NOWHERE, len(busy), len(busy) + len(windows), False))
        busy += [(-ticks(-start), ticks(end)) for start, end in windows]
    carriers = {part.carrier for part in numbering.parts}
    for vehicle, place in zip(problem.vehicles, numbering.start_places(), strict=True):
        works = vehicle.takes_work or vehicle.name in carriers
        rows.append((max(0, ticks(vehicle.ready)), place, 0, 0, works))
    return rows, busy


def _travel_matrix(numbering: Numbering) -> Array:
    stations, given = numbering.stations, numbering.problem.travel or {}
    seconds = np.zeros((len(stations) + 1, len(stations) + 1))
    for origin, place in stations.items():
        row = given.get(origin, {})
        seconds[place, 1:] = [row.get(name, 0 if name == origin else NEVER) for name in stations]
    return np.minimum(np.round(seconds * numbering.ticks_per_second), NEVER).astype(np.int64)
