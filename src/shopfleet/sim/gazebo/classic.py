"""The sensor and the plugin of Gazebo Classic 11."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from shopfleet.sim.gazebo.body import Body
from shopfleet.sim.gazebo.sdf import tag, values

SDF_VERSION = "1.7"


def equipment(body: Body) -> list[Element]:
    """The lidar, then the plugin."""
    # The plugin turns clockwise for a positive turn rate, so it is told the sides swapped.
    joints = values(left_joint="right_wheel_joint", right_joint="left_wheel_joint")
    drive = tag("plugin", *joints, filename="libDiffDrivePlugin.so", name="drive")
    return [body.lidar("ray", "ray"), drive]
