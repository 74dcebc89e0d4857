"""Publishes what one simulated vehicle's sensors read, and where it really is."""

from __future__ import annotations

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from shopfleet.model.geometry import Pose
from shopfleet.ros import messages, topics
from shopfleet.ros.graph import join
from shopfleet.ros.transforms import Link, frame_name
from shopfleet.sim.world import World


class SimulatedSensors:
    def __init__(self, node: Node, world: World, name: str, lidar_mount: Pose) -> None:
        self._world, self._name, self._lidar_mount = world, name, lidar_mount
        namespace = join(node.get_namespace(), name)
        self._odometry = Odometry(child_frame_id=frame_name(namespace, "base_link"))
        self._odometry.header.frame_id = frame_name(namespace, "odom")
        self._scan = LaserScan()
        self._scan.header.frame_id = frame_name(
            namespace, "laser" if any(lidar_mount) else "base_link"
        )
        self._truth = PoseStamped()
        self._truth.header.frame_id = "map"
        self._odometries = node.create_publisher(Odometry, f"{name}/{topics.ODOM}", topics.RECENT)
        self._scans = node.create_publisher(LaserScan, f"{name}/{topics.SCAN}", topics.RECENT)
        self._truths = node.create_publisher(
            PoseStamped, f"{name}/{topics.GROUND_TRUTH}", topics.EVERY
        )

    def publish(self, with_scan: bool) -> None:
        if with_scan:
            messages.write_scan(self._scan, self._world.scan(self._name))
            self._scans.publish(self._scan)
        messages.write_odometry(self._odometry, self._world.odometry(self._name))
        self._odometries.publish(self._odometry)

    def publish_truth(self, stamp: Time) -> None:
        if self._truths.get_subscription_count():
            self._truth.header.stamp = stamp
            messages.write_pose(self._truth.pose, self._world.true_pose(self._name))
            self._truths.publish(self._truth)

    def links(self) -> list[Link]:
        odom, base = self._odometry.header.frame_id, self._odometry.child_frame_id
        laser = [(base, self._scan.header.frame_id, self._lidar_mount)] * any(self._lidar_mount)
        return [(odom, base, messages.read_pose(self._odometry.pose.pose)), *laser]
