"""One simulated vehicle: its base, its lidar, its localisation and its battery."""

from __future__ import annotations

import math
from random import Random
from typing import Any

from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import Pose
from shopfleet.model.shop import Shop
from shopfleet.sim.battery import SimulatedBattery
from shopfleet.sim.kinematics import DiffDriveBase, RandomStalls, WheelErrors
from shopfleet.sim.lidar import Lidar
from shopfleet.sim.map_poses import MapPoseSource
from shopfleet.sim.settings import WorldSettings
from shopfleet.vehicle.limits import DrivingLimits
from shopfleet.vehicle.localisation.frames import ORIGIN, compose, invert
from shopfleet.vehicle.sensors import STOP
from shopfleet.vehicle.settings import AgentSettings


def needed_lidar_range(fleet: Fleet) -> float:
    """The shortest range that hides nothing from an agent's stop field and slow zone."""
    return DrivingLimits(fleet, AgentSettings()).sight + fleet.radius + fleet.margin


class SimulatedVehicle:
    """Built to its own figures in the shop. `start` must be called before all else."""

    def __init__(self, shop: Shop, name: str, settings: WorldSettings, random: Random) -> None:
        self._name, self._settings, self._random = name, settings, random
        self.entry, self.fleet = shop.vehicles[name], shop.fleet_of(name)
        self._home = shop.home_pose(name)
        self._chargers = [shop.require_map().nodes[node] for node in shop.chargers]
        fleet = self.fleet
        reach = needed_lidar_range(fleet) if settings.fitted_lidars else settings.lidar_range
        self.lidar = Lidar(reach, settings.walls, settings.noise, random)
        is_ideal = settings.ideal_bases and not fleet.acceleration
        self.command_latency = 0.0 if is_ideal else settings.command_latency

    def start(self, now: float, pose: Pose | None = None, charge: float | None = None) -> None:
        """At rest, by default at its home and with the charge that the shop gives it."""
        settings, name, pose = self._settings, self._name, pose or self._home
        origin = {"home": self._home, "start": pose, "map": ORIGIN}[settings.odometry_origin]
        odometry = ORIGIN if origin == pose else compose(invert(origin), pose)
        stalls = wheels = None
        if settings.delays:
            stalls = RandomStalls(settings.delays, Random(f"{settings.seed}/{name}"))
        if settings.drift or settings.slip:
            wheels = WheelErrors(settings.drift, settings.slip, self._random)
        self.base = DiffDriveBase(self.fleet, pose, odometry, stalls, wheels)
        rated, charge = self.fleet.battery, self.entry.charge if charge is None else charge
        self.battery = SimulatedBattery(rated, settings, name, charge, now) if rated else None
        self._wants_charge = False
        self._localise(now)

    @property
    def is_at_rest(self) -> bool:
        base = self.base
        return not (base.speed or base.turn_rate) and base.command == STOP

    def is_stuck(self, now: float) -> bool:
        """It stands, whatever it is told."""
        base, is_flat = self.base, self.battery is not None and self.battery.level(now) <= 0
        return not (base.speed or base.turn_rate) and (is_flat or base.is_stalled(now))

    def step(self, now: float, dt: float) -> None:
        base, battery = self.base, self.battery
        if battery and battery.level(now) <= 0:
            base.command = STOP
        base.step(now, dt)
        if battery and (base.speed or base.turn_rate):
            battery.drive(now, now + dt)
            self._plug(now + dt)
        if self.localisation:
            self.localisation.update(now + dt)

    def set_charging(self, now: float, wanted: bool) -> None:
        if wanted != self._wants_charge:
            self._wants_charge = wanted
            self._plug(now)

    def carry(self, now: float, pose: Pose) -> None:
        self.base.pose = pose
        self._plug(now)

    def save(self, now: float) -> dict[str, Any]:
        return {
            "pose": list(self.base.pose),
            "odometry": list(self.base.odometry),
            "stalled_until": max(self.base.stalled_until, now),
            "charge": self.battery.level(now) if self.battery else None,
        }

    def restore(self, now: float, saved: dict[str, Any]) -> None:
        self.start(now, Pose(*saved["pose"]), saved.get("charge"))
        self.base.odometry = Pose(*saved["odometry"])
        self.base.stalled_until = saved["stalled_until"]
        self._localise(now)

    def _localise(self, now: float) -> None:
        scatter = self._settings.scatter
        self.localisation = (
            MapPoseSource(self.base, scatter, self._random, now) if scatter else None
        )

    def _plug(self, now: float) -> None:
        """A charger reaches a vehicle whose body is over its node."""
        if self.battery:
            place, reach = self.base.pose[:2], self.fleet.radius
            near = (math.dist(place, charger) <= reach for charger in self._chargers)
            self.battery.plug(now, self._wants_charge and any(near))
