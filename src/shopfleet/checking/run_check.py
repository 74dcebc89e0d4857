"""Checks a run file.

A run answers to fewer rules than a plan: commands change its jobs, faults stretch its times,
and vehicles stop between nodes, so its routes do not give their true positions.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from shopfleet.checking.plan_check import time_faults
from shopfleet.checking.schedule import label, overlap_faults
from shopfleet.checking.tolerance import TOLERANCE
from shopfleet.model.plan import Run
from shopfleet.model.shop import Shop


def check_run(shop: Shop, run: Run) -> list[str]:
    return list(time_faults(run.actual)) or [
        *_name_faults(shop, run),
        *overlap_faults(run.actual),
        *_order_faults(run),
        *_outcome_faults(shop, run),
    ]


def _name_faults(shop: Shop, run: Run) -> Iterator[str]:
    plan = run.actual
    for job in sorted(shop.jobs.keys() - {*run.completed, *run.cancelled, *run.unfinished}):
        yield f"{job}: the run does not say what became of it"
    for name in sorted({*(t.vehicle for t in plan.trips), *(plan.routes or ())} - {*shop.vehicles}):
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


def came_too_close(shop: Shop, run: Run) -> bool:
    """Yards excuse nothing here: `min_distance` already leaves out two vehicles in one yard."""
    return run.min_distance is not None and run.min_distance < 2 * shop.fleet.radius - TOLERANCE


def _outcome_faults(shop: Shop, run: Run) -> Iterator[str]:
    if came_too_close(shop, run):
        needed = 2 * shop.fleet.radius
        yield f"two vehicles came within {run.min_distance:.3f} m, and need {needed:g} m"
    yield from (f"{job}: unfinished" for job in run.unfinished)
