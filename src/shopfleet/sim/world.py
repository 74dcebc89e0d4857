"""The simulated floor: vehicles that move by their commands, and what their sensors read."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from random import Random
from typing import Any, NamedTuple

import msgspec

from shopfleet.model.commands import Obstacle, Stall
from shopfleet.model.errors import InputError
from shopfleet.model.geometry import Pose
from shopfleet.model.roster import Roster
from shopfleet.model.shop import Shop, Vehicle
from shopfleet.sim.proximity import ProximityTracker
from shopfleet.sim.settings import DEFAULT_SETTINGS, WorldSettings
from shopfleet.sim.vehicle import SimulatedVehicle, needed_lidar_range
from shopfleet.vehicle.localisation.frames import ORIGIN, compose
from shopfleet.vehicle.sensors import STOP, Disc, MapPose, Odometry, Scan, Velocity

__all__ = ["World", "WorldSettings", "needed_lidar_range"]

ROUNDING = 1e-9

RECORDS = ("min_distance", "min_gap")


class _Moment(NamedTuple):
    """What the sensors could have read at one time."""

    time: float
    vehicles: dict[SimulatedVehicle, tuple[Pose, Pose, float, float]]
    """The true pose, the odometry's, the speed and the turn rate."""
    obstacles: list[Disc]


class World:
    """The simulated vehicles and obstacles. A reading is worked out only when it is asked for."""

    def __init__(
        self,
        shop: Shop,
        settings: WorldSettings = DEFAULT_SETTINGS,
        poses: Mapping[str, Pose] | None = None,
        time: float = 0.0,
    ) -> None:
        self.time = time
        self._shop, self._settings = shop, settings
        self._random = Random(settings.seed)
        self._mount = None if settings.lidar_mount == ORIGIN else settings.lidar_mount
        self._vehicles: dict[str, SimulatedVehicle] = {}
        self._enrolments: dict[str, int] = {}
        self._active: dict[SimulatedVehicle, None] = {}
        """Those that move or are told to, in a fixed order."""
        self._obstacles: list[tuple[float, Disc]] = []
        self._in_flight: deque[tuple[float, SimulatedVehicle, Velocity]] = deque()
        self._moments: deque[_Moment] = deque()
        """From the one that late sensors show now. Empty if they are not late."""
        self._lowest_charge: float | None = None
        """Of vehicles that are gone, and from before a restart."""
        for name, entry in shop.vehicles.items():
            self._build(name, entry).start(time, (poses or {}).get(name))
        self._start_over()

    @property
    def vehicles(self) -> dict[str, Vehicle]:
        """Those that are on the floor now."""
        return {name: vehicle.entry for name, vehicle in self._vehicles.items()}

    @property
    def min_distance(self) -> float:
        """Between any two centres so far, but for two in one yard. Infinite if there is none."""
        return self._proximity.min_distance

    @property
    def min_gap(self) -> float:
        """The same between two bodies: below zero, they have collided."""
        return self._proximity.min_gap

    @property
    def min_charge(self) -> float | None:
        """The lowest that any battery has been. None if there has been none."""
        lowest = [] if self._lowest_charge is None else [self._lowest_charge]
        for vehicle in self._vehicles.values():
            if battery := vehicle.battery:
                lowest.append(min(battery.level(self.time), battery.lowest))
        return min(lowest, default=None)

    @property
    def obstacles(self) -> list[Disc]:
        return [disc for _, disc in self._obstacles]

    @property
    def is_still(self) -> bool:
        """No vehicle moves, and any that is told to is stalled or has an empty battery."""
        told = (vehicle for _, vehicle, velocity in self._in_flight if velocity != STOP)
        return all(vehicle.is_stuck(self.time) for vehicle in (*self._active, *told))

    @property
    def still_until(self) -> float:
        """When the next stall or obstacle ends."""
        stalls = (vehicle.base.stalled_until for vehicle in self._vehicles.values())
        ends = (*stalls, *(until for until, _ in self._obstacles))
        return min((end for end in ends if end > self.time + ROUNDING), default=math.inf)

    def command(self, name: str, velocity: Velocity) -> None:
        vehicle = self._vehicles[name]
        if vehicle.command_latency:
            self._in_flight.append((self.time + vehicle.command_latency, vehicle, velocity))
        else:
            self._obey(vehicle, velocity)

    def set_charging(self, name: str, wanted: bool) -> None:
        """Whether its agent asks for it. It charges only while it also stands on a charger."""
        self._vehicles[name].set_charging(self.time, wanted)

    def step(self, dt: float) -> None:
        now = self.time
        while self._in_flight and self._in_flight[0][0] <= now + ROUNDING:
            self._obey(*self._in_flight.popleft()[1:])
        self.time = now + dt
        if self._active:
            moved = list(self._active)
            for vehicle in moved:
                vehicle.step(now, dt)
                if vehicle.is_at_rest:
                    del self._active[vehicle]
            self._proximity.update(moved, dt)
        if self._obstacles:
            self._obstacles = [entry for entry in self._obstacles if entry[0] > self.time]
        if self._settings.latency:
            self._keep_moment()

    def skip(self, seconds: float) -> None:
        """Any time at the cost of one step, while it `is_still`. Batteries drain and charge."""
        assert self.is_still
        self._moments.clear()
        self.step(seconds)

    def odometry(self, name: str) -> Odometry:
        vehicle, noise = self._vehicles[name], self._settings.noise / 10
        if self._moments:
            stamp, vehicles, _ = self._moments[0]
            _, pose, speed, turn_rate = vehicles[vehicle]
        else:
            base = vehicle.base
            stamp, pose, speed, turn_rate = self.time, base.odometry, base.speed, base.turn_rate
        if noise:
            gauss = self._random.gauss
            pose = Pose(gauss(pose[0], noise), gauss(pose[1], noise), gauss(pose[2], noise))
            speed, turn_rate = gauss(speed, noise), gauss(turn_rate, noise)
        return Odometry(stamp, pose, speed, turn_rate)

    def scan(self, name: str) -> Scan:
        viewer = self._vehicles[name]
        others = self._proximity.in_sight(viewer)
        if self._moments:
            stamp, vehicles, obstacles = self._moments[0]
            pose = vehicles[viewer][0]
            bodies = [(*vehicles[other][0][:2], other.fleet.radius) for other in others]
        else:
            stamp, obstacles = self.time, self.obstacles
            pose = viewer.base.pose
            bodies = [(*other.base.pose[:2], other.fleet.radius) for other in others]
        if self._mount is not None:
            pose = compose(pose, self._mount)
        return viewer.lidar.scan(stamp, pose, bodies + obstacles)

    def map_pose(self, name: str) -> MapPose | None:
        """The latest, which stays the same while the vehicle stands. None with no `scatter`."""
        source = self._vehicles[name].localisation
        return source.latest(self.time - self._settings.latency) if source else None

    def request_map_pose(self, name: str) -> None:
        """A fresh one although it has not moved, as an agent asks for when it starts."""
        if source := self._vehicles[name].localisation:
            source.refresh(self.time)

    def battery(self, name: str) -> float | None:
        """What its gauge reads, from 0 to 1. None if it has no battery."""
        battery = self._vehicles[name].battery
        return battery.reading(self.time) if battery else None

    def true_charge(self, name: str) -> float | None:
        battery = self._vehicles[name].battery
        return battery.level(self.time) if battery else None

    def is_charging(self, name: str) -> bool:
        battery = self._vehicles[name].battery
        return battery is not None and battery.is_plugged_in

    def true_pose(self, name: str) -> Pose:
        return self._vehicles[name].base.pose

    def add_vehicle(self, name: str, entry: Vehicle) -> None:
        """Puts it on its home, in place of any other of that name."""
        self.remove_vehicle(name)
        vehicle = self._build(name, entry)
        vehicle.start(self.time)
        for moment in self._moments:
            moment.vehicles[vehicle] = vehicle.base.pose, vehicle.base.odometry, 0.0, 0.0
        self._proximity.track(list(self._vehicles.values()))

    def remove_vehicle(self, name: str) -> None:
        """Takes it off the floor, if it is there."""
        self._lowest_charge = self.min_charge
        if vehicle := self._vehicles.pop(name, None):
            self._active.pop(vehicle, None)
            self._in_flight = deque(sent for sent in self._in_flight if sent[1] is not vehicle)
            self._proximity.track(list(self._vehicles.values()))

    def set_vehicles(self, vehicles: Mapping[str, Vehicle]) -> None:
        """Adds and removes until just these are on the floor."""
        present = self.vehicles
        for name, entry in present.items():
            if entry != vehicles.get(name):
                self.remove_vehicle(name)
        for name, entry in vehicles.items():
            if entry != present.get(name):
                self.add_vehicle(name, entry)

    def follow(self, roster: Roster) -> None:
        """The same for the planner's word. A vehicle that was added again is put on its home."""
        for name, count in roster.enrolments.items():
            if count > self._enrolments.get(name, 0):
                self.remove_vehicle(name)
        self._enrolments = roster.enrolments
        self.set_vehicles(roster.applied_to(self._shop).vehicles)

    def apply(self, fault: Stall | Obstacle) -> None:
        until = self.time + fault.seconds
        if isinstance(fault, Obstacle):
            self._obstacles.append((until, (fault.x, fault.y, fault.radius)))
        elif fault.vehicle in self._vehicles:
            base = self._vehicles[fault.vehicle].base
            base.stalled_until = max(base.stalled_until, until)
        else:
            raise InputError(f"stall: there is no vehicle {fault.vehicle!r}")

    def carry(self, name: str, pose: Pose) -> None:
        """Puts a vehicle elsewhere, unnoticed by its odometry."""
        self._vehicles[name].carry(self.time, pose)
        self._proximity.update([self._vehicles[name]], math.inf)

    def jump_odometry(self, name: str, offset: Pose) -> None:
        """Makes a vehicle's odometry leap by an offset in the vehicle's own frame."""
        base = self._vehicles[name].base
        base.odometry = compose(base.odometry, offset)

    def save(self) -> dict[str, Any]:
        """The state as plain JSON values."""
        filed, present = self._shop.vehicles, self.vehicles
        roster = Roster(
            {name: entry for name, entry in present.items() if entry != filed.get(name)},
            tuple(name for name in filed if name not in present),
            self._enrolments,
        )
        return {
            "time": self.time,
            **{key: least for key in RECORDS if (least := getattr(self, key)) < math.inf},
            "min_charge": self.min_charge,
            "obstacles": [[until, *disc] for until, disc in self._obstacles],
            "roster": msgspec.to_builtins(roster),
            "vehicles": {name: v.save(self.time) for name, v in self._vehicles.items()},
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        """Goes on from what `save` gave, at rest. A vehicle that the shop has gained is at home."""
        self.time, self._lowest_charge = state["time"], state.get("min_charge")
        self._obstacles = [(until, (x, y, radius)) for until, x, y, radius in state["obstacles"]]
        self._vehicles = {}
        roster = msgspec.convert(state.get("roster", {}), Roster)
        self._enrolments = roster.enrolments
        for name, entry in roster.applied_to(self._shop).vehicles.items():
            if name in state["vehicles"]:
                self._build(name, entry).restore(self.time, state["vehicles"][name])
            else:
                self._build(name, entry).start(self.time)
        self._start_over()
        for key in RECORDS:
            if state.get(key) is not None:
                setattr(self._proximity, key, min(getattr(self, key), state[key]))

    def _build(self, name: str, entry: Vehicle) -> SimulatedVehicle:
        shop = Roster({name: entry}).applied_to(self._shop)
        self._vehicles[name] = SimulatedVehicle(shop, name, self._settings, self._random)
        return self._vehicles[name]

    def _obey(self, vehicle: SimulatedVehicle, velocity: Velocity) -> None:
        if velocity is not STOP or vehicle.base.command is not STOP:
            vehicle.base.obey(self.time, velocity)
            self._active[vehicle] = None

    def _start_over(self) -> None:
        roadmap = self._shop.require_map()
        yards = [roadmap.nodes[name] for name in sorted(roadmap.yards)]
        self._proximity = ProximityTracker(yards, math.hypot(*self._settings.lidar_mount[:2]))
        self._proximity.track(list(self._vehicles.values()))
        self._active.clear()
        self._in_flight.clear()
        self._moments.clear()
        if self._settings.latency:
            self._keep_moment()

    def _keep_moment(self) -> None:
        moments = self._moments
        bases = ((vehicle, vehicle.base) for vehicle in self._vehicles.values())
        vehicles = {v: (b.pose, b.odometry, b.speed, b.turn_rate) for v, b in bases}
        moments.append(_Moment(self.time, vehicles, self.obstacles))
        due = self.time - self._settings.latency + ROUNDING
        while len(moments) > 1 and moments[1].time <= due:
            moments.popleft()
