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

from shopfleet.model.geometry import Pose, bearing
from shopfleet.model.grants import Waypoint
from shopfleet.vehicle.sensors import Odometry, Scan, Velocity


def to_stamp(seconds: float) -> Time:
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def read_stamp(message: Any) -> float:
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9


def read_pose(pose: Any) -> Pose:
    q = pose.orientation
    # This form holds for a quaternion of any length.
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    return Pose(pose.position.x, pose.position.y, yaw)


def read_odometry(message: OdometryMessage, stamp: float) -> Odometry:
    twist = message.twist.twist
    return Odometry(stamp, read_pose(message.pose.pose), twist.linear.x, twist.angular.z)


def read_scan(scan: LaserScan, stamp: float) -> Scan:
    return Scan(
        stamp, scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max, scan.ranges
    )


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


def to_path(waypoints: Sequence[Waypoint], yaw: float, stamp: Time, frame: str) -> Path:
    """Each pose faces the next, and the last faces as it arrives. `yaw` serves a lone one."""
    path = Path()
    path.header.stamp, path.header.frame_id = stamp, frame
    points = [(waypoint.x, waypoint.y) for waypoint in waypoints]
    for point, following in zip(points, points[1:] + points[-1:], strict=True):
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


def _write_yaw(quaternion: Quaternion, yaw: float) -> None:
    quaternion.z, quaternion.w = math.sin(yaw / 2), math.cos(yaw / 2)
