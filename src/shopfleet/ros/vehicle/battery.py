"""Reads a robot's BatteryState, and tells the robot or its dock when to charge."""

from __future__ import annotations

import math

from rclpy.node import Node
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

from shopfleet.ros.support import topics

OVERFULL = 1.25
"""The most that a full battery reads. A TurtleBot 3 judges by the voltage, and reaches 117%."""

CHARGE_REPEAT = 1.0
"""Seconds after which an unchanged request is sent again."""


class ChargeReader:
    """`percentage` should be from 0 to 1, but many robots send 0 to 100."""

    def __init__(self, full_percentage: float) -> None:
        """With 0, it is 1 until a reading is too high for that, and 100 from then on."""
        self._is_guessed = not full_percentage
        self._full = full_percentage or 1.0

    def read(self, message: BatteryState) -> float | None:
        """From 0 to 1, or None if the message does not tell."""
        percentage = message.percentage
        if self._is_guessed and OVERFULL < percentage <= 100 * OVERFULL:
            self._full = 100.0
        share = percentage / self._full
        # A field that the robot's driver does not fill in is zero, where it should be NaN.
        if not percentage or math.isnan(percentage):
            capacity = message.capacity if message.capacity > 0 else message.design_capacity
            if capacity > 0 and message.charge > 0:
                share = message.charge / capacity
            elif not (message.present or message.voltage > 0):
                return None
        return min(share, 1.0) if 0 <= share <= OVERFULL else None


class ChargeRequest:
    """Publishes whether the vehicle is to charge."""

    def __init__(self, node: Node) -> None:
        self._publisher = node.create_publisher(Bool, topics.CHARGE, topics.LATCHED)
        self._sent, self._sent_at = False, -math.inf

    def send(self, now: float, wanted: bool) -> None:
        if wanted != self._sent or not 0 <= now - self._sent_at < CHARGE_REPEAT:
            self._sent, self._sent_at = wanted, now
            self._publisher.publish(Bool(data=wanted))

    def close(self) -> None:
        self._publisher.publish(Bool(data=False))
        self._publisher.wait_for_all_acked(topics.FAREWELL)
