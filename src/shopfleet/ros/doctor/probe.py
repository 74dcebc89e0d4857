"""Listens to one vehicle, to its agent and to its watchdog."""

from __future__ import annotations

import contextlib
import time
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from statistics import median
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import BatteryState, LaserScan
from std_msgs.msg import String

from shopfleet.files import wire
from shopfleet.model.errors import InputError
from shopfleet.model.grants import Report
from shopfleet.model.shop import Shop
from shopfleet.ros.launch.graph import AGENT, WATCHDOG, join
from shopfleet.ros.support import messages, topics
from shopfleet.ros.support.clock import FleetClock
from shopfleet.ros.support.parameters import AgentParameters
from shopfleet.ros.vehicle.sensors import RobotSensors
from shopfleet.vehicle.agent import Agent


@dataclass
class Stream:
    """The timing of one topic's messages."""

    topic: str
    kind: type
    stamps: list[float] = field(default_factory=list)
    ages: list[float] = field(default_factory=list)
    """On arrival, by this computer's clock."""
    last: Any = None

    @property
    def period(self) -> float:
        """Zero if it cannot be told."""
        return median([abs(b - a) for a, b in pairwise(self.stamps)] or [0.0])

    @property
    def age(self) -> float:
        """Nearly the least: waiting in this process's queue only ever adds to it."""
        return sorted(self.ages or [0.0])[len(self.ages) // 20]


class Probe:
    """Publishes nothing. Its `agent` is fed as the real one is, and never stepped."""

    def __init__(self, node: Node, shop: Shop, vehicle: str, parameters: AgentParameters) -> None:
        self.node, self.shop, self.vehicle, self.parameters = node, shop, vehicle, parameters
        self.fleet = shop.fleet_of(vehicle)
        self.driver = parameters.driver_of(shop.vehicles[vehicle])
        self.report: Report | None = None
        self.health: dict[str, DiagnosticStatus] = {}
        """Of the nodes in the vehicle's namespace, by name."""
        self._agent_leads: list[float] = []
        self._clock = FleetClock(time.monotonic())
        self.agent = Agent(shop, vehicle, "doctor", parameters.agent_settings())
        self.sensors = RobotSensors(node, self._clock, self.agent, parameters)
        self.odometry = self._time(parameters.odom_topic, Odometry)
        self.scans = self._time(parameters.scan_topic, LaserScan)
        self.battery = self._time(parameters.battery_topic, BatteryState)
        node.create_subscription(String, topics.REPORT, self._on_report, topics.LOSSY)
        node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._on_health, topics.EVERY)

    @property
    def agent_lead(self) -> float:
        """Seconds by which the agent's clock, the one that counts, is ahead of this computer's."""
        shares_clock = self.node.get_parameter("use_sim_time").value
        return 0.0 if shares_clock else max(self._agent_leads, default=0.0)

    def runs(self, name: str) -> bool:
        return (name, self.node.get_namespace()) in self.node.get_node_names_and_namespaces()

    def update(self) -> None:
        self._clock.read(self.node)
        self.sensors.seek()

    @property
    def has_heard_all(self) -> bool:
        """Of the nodes and the topics that exist."""
        awaited = [name for name in (AGENT, WATCHDOG) if self.runs(name)]
        streams = [s for s in (self.odometry, self.scans) if self.node.count_publishers(s.topic)]
        heard = all(name in self.health for name in awaited) and all(s.period for s in streams)
        if self.fleet.battery and self.node.count_publishers(self.battery.topic):
            heard = heard and self.battery.last is not None
        return heard and (AGENT not in awaited or self.report is not None)

    def _time(self, topic: str, kind: type) -> Stream:
        stream = Stream(self.node.resolve_topic_name(topic), kind)
        self.node.create_subscription(kind, topic, partial(self._on_message, stream), topics.LOSSY)
        return stream

    def _on_message(self, stream: Stream, message: Any) -> None:
        stream.last = message
        stream.stamps.append(messages.read_stamp(message))
        now = self._clock.read(self.node)
        if self._clock.started:
            stream.ages.append(now - stream.stamps[-1])

    def _on_report(self, message: String) -> None:
        with contextlib.suppress(InputError):
            self.report = wire.decode(message.data, Report)

    def _on_health(self, message: DiagnosticArray) -> None:
        lead = messages.read_stamp(message) - self._clock.read(self.node)
        for status in message.status:
            for name in (AGENT, WATCHDOG):
                if status.name == join(self.node.get_namespace(), name):
                    self.health[name] = status
                    if name == AGENT:
                        self._agent_leads.append(lead)
