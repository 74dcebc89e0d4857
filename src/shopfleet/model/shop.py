"""A shop as its file describes it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from shopfleet.model.errors import InputError
from shopfleet.model.fleet import Battery, Fleet
from shopfleet.model.geometry import Pose
from shopfleet.model.roadmap import Roadmap

Window = tuple[float, float]

TARDINESS_COST = 10.0
"""Of each second past a due date, beside the makespan's 1, unless the shop says otherwise."""


@dataclass(frozen=True)
class Job:
    """One part, and the operations that it goes through. With none, it is a transport order."""

    operations: tuple[dict[str, float], ...]
    """In order. Each maps the machines that can do it to seconds."""
    release: float = 0.0
    priority: int = 0
    """Higher is more urgent."""
    due: float | None = None
    family: str | None = None
    """What setups depend on. By default it is the job's own name."""
    origin: str | None = None
    destination: str | None = None
    """These two replace the shop's load station and unload station."""
    is_delivered: bool = True
    """If not, it ends with its last operation, although the shop has an unload station."""
    vehicles: tuple[str, ...] | None = None
    """The only ones that may carry it."""


@dataclass(frozen=True)
class Machine:
    """What a shop file says of one machine beyond its place."""

    confirm: bool = False
    """Operations end on a `confirm` command, not by the clock."""
    maintenance: tuple[Window, ...] = ()
    """Sorted, disjoint times that no operation overlaps."""
    setup: float | Mapping[str, Mapping[str, float]] = 0.0
    """Seconds for any change of family, or a table of them from family to family."""
    capacity: int | None = None
    """How many parts it has room for, the one in work included."""

    def setup_time(self, before: str | None, after: str) -> float:
        """Between operations of these families. The first operation has none before it."""
        if before is None:
            return 0.0
        if isinstance(self.setup, Mapping):
            return self.setup.get(before, {}).get(after, 0.0)
        return self.setup if before != after else 0.0


@dataclass(frozen=True)
class Vda5050Link:
    """How a VDA 5050 vehicle is addressed, and how it docks."""

    manufacturer: str
    serial_number: str
    version: str = "2.0.0"
    interface: str | None = None
    """By default, the one that its version suggests."""
    map_id: str = "map"
    reach: float | None = None
    """How far a pick or drop moves it from its node: forwards, or backwards if negative."""
    headings: Mapping[str, float] = field(default_factory=dict)
    """Which way it faces when it stops at these nodes."""


@dataclass(frozen=True)
class Vehicle:
    """Where one vehicle starts, how it differs from the fleet, and how it is reached."""

    home: str | None = None
    """A map node; None in a shop with a travel matrix."""
    heading: float | None = None
    """At time 0. By default it faces along the first lane by which it may leave its home."""
    vda5050: Vda5050Link | None = None
    figures: Mapping[str, float | bool | Battery | None] = field(default_factory=dict)
    """The fields of `Fleet` in which it differs."""
    charge: float = 1.0
    """At time 0."""

    def within(self, fleet: Fleet) -> Fleet:
        """The fleet's figures, with its own in their place."""
        own: Mapping[str, Any] = self.figures
        return replace(fleet, **own) if own else fleet


@dataclass(frozen=True)
class Shop:
    """Has either `roadmap` and `stations`, or `travel`."""

    jobs: Mapping[str, Job]
    vehicles: Mapping[str, Vehicle]
    load_station: str | None
    """None only on a map, where each job then has its own origin."""
    unload_station: str | None = None
    fleet: Fleet = field(default_factory=Fleet)
    roadmap: Roadmap | None = None
    stations: Mapping[str, str] = field(default_factory=dict)
    travel: Mapping[str, Mapping[str, float]] | None = None
    """Seconds, as travel[from][to]."""
    machines: Mapping[str, Machine] = field(default_factory=dict)
    """Only those with settings of their own."""
    name: str = field(default="shop", compare=False)
    tardiness_cost: float = TARDINESS_COST
    chargers: tuple[str, ...] = ()
    """Map nodes."""

    @property
    def station_names(self) -> tuple[str, ...]:
        return tuple(self.travel or self.stations)

    @property
    def machine_names(self) -> tuple[str, ...]:
        """Every station but those that only load and unload."""
        used = {name for job in self.jobs.values() for step in job.operations for name in step}
        ends = {end for job in self.jobs.values() for end in (job.origin, job.destination)}
        docks = {self.load_station, self.unload_station, *ends} - used - set(self.machines)
        return tuple(name for name in self.station_names if name not in docks)

    def fleet_of(self, vehicle: str) -> Fleet:
        return self.vehicles[vehicle].within(self.fleet)

    def origin_of(self, job: Job) -> str:
        origin = job.origin or self.load_station
        assert origin is not None
        return origin

    def destination_of(self, job: Job) -> str | None:
        return (job.destination or self.unload_station) if job.is_delivered else None

    def require_map(self) -> Roadmap:
        if self.roadmap is None:
            raise InputError(f"{self.name}: this needs a shop with a `map`, not a `travel` matrix")
        return self.roadmap

    def require_vehicle(self, name: str) -> None:
        if name not in self.vehicles:
            raise InputError(f"{self.name} has no vehicle {name!r}: {', '.join(self.vehicles)}")

    def home_pose(self, name: str) -> Pose:
        roadmap, vehicle = self.require_map(), self.vehicles[name]
        assert vehicle.home is not None
        heading = vehicle.heading
        if heading is None:
            exits = (arc for arc in roadmap.open_to(name).arcs if arc[0] == vehicle.home)
            heading = next((roadmap.bearing(*arc) for arc in exits), 0.0)
        return Pose(*roadmap.nodes[vehicle.home], heading)
