"""Stops a vehicle whose agent has died or hangs. Many bases keep their last command for ever.

It reads from the ROS graph how the agent beside it drives, so the two cannot be set up differently.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import NodeNameNonExistentError

from shopfleet.ros.launch.graph import AGENT, WATCHDOG
from shopfleet.ros.support import topics, wiring
from shopfleet.ros.support.health import WARN
from shopfleet.ros.support.node import CHORE_PERIOD, FleetNode, run_node
from shopfleet.ros.support.parameters import WatchdogParameters
from shopfleet.ros.vehicle.guards import PathGuard, VelocityGuard
from shopfleet.ros.vehicle.velocity import VelocityType

VELOCITY_TYPES = {wiring.type_name(kind): kind for kind in (Twist, TwistStamped)}
CANCEL_TYPE = "action_msgs/srv/CancelGoal"
STOP_SHOWN_FOR = 10.0

NamesAndTypes = list[tuple[str, list[str]]]


class WatchdogNode(FleetNode):
    """Guards each way in which its vehicle is told to move."""

    waits_for_rivals = False

    def __init__(self) -> None:
        super().__init__(WATCHDOG)
        self._options = self.declare(WatchdogParameters)
        self._velocity_guards: dict[str, VelocityGuard] = {}
        self._path_guard: PathGuard | None = None
        self._read_until = -math.inf
        """Every command that was sent before this time has been read."""

    @property
    def _all_guards(self) -> list[VelocityGuard | PathGuard]:
        return [*self._velocity_guards.values(), *filter(None, [self._path_guard])]

    def begin(self) -> None:
        self._find_what_to_guard()

    def chores(self, wall: float) -> None:
        self._find_what_to_guard()
        guarded = ", ".join(guard.topic for guard in self._all_guards)
        self.health.summary = f"guarding {guarded}" if guarded else "nothing to guard yet"

    def advance(self) -> float:
        now, guards = self.read_clock(), self._all_guards
        for guard in guards:
            # Not by `now`: if this process was held up, commands may be waiting for it.
            if guard.timeout.due <= self._read_until:
                guard.stop()
                guard.timeout.note_stop(now)
                if guard.timeout.was_moving:
                    silence = f"{guard.topic} fell silent, so the watchdog stopped the vehicle"
                    self.health.set(guard.topic, silence, WARN, STOP_SHOWN_FOR)
        self._read_until = now
        left = min((guard.timeout.due - now for guard in guards), default=CHORE_PERIOD)
        return CHORE_PERIOD if left > 0 and self.get_parameter("use_sim_time").value else left

    def end(self) -> None:
        for guard in self._all_guards:
            if guard.timeout.due < math.inf:
                guard.stop()
                guard.flush()

    def _find_what_to_guard(self) -> None:
        published = dict(self._of_agent(self.get_publisher_names_and_types_by_node))
        velocity_topics = {name for name in published if VELOCITY_TYPES.keys() & published[name]}
        if self._options.cmd_vel_topic:
            velocity_topics.add(self.resolve_topic_name(self._options.cmd_vel_topic))
        for topic in velocity_topics:
            self._guard_velocity(topic)
        if not self._path_guard and self.resolve_topic_name(topics.HEARTBEAT) in published:
            self._path_guard = PathGuard(self, self._options.timeout)
        if self._path_guard:
            for service, types in self._of_agent(self.get_client_names_and_types_by_node):
                if CANCEL_TYPE in types:
                    self._path_guard.add_action(service)

    def _of_agent(self, query: Callable[[str, str], NamesAndTypes]) -> NamesAndTypes:
        try:
            return query(AGENT, self.get_namespace())
        except NodeNameNonExistentError:
            return []

    def _guard_velocity(self, topic: str) -> None:
        guard, kinds = self._velocity_guards.get(topic), self._types_in_use(topic)
        if not kinds or (guard and guard.kind in kinds):
            return
        if guard:
            guard.destroy()
        self._velocity_guards[topic] = VelocityGuard(self, topic, kinds[0], self._options.timeout)

    def _types_in_use(self, topic: str) -> list[VelocityType]:
        """Those that reach a listener, or else any that other nodes use."""
        sent, taken = wiring.published_types(self, topic), wiring.subscribed_types(self, topic)
        names = sent & taken or taken or sent
        return [kind for name, kind in VELOCITY_TYPES.items() if name in names]


if __name__ == "__main__":
    sys.exit(run_node(WatchdogNode))
