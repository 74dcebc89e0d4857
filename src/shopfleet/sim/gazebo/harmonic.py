"""The systems of Gazebo Harmonic, and their topics for `ros_gz_bridge`."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from shopfleet.model.fleet import SPIN_UP_TIME, Fleet
from shopfleet.sim.gazebo.body import WEIGHT, Body
from shopfleet.sim.gazebo.sdf import tag, values

SDF_VERSION = "1.9"
POSE_RATE = 20
ODOMETRY_RATE = 50

SLIP = {"left_wheel": 0.15, "right_wheel": 0.3}
"""A tyre slips by this share of its speed, times its grip force over its load. One is worn."""

BRIDGE = "gazebo_bridge"
"""The name of the `ros_gz_bridge` node, which publishes the simulated vehicles' odometry."""

GAZEBO_CLOCK = "gazebo/clock"
"""Where that node publishes the time, in place of /clock."""

AGENT_PARAMETERS: dict[str, str | bool] = {
    "simulated": True,
    # Wheel odometry drifts, so the true pose serves as motion capture.
    "pose_source": "map_pose",
    "map_pose_topic": "ground_truth",
}


def private_transport() -> dict[str, str]:
    """An environment that keeps Gazebo's own topics on loopback, and apart from another run's."""
    partition = os.environ.get("GZ_PARTITION") or secrets.token_hex(6)
    return {"GZ_IP": "127.0.0.1", "GZ_RELAY": "", "GZ_PARTITION": partition}


def world_plugins() -> list[Element]:
    return [
        _system("physics", "Physics"),
        _system("user-commands", "UserCommands"),
        _system("scene-broadcaster", "SceneBroadcaster"),
        _system("sensors", "Sensors", render_engine="ogre2"),
    ]


def equipment(name: str, body: Body, fleet: Fleet) -> list[Element]:
    """The lidar, then the plugins."""
    extras = values(always_on=True, topic=f"/model/{name}/scan", gz_frame_id=f"{name}/base_link")
    drive = _system(
        "diff-drive",
        "DiffDrive",
        left_joint="left_wheel_joint",
        right_joint="right_wheel_joint",
        wheel_separation=body.wheel_separation,
        wheel_radius=body.wheel_radius,
        topic=f"/model/{name}/cmd_vel",
        odom_topic=f"/model/{name}/odometry",
        odom_publish_frequency=ODOMETRY_RATE,
        frame_id=f"{name}/odom",
        child_frame_id=f"{name}/base_link",
        **_drive_limits(fleet),
    )
    # It publishes a model's own pose only if that of nested models is asked for too.
    true_pose = _system(
        "pose-publisher",
        "PosePublisher",
        publish_link_pose=False,
        publish_model_pose=True,
        publish_nested_model_pose=True,
        update_frequency=POSE_RATE,
    )
    return [body.lidar("gpu_lidar", "lidar", *extras), drive, _wheel_slip(body), true_pose]


def bridge_entries(vehicles: Iterable[str]) -> list[dict[str, str]]:
    topics = (
        ("cmd_vel", "cmd_vel", "geometry_msgs/msg/Twist", "Twist", "ROS_TO_GZ"),
        ("odom", "odometry", "nav_msgs/msg/Odometry", "Odometry", "GZ_TO_ROS"),
        ("scan", "scan", "sensor_msgs/msg/LaserScan", "LaserScan", "GZ_TO_ROS"),
        ("ground_truth", "pose", "geometry_msgs/msg/PoseStamped", "Pose", "GZ_TO_ROS"),
    )
    return [
        _entry("/clock", "/clock", "rosgraph_msgs/msg/Clock", "Clock", "GZ_TO_ROS"),
        *(
            _entry(f"/{name}/{ros}", f"/model/{name}/{gazebo}", *rest)
            for name in vehicles
            for ros, gazebo, *rest in topics
        ),
    ]


def _entry(ros: str, gazebo: str, ros_type: str, gz_type: str, direction: str) -> dict[str, str]:
    return {
        "ros_topic_name": ros,
        "gz_topic_name": gazebo,
        "ros_type_name": ros_type,
        "gz_type_name": f"gz.msgs.{gz_type}",
        "direction": direction,
    }


def _drive_limits(fleet: Fleet) -> dict[str, float]:
    limits = {
        "linear_velocity": fleet.speed,
        "linear_acceleration": fleet.acceleration,
        "angular_velocity": fleet.turn_rate,
        "angular_acceleration": fleet.turn_rate and fleet.turn_rate / SPIN_UP_TIME,
    }
    return {
        f"{bound}_{name}": sign * limit
        for name, limit in limits.items()
        if limit
        for bound, sign in (("min", -1), ("max", 1))
    }


def _wheel_slip(body: Body) -> Element:
    system = _system("wheel-slip", "WheelSlip")
    for wheel, compliance in SLIP.items():
        settings = values(
            slip_compliance_lateral=compliance,
            slip_compliance_longitudinal=compliance,
            wheel_normal_force=WEIGHT / 2,
            wheel_radius=body.wheel_radius,
        )
        system.append(tag("wheel", *settings, link_name=wheel))
    return system


def _system(library: str, system: str, **settings: str | float) -> Element:
    filename, name = f"gz-sim-{library}-system", f"gz::sim::systems::{system}"
    return tag("plugin", *values(**settings), filename=filename, name=name)
