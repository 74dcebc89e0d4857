"""The client of Nav2's FollowPath action."""

from __future__ import annotations

import time
from collections.abc import Sequence
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from builtin_interfaces.msg import Time
from rclpy.action import ActionClient
from rclpy.node import Node

from shopfleet.model.errors import InputError
from shopfleet.model.geometry import Point
from shopfleet.ros.support import messages, topics
from shopfleet.ros.support.parameters import AgentParameters
from shopfleet.vehicle.drivers.nav2 import GoalState

try:
    from nav2_msgs.action import FollowPath
except ImportError:
    FollowPath = None
try:
    from nav2_msgs.msg import SpeedLimit
except ImportError:
    SpeedLimit = None

NO_NAV2 = "`driver: nav2` needs the package nav2_msgs: apt install ros-$ROS_DISTRO-nav2-msgs"


class FollowPathClient:
    """A `PathServer`. Only the newest request counts: a goal that is replaced ends as aborted."""

    def __init__(self, node: Node, parameters: AgentParameters) -> None:
        if FollowPath is None:
            raise InputError(NO_NAV2)
        self._node, self._parameters = node, parameters
        self._name = node.resolve_topic_name(parameters.follow_path_action)
        self._action = ActionClient(node, FollowPath, self._name)
        self._cancels = node.create_client(CancelGoal, f"{self._name}/_action/cancel_goal")
        self._limits = SpeedLimit and node.create_publisher(
            SpeedLimit, topics.SPEED_LIMIT, topics.RECENT
        )
        self._requests = 0
        self.state: GoalState = "active"
        self.failure = ""

    @property
    def absence(self) -> str:
        if self._action.server_is_ready():
            return ""
        return f"nothing serves {self._name}: start Nav2's controller server"

    def follow(self, points: Sequence[Point]) -> None:
        parameters = self._parameters
        goal = FollowPath.Goal(
            # With no stamp, the controller places the path by its newest transform.
            path=messages.to_path(points, 0.0, Time(), parameters.map_frame),
            controller_id=parameters.controller_id,
            goal_checker_id=parameters.goal_checker_id,
            progress_checker_id=parameters.progress_checker_id,
        )
        self._ask("sent", self._action.send_goal_async(goal), self._on_acceptance)

    def cancel(self) -> None:
        """With no goal named, it cancels all."""
        overtakes = self.state == "sent"
        answer = self._cancels.call_async(CancelGoal.Request())
        self._ask("cancelling", answer, partial(self._on_cancel, overtakes))

    def limit_speed(self, speed: float) -> None:
        if self._limits:
            self._limits.publish(SpeedLimit(percentage=False, speed_limit=float(speed)))

    def flush(self) -> None:
        deadline = time.monotonic() + topics.FAREWELL.nanoseconds / 1e9
        while self.state == "cancelling" and (left := deadline - time.monotonic()) > 0:
            assert self._node.executor is not None
            self._node.executor.spin_once(left)

    def _ask(self, state: GoalState, answer: Any, handle: Any) -> None:
        self._requests, self.state = self._requests + 1, state
        answer.add_done_callback(partial(handle, self._requests))

    def _on_acceptance(self, request: int, answer: Any) -> None:
        goal = answer.result()
        if request != self._requests:
            if goal.accepted and self.state in ("none", "cancelling"):
                self._requests += 1  # It may have come after the cancel, which must be repeated.
                self.state = "active"
        elif goal.accepted:
            self._ask("active", goal.get_result_async(), self._on_result)
        else:
            self.state = "failed"
            self.failure = "Nav2 rejects its goals: activate the controller server"

    def _on_result(self, request: int, answer: Any) -> None:
        if request != self._requests:
            return
        ended = answer.result()
        if ended.status == GoalStatus.STATUS_SUCCEEDED:
            self.state = "succeeded"
        elif ended.status == GoalStatus.STATUS_CANCELED:
            self.state, self.failure = "failed", "something else cancels its goals in Nav2"
        else:
            self.state, self.failure = "failed", f"Nav2 aborts its goals: {_cause(ended.result)}"

    def _on_cancel(self, overtakes: bool, request: int, answer: Any) -> None:
        if request == self._requests:
            # Only an answer that finds no goal shows that none is left.
            self.state = "active" if overtakes or answer.result().goals_canceling else "none"


def _cause(result: Any) -> str:
    """The server's own words, or else the name that the action gives its error code."""
    kind = type(result)
    names = [n for n in vars(kind) if n.isupper() and getattr(kind, n) == result.error_code != 0]
    return result.error_msg or "".join(names).lower().replace("_", " ") or "no cause is given"
