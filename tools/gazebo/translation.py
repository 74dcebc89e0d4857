"""Gazebo's messages as ROS messages, field for field.

They come as protobuf's JSON, which leaves out zeros and writes large or infinite numbers as text.
"""

from __future__ import annotations

from array import array
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose, PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

Fields = dict[str, Any]


def to_time(fields: Fields) -> Time:
    return Time(sec=int(fields.get("sec", 0)), nanosec=fields.get("nsec", 0))


def to_odometry(fields: Fields) -> Odometry:
    message = Odometry(header=_header(fields), child_frame_id=_label(fields, "child_frame_id"))
    _copy_pose(fields["pose"], message.pose.pose)
    _copy_axes(fields["twist"]["linear"], message.twist.twist.linear)
    _copy_axes(fields["twist"]["angular"], message.twist.twist.angular)
    return message


def to_pose(fields: Fields) -> PoseStamped:
    message = PoseStamped(header=_header(fields))
    _copy_pose(fields, message.pose)
    return message


def to_scan(fields: Fields) -> LaserScan:
    return LaserScan(
        header=Header(stamp=to_time(fields["header"]["stamp"]), frame_id=fields["frame"]),
        angle_min=float(fields.get("angleMin", 0)),
        angle_max=float(fields.get("angleMax", 0)),
        angle_increment=float(fields.get("angleStep", 0)),
        range_min=float(fields.get("rangeMin", 0)),
        range_max=float(fields.get("rangeMax", 0)),
        ranges=array("f", map(float, fields["ranges"])),
    )


def _header(fields: Fields) -> Header:
    return Header(stamp=to_time(fields["header"]["stamp"]), frame_id=_label(fields, "frame_id"))


def _label(fields: Fields, key: str) -> str:
    return next(entry["value"][0] for entry in fields["header"]["data"] if entry["key"] == key)


def _copy_pose(fields: Fields, pose: Pose) -> None:
    _copy_axes(fields["position"], pose.position)
    _copy_axes(fields["orientation"], pose.orientation, "xyzw")


def _copy_axes(fields: Fields, target: object, axes: str = "xyz") -> None:
    for axis in axes:
        setattr(target, axis, float(fields.get(axis, 0)))
