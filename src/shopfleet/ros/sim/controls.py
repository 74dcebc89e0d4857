"""Takes what one simulated vehicle is told by its agent."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Bool

from shopfleet.ros.support import topics
from shopfleet.ros.support.messages import read_velocity
from shopfleet.ros.vehicle.battery import CHARGE_REPEAT
from shopfleet.ros.vehicle.velocity import VelocityType
from shopfleet.sim.world import World

CHARGE_TIMEOUT = 3 * CHARGE_REPEAT


class SimulatedControls:
    """The velocity and the request to charge. `on_command` is called with each velocity."""

    def __init__(
        self,
        node: Node,
        world: World,
        name: str,
        kind: VelocityType,
        on_command: Callable[[str, float], None],
    ) -> None:
        self._node, self._world, self._name, self._on_command = node, world, name, on_command
        self._charges_until = -math.inf
        listen = node.create_subscription
        self._subscriptions = [
            listen(kind, f"{name}/{topics.CMD_VEL}", self._on_velocity, topics.LOSSY),
            listen(Bool, f"{name}/{topics.CHARGE}", self._on_charge, topics.LOSSY),
        ]

    def update(self) -> None:
        """Before each step. The vehicle of a dead agent ceases to charge."""
        self._world.set_charging(self._name, self._world.time < self._charges_until)

    def destroy(self) -> None:
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)
        self._subscriptions = []

    def _on_velocity(self, message: Any) -> None:
        if self._subscriptions:
            self._world.command(self._name, read_velocity(message))
            self._on_command(self._name, self._world.time)

    def _on_charge(self, wanted: Bool) -> None:
        self._charges_until = self._world.time + CHARGE_TIMEOUT if wanted.data else -math.inf
