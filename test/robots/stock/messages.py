"""Placements and times as ROS messages, and back."""

import math

from builtin_interfaces.msg import Time
from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from transforms3d.euler import euler2quat

from robots.stock.plane import Placement

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def to_stamp(seconds):
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def from_stamp(stamp):
    return stamp.sec + stamp.nanosec / 1e9


def set_header(message, frame, seconds):
    message.header.frame_id, message.header.stamp = frame, to_stamp(seconds)
    return message


def set_pose(pose, placement):
    _set_flat(pose.position, pose.orientation, placement)


def from_pose(pose):
    position, orientation = pose.position, pose.orientation
    return Placement(complex(position.x, position.y), 2 * math.atan2(orientation.z, orientation.w))


def flat_transform(parent, child, placement, seconds):
    message = set_header(TransformStamped(child_frame_id=child), parent, seconds)
    _set_flat(message.transform.translation, message.transform.rotation, placement)
    return message


def joint_transform(parent, child, joint, seconds):
    message = set_header(TransformStamped(child_frame_id=child), parent, seconds)
    shift, turn = message.transform.translation, message.transform.rotation
    shift.x, shift.y, shift.z = map(float, joint.xyz)
    turn.w, turn.x, turn.y, turn.z = map(float, euler2quat(*joint.rpy))
    return message


def _set_flat(position, orientation, placement):
    position.x, position.y = float(placement.at.real), float(placement.at.imag)
    orientation.z, orientation.w = math.sin(placement.yaw / 2), math.cos(placement.yaw / 2)
