"""Turns geometry and sensor readings into ROS messages, and back.

Every number goes through `float`: rclpy sends an int in a float field as garbage.
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Sequence
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped, Quaternion, TransformStamped, Twist
from nav_msgs.msg import Odometry as OdometryMessage
from nav_msgs.msg import Path
from sensor_msgs.msg import LaserScan
from transforms3d.euler import euler2quat, quat2euler

from shopfleet.model.geometry import Point, Pose, bearing
from shopfleet.vehicle.lidar.mount import Mount
from shopfleet.vehicle.localisation.frame_tree import Joint
from shopfleet.vehicle.sensors import UNSTATED, Odometry, Scan, Scatter, Velocity


def to_stamp(seconds: float) -> Time:
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def read_stamp(message: Any) -> float:
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9


def read_frame(message: Any) -> str:
    return str(message.header.frame_id).lstrip("/")


def read_pose(pose: Any) -> Pose:
    return Pose(pose.position.x, pose.position.y, quat2euler(_read_quaternion(pose.orientation))[2])


def read_estimate(message: Any) -> tuple[Pose, Scatter]:
    """From any stamped pose, with or without a covariance."""
    if isinstance(message, PoseStamped):
        return read_pose(message.pose), UNSTATED
    x, y, _, _, _, yaw = (max(float(v), 0.0) for v in message.pose.covariance[::7])  # the diagonal
    return read_pose(message.pose.pose), Scatter(math.sqrt((x + y) / 2), math.sqrt(yaw))


def read_joint(message: TransformStamped, static: bool) -> Joint:
    shift = message.transform.translation
    return Joint(
        read_frame(message),
        message.child_frame_id.lstrip("/"),
        (shift.x, shift.y, shift.z),
        _read_quaternion(message.transform.rotation),
        None if static else read_stamp(message),
    )


def read_odometry(message: OdometryMessage, stamp: float) -> Odometry:
    twist = message.twist.twist
    return Odometry(stamp, read_pose(message.pose.pose), twist.linear.x, twist.angular.z)


def read_scan(scan: LaserScan, stamp: float, mount: Mount) -> Scan:
    rays = scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max, scan.ranges
    return Scan(stamp, *rays, mount=mount, simulated=not (scan.scan_time or scan.time_increment))


def read_velocity(message: Any) -> Velocity:
    twist = message if isinstance(message, Twist) else message.twist
    return Velocity(twist.linear.x, twist.angular.z)


# The writers fill a message in place, as building one costs more than sending it.


def write_velocity(twist: Twist, speed: float, turn_rate: float) -> None:
    twist.linear.x, twist.angular.z = float(speed), float(turn_rate)


def write_pose(message: Any, pose: Pose) -> None:
    message.position.x, message.position.y = float(pose.x), float(pose.y)
    _write_yaw(message.orientation, pose.yaw)


def write_odometry(message: OdometryMessage, odometry: Odometry) -> None:
    message.header.stamp = to_stamp(odometry.stamp)
    write_pose(message.pose.pose, odometry.pose)
    write_velocity(message.twist.twist, odometry.speed, odometry.turn_rate)


def write_scan(message: LaserScan, scan: Scan) -> None:
    message.header.stamp = to_stamp(scan.stamp)
    message.ranges = array("f", scan.ranges)
    message.angle_min = float(scan.angle_min)
    message.angle_increment = float(scan.angle_increment)
    message.angle_max = float(scan.angle_min + scan.angle_increment * (len(message.ranges) - 1))
    message.range_min, message.range_max = float(scan.range_min), float(scan.range_max)


def to_path(points: Sequence[Point], yaw: float, stamp: Time, frame: str) -> Path:
    """Each pose faces the next, and the last faces as it arrives. `yaw` serves a lone one."""
    path = Path()
    path.header.stamp, path.header.frame_id = stamp, frame
    for point, following in zip(points, [*points[1:], *points[-1:]], strict=True):
        yaw = yaw if following == point else bearing(point, following)
        pose = PoseStamped(header=path.header)
        write_pose(pose.pose, Pose(*point, yaw))
        path.poses.append(pose)
    return path


def to_transform(parent: str, child: str, pose: Pose, stamp: Time) -> TransformStamped:
    message = TransformStamped(child_frame_id=child)
    message.header.stamp, message.header.frame_id = stamp, parent
    message.transform.translation.x, message.transform.translation.y = float(pose.x), float(pose.y)
    _write_yaw(message.transform.rotation, pose.yaw)
    return message


def _read_quaternion(quaternion: Quaternion) -> tuple[float, float, float, float]:
    return quaternion.w, quaternion.x, quaternion.y, quaternion.z


def _write_yaw(quaternion: Quaternion, yaw: float) -> None:
    quaternion.w, quaternion.x, quaternion.y, quaternion.z = euler2quat(0.0, 0.0, yaw).tolist()
