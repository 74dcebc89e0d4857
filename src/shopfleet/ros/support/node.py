"""What the nodes share: their clock, their health, their loop and their way out."""

from __future__ import annotations

import secrets
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import fields
from typing import TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.exceptions import InvalidTopicNameException
from rclpy.executors import Executor
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile
from std_msgs.msg import String

from shopfleet.files import wire
from shopfleet.files.commands import parse_request
from shopfleet.model.commands import Fault
from shopfleet.model.errors import InputError, ShopfleetError
from shopfleet.model.grants import CONTROL_PERIOD, SILENCE_TIMEOUT
from shopfleet.ros.launch.supervisor import ERROR_PREFIX, orphaned, tidy_if_orphaned
from shopfleet.ros.support import topics
from shopfleet.ros.support.clock import FleetClock
from shopfleet.ros.support.context import receive, ros_context
from shopfleet.ros.support.health import WARN, Health
from shopfleet.ros.support.parameters import NodeParameters, check
from shopfleet.ros.support.presence import Presence
from shopfleet.ros.support.signals import StopSignals

CHORE_PERIOD = 0.2
"""Wall seconds between the things that go on when the clock does not."""

GREETING_TIME = 10.0
"""Wall seconds that the others get to start before they are missed."""

MALFORMED_SHOWN_FOR = 10.0
ROUNDING = 1e-6

Message = TypeVar("Message")
Parameters = TypeVar("Parameters", bound=NodeParameters)


class FleetNode(Node):
    """A node that does nothing until it knows that no other has its name.

    There are no ROS timers: on simulated time each would cost a second pass of the executor.
    """

    waits_for_rivals = True
    """False for a node that does no harm beside a twin, and must act at once."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.session = secrets.token_hex(6)
        self._born = time.monotonic()
        self.clock = FleetClock(self._born)
        self.health = Health(self)
        self.begun = False
        self.done = False
        self.successor: Callable[[], FleetNode] | None = None
        """Builds the node that takes this one's place in the process, once it is `done`."""
        self._presence = Presence(self, self.session)
        self._next_tick = 0.0
        self._next_chores = 0.0

    def awaited(self, wall: float) -> str | None:
        """What it must hear before it can begin."""
        return None

    def begin(self) -> None:
        """Builds the core and joins the fleet's topics."""
        raise NotImplementedError

    def tick(self, now: float) -> None:
        """Each control period of the node's clock."""

    def chores(self, wall: float) -> None:
        """Each CHORE_PERIOD of wall time."""

    def end(self) -> None:
        """On every exit that can be caught, once `begin` has run."""

    def declare(self, kind: type[Parameters]) -> Parameters:
        """Declares each field of `kind`. They are read once, at the start."""
        values = {}
        for field in fields(kind):
            # Typed by `check`, which takes 5 for 5.0 and names the parameter in its message.
            descriptor = ParameterDescriptor(
                description=field.metadata["description"], read_only=True, dynamic_typing=True
            )
            default = list(field.default) if isinstance(field.default, tuple) else field.default
            value = self.declare_parameter(field.name, default, descriptor).value
            values[field.name] = check(field, value)
        return kind(**values)

    def listen(
        self,
        topic: str,
        kind: type[Message],
        handle: Callable[[float, Message], None],
        qos: QoSProfile,
    ) -> None:
        """Hands the messages on `topic` to `handle`, with the time. All are sent repeatedly, so
        those that come before the clock are dropped."""

        def on_text(text: String) -> None:
            try:
                message = wire.decode(text.data, kind)
            except InputError as error:
                self.complain(topic, error)
                return
            if self.clock.started:
                handle(self.read_clock(), message)

        self.create_subscription(String, topic, on_text, qos)

    def listen_to_faults(self, topic: str, handle: Callable[[Fault], None]) -> None:
        def on_text(text: String) -> None:
            try:
                command = parse_request(text.data).command
                if isinstance(command, Fault):
                    handle(command)
            except InputError as error:
                self.complain(topic, error)

        self.create_subscription(String, topic, on_text, topics.EVERY)

    def complain(self, topic: str, cause: object) -> None:
        name = self.resolve_topic_name(topic)
        self.health.set(name, f"ignored a message on {name}: {cause}", WARN, MALFORMED_SHOWN_FOR)

    def misses(self, heard: float | None, wall: float) -> bool:
        """Whether a peer, last heard at that time of the node's clock, counts as gone."""
        if heard is None:
            return wall - self._born > GREETING_TIME
        return self.clock.now - heard > SILENCE_TIMEOUT

    def read_clock(self) -> float:
        return self.clock.read(self)

    def advance(self) -> float:
        """Does what is due, and returns the wall seconds for which nothing else will be."""
        now = self.read_clock()
        if self.clock.started and now >= self._next_tick - ROUNDING:
            self._next_tick = max(self._next_tick + CONTROL_PERIOD, now + CONTROL_PERIOD / 2)
            self.tick(now)
        if self.get_parameter("use_sim_time").value:
            return CHORE_PERIOD
        return self._next_tick - self.read_clock()

    def spin(self, executor: Executor, signals: StopSignals) -> None:
        while not (self.done or signals.caught):
            idle = self.advance() if self.begun else CHORE_PERIOD
            if (wall := time.monotonic()) >= self._next_chores:
                self._next_chores = wall + CHORE_PERIOD
                self._do_chores(wall)
            receive(executor, max(0.0, min(idle, self._next_chores - time.monotonic())))

    def _do_chores(self, wall: float) -> None:
        self.done = self.done or orphaned()
        self._presence.announce()
        if self._presence.listening and self.waits_for_rivals:
            return
        if not self.begun:
            awaited = self.awaited(wall)
            self.health.set("start", awaited, WARN)
            if awaited:
                self.health.publish_if_due(wall)
                return
            try:
                self.begin()
            except InvalidTopicNameException as error:
                raise InputError(str(error)) from None
            self.begun = True
            return
        self.health.set("clock", self.clock.halt(wall))
        self.health.set("clock reset", self.clock.reset(wall), WARN)
        self.chores(wall)
        self.health.publish_if_due(wall)


def send(publisher: Publisher, message: object) -> None:
    publisher.publish(String(data=wire.encode(message)))


def _serve(node: FleetNode, executor: Executor, signals: StopSignals) -> None:
    executor.add_node(node)
    try:
        node.spin(executor, signals)
    finally:
        if node.begun:
            node.end()


def run_node(build: Callable[[], FleetNode]) -> int:
    """The exit status is 0 when done or after Ctrl-C, and 2 when a restart would not help."""
    try:
        with StopSignals() as signals, ros_context(sys.argv) as executor:
            node = build()
            _serve(node, executor, signals)
            while node.successor and not signals.caught:
                executor.remove_node(node)
                node.destroy_node()
                node = node.successor()
                _serve(node, executor, signals)
    except ShopfleetError as error:
        print(f"{ERROR_PREFIX}{error}", file=sys.stderr)
        return error.exit_status
    finally:
        tidy_if_orphaned()
    return 0 if signals.caught in (None, signal.SIGINT) else 128 + (signals.caught or 0)
