"""One robot's drivers, as a ROS node in its namespace."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan

from robots.stock import messages
from robots.stock.base import STEP, Base, BaseModel
from robots.stock.lidar import Joint, Lidar, LidarModel
from robots.stock.plane import Placement
from robots.stock.room import Disc
from support import interfaces


@dataclass(frozen=True)
class RobotModel:
    """A kind of robot, as its own launch files start it."""

    radius: float
    base: BaseModel
    lidar: LidarModel
    base_frame: str
    joints: tuple[Joint, ...]
    """From the base's frame to the lidar's."""
    localiser: type | None = None
    follower: type | None = None
    """What drives it along a path, if it does that by itself."""
    driver_namespace: str = ""
    """Comes before `cmd_vel` and `odom`."""
    stamped: bool = True
    shares_tf: bool = False
    """It uses /tf with prefixed frames, and not /<name>/tf with plain ones."""
    publishes_mount: bool = True
    best_effort_odometry: bool = False
    clock_offset: float = 0.0
    first_odometry: Placement = Placement()  # noqa: RUF009


class StockRobot:
    """Moves by the commands that it gets, and publishes what its sensors make of that."""

    def __init__(self, name, model, pose, room, new_node, seed):
        self.name, self.model, self.new_node = name, model, partial(new_node, namespace=name)
        self.node = node = self.new_node("drivers")
        self.random, for_ranges = np.random.default_rng([seed, *name.encode()]).spawn(2)
        self.base = Base(model.base, pose, model.first_odometry)
        self.lidar = Lidar(model.lidar, model.joints, for_ranges)
        self.clock_offset = self.time = model.clock_offset
        self._cast = partial(room.cast, viewer=self)
        self._sweep = [(pose, model.first_odometry)]

        self._tf_message = interfaces.load("tf2_msgs.msg").TFMessage
        tf = "/tf" if model.shares_tf else "tf"
        self._tf = node.create_publisher(self._tf_message, tf, 100)
        if model.publishes_mount:
            self._publish_mount(f"{tf}_static")
        self._odometry = node.create_publisher(
            Odometry, f"{model.driver_namespace}odom", _qos(not model.best_effort_odometry)
        )
        self._scans = node.create_publisher(LaserScan, "scan", _qos(model.lidar.reliable))
        self.cmd_vel = f"{model.driver_namespace}cmd_vel"
        node.create_subscription(
            TwistStamped if model.stamped else Twist, self.cmd_vel, self._on_command, 10
        )
        self.localiser = model.localiser and model.localiser(self)
        self.follower = model.follower and model.follower(self)

    @property
    def disc(self):
        return Disc(self.base.pose.at, self.model.radius)

    @property
    def believed_pose(self):
        """Where its own software thinks that it is on the map; None before the first match."""
        odom_in_map = self.localiser.odom_in_map
        return odom_in_map and odom_in_map.then(self.base.odometry)

    def frame(self, name):
        return f"{self.name}/{name}" if self.model.shares_tf else name

    def broadcast(self, parent, child, placement, stamp):
        transform = messages.flat_transform(parent, child, placement, stamp)
        self._tf.publish(self._tf_message(transforms=[transform]))

    def step(self, now):
        self.time = now + self.clock_offset
        self.base.step(self.time)
        self._publish_odometry()
        self._sweep.append((self.base.pose, self.base.odometry))
        if len(self._sweep) > self.lidar.model.steps_per_turn:
            self._publish_scan()
        for part in filter(None, (self.localiser, self.follower)):
            part.step()

    def _on_command(self, message):
        twist = message.twist if self.model.stamped else message
        stamp = self.model.base.reads_stamps and messages.from_stamp(message.header.stamp)
        assert math.isfinite(twist.linear.x + twist.angular.z)
        self.base.command(twist.linear.x, twist.angular.z, stamp or self.time)

    def _publish_mount(self, topic):
        """Each joint has a latched publisher of its own, so a listener has to join them."""
        parent = self.model.base_frame
        for joint in self.model.joints:
            link = messages.joint_transform(self.frame(parent), self.frame(joint.child), joint, 1)
            publisher = self.node.create_publisher(self._tf_message, topic, messages.LATCHED)
            publisher.publish(self._tf_message(transforms=[link]))
            parent = joint.child

    def _publish_odometry(self):
        odom, body = self.frame("odom"), self.frame(self.model.base_frame)
        message = messages.set_header(Odometry(child_frame_id=body), odom, self.time)
        messages.set_pose(message.pose.pose, self.base.odometry)
        message.twist.twist.linear.x = self.base.speed
        message.twist.twist.angular.z = self.base.turn_rate
        self._odometry.publish(message)
        self.broadcast(odom, body, self.base.odometry, self.time)

    def _publish_scan(self):
        model, first, last = self.lidar.model, self._sweep[0], self._sweep[-1]
        self._sweep = [last]
        seconds = model.steps_per_turn * STEP
        if not (scan := self.lidar.scan(self._cast, first[0], last[0], seconds)):
            return
        stamp, poses = (self.time - seconds, first) if model.stamps_start else (self.time, last)
        frame = self.model.joints[-1].child
        frame = self.frame(frame) if model.takes_prefix else frame
        self._scans.publish(messages.set_header(scan, frame, stamp))
        if self.localiser:
            self.localiser.on_scan(stamp, *poses)


def _qos(reliable):
    return 10 if reliable else qos_profile_sensor_data
