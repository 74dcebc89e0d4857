"""Publishes what one simulated vehicle's sensors read, and where it really is."""

from __future__ import annotations

from collections.abc import Iterable

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from shopfleet.model.geometry import Pose
from shopfleet.ros.launch.graph import join
from shopfleet.ros.support import messages, topics
from shopfleet.ros.support.transforms import Link, TFMessage, frame_name
from shopfleet.sim.world import World
from shopfleet.vehicle.localisation.frames import ORIGIN
from shopfleet.vehicle.sensors import MapPose

MAP_POSE_TOPIC = "amcl_pose"
X_VARIANCE, Y_VARIANCE, YAW_VARIANCE = 0, 7, 35
"""Their places in a message's 6 x 6 covariance."""


class SimulatedSensors:
    """The topics of one vehicle."""

    def __init__(self, node: Node, world: World, name: str, lidar_mount: Pose) -> None:
        self._world, self._name, self._lidar_mount = world, name, lidar_mount
        namespace = join(node.get_namespace(), name)
        self._odometry = Odometry(child_frame_id=frame_name(namespace, "base_link"))
        self._odometry.header.frame_id = frame_name(namespace, "odom")
        self._scan = LaserScan()
        # In the base's own frame, a scan needs no TF, which the rclpy wheels do not have.
        base, self._laser = self._odometry.child_frame_id, frame_name(namespace, "laser")
        self._scan.header.frame_id = base if lidar_mount == ORIGIN else self._laser
        self._truth = PoseStamped()
        self._truth.header.frame_id = "map"
        self._odometries = node.create_publisher(Odometry, f"{name}/{topics.ODOM}", topics.RECENT)
        self._scans = node.create_publisher(LaserScan, f"{name}/{topics.SCAN}", topics.RECENT)
        self._truths = node.create_publisher(
            PoseStamped, f"{name}/{topics.GROUND_TRUTH}", topics.EVERY
        )
        self._last_map_pose: MapPose | None = None
        if world.map_pose(name) is not None:
            self._map_poses = node.create_publisher(
                PoseWithCovarianceStamped, f"{name}/{MAP_POSE_TOPIC}", topics.LATCHED
            )

    def publish(self, with_scan: bool) -> None:
        if with_scan:
            messages.write_scan(self._scan, self._world.scan(self._name))
            self._scans.publish(self._scan)
        messages.write_odometry(self._odometry, self._world.odometry(self._name))
        self._odometries.publish(self._odometry)
        fix = self._world.map_pose(self._name)
        if fix is not None and fix is not self._last_map_pose:
            self._last_map_pose = fix
            self._map_poses.publish(_to_message(fix))

    def publish_truth(self, stamp: Time) -> None:
        if self._truths.get_subscription_count():
            self._truth.header.stamp = stamp
            messages.write_pose(self._truth.pose, self._world.true_pose(self._name))
            self._truths.publish(self._truth)

    def odometry_link(self) -> Link:
        odom, base = self._odometry.header.frame_id, self._odometry.child_frame_id
        return odom, base, messages.read_pose(self._odometry.pose.pose)

    def lidar_link(self) -> Link:
        return self._odometry.child_frame_id, self._laser, self._lidar_mount


def publish_mounts(node: Node, sensors: Iterable[SimulatedSensors]) -> None:
    """Once and latched on /tf_static, as robot_state_publisher does, if tf2_msgs exists."""
    links = [vehicle.lidar_link() for vehicle in sensors]
    if TFMessage:
        message = TFMessage(transforms=[messages.to_transform(*link, Time()) for link in links])
        node.create_publisher(TFMessage, topics.TF_STATIC, topics.LATCHED).publish(message)


def _to_message(fix: MapPose) -> PoseWithCovarianceStamped:
    message = PoseWithCovarianceStamped()
    message.header.stamp, message.header.frame_id = messages.to_stamp(fix.stamp), "map"
    messages.write_pose(message.pose.pose, fix.pose)
    covariance = message.pose.covariance
    covariance[X_VARIANCE] = covariance[Y_VARIANCE] = fix.scatter.position**2
    covariance[YAW_VARIANCE] = fix.scatter.heading**2
    return message
