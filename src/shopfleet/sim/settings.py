"""What the simulated vehicles are like, beyond the figures in the shop file."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from shopfleet.model.errors import InputError
from shopfleet.model.geometry import Pose
from shopfleet.sim.lidar import Wall
from shopfleet.vehicle.localisation.frames import ORIGIN


@dataclass(frozen=True)
class WorldSettings:
    """The flaws of the simulated vehicles, and their sensors."""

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
    ideal_bases: bool = False
    """A vehicle with no `acceleration` is the paper's, and has no `command_latency`."""
    fitted_lidars: bool = False
    """In place of `lidar_range`, each lidar reaches as far as its agent looks. That is quicker."""
    battery_wear: float = 0.0
    """Each battery drains faster than the shop file says, by a third of this share to all of it."""
    battery_step: float = 0.0
    """A battery's reading is a multiple of this, and its noise is a third of it."""
    drain_factors: Mapping[str, float] = field(default_factory=dict)
    """How many times as fast again the batteries of these vehicles drain."""

    def __post_init__(self) -> None:
        if not 0 <= self.delays < 1:
            raise InputError(f"delays must be a share from 0 to below 1, not {self.delays}")
        sizes = [(name, size) for name, size in vars(self).items() if name in _SIZES]
        sizes += [("drain_factors", factor) for factor in self.drain_factors.values()]
        for name, size in sizes:
            if not 0 <= size < math.inf:
                raise InputError(f"{name} must be a finite number, 0 or more, not {size}")


_SIZES = (
    *("drift", "noise", "latency", "command_latency", "slip", "scatter", "lidar_range"),
    *("battery_wear", "battery_step"),
)

DEFAULT_SETTINGS = WorldSettings()
