"""Gives a fleet Gazebo's time, as long as no real vehicle has the name of a simulated one."""

from __future__ import annotations

import sys

from rosgraph_msgs.msg import Clock

from shopfleet.ros.launch.graph import SIMULATOR
from shopfleet.ros.sim.guard import SimulationGuard
from shopfleet.ros.support import topics
from shopfleet.ros.support.fleet_shop import load_fleet_shop
from shopfleet.ros.support.node import CHORE_PERIOD, FleetNode, run_node
from shopfleet.ros.support.parameters import NodeParameters
from shopfleet.sim.gazebo.harmonic import BRIDGE, GAZEBO_CLOCK

TICK_NANOSECONDS = 10_000_000
"""Gazebo tells the time at each step of its physics, which would swamp the nodes."""


class GazeboClockNode(FleetNode):
    """Has the built-in simulator's name, so that a fleet never has two clocks."""

    def __init__(self) -> None:
        super().__init__(SIMULATOR)
        self._shop = load_fleet_shop(self.declare(NodeParameters).shop)
        self._guard = SimulationGuard(self, self._shop.vehicles, BRIDGE)
        self._tick: tuple[int, int] | None = None

    def begin(self) -> None:
        self._guard.check()
        self._publisher = self.create_publisher(Clock, topics.CLOCK, topics.NEWEST)
        self.create_subscription(Clock, GAZEBO_CLOCK, self._on_clock, topics.LOSSY)
        self.health.summary = "passing on Gazebo's clock"

    def advance(self) -> float:
        self.read_clock()
        return CHORE_PERIOD

    def chores(self, wall: float) -> None:
        self._guard.check()

    def _on_clock(self, message: Clock) -> None:
        tick = message.clock.sec, message.clock.nanosec // TICK_NANOSECONDS
        if tick != self._tick:
            self._tick = tick
            self._publisher.publish(message)


if __name__ == "__main__":
    sys.exit(run_node(GazeboClockNode))
