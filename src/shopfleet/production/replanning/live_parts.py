"""The parts of the open jobs, as a search is to take them."""

from __future__ import annotations

from dataclasses import replace

from shopfleet.model.problem import Part, job_steps
from shopfleet.production.replanning.snapshot import Snapshot

FLOW_WEIGHT = 4.0
"""In a shop that takes orders: what a second of mean flow time costs, beside the makespan's 1."""


def open_parts(snapshot: Snapshot) -> dict[str, Part]:
    """Each open job as it will be once its running operation, loading or unloading has ended.

    One that ends with that has no steps.
    """
    shift, handlers = snapshot.shift, snapshot.handlers()
    share = FLOW_WEIGHT / len(snapshot.jobs) if shift.takes_orders and snapshot.jobs else 0.0
    parts = {}
    for name, job in snapshot.jobs.items():
        ready = max(0.0, job.job.release - shift.time)
        if job.is_in_work:
            ready, job = snapshot.work_left(job), replace(job, done=job.done + 1)
        elif vehicle := handlers.get(name):
            stop = shift.transfers[vehicle].stop
            carrier = vehicle if stop.kind == "load" else None
            job = replace(job, place=stop.station, carrier=carrier, takes_room=stop.takes_room)
            ready = 0.0 if carrier else snapshot.handling_left(vehicle)
        destination = job.destination(snapshot.shop)
        steps = job_steps(job.job, destination)[job.step :]
        if not job.carrier and steps and not steps[0].is_operation and job.place == destination:
            steps = ()
        due = None if job.job.due is None or job.cancelled else job.job.due - shift.time
        parts[name] = Part(
            name,
            steps,
            job.place,
            ready,
            job.carrier,
            weight=job.job.priority + share,
            due=due,
            family=job.job.family,
            vehicles=job.job.vehicles,
            takes_room=job.takes_room,
        )
    return parts


def needs_vehicle(part: Part) -> bool:
    """Whether any of its steps may be away from where it lies."""
    is_away = (step.options.keys() != {part.place} for step in part.steps)
    return any(is_away) or bool(part.carrier and part.steps)
