"""The work that is left to plan: a whole shop at time 0, or a live one from now on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from shopfleet.model.fleet import Fleet
from shopfleet.model.plan import Plan
from shopfleet.model.roadmap import Roadmap
from shopfleet.model.shop import TARDINESS_COST, Job, Machine, Shop, Window


@dataclass(frozen=True)
class Step:
    """Bring the part to one of these stations, unless it is there, and work on it."""

    index: int
    options: Mapping[str, float]
    is_operation: bool = True
    """False for a delivery, which occupies no machine and takes no room at one."""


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
    due: float | None = None
    """Negative if it has passed."""
    family: str | None = None
    """By default its job's name."""
    vehicles: tuple[str, ...] | None = None
    """The only ones that may pick it up."""
    takes_room: bool = False
    """Whether it counts towards the capacity of `place`, until it is loaded or its steps end."""

    @classmethod
    def of(cls, shop: Shop, name: str, job: Job) -> Part:
        """Before anything is done to it."""
        steps, place = job_steps(job, shop.destination_of(job)), shop.origin_of(job)
        part = cls(name, steps, place, job.release, weight=float(job.priority))
        return replace(part, due=job.due, family=job.family, vehicles=job.vehicles)


@dataclass(frozen=True)
class VehicleStart:
    """A vehicle holds `place` from time 0, and may act from `ready`."""

    name: str
    place: str
    """A map node, or a station where there is no map."""
    ready: float = 0.0
    heading: float = 0.0
    takes_work: bool = True
    """If not, it only moves out of the others' way, and charges."""
    fleet: Fleet | None = None
    """Its figures, where they are not the problem's."""
    charge: float = 1.0
    """At time 0. If that is under its reserve, or nearly so, it charges before it takes work."""


@dataclass(frozen=True)
class MachineStart:
    """A machine's setups and capacity, and what earlier work has left at it."""

    rules: Machine
    """Its maintenance is not read here, but from `Problem.busy`."""
    ready: float = 0.0
    """When its next setup or operation may begin."""
    family: str | None = None
    """What it is set up for by then. None if it has done no operation yet."""
    leaving: tuple[float, ...] = ()
    """For each part that takes room there and is not in the problem: when it is gone, or `inf`."""


@dataclass(frozen=True)
class Problem:
    """Minimise the makespan, plus each part's weight times its end, plus the cost of lateness."""

    parts: tuple[Part, ...]
    vehicles: tuple[VehicleStart, ...]
    fleet: Fleet
    roadmap: Roadmap | None = None
    stations: Mapping[str, str] = field(default_factory=dict)
    travel: Mapping[str, Mapping[str, float]] | None = None
    busy: Mapping[str, tuple[Window, ...]] = field(default_factory=dict)
    """For each machine, sorted and disjoint times that no operation may overlap."""
    machines: Mapping[str, MachineStart] = field(default_factory=dict)
    """Any other has no setups, has room for all parts, and is ready."""
    tardiness_cost: float = TARDINESS_COST
    chargers: tuple[str, ...] = ()
    """Map nodes."""
    expects_orders: bool = False
    """More work will come, so idle vehicles charge even if this work does not need it."""

    def fleet_of(self, vehicle: VehicleStart) -> Fleet:
        return vehicle.fleet or self.fleet

    def cost_of(self, plan: Plan) -> float:
        cost, ends = plan.makespan, plan.job_ends
        for part in self.parts:
            end = ends.get(part.job, 0.0)
            lateness = 0.0 if part.due is None else max(0.0, end - part.due)
            cost += part.weight * end + self.tardiness_cost * lateness
        return cost

    @property
    def rules(self) -> list[str]:
        """The shop file's keys for those of its rules that go beyond a plain job shop."""
        machines = [start.rules for start in self.machines.values()]
        lanes = self.roadmap.lanes if self.roadmap else ()
        restricted = [*(part.vehicles for part in self.parts), *(lane.vehicles for lane in lanes)]
        used = {
            "setup": any(machine.setup for machine in machines),
            "due": any(part.due is not None for part in self.parts),
            "capacity": any(machine.capacity for machine in machines),
            "vehicles": any(names is not None for names in restricted),
            "battery": any(self.fleet_of(vehicle).battery for vehicle in self.vehicles),
        }
        return [key for key, is_used in used.items() if is_used]

    @classmethod
    def from_shop(cls, shop: Shop) -> Problem:
        machines = shop.machines.items()
        return cls(
            tuple(Part.of(shop, name, job) for name, job in shop.jobs.items()),
            tuple(_start_of(shop, name) for name in shop.vehicles),
            shop.fleet,
            shop.roadmap,
            shop.stations,
            shop.travel,
            busy={name: m.maintenance for name, m in machines if m.maintenance},
            machines={name: MachineStart(m) for name, m in machines if m.setup or m.capacity},
            tardiness_cost=shop.tardiness_cost,
            chargers=shop.chargers,
        )


def _start_of(shop: Shop, name: str) -> VehicleStart:
    vehicle = shop.vehicles[name]
    fleet = shop.fleet_of(name) if vehicle.figures else None
    if shop.roadmap is None or vehicle.home is None:
        return VehicleStart(name, str(shop.load_station), fleet=fleet)
    heading = shop.home_pose(name).yaw
    return VehicleStart(name, vehicle.home, heading=heading, fleet=fleet, charge=vehicle.charge)


def job_steps(job: Job, destination: str | None) -> tuple[Step, ...]:
    steps = [Step(index, options) for index, options in enumerate(job.operations)]
    if destination is not None:
        steps.append(Step(len(steps), {destination: 0.0}, is_operation=False))
    return tuple(steps)
