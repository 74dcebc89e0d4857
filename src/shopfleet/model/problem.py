"""The work that is left to plan: a whole shop at time 0, or a live one from now on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from shopfleet.model.fleet import Fleet
from shopfleet.model.roadmap import Roadmap
from shopfleet.model.shop import Job, Shop, Window


@dataclass(frozen=True)
class Step:
    """Bring the part to one of these stations, unless it is there, and work on it."""

    index: int
    options: Mapping[str, float]
    is_operation: bool = True
    """False for the delivery to the unload station, which occupies no machine."""


@dataclass(frozen=True)
class Part:
    """A job's workpiece: where it is, and the steps that it has left."""

    job: str
    steps: tuple[Step, ...]
    place: str
    """The station where it waits, or where its carrier picked it up."""
    ready: float = 0.0
    carrier: str | None = None
    """The vehicle that has it on board, and so delivers it before anything else.

    That trip is planned with `pickup` 0, and always ends with unloading, even at `place`.
    """
    weight: float = 0.0
    """What each second until its last step ends costs, beside the makespan's 1."""


@dataclass(frozen=True)
class VehicleStart:
    """A vehicle holds `place` from time 0, and may act from `ready`."""

    name: str
    place: str
    """A map node, or a station where there is no map."""
    ready: float = 0.0
    heading: float = 0.0
    takes_work: bool = True
    """If not, it only moves out of the others' way."""


@dataclass(frozen=True)
class Problem:
    """Minimise the makespan plus each part's weight times its end."""

    parts: tuple[Part, ...]
    vehicles: tuple[VehicleStart, ...]
    fleet: Fleet
    roadmap: Roadmap | None = None
    stations: Mapping[str, str] = field(default_factory=dict)
    travel: Mapping[str, Mapping[str, float]] | None = None
    busy: Mapping[str, tuple[Window, ...]] = field(default_factory=dict)
    """For each machine, sorted and disjoint times that no operation may overlap."""

    @classmethod
    def from_shop(cls, shop: Shop) -> Problem:
        parts = tuple(
            Part(
                name,
                job_steps(job, shop.unload_station),
                shop.load_station,
                ready=job.release,
                weight=float(job.priority),
            )
            for name, job in shop.jobs.items()
        )
        vehicles = tuple(
            VehicleStart(name, vehicle.home, heading=shop.home_pose(name).yaw)
            if shop.roadmap and vehicle.home is not None
            else VehicleStart(name, shop.load_station)
            for name, vehicle in shop.vehicles.items()
        )
        busy = {name: m.maintenance for name, m in shop.machines.items() if m.maintenance}
        return cls(parts, vehicles, shop.fleet, shop.roadmap, shop.stations, shop.travel, busy)


def job_steps(job: Job, unload_station: str | None) -> tuple[Step, ...]:
    steps = [Step(index, options) for index, options in enumerate(job.operations)]
    if unload_station is not None:
        steps.append(Step(len(steps), {unload_station: 0.0}, is_operation=False))
    return tuple(steps)
