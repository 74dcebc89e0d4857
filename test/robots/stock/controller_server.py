"""A FollowPath action server that behaves as the controller server of Nav2 on Jazzy does."""

from pathlib import Path

import yaml
from geometry_msgs.msg import TwistStamped
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.executors import SingleThreadedExecutor
from rclpy.task import Future

from robots.stock import messages
from robots.stock.plane import wrap
from robots.stock.pure_pursuit import PurePursuit
from support import interfaces

PARAMETER_FILE = Path(__file__).parents[3] / "config" / "robots" / "nav2.yaml"
PASSES = 4
"""Of its executor in each step, which is enough to take a goal and to return a result."""


class ControllerServer:
    """Follows one goal at a time. A new goal takes over at the next cycle, and aborts the old."""

    def __init__(self, robot):
        self._robot = robot
        self._action = interfaces.load("nav2_msgs.action").FollowPath
        document = yaml.safe_load(PARAMETER_FILE.read_text())
        self._settings = document["/**/controller_server"]["ros__parameters"]
        self._costmap = document["/**/local_costmap"]["ros__parameters"]
        self.endings = []
        """How each goal ended: preempted, cancelled, succeeded or aborted."""
        self.failure = None
        """While set, the name of the error with which each goal is aborted."""
        self.active = True
        """A lifecycle node that is not active rejects goals."""
        self._node = None
        self.start()

    def start(self):
        if self._node:
            self.shut_down()
        self._node = node = self._robot.new_node("controller_server", spun=False)
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._cmd_vel = node.create_publisher(TwistStamped, self._robot.cmd_vel, 1)
        self._speed_limit = 0.0
        limit_type = interfaces.load("nav2_msgs.msg").SpeedLimit
        node.create_subscription(limit_type, "speed_limit", self._on_speed_limit, 10)
        self._server = ActionServer(
            node,
            self._action,
            "follow_path",
            self._await_result,
            goal_callback=lambda _: GoalResponse.ACCEPT if self.active else GoalResponse.REJECT,
            handle_accepted_callback=self._on_accepted,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        self._current = self._pending = None
        self._results = {}
        self._alive = True

    def crash(self):
        """As after kill -9: no last command and no result, and still listed in the graph."""
        self._alive = False

    def shut_down(self):
        """Leaves the graph, with no last command."""
        self._alive = False
        self._executor.shutdown()
        self._server.destroy()
        self._node.destroy_node()
        self._node = None

    def step(self):
        if not self._alive:
            return
        for _ in range(PASSES):
            self._executor.spin_once(0)
        if not (newest := self._pending or self._current):
            return
        if newest.is_cancel_requested:
            self._end(self._current, "cancelled")
            self._end(self._pending, "cancelled")
            self._current = self._pending = None
            self._command(0.0, 0.0)
            return
        if self._pending:
            self._take_pending_goal()
        if ending := self._control():
            self._command(0.0, 0.0)
            self._end(self._current, *ending)
            self._current = None

    def _on_speed_limit(self, message):
        assert not message.percentage
        self._speed_limit = message.speed_limit

    def _on_accepted(self, goal):
        self._end(self._pending, "preempted")
        self._pending = goal
        self._results[bytes(goal.goal_id.uuid)] = Future()
        goal.execute()

    async def _await_result(self, goal):
        future = self._results[bytes(goal.goal_id.uuid)]
        while not future.done():
            await future
        return future.result()

    def _take_pending_goal(self):
        if self._current:
            self._end(self._current, "preempted")
        else:
            self._last_progress = self._robot.time, self._robot.base.odometry
        self._current, self._pending = self._pending, None
        self._path = [messages.from_pose(pose.pose) for pose in self._current.request.path.poses]
        self._pursuit, self._in_place = None, False

    def _control(self):
        """One cycle. Returns the goal's ending and error, once it has one."""
        request, pose = self._current.request, self._robot.believed_pose
        controller = self._plugin("controller", request.controller_id)
        goal_checker = self._plugin("goal_checker", request.goal_checker_id)
        progress_checker = self._plugin("progress_checker", request.progress_checker_id)
        if self.failure:
            return "aborted", self.failure
        errors = {
            "INVALID_CONTROLLER": not controller,
            "UNKNOWN": not (goal_checker and progress_checker),
            "INVALID_PATH": not self._path,
            "TF_ERROR": not pose or request.path.header.frame_id != "map",
        }
        if error := next((name for name, occurs in errors.items() if occurs), None):
            return "aborted", error
        goal, tolerance = self._path[-1], goal_checker["xy_goal_tolerance"]
        self._in_place |= abs(goal.at - pose.at) <= tolerance
        if self._in_place and abs(wrap(goal.yaw - pose.yaw)) <= goal_checker["yaw_goal_tolerance"]:
            return "succeeded", "NONE"
        if not self._makes_progress(progress_checker):
            return "aborted", "FAILED_TO_MAKE_PROGRESS"
        self._pursuit = self._pursuit or PurePursuit(
            self._path, controller, tolerance, self._costmap["width"]
        )
        turn_rate = self._robot.base.turn_rate
        if not (velocity := self._pursuit.velocity(pose, turn_rate, self._speed_limit)):
            return "aborted", "INVALID_PATH"
        feedback = self._action.Feedback(distance_to_goal=abs(goal.at - pose.at), speed=velocity[0])
        self._current.publish_feedback(feedback)
        self._command(*velocity)
        return None

    def _plugin(self, kind, name):
        """Its parameters. The only plugin of its kind need not be named."""
        (loaded,) = self._settings[f"{kind}_plugins"]
        return self._settings[loaded] if name in ("", loaded) else None

    def _makes_progress(self, checker):
        now, odometry = self._robot.time, self._robot.base.odometry
        if abs(odometry.at - self._last_progress[1].at) > checker["required_movement_radius"]:
            self._last_progress = now, odometry
        return now - self._last_progress[0] <= checker["movement_time_allowance"]

    def _command(self, speed, turn_rate):
        command = messages.set_header(TwistStamped(), "base_link", self._robot.time)
        command.twist.linear.x, command.twist.angular.z = float(speed), float(turn_rate)
        self._cmd_vel.publish(command)

    def _end(self, goal, ending, error="NONE"):
        if goal is None:
            return
        if goal.is_cancel_requested and ending == "cancelled":
            goal.canceled()
        elif ending == "succeeded":
            goal.succeed()
        else:
            goal.abort()
        result = self._action.Result(error_code=getattr(self._action.Result, error))
        self._results[bytes(goal.goal_id.uuid)].set_result(result)
        self.endings.append(ending)
