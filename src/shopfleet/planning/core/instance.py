"""A problem as the flat arrays that every search reads. Times are whole ticks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from shopfleet.planning.core.jit import Array, bundle, inlined, record, signed

STEP = record(job="u4", first_option="u4", end_option="u4", is_first="?", is_last="?")
"""Bringing a part to a station, and the work on it there. A job's steps follow each other."""

OPTION = record(duration="i8", station="u4", resource="u4", step="u4", family="u4", outset="u4")
"""One way to do a step. A delivery occupies no machine, so its resource is its own job. The last
two are the column and the row of its family in the machine's table of changeovers."""

JOB = record(weight="f8", due="i8", first_step="u4", place="u4", carrier="u4")
"""Its part waits at `place`. If that is NOWHERE, the part is on board `carrier`."""

RESOURCE = record(
    ready="i8",
    outset="u4",
    host="i4",  # these three: its row of the frontier at time 0
    place="u4",  # where a machine stands, or a vehicle starts
    # Only a machine has these.
    first_busy="u4",
    end_busy="u4",
    first_slot="u4",
    end_slot="u4",
    # Only a vehicle has these.
    table="u4",  # where its table of changeovers begins
    load="i8",
    unload="i8",
    range="i8",  # the longest drive from charger to charger; NEVER if no trip is that long
    kind="u4",
    twin="u4",  # the first vehicle that can do just the same trips in the same times
    works="?",  # it takes work or has a part on board
)
"""A job, a machine, a slot for one part at a machine, or a vehicle."""

CHARGER_WAY = record(inward="i8", onward="i8")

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
    rights: Array
    """[job, vehicle]: whether it may carry that part. Here the vehicles are counted from 0."""
    changeovers: Array
    """Tables of times, row after row: of travel for each kind of vehicle, and of setups for each
    machine. An outset is where one row begins."""
    charger_ways: Array
    """[kind of vehicle, place]: the time `inward` from the nearest charger, and `onward` to one."""
    travel: Array
    """[from, to]: the least time between two places, for any vehicle, alone on the floor."""
    load_time: int
    unload_time: int
    """These two: the least of any vehicle."""
    tardiness_cost: float
    first_slot: int
    first_vehicle: int
    on_board: int
    """How many parts are on board. Their trips lead every order."""
    is_mixed: bool
    """Not all vehicles are twins, or not all trips are open to them."""
    has_setups: bool
    is_plain: bool
    """With no weights, due dates, busy windows or slots, the cost is a graph's longest path."""


@inlined
def is_vehicle(instance: Instance, resource: int) -> bool:
    return resource >= instance.first_vehicle


@inlined
def is_job(instance: Instance, resource: int) -> bool:
    return resource < len(instance.jobs)


@inlined
def may_carry(instance: Instance, vehicle: int, job: int) -> bool:
    return not instance.is_mixed or instance.rights[job, vehicle - instance.first_vehicle]


@inlined
def has_slots(instance: Instance) -> bool:
    """Whether any machine's room is limited."""
    return instance.first_slot < instance.first_vehicle


@inlined
def is_on_board(instance: Instance, step: int) -> bool:
    """Whether the step's part is on a vehicle from the start."""
    return instance.steps[step].is_first and instance.steps[step].job < instance.on_board


@inlined
def options_of(instance: Instance, step: int) -> range:
    return range(signed(instance.steps[step].first_option), signed(instance.steps[step].end_option))


def least_by_step(instance: Instance, by_option: Array) -> Array:
    return np.minimum.reduceat(by_option, instance.steps["first_option"])
