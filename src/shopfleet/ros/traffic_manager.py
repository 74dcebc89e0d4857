"""The traffic manager's node: reports in, grants out, and the emergency stop."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from functools import partial

from rclpy.publisher import Publisher
from std_msgs.msg import String
from std_srvs.srv import SetBool

from shopfleet.files.stop_file import StopFile
from shopfleet.model.dispatch import Directive, Dispatch
from shopfleet.model.emergency_stop import EMERGENCY_STOP
from shopfleet.model.errors import InputError
from shopfleet.model.grants import Grant, Report
from shopfleet.ros.launch.graph import MANAGER
from shopfleet.ros.support import topics
from shopfleet.ros.support.fleet_shop import load_fleet_shop
from shopfleet.ros.support.health import WARN
from shopfleet.ros.support.node import FleetNode, run_node, send
from shopfleet.ros.support.parameters import ManagerParameters
from shopfleet.traffic.manager import TrafficManager

PLANNER = "the production planner"


class TrafficManagerNode(FleetNode):
    """Carries messages between the traffic manager, the planner and the agents."""

    def __init__(self) -> None:
        super().__init__(MANAGER)
        parameters = self.declare(ManagerParameters)
        self._shop, self._state = load_fleet_shop(parameters.shop), parameters.state
        self._core = TrafficManager(self._shop, self.session)
        self._heard: dict[str, float] = {}

    def begin(self) -> None:
        self._stop_file = file = StopFile(self._state) if self._state else None
        if file:
            self._core.hear_latch(file.latch)
            if file.is_damaged:
                self.get_logger().error(f"{file.path} cannot be read, so the emergency stop is set")
        self._floor = self.create_publisher(String, topics.FLOOR, topics.NEWEST)
        self._grants: dict[str, Publisher] = {}
        self._connect(self._shop.vehicles)
        self.listen(topics.DIRECTIVE, Directive, self._on_directive, topics.RECENT)
        self.listen(topics.DISPATCH, Dispatch, self._on_dispatch, topics.NEWEST)
        self.create_service(SetBool, topics.EMERGENCY_STOP, self._on_emergency_stop)
        self.health.summary = "granting"

    def tick(self, now: float) -> None:
        for message in self._core.step(now):
            if isinstance(message, Grant):
                send(self._grants[message.vehicle], message)
            else:
                send(self._floor, message)

    def chores(self, wall: float) -> None:
        self._store_latch()
        self.health.set(EMERGENCY_STOP, EMERGENCY_STOP if self._core.latch.stopped else None, WARN)
        silent = [
            name
            for name in (PLANNER, *self._core.vehicles)
            if self.misses(self._heard.get(name), wall)
        ]
        self.health.set("silence", f"no word from {', '.join(silent)}" if silent else None, WARN)

    def end(self) -> None:
        self._store_latch()

    def _connect(self, vehicles: Iterable[str]) -> None:
        for name in vehicles:
            if name not in self._grants:
                topic = f"{name}/{topics.GRANT}"
                self._grants[name] = self.create_publisher(String, topic, topics.RECENT)
                receive = partial(self._on_report, name)
                self.listen(f"{name}/{topics.REPORT}", Report, receive, topics.LOSSY)

    def _store_latch(self) -> str | None:
        """Returns what went wrong, if anything. The stop holds all the same."""
        failure = None
        try:
            if self._stop_file:
                self._stop_file.store(self._core.latch)
        except InputError as error:
            failure = str(error)
        self.health.set("stop file", failure)
        return failure

    def _on_report(self, vehicle: str, now: float, report: Report) -> None:
        if report.vehicle != vehicle:
            self.complain(f"{vehicle}/{topics.REPORT}", f"it is from {report.vehicle!r}")
            return
        self._heard[vehicle] = now
        self._core.on_report(now, report)
        self.tick(now)

    def _on_directive(self, now: float, directive: Directive) -> None:
        self._heard[PLANNER] = now
        self._connect(directive.roster.added)
        self._core.on_directive(now, directive)
        self.tick(now)

    def _on_dispatch(self, now: float, dispatch: Dispatch) -> None:
        self._core.on_dispatch(now, dispatch)
        self.tick(now)

    def _on_emergency_stop(
        self, request: SetBool.Request, response: SetBool.Response
    ) -> SetBool.Response:
        self._core.set_emergency_stop(request.data)
        if self.clock.started:
            self.tick(self.read_clock())
        response.success = True
        response.message = "every vehicle is held" if request.data else "the stop is released"
        if failure := self._store_latch():
            response.message += f", but a restart may undo that: {failure}"
        return response


if __name__ == "__main__":
    sys.exit(run_node(TrafficManagerNode))
