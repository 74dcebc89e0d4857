"""How `shopfleet run`, `send` and `status` talk to a fleet."""

from __future__ import annotations

import contextlib
import json
import secrets
import time
from collections.abc import Callable, Iterator
from typing import TypeVar

from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import Executor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile
from std_msgs.msg import String
from std_srvs.srv import SetBool

from shopfleet.files import wire
from shopfleet.files.commands import format_request
from shopfleet.files.plan_file import plan_from_dict
from shopfleet.model.commands import Request
from shopfleet.model.errors import InputError, ShopfleetError
from shopfleet.model.plan import Plan
from shopfleet.model.status import FleetEvent, Status
from shopfleet.ros.launch.environment import domain, seek_this_computer_too
from shopfleet.ros.launch.graph import join
from shopfleet.ros.launch.standard_output import reserve_standard_output
from shopfleet.ros.support import topics
from shopfleet.ros.support.context import ros_context

POLL = 0.05
REPEAT = 0.25
ANSWERS = ("accepted", "refused")

Message = TypeVar("Message")


class FleetClient:
    """A command's connection to a running fleet."""

    def __init__(self, executor: Executor, namespace: str) -> None:
        self._executor = executor
        self._unreadable: InputError | None = None
        self.node = self.add_node(namespace)

    def add_node(self, namespace: str, use_sim_time: bool = False) -> Node:
        """A hidden node, which `wait` serves."""
        try:
            node = Node(
                f"_shopfleet_{secrets.token_hex(4)}",
                namespace=join(namespace),
                parameter_overrides=[Parameter("use_sim_time", value=use_sim_time)],
                enable_rosout=False,
                start_parameter_services=False,
            )
        except InvalidNamespaceException:
            raise InputError(f"{namespace!r} is not a ROS namespace") from None
        self._executor.add_node(node)
        return node

    def first_plan(self) -> list[Plan]:
        """A list that gains the first plan when it is heard."""
        plans: list[Plan] = []

        def keep(text: String) -> None:
            if not plans:
                with contextlib.suppress(InputError, ValueError):
                    plans.append(plan_from_dict(json.loads(text.data)))

        self.node.create_subscription(String, topics.PLAN, keep, topics.LATCHED)
        return plans

    def on_status(self, handle: Callable[[Status], None]) -> None:
        self._on(topics.STATUS, Status, handle, topics.LATCHED)

    def on_event(self, handle: Callable[[FleetEvent], None]) -> None:
        self._on(topics.EVENTS, FleetEvent, handle, topics.EVERY)

    def wait(self, seconds: float, until: Callable[[], object] = bool) -> bool:
        """Receives messages, and says whether `until` came true in time."""
        deadline = time.monotonic() + seconds
        while not until() and (left := deadline - time.monotonic()) > 0:
            self._executor.spin_once(min(left, POLL))
        return bool(until())

    def status(self, seconds: float) -> Status:
        heard: list[Status] = []
        self.on_status(heard.append)
        if not self.wait(seconds, lambda: heard):
            raise self._no_answer(seconds)
        return heard[-1]

    def ask(
        self, request: Request, seconds: float, meanwhile: Callable[[], None] | None
    ) -> FleetEvent:
        """Repeats a command until it is answered. Its id keeps it from acting twice."""
        answers: list[FleetEvent] = []

        def keep_answer(event: FleetEvent) -> None:
            if event.id == request.id and event.event in ANSWERS:
                answers.append(event)

        self.on_event(keep_answer)
        commands = self.node.create_publisher(String, topics.COMMANDS, topics.RECENT)
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            if meanwhile:
                meanwhile()
            if commands.get_subscription_count():
                commands.publish(String(data=format_request(request)))
                self.wait(REPEAT, lambda: answers)
            else:
                self.wait(POLL)
            if answers:
                return answers[0]
        raise self._no_answer(seconds)

    def stop_button(self) -> StopButton:
        return StopButton(self.node)

    def _on(
        self, topic: str, kind: type[Message], handle: Callable[[Message], None], qos: QoSProfile
    ) -> None:
        def receive(text: String) -> None:
            try:
                message = wire.decode(text.data, kind)
            except InputError as error:
                self._unreadable = error
            else:
                handle(message)

        self.node.create_subscription(String, topic, receive, qos)

    def _no_answer(self, seconds: float) -> ShopfleetError:
        if self._unreadable:
            return ShopfleetError(str(self._unreadable))
        return ShopfleetError(
            f"no fleet answered within {seconds:g} s (ROS_DOMAIN_ID {domain()}, namespace "
            f"{self.node.get_namespace()}). `shopfleet run SHOP --stay` starts a simulated one"
        )


class StopButton:
    """The traffic manager's emergency stop, which works with no planner."""

    def __init__(self, node: Node) -> None:
        self._client = node.create_client(SetBool, topics.EMERGENCY_STOP)
        self.confirmed = False

    def press(self) -> None:
        if not self.confirmed and self._client.service_is_ready():
            self._client.call_async(SetBool.Request(data=True)).add_done_callback(self._confirm)

    def _confirm(self, _: object) -> None:
        self.confirmed = True


@contextlib.contextmanager
def connect(namespace: str = "") -> Iterator[FleetClient]:
    reserve_standard_output()
    seek_this_computer_too()
    with ros_context(["shopfleet", "--ros-args", "--disable-external-lib-logs"]) as executor:
        yield FleetClient(executor, namespace)
