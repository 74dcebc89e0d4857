"""Which steps of the open jobs can be done now, and why the others must wait."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from shopfleet.model.problem import Part, Step, job_steps
from shopfleet.production.replanning.snapshot import Snapshot
from shopfleet.production.replanning.work_lists import QueuedOperation

FLOW_WEIGHT = 4.0
"""In a shop that takes orders: what a second of mean flow time costs, beside the makespan's 1."""


class Holdup(NamedTuple):
    """The step at which a job must wait for a later plan, and why."""

    step: int
    cause: str


@dataclass
class Selection:
    """The work that goes into a search, and what is left out of it."""

    parts: list[Part] = field(default_factory=list)
    in_place: list[tuple[str, QueuedOperation]] = field(default_factory=list)
    """Operations, each with its machine, on parts that lie there and that no vehicle can get to."""
    holdups: dict[str, Holdup] = field(default_factory=dict)
    laden: set[str] = field(default_factory=set)
    """Vehicles whose part can go nowhere."""

    @property
    def size(self) -> int:
        return sum(len(part.steps) for part in self.parts)


def open_parts(snapshot: Snapshot) -> list[Part]:
    """Each open job as it will be once its running operation, loading or unloading has ended."""
    shop, shift = snapshot.shop, snapshot.shift
    transfers = {t.stop.job: (vehicle, t.stop) for vehicle, t in shift.transfers.items()}
    share = FLOW_WEIGHT / len(snapshot.jobs) if shift.takes_orders and snapshot.jobs else 0.0
    parts = []
    for name, job in snapshot.jobs.items():
        place, carrier, first = job.place, job.carrier, job.step
        ready = max(0.0, job.job.release - shift.time)
        if job.is_in_work:
            ready, first = snapshot.work_left(job), max(first, job.done + 1)
        elif name in transfers:
            vehicle, stop = transfers[name]
            carrier = vehicle if stop.kind == "load" else None
            place, ready = stop.station, 0.0 if carrier else snapshot.handling_left(vehicle)
        destination = shop.unload_station
        if job.cancelled and carrier:
            destination = destination or shop.load_station
        steps = job_steps(job.job, destination)[first:]
        if carrier or (steps and (steps[0].is_operation or place != destination)):
            parts.append(Part(name, steps, place, ready, carrier, job.job.priority + share))
    return parts


def select_steps(
    snapshot: Snapshot,
    parts: Collection[Part],
    stations: Collection[str],
    workers: Collection[str],
    why_no_way: Callable[[str, str], str],
) -> Selection:
    """Take each part as far as these vehicles can, between these stations."""
    selection = Selection()
    handlers = {t.stop.job: vehicle for vehicle, t in snapshot.shift.transfers.items()}
    for part in parts:
        vehicle = part.carrier or handlers.get(part.job)
        if vehicle is not None and vehicle not in workers:
            holdup = Holdup(part.steps[0].index, f"with {vehicle}, which is stopped")
            selection.holdups[part.job] = holdup
            continue
        served = part.carrier is not None or part.place in stations
        steps, cause = _possible_steps(
            part, stations if served else (part.place,), snapshot.shift.machines_down, why_no_way
        )
        if cause is not None:
            selection.holdups[part.job] = Holdup(part.steps[len(steps)].index, cause)
        if part.carrier and not steps:
            # A machine that is down still has room for the part, which frees the vehicle.
            room = {name: 0.0 for name in part.steps[0].options if name in stations}
            if room:
                steps = [Step(part.steps[0].index, dict([room.popitem()]), is_operation=False)]
            else:
                selection.laden.add(part.carrier)
        if not served:
            operations = (QueuedOperation(part.job, s.index) for s in steps if s.is_operation)
            selection.in_place += [(part.place, operation) for operation in operations]
        elif steps:
            selection.parts.append(replace(part, steps=tuple(steps)))
    return selection


def _possible_steps(
    part: Part,
    stations: Collection[str],
    down: Collection[str],
    why_no_way: Callable[[str, str], str],
) -> tuple[list[Step], str | None]:
    """The steps up to the first that cannot be done, and why that one cannot."""
    steps: list[Step] = []
    for step in part.steps:
        up = [name for name in step.options if name not in down or not step.is_operation]
        options = {name: step.options[name] for name in up if name in stations}
        if not up:
            verb = "is" if len(step.options) == 1 else "are"
            return steps, f"{' and '.join(step.options)} {verb} down"
        if not options:
            origin = next(iter(steps[-1].options)) if steps else part.place
            return steps, why_no_way(origin, up[0])
        steps.append(replace(step, options=options))
    return steps, None
