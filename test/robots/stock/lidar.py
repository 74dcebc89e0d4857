"""Turning lidars, each with its driver's way to say that a beam had no echo."""

import math
from array import array
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from sensor_msgs.msg import LaserScan
from transforms3d.euler import euler2mat

RANGE_NOISE = 0.005


class Joint(NamedTuple):
    """A fixed joint, as in a URDF file. Its parent is the child of the joint before it."""

    child: str
    xyz: tuple
    rpy: tuple = (0, 0, 0)


@dataclass(frozen=True)
class LidarModel:
    """One lidar with its ROS driver."""

    beams: int
    steps_per_turn: int
    reach: tuple[float, float]
    """The least and greatest distance from which an echo comes."""
    stated_reach: tuple[float, float]
    no_echo: float
    first_angle: float = 0.0
    trims: bool = False
    """The scan runs from the first echo to the last, and is not sent if there is none."""
    stamps_start: bool = False
    """The stamp is from the start of the turn, and not from its end."""
    reliable: bool = False
    takes_prefix: bool = False
    """Its frame gets the robot's prefix, as the other frames do."""


LDS_01 = LidarModel(360, 4, (0.12, 3.5), (0.12, 3.5), no_echo=0.0)
LDS_02 = LidarModel(460, 4, (0.16, 8), (0.0, 100.0), math.nan, trims=True, takes_prefix=True)
LDS_03 = LidarModel(400, 2, (0.1, 12), (0.1, 100.0), math.nan)
RPLIDAR = LidarModel(
    720, 3, (0.15, 12), (0.15, 12.0), math.inf, -math.pi, stamps_start=True, reliable=True
)


class Lidar:
    """Casts each beam from where the robot was at that moment of the turn."""

    def __init__(self, model, joints, random):
        self.model, self._random = model, random
        self.cover = 0.0
        """The angle, centred on straight ahead, over which something lies on the lidar."""
        position, rotation = np.zeros(3), np.eye(3)
        for joint in joints:
            position, rotation = position + rotation @ joint.xyz, rotation @ euler2mat(*joint.rpy)
        self._origin, self._rotation = complex(*position[:2]), rotation

    def scan(self, cast, before, after, seconds):
        """The turn in which the robot moved from `before` to `after`; None if nothing is sent."""
        model, increment = self.model, math.tau / self.model.beams
        # A trimmed scan starts at a measured angle, which differs a little from turn to turn.
        phase = self._random.random() if model.trims else 0.0
        angles = model.first_angle + increment * (phase + np.arange(model.beams))
        x, y, _ = self._rotation[:, :2] @ [np.cos(angles), np.sin(angles)]
        # The head turns clockwise, so the last beam is the oldest.
        share = np.linspace(1, 0, model.beams)
        facing = np.exp(1j * (before.yaw + share * (after.yaw - before.yaw)))
        origins = before.at + share * (after.at - before.at) + facing * self._origin
        ranges = cast(origins, facing * (x + 1j * y))
        ranges += self._random.normal(0, RANGE_NOISE, model.beams)
        echoes = (ranges > model.reach[0]) & (ranges < model.reach[1])
        echoes &= abs(np.arctan2(y, x)) >= self.cover / 2
        kept = np.flatnonzero(echoes) if model.trims else [0, model.beams - 1]
        if not len(kept):
            return None
        ranges = np.where(echoes, ranges, model.no_echo)[kept[0] : kept[-1] + 1]
        return LaserScan(
            angle_min=float(angles[kept[0]]),
            angle_max=float(angles[kept[-1]]),
            angle_increment=increment,
            scan_time=seconds,
            time_increment=seconds / len(ranges),
            range_min=model.stated_reach[0],
            range_max=model.stated_reach[1],
            ranges=array("f", ranges),
        )
