"""Writes a problem down as an `Instance`."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import accumulate

import numpy as np

from shopfleet.planning.core.instance import (
    BUSY_WINDOW,
    CHARGER_WAY,
    JOB,
    OPTION,
    RESOURCE,
    STEP,
    Instance,
)
from shopfleet.planning.core.jit import NONE, Array
from shopfleet.planning.core.numbering import NEVER, NOWHERE, Numbering

USABLE = 0.95
"""Of a battery above its reserve, for one trip. The rest is for waiting and for detours."""


def build_instance(numbering: Numbering, travel: Array | None = None) -> Instance:
    """`travel` is [kind of vehicle, from, to]. It is given where it comes from a map."""
    problem = numbering.problem
    travel = _travel_matrix(numbering)[None] if travel is None else travel
    (steps, options), jobs = _steps_and_options(numbering), _jobs(numbering)
    # The last is a spare vehicle that never comes, so that no kernel needs a case for no fleet.
    resources = np.zeros(numbering.first_vehicle + len(problem.vehicles) + 1, RESOURCE)
    resources["host"], resources["ready"][-1] = NONE, NEVER
    resources["ready"][: len(jobs)] = [numbering.ticks(part.ready) for part in numbering.parts]
    busy = _set_machines(numbering, resources)
    _set_slots(numbering, resources)
    setups = _set_setups(numbering, resources, options, travel.size)
    charger_ways = _set_ranges(numbering, resources, travel)
    rights = _set_vehicles(numbering, resources, travel)
    workers = _workers(numbering, travel)
    resources = resources[:-1] if workers else resources
    vehicles = resources[numbering.first_vehicle :]
    is_restricted = not rights[:, :-1].all() or (vehicles["range"] < NEVER).any()
    is_restricted |= (travel[:, :, 1 : 1 + len(numbering.stations)].min(axis=0) >= NEVER).any()
    is_weighted = jobs["weight"].any() or (jobs["due"] < NEVER).any()
    return Instance(
        steps=steps,
        options=options,
        jobs=jobs,
        resources=resources,
        busy=busy,
        workers=np.array(workers or [len(resources) - 1], np.uint32),
        rights=rights,
        changeovers=np.concatenate([travel.ravel(), *setups]) if setups else travel.ravel(),
        charger_ways=charger_ways,
        travel=travel.min(axis=0) if len(travel) > 1 else travel[0],
        load_time=int(vehicles["load"].min()),
        unload_time=int(vehicles["unload"].min()),
        tardiness_cost=float(problem.tardiness_cost),
        first_slot=numbering.first_slot,
        first_vehicle=numbering.first_vehicle,
        on_board=sum(part.carrier is not None for part in numbering.parts),
        is_mixed=bool(np.ptp(vehicles["twin"]) or is_restricted),
        has_setups=bool(setups),
        is_plain=not (is_weighted or len(busy) or numbering.slots),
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
                options.append((numbering.ticks(seconds), station, resource, len(steps) - 1, 0, 0))
    return np.array(steps, STEP), np.array(options, OPTION)


def _jobs(numbering: Numbering) -> Array:
    first_steps = accumulate((len(part.steps) for part in numbering.parts), initial=0)
    rows = []
    for part, first_step in zip(numbering.parts, first_steps, strict=False):
        due = NEVER if part.due is None else numbering.ticks(part.due)
        place = NOWHERE if part.carrier else numbering.stations[part.place]
        carrier = numbering.vehicles[part.carrier] if part.carrier else 0
        rows.append((part.weight, due, first_step, place, carrier))
    return np.array(rows, JOB)


def _set_machines(numbering: Numbering, resources: Array) -> Array:
    """Returns their busy windows."""
    problem, ticks = numbering.problem, numbering.ticks
    busy: list[tuple[int, int]] = []
    for name, machine in numbering.machines.items():
        row, windows = resources[machine], problem.busy.get(name, ())
        row.place, row.first_busy = numbering.stations[name], len(busy)
        row.ready = max(0, ticks(problem.machines[name].ready)) if name in problem.machines else 0
        busy += [(-ticks(-start), ticks(end)) for start, end in windows]
        row.end_busy = len(busy)
    return np.array(busy, BUSY_WINDOW)


def _set_slots(numbering: Numbering, resources: Array) -> None:
    first = numbering.first_slot
    resources["host"][first : numbering.first_vehicle] = 0  # No tally has counted a part yet.
    for name, free_from in numbering.slots.items():
        row, end = resources[numbering.machines[name]], first + len(free_from)
        row.first_slot, row.end_slot = first, end
        resources["ready"][first:end] = [numbering.ticks(time) for time in free_from]
        first = end + 1
    for job, part in enumerate(numbering.parts):
        if part.takes_room and not part.carrier and part.place in numbering.slots:
            resources[job].host = numbering.machines[part.place]


def _set_setups(numbering: Numbering, resources: Array, options: Array, first: int) -> list[Array]:
    """Returns the machines' tables of changeovers, which are to follow so many other times."""
    tables = []
    for name, start in numbering.problem.machines.items():
        if not start.rules.setup or name not in numbering.machines:
            continue
        own = np.flatnonzero(options["resource"] == numbering.machines[name])
        parts = [numbering.steps[step][0] for step in options["step"][own].tolist()]
        families = [start.family, *(part.family or part.job for part in parts)]
        table, outsets, columns = _setup_table(numbering, start.rules.setup, families)
        resources["outset"][numbering.machines[name]] = first + outsets[0]
        options["outset"][own], options["family"][own] = first + outsets[1:], columns[1:]
        tables.append(table)
        first += len(table)
    return tables


def _setup_table(
    numbering: Numbering,
    setup: float | Mapping[str, Mapping[str, float]],
    families: list[str | None],
) -> tuple[Array, Array, Array]:
    """The table, and each family's outset and column in it. Row and column 0 cost nothing."""
    if isinstance(setup, Mapping):
        named = {*setup, *(family for row in setup.values() for family in row)}
        families = [family if family in named else None for family in families]
    number = {family: n for n, family in enumerate(dict.fromkeys([None, *families]))}
    columns, width = np.array([number[family] for family in families]), len(number)
    if isinstance(setup, Mapping):
        times = [setup.get(a or "", {}).get(b or "", 0.0) for a in number for b in number]
        return np.array([numbering.ticks(time) for time in times]), columns * width, columns
    # With one time for any change, each row is the one before, shifted by one. So the rows can
    # overlap, and thousands of families take little memory.
    table = np.full(3 * width, numbering.ticks(setup))
    table[:width] = table[2 * width] = 0
    return table, np.where(columns, 2 * width - columns, 0), columns


def _set_ranges(numbering: Numbering, resources: Array, travel: Array) -> Array:
    """Returns the ways from and to the chargers. They take no time where there is none."""
    ways, resources["range"] = np.zeros(travel.shape[:2], CHARGER_WAY), NEVER
    if not numbering.has_batteries:
        return ways
    chargers, stations = list(numbering.chargers.values()), slice(0, 1 + len(numbering.stations))
    inward = travel[:, chargers].min(axis=1, initial=NEVER)
    onward = travel[:, :, chargers].min(axis=2, initial=NEVER)
    ways["inward"], ways["onward"] = inward * (inward < NEVER), onward * (onward < NEVER)
    rounds = ways["inward"][:, stations, None] + ways["onward"][:, None, stations]
    rounds += travel[:, stations, stations]
    longest = rounds.max(axis=(1, 2), where=rounds < NEVER, initial=0)
    for vehicle in numbering.problem.vehicles:
        if battery := numbering.problem.fleet_of(vehicle).battery:
            ticks = numbering.ticks(USABLE * (1 - battery.reserve) * battery.driving)
            if ticks < longest[numbering.kind_of[vehicle.name]]:
                resources["range"][numbering.vehicles[vehicle.name]] = ticks
    return ways


def _set_vehicles(numbering: Numbering, resources: Array, travel: Array) -> Array:
    """Returns which jobs each may carry."""
    problem, ticks, places = numbering.problem, numbering.ticks, travel.shape[1]
    rights = np.ones((len(numbering.parts), len(problem.vehicles) + 1), bool)
    for job, part in enumerate(numbering.parts):
        if part.vehicles is not None:
            rights[job, :-1] = [name in part.vehicles for name in numbering.vehicles]
    carriers = {part.carrier for part in numbering.parts}
    twins: dict[tuple[object, ...], int] = {}
    for index, place in enumerate(numbering.start_places()):
        vehicle, number = problem.vehicles[index], numbering.first_vehicle + index
        row, fleet = resources[number], problem.fleet_of(vehicle)
        row.ready, row.place = max(0, ticks(vehicle.ready)), place
        row.kind = numbering.kind_of[vehicle.name]
        row.table = row.kind * places**2
        row.outset = row.table + place * places
        row.load, row.unload = ticks(fleet.load_time), ticks(fleet.unload_time)
        abilities = row.table, row.range, row.load, row.unload, rights[:, index].tobytes()
        row.twin = twins.setdefault(abilities, number)
        row.works = vehicle.takes_work or vehicle.name in carriers
    return rights


def _workers(numbering: Numbering, travel: Array) -> list[int]:
    stations = list(numbering.stations.values())
    return [
        numbering.vehicles[vehicle.name]
        for vehicle, start in zip(numbering.problem.vehicles, numbering.start_places(), strict=True)
        if vehicle.takes_work
        and (travel[numbering.kind_of[vehicle.name], start, stations] < NEVER).any()
    ]


def _travel_matrix(numbering: Numbering) -> Array:
    stations, given = numbering.stations, numbering.problem.travel or {}
    seconds = np.zeros((len(stations) + 1, len(stations) + 1))
    for origin, place in stations.items():
        row = given.get(origin, {})
        seconds[place, 1:] = [row.get(name, 0 if name == origin else NEVER) for name in stations]
    return np.minimum(np.round(seconds * numbering.ticks_per_second), NEVER).astype(np.int64)
