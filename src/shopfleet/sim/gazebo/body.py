"""A round differential-drive vehicle, the same in every Gazebo."""

from __future__ import annotations

import math
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from shopfleet.model.geometry import Pose
from shopfleet.sim.gazebo.sdf import collision, geometry, pose, tag, values, visual
from shopfleet.sim.lidar import INCREMENT, RAYS

MASS = 20.0
WHEEL_MASS = 2.0
WEIGHT = 9.8 * (MASS + 2 * WHEEL_MASS)
LIDAR_RANGE = 8.0
LIDAR_RATE = 10
SHELL, TYRE = (0.85, 0.3, 0.1), (0.1, 0.1, 0.1)


@dataclass(frozen=True)
class Body:
    """The dimensions of a vehicle's model, which follow from its radius."""

    radius: float
    least_radius: float
    """In the fleet. Every lidar and every shell is low enough for that vehicle, so all see all."""

    @property
    def wheel_radius(self) -> float:
        return self.radius / 3

    @property
    def wheel_separation(self) -> float:
        return 1.2 * self.radius

    @property
    def height(self) -> float:
        return self.radius

    def model(
        self, name: str, start: Pose, label: Element, lidar: Element, *plugins: Element
    ) -> Element:
        return tag(
            "model",
            pose(start.x, start.y, yaw=start.yaw),
            self._chassis(label, lidar),
            *self._wheel("left", 1),
            *self._wheel("right", -1),
            *plugins,
            name=name,
        )

    def lidar(self, kind: str, block: str, *extras: Element) -> Element:
        """At the centre, level with the other vehicles' shells. Its rays begin outside its own."""
        sweep = values(
            samples=RAYS, resolution=1, min_angle=-math.pi, max_angle=math.pi - INCREMENT
        )
        reach = values(min=1.02 * self.radius, max=LIDAR_RANGE + self.radius, resolution=0.01)
        return tag(
            "sensor",
            pose(z=0.8 * self.least_radius),
            *values(update_rate=LIDAR_RATE),
            *extras,
            tag(block, tag("scan", tag("horizontal", *sweep)), tag("range", *reach)),
            name="lidar",
            type=kind,
        )

    def _chassis(self, label: Element, lidar: Element) -> Element:
        radius, underside = self.radius, self.least_radius / 6
        middle = pose(z=(self.height + underside) / 2)
        shell = geometry("cylinder", radius=radius, length=self.height - underside)
        nose = geometry("box", size=(0.2 * radius, 0.3 * radius, 0.01))
        # The casters hover a little, so that the wheels always carry the weight.
        casters = (
            collision(
                f"{end}_caster",
                pose(sign * 0.75 * radius, z=underside + 0.0003),
                geometry("sphere", radius=underside),
                friction=0.0,
            )
            for end, sign in (("front", 1), ("rear", -1))
        )
        return tag(
            "link",
            _inertial(MASS, MASS * radius**2 / 4, MASS * radius**2 / 2, self.wheel_radius),
            collision("shell", middle, shell),
            *casters,
            visual("shell", middle, shell, SHELL),
            visual("nose", pose(0.87 * radius, z=self.height), nose, TYRE),
            label,
            lidar,
            name="base_link",
        )

    def _wheel(self, side: str, sign: int) -> tuple[Element, Element]:
        radius, name = self.wheel_radius, f"{side}_wheel"
        # With the motor's, through its gears. Classic's plugin drives a light wheel sluggishly.
        inertia = MASS * radius**2 / 2
        tyre = geometry("cylinder", radius=radius, length=radius / 2)
        link = tag(
            "link",
            pose(y=sign * self.wheel_separation / 2, z=radius),
            _inertial(WHEEL_MASS, inertia, inertia, 0.0),
            # A sphere touches the floor at one point, which gives the axle a definite length.
            collision("tyre", pose(), geometry("sphere", radius=radius)),
            visual("tyre", pose(roll=math.pi / 2), tyre, TYRE),
            name=name,
        )
        joint = tag(
            "joint",
            *values(parent="base_link", child=name),
            tag("axis", *values(xyz=(0, 1, 0))),
            name=f"{name}_joint",
            type="revolute",
        )
        return link, joint


def _inertial(mass: float, level: float, upright: float, z: float) -> Element:
    moments = values(ixx=level, ixy=0, ixz=0, iyy=level, iyz=0, izz=upright)
    return tag("inertial", pose(z=z), *values(mass=mass), tag("inertia", *moments))
