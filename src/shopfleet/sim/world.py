"""The simulated floor: vehicles that move by their commands, and what their sensors read."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from random import Random
from typing import Any, Literal, NamedTuple

from shopfleet.model.commands import Obstacle, Stall
from shopfleet.model.errors import InputError
from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import Pose
from shopfleet.model.shop import Shop
from shopfleet.sim.kinematics import DiffDriveBase, RandomStalls, WheelErrors
from shopfleet.sim.lidar import Lidar, Wall
from shopfleet.sim.map_poses import MapPoseSource
from shopfleet.sim.proximity import ProximityTracker
from shopfleet.vehicle.limits import DrivingLimits
from shopfleet.vehicle.localisation.frames import ORIGIN, compose, invert
from shopfleet.vehicle.sensors import STOP, Disc, MapPose, Odometry, Scan, Velocity
from shopfleet.vehicle.settings import AgentSettings

ROUNDING = 1e-9


@dataclass(frozen=True)
class WorldSettings:
    """What the simulated vehicles are like, beyond the shop's fleet."""

    seed: int = 0
    delays: float = 0.0
    """The share of its driving time for which each vehicle stalls."""
    drift: float = 0.0
    """Odometry errs by this share of the distance, and by as many radians a metre."""
    noise: float = 0.0
    """The standard deviation of ranges, and a tenth of it on odometry."""
    latency: float = 0.0
    """Seconds by which odometry and scans are late."""
    command_latency: float = 0.0
    lidar_mount: Pose = ORIGIN
    lidar_range: float = 8.0
    walls: tuple[Wall, ...] = ()
    odometry_origin: Literal["home", "start", "map"] = "home"
    """Where odometry reads zero. `start` differs from `home` for a vehicle that is given a pose."""
    slip: float = 0.0
    """The standard deviation of the odometry's random error after a metre, and as many radians."""
    scatter: float = 0.0
    """The standard deviation of map poses, in metres."""

    def __post_init__(self) -> None:
        if not 0 <= self.delays < 1:
            raise InputError(f"delays must be a share from 0 to below 1, not {self.delays}")
        for name in (
            "drift",
            "noise",
            "latency",
            "command_latency",
            "slip",
            "scatter",
            "lidar_range",
        ):
            value = getattr(self, name)
            if not 0 <= value < math.inf:
                raise InputError(f"{name} must be a finite number, 0 or more, not {value}")


DEFAULT_SETTINGS = WorldSettings()


def needed_lidar_range(fleet: Fleet) -> float:
    """The shortest range that hides nothing from an agent's stop field and slow zone."""
    return DrivingLimits(fleet, AgentSettings()).sight + fleet.radius + fleet.margin


class _Moment(NamedTuple):
    """What the sensors could have read at one time."""

    time: float
    vehicles: dict[DiffDriveBase, tuple[Pose, Pose, float, float]]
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
        self._radius = shop.fleet.radius
        self._random = Random(settings.seed)
        self._lidar = Lidar(settings.lidar_range, settings.walls, settings.noise, self._random)
        self._mount = None if settings.lidar_mount == ORIGIN else settings.lidar_mount
        self._bases = {name: self._make_base(name, poses or {}) for name in shop.vehicles}
        self._active: dict[DiffDriveBase, None] = {}
        """Those that move or are told to, in a fixed order."""
        self._obstacles: list[tuple[float, Disc]] = []
        self._in_flight: deque[tuple[float, DiffDriveBase, Velocity]] = deque()
        self._moments: deque[_Moment] = deque()
        """From the one that late sensors show now. Empty if they are not late."""
        self._start_over()

    @property
    def min_distance(self) -> float:
        """Between any two centres so far, but for two in one yard. Infinite if there is none."""
        return self._proximity.min_distance

    @property
    def obstacles(self) -> list[Disc]:
        return [disc for _, disc in self._obstacles]

    def command(self, name: str, velocity: Velocity) -> None:
        base = self._bases[name]
        if self._settings.command_latency:
            self._in_flight.append((self.time + self._settings.command_latency, base, velocity))
        elif velocity is not STOP or base.command is not STOP:
            base.obey(self.time, velocity)
            self._active[base] = None

    def step(self, dt: float) -> None:
        now = self.time
        while self._in_flight and self._in_flight[0][0] <= now + ROUNDING:
            _, base, velocity = self._in_flight.popleft()
            base.obey(now, velocity)
            self._active[base] = None
        self.time = now + dt
        if self._active:
            moved = list(self._active)
            for base in moved:
                base.step(now, dt)
                if self._localisations:
                    self._localisations[base].update(self.time)
                if not (base.speed or base.turn_rate) and base.command == STOP:
                    del self._active[base]
            self._proximity.update(moved, self._shop.fleet.speed * dt)
        if self._obstacles:
            self._obstacles = [entry for entry in self._obstacles if entry[0] > self.time]
        if self._settings.latency:
            self._keep_moment()

    def odometry(self, name: str) -> Odometry:
        base, noise = self._bases[name], self._settings.noise / 10
        if self._moments:
            stamp, (_, pose, speed, turn_rate) = (
                self._moments[0].time,
                self._moments[0].vehicles[base],
            )
        else:
            stamp, pose, speed, turn_rate = self.time, base.odometry, base.speed, base.turn_rate
        if noise:
            gauss = self._random.gauss
            pose = Pose(gauss(pose[0], noise), gauss(pose[1], noise), gauss(pose[2], noise))
            speed, turn_rate = gauss(speed, noise), gauss(turn_rate, noise)
        return Odometry(stamp, pose, speed, turn_rate)

    def scan(self, name: str) -> Scan:
        base, proximity, radius = self._bases[name], self._proximity, self._radius
        others = [other for other in proximity.in_sight[base] if not proximity.yards_of[other]]
        if self._moments:
            stamp, vehicles, obstacles = self._moments[0]
            pose, places = vehicles[base][0], [vehicles[other][0] for other in others]
        else:
            stamp, obstacles = self.time, self.obstacles
            pose, places = base.pose, [other.pose for other in others]
        if self._mount is not None:
            pose = compose(pose, self._mount)
        return self._lidar.scan(stamp, pose, [(x, y, radius) for x, y, _ in places] + obstacles)

    def map_pose(self, name: str) -> MapPose | None:
        """The latest, which stays the same while the vehicle stands. None with no `scatter`."""
        source = self._localisations.get(self._bases[name])
        return source.latest(self.time - self._settings.latency) if source else None

    def true_pose(self, name: str) -> Pose:
        return self._bases[name].pose

    def apply(self, fault: Stall | Obstacle) -> None:
        until = self.time + fault.seconds
        if isinstance(fault, Obstacle):
            self._obstacles.append((until, (fault.x, fault.y, fault.radius)))
        elif fault.vehicle in self._bases:
            base = self._bases[fault.vehicle]
            base.stalled_until = max(base.stalled_until, until)
        else:
            raise InputError(f"stall: there is no vehicle {fault.vehicle!r}")

    def carry(self, name: str, pose: Pose) -> None:
        """Puts a vehicle elsewhere, unnoticed by its odometry."""
        self._bases[name].pose = pose
        self._proximity.update([self._bases[name]], math.inf)

    def jump_odometry(self, name: str, offset: Pose) -> None:
        """Makes a vehicle's odometry leap by an offset in the vehicle's own frame."""
        base = self._bases[name]
        base.odometry = compose(base.odometry, offset)

    def save(self) -> dict[str, Any]:
        """The state as plain JSON values."""
        return {
            "time": self.time,
            "min_distance": self.min_distance if self.min_distance < math.inf else None,
            "obstacles": [[until, *disc] for until, disc in self._obstacles],
            "vehicles": {
                name: {
                    "pose": list(base.pose),
                    "odometry": list(base.odometry),
                    "stalled_until": max(base.stalled_until, self.time),
                }
                for name, base in self._bases.items()
            },
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        """Goes on from what `save` gave, with every vehicle at rest."""
        self.time = state["time"]
        self._obstacles = [(until, (x, y, radius)) for until, x, y, radius in state["obstacles"]]
        for name, saved in state["vehicles"].items():
            base = self._bases[name]
            base.pose, base.odometry = Pose(*saved["pose"]), Pose(*saved["odometry"])
            base.stalled_until = saved["stalled_until"]
            base.speed, base.turn_rate, base.command = 0.0, 0.0, STOP
        self._start_over()
        if state["min_distance"] is not None:
            self._proximity.min_distance = min(self.min_distance, state["min_distance"])

    def _make_base(self, name: str, poses: Mapping[str, Pose]) -> DiffDriveBase:
        settings, home = self._settings, self._shop.home_pose(name)
        pose = poses.get(name, home)
        origin = {"home": home, "start": pose, "map": ORIGIN}[settings.odometry_origin]
        odometry = ORIGIN if origin == pose else compose(invert(origin), pose)
        stalls = None
        if settings.delays:
            stalls = RandomStalls(settings.delays, Random(f"{settings.seed}/{name}"))
        wheels = None
        if settings.drift or settings.slip:
            wheels = WheelErrors(settings.drift, settings.slip, self._random)
        return DiffDriveBase(self._shop.fleet, pose, odometry, stalls, wheels)

    def _start_over(self) -> None:
        roadmap, settings = self._shop.require_map(), self._settings
        yards = [roadmap.nodes[name] for name in sorted(roadmap.yards)]
        sight = settings.lidar_range + self._radius + math.hypot(*settings.lidar_mount[:2])
        self._proximity = ProximityTracker(
            list(self._bases.values()), yards, 2 * self._radius, sight
        )
        self._in_flight.clear()
        self._localisations = {
            base: MapPoseSource(base, settings.scatter, self._random, self.time)
            for base in (self._bases.values() if settings.scatter else ())
        }
        self._moments.clear()
        if settings.latency:
            self._keep_moment()

    def _keep_moment(self) -> None:
        moments = self._moments
        vehicles = {b: (b.pose, b.odometry, b.speed, b.turn_rate) for b in self._bases.values()}
        moments.append(_Moment(self.time, vehicles, self.obstacles))
        due = self.time - self._settings.latency + ROUNDING
        while len(moments) > 1 and moments[1].time <= due:
            moments.popleft()
