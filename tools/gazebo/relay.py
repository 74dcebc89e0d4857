"""The ROS half of the relay, which stands in for `ros_gz_bridge` where there is no ROS install."""

from __future__ import annotations

import sys
import threading
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String

from server import Server
from shopfleet.model.errors import InputError
from shopfleet.model.grants import CONTROL_PERIOD, HEARTBEAT
from shopfleet.ros.launch.graph import SIMULATOR, join
from shopfleet.ros.sim.guard import SimulationGuard
from shopfleet.ros.sim.pacing import Pacer
from shopfleet.ros.support import topics
from shopfleet.ros.support.fleet_shop import load_fleet_shop
from shopfleet.ros.support.messages import read_velocity
from shopfleet.ros.support.node import CHORE_PERIOD, FleetNode, run_node
from shopfleet.ros.support.parameters import NodeParameters, parameter
from translation import to_odometry, to_pose, to_scan, to_time

GRACE = 0.01
"""Simulated seconds that Gazebo runs on after a tick of /clock, before it waits for the nodes."""

START_PATIENCE = 120.0
"""Wall seconds in which Gazebo's clock must start."""

SENSORS = (
    (topics.ODOM, Odometry, to_odometry),
    (topics.SCAN, LaserScan, to_scan),
    (topics.GROUND_TRUTH, PoseStamped, to_pose),
)


@dataclass(frozen=True)
class RelayParameters(NodeParameters):
    """The relay's parameters."""

    folder: str = parameter("", "Where Gazebo's world and logs go")


class RelayNode(FleetNode):
    """Starts Gazebo, and passes each message on as it is: no ramp, no timeout, no made-up reading.

    It holds Gazebo's clock back while the nodes are behind, so a loaded computer only takes longer.
    """

    def __init__(self) -> None:
        super().__init__(SIMULATOR)
        self._options = self.declare(RelayParameters)
        self._shop = load_fleet_shop(self._options.shop)
        self._guard = SimulationGuard(self, self._shop.vehicles)
        self._time = 0.0
        self._released = -1.0

    def begin(self) -> None:
        vehicles = self._shop.vehicles
        self._guard.check()
        self._clock_publisher = self.create_publisher(Clock, topics.CLOCK, topics.NEWEST)
        self._sensors = {
            join(name, topic): (
                self.create_publisher(kind, join(name, topic), topics.RECENT),
                translate,
            )
            for name in vehicles
            for topic, kind, translate in SENSORS
        }
        lags = {}
        for topic in (join(name, topics.CMD_VEL) for name in vehicles):
            lags[topic] = 0.0
            self.create_subscription(Twist, topic, partial(self._on_velocity, topic), topics.LOSSY)
        for topic in (topics.FLOOR, topics.DIRECTIVE):
            lags[topic] = 2 * HEARTBEAT
            self.create_subscription(String, topic, partial(self._hear, topic), topics.LOSSY)
        self._pacer = Pacer(lags, time.monotonic())
        self._server = Server(self._shop, Path(self._options.folder))
        self._reader = threading.Thread(target=self._publish_readings)
        self._reader.start()
        self._start_by = time.monotonic() + START_PATIENCE

    def advance(self) -> float:
        """Lets Gazebo run for one more period once the nodes have answered the last."""
        # The node follows its own /clock only to be woken by it.
        self.read_clock()
        now, wall = self._time, time.monotonic()
        if now == self._released:
            return CHORE_PERIOD
        self._pacer.give_up(now, wall)
        if wait := self._pacer.wait(now, wall):
            return wait
        self._released = now
        self._server.run_until(now + CONTROL_PERIOD + GRACE)
        return CHORE_PERIOD

    def chores(self, wall: float) -> None:
        self._guard.check()
        if not self._reader.is_alive() or (not self._time and wall > self._start_by):
            cause = "has ended" if self._time else "did not start"
            raise InputError(f"Gazebo {cause}: {self._server.first_error()}")
        self.health.summary = f"relaying {len(self._shop.vehicles)} vehicles from Gazebo"

    def end(self) -> None:
        self._server.close()
        self._reader.join()

    def _publish_readings(self) -> None:
        for topic, fields in self._server.messages():
            if topic == topics.CLOCK:
                stamp = to_time(fields)
                # Gazebo keeps to real time by itself, so the pacer has no period to keep.
                self._pacer.stepped(0.0, time.monotonic())
                self._time = stamp.sec + stamp.nanosec / 1e9
                self._clock_publisher.publish(Clock(clock=stamp))
            else:
                publisher, translate = self._sensors[topic]
                publisher.publish(translate(fields))

    def _on_velocity(self, topic: str, message: Twist) -> None:
        self._server.drive(topic, read_velocity(message))
        self._hear(topic, message)

    def _hear(self, topic: str, _: object) -> None:
        self._pacer.hear(topic, self._time)


if __name__ == "__main__":
    sys.exit(run_node(RelayNode))
