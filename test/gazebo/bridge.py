"""The ROS half of the bridge to Gazebo Classic: `bridge.py SHOP SERVER_COMMAND...`.

It gives the topics of Harmonic's `bridge.yaml`. Classic's drive plugin has no limits, no timeout
and no odometry, so this stands in for each base's controller. Odometry is from the wheels' angles.
"""

import json
import math
import subprocess
import sys
import time

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header, String

from shopfleet.files.shop_file import load_shop
from shopfleet.model.fleet import SPIN_UP_TIME
from shopfleet.model.grants import CONTROL_PERIOD, HEARTBEAT
from shopfleet.ros import topics
from shopfleet.ros.context import ros_context
from shopfleet.ros.pacing import Pacer
from shopfleet.sim.gazebo.body import Body
from shopfleet.sim.kinematics import COMMAND_TIMEOUT, approach
from shopfleet.vehicle.frames import ORIGIN, advance
from shopfleet.vehicle.sensors import STOP, Velocity

SPEEDUP = 3.0
FASTEST_TURN = 3.0
"""The plugin takes a turn rate as an angle, so it must stay under pi."""


class Vehicle:
    def __init__(self, bridge, name, fleet):
        self._bridge, self._name, self._fleet = bridge, name, fleet
        self._body = Body(fleet.radius)
        self._wheels, self._odometry = None, ORIGIN
        self._wanted, self._wanted_at, self._velocity = STOP, -math.inf, STOP
        self._odom = bridge.create_publisher(Odometry, f"{name}/odom", topics.RECENT)
        self._scan = bridge.create_publisher(LaserScan, f"{name}/scan", topics.RECENT)
        self._truth = bridge.create_publisher(PoseStamped, f"{name}/ground_truth", topics.RECENT)
        bridge.create_subscription(Twist, f"{name}/cmd_vel", self._on_command, topics.NEWEST)

    def _on_command(self, twist):
        self._wanted, self._wanted_at = Velocity(twist.linear.x, twist.angular.z), self._bridge.now
        self._bridge.hear(self._name)

    def next_velocity(self):
        fleet, now = self._fleet, self._velocity
        wanted = self._wanted if self._bridge.now - self._wanted_at <= COMMAND_TIMEOUT else STOP
        speed_step = (fleet.acceleration or math.inf) * CONTROL_PERIOD
        top_turn = min(fleet.turn_rate or math.inf, FASTEST_TURN)
        turn_step = top_turn / SPIN_UP_TIME * CONTROL_PERIOD
        self._velocity = Velocity(
            approach(now.speed, wanted.speed, fleet.speed, speed_step),
            approach(now.turn_rate, wanted.turn_rate, top_turn, turn_step),
        )
        return self._velocity

    def publish(self, stamp, reading):
        truth = PoseStamped(header=Header(stamp=stamp, frame_id="map"))
        set_pose(truth.pose, *reading["pose"])
        self._odom.publish(self._count_wheels(stamp, reading["wheels"]))
        self._truth.publish(truth)
        if "scan" in reading:
            scan = LaserScan(header=Header(stamp=stamp, frame_id=f"{self._name}/base_link"))
            scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max, *ranges = reading[
                "scan"
            ]
            scan.angle_max = scan.angle_min + scan.angle_increment * (len(ranges) - 1)
            scan.ranges = ranges
            self._scan.publish(scan)

    def _count_wheels(self, stamp, wheels):
        angles = zip(wheels, self._wheels or wheels, strict=True)
        left, right = ((new - old) * self._body.wheel_radius for new, old in angles)
        distance, turn = (left + right) / 2, (right - left) / self._body.wheel_separation
        self._wheels, self._odometry = wheels, advance(self._odometry, distance, turn)
        message = Odometry(header=Header(stamp=stamp, frame_id=f"{self._name}/odom"))
        message.child_frame_id = f"{self._name}/base_link"
        set_pose(message.pose.pose, *self._odometry)
        message.twist.twist.linear.x = distance / CONTROL_PERIOD
        message.twist.twist.angular.z = turn / CONTROL_PERIOD
        return message


def set_pose(pose, x, y, yaw):
    pose.position.x, pose.position.y = x, y
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)


class Bridge(Node):
    """Holds Gazebo back when the nodes fall behind, so that a loaded machine only takes longer."""

    def __init__(self, shop):
        super().__init__("gazebo_bridge")
        self.now = 0.0
        self.vehicles = {name: Vehicle(self, name, shop.fleet) for name in shop.vehicles}
        self._clock_topic = self.create_publisher(Clock, topics.CLOCK, topics.RECENT)
        # An agent's command may be one period late, as on a real vehicle.
        lags = dict.fromkeys(shop.vehicles, 1.5 * CONTROL_PERIOD)
        for topic in (topics.FLOOR, topics.DIRECTIVE):
            lags[topic] = 2 * HEARTBEAT
            self.create_subscription(String, topic, lambda _, t=topic: self.hear(t), topics.LOSSY)
        self._pacer = Pacer(lags, time.monotonic())

    def hear(self, name):
        self._pacer.hear(name, self.now)

    def exchange(self, readings, executor):
        """Publishes one period's readings, and returns the velocities for the next."""
        # What is still queued answers an earlier period, and must not pass for this one's answer.
        for _ in range(2 * len(self.vehicles) + 4):
            executor.spin_once(0.0)
        self.now = readings["time"]
        stamp = Time(sec=int(self.now), nanosec=round(self.now % 1 * 1e9))
        for name, reading in readings["vehicles"].items():
            self.vehicles[name].publish(stamp, reading)
        self._clock_topic.publish(Clock(clock=stamp))
        while wait := self._pacer.wait(self.now, time.monotonic()):
            executor.spin_once(wait)
        self._pacer.stepped(CONTROL_PERIOD / SPEEDUP, time.monotonic())
        return [self.vehicles[name].next_velocity() for name in readings["vehicles"]]


def main(shop_path, *server_command):
    """Gazebo ends by itself once its input closes."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ros_context([]) as executor, subprocess.Popen(server_command, **pipes) as server:
        bridge = Bridge(load_shop(shop_path))
        executor.add_node(bridge)
        for line in server.stdout:
            velocities = bridge.exchange(json.loads(line), executor)
            print(
                *(f"{speed:f} {turn:f}" for speed, turn in velocities),
                file=server.stdin,
                flush=True,
            )
    return f"Gazebo ended with status {server.returncode}"


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
