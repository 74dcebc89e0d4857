"""Publishes what one simulated vehicle's sensors read, and where it really is."""

from __future__ import annotations

import math
from collections.abc import Iterable

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile
from rclpy.service import Service
from sensor_msgs.msg import BatteryState, LaserScan
from std_srvs.srv import Empty

from shopfleet.model.geometry import Pose
from shopfleet.ros.launch.graph import join
from shopfleet.ros.support import messages, topics
from shopfleet.ros.support.transforms import Link, TFMessage, frame_name
from shopfleet.sim.world import World
from shopfleet.vehicle.localisation.frames import ORIGIN
from shopfleet.vehicle.sensors import MapPose

BATTERY_PERIOD = 0.5
UNMEASURED = ("voltage", "temperature", "current", "charge", "capacity", "design_capacity")

MAP_POSE_TOPIC = "amcl_pose"
X_VARIANCE, Y_VARIANCE, YAW_VARIANCE = 0, 7, 35
"""Their places in a message's 6 x 6 covariance."""


class SimulatedSensors:
    """The topics of one vehicle."""

    def __init__(self, node: Node, world: World, name: str, lidar_mount: Pose) -> None:
        self._world, self._name, self._lidar_mount = world, name, lidar_mount
        self._node, self.entry = node, world.vehicles[name]
        self._publishers: list[Publisher] = []
        namespace = join(node.get_namespace(), name)
        self._odometry = Odometry(child_frame_id=frame_name(namespace, "base_link"))
        self._odometry.header.frame_id = frame_name(namespace, "odom")
        self._scan = LaserScan()
        # In the base's own frame, a scan needs no TF, which the rclpy wheels do not have.
        base, self._laser = self._odometry.child_frame_id, frame_name(namespace, "laser")
        self._scan.header.frame_id = base if lidar_mount == ORIGIN else self._laser
        self._truth = PoseStamped()
        self._truth.header.frame_id = "map"
        self._odometries = self._advertise(Odometry, topics.ODOM, topics.RECENT)
        self._scans = self._advertise(LaserScan, topics.SCAN, topics.RECENT)
        self._truths = self._advertise(PoseStamped, topics.GROUND_TRUTH, topics.EVERY)
        self._last_map_pose: MapPose | None = None
        self._fresh_poses: Service | None = None
        if world.map_pose(name) is not None:
            service = f"{name}/request_nomotion_update"
            self._fresh_poses = node.create_service(Empty, service, self._on_pose_request)
            self._map_poses = self._advertise(
                PoseWithCovarianceStamped, MAP_POSE_TOPIC, topics.LATCHED
            )
        self._battery_due = math.inf
        if world.true_charge(name) is not None:
            self._battery_due = world.time
            self._batteries = self._advertise(BatteryState, topics.BATTERY_STATE, topics.RECENT)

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
        if self._world.time >= self._battery_due:
            self._battery_due = self._world.time + BATTERY_PERIOD
            self._batteries.publish(self._battery_state())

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

    def destroy(self) -> None:
        for publisher in self._publishers:
            self._node.destroy_publisher(publisher)
        if self._fresh_poses is not None:
            self._node.destroy_service(self._fresh_poses)

    def _on_pose_request(self, _: Empty.Request, response: Empty.Response) -> Empty.Response:
        if self._name in self._world.vehicles:
            self._world.request_map_pose(self._name)
        return response

    def _advertise(self, kind: type, topic: str, qos: QoSProfile) -> Publisher:
        self._publishers.append(self._node.create_publisher(kind, f"{self._name}/{topic}", qos))
        return self._publishers[-1]

    def _battery_state(self) -> BatteryState:
        state = BatteryState(present=True, **dict.fromkeys(UNMEASURED, math.nan))
        state.header.stamp = messages.to_stamp(self._world.time)
        state.percentage = float(self._world.battery(self._name) or 0.0)
        state.power_supply_status = (
            BatteryState.POWER_SUPPLY_STATUS_CHARGING
            if self._world.is_charging(self._name)
            else BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
        )
        return state


class LidarMounts:
    """Latches them on /tf_static, as robot_state_publisher does, if tf2_msgs exists."""

    def __init__(self, node: Node) -> None:
        self._publisher = TFMessage and node.create_publisher(
            TFMessage, topics.TF_STATIC, topics.LATCHED
        )

    def publish(self, sensors: Iterable[SimulatedSensors]) -> None:
        if TFMessage:
            links = [messages.to_transform(*vehicle.lidar_link(), Time()) for vehicle in sensors]
            self._publisher.publish(TFMessage(transforms=links))


def _to_message(fix: MapPose) -> PoseWithCovarianceStamped:
    message = PoseWithCovarianceStamped()
    message.header.stamp, message.header.frame_id = messages.to_stamp(fix.stamp), "map"
    messages.write_pose(message.pose.pose, fix.pose)
    covariance = message.pose.covariance
    covariance[X_VARIANCE] = covariance[Y_VARIANCE] = fix.scatter.position**2
    covariance[YAW_VARIANCE] = fix.scatter.heading**2
    return message
