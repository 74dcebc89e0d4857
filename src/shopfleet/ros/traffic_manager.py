"""The traffic manager's node: reports in, grants out, and the emergency stop."""

from __future__ import annotations

import sys
from functools import partial

from std_msgs.msg import String
from std_srvs.srv import SetBool

from shopfleet.model.dispatch import Directive, Dispatch
from shopfleet.model.grants import Grant, Report
from shopfleet.ros import topics
from shopfleet.ros.fleet_shop import load_fleet_shop
from shopfleet.ros.graph import MANAGER
from shopfleet.ros.health import WARN
from shopfleet.ros.node import FleetNode, run_node, send
from shopfleet.ros.parameters import NodeParameters
from shopfleet.traffic.manager import TrafficManager

PLANNER = "the production planner"


class TrafficManagerNode(FleetNode):
    def __init__(self) -> None:
        super().__init__(MANAGER)
        self._shop = load_fleet_shop(self.declare(NodeParameters).shop)
        self._core = TrafficManager(self._shop, self.session)
        self._heard: dict[str, float] = {}
        self._stopped = False

    def begin(self) -> None:
        self._floor = self.create_publisher(String, topics.FLOOR, topics.NEWEST)
        self._grants = {}
        for name in self._shop.vehicles:
            self._grants[name] = self.create_publisher(
                String, f"{name}/{topics.GRANT}", topics.RECENT
            )
            self.listen(
                f"{name}/{topics.REPORT}", Report, partial(self._on_report, name), topics.LOSSY
            )
        self.listen(topics.DIRECTIVE, Directive, self._on_directive, topics.RECENT)
        self.listen(topics.DISPATCH, Dispatch, self._on_dispatch, topics.NEWEST)
        self.create_service(SetBool, topics.EMERGENCY_STOP, self._on_emergency_stop)
        self.health.summary = "granting"

    def tick(self, now: float) -> None:
        for message in self._core.step(now):
            if isinstance(message, Grant):
                send(self._grants[message.vehicle], message)
            else:
                self._stopped = message.latch.stopped
                send(self._floor, message)

    def chores(self, wall: float) -> None:
        self.health.set("emergency stop", "emergency stop" if self._stopped else None, WARN)
        silent = [
            name
            for name in (PLANNER, *self._shop.vehicles)
            if self.misses(self._heard.get(name), wall)
        ]
        self.health.set("silence", f"no word from {', '.join(silent)}" if silent else None, WARN)

    def _on_report(self, vehicle: str, now: float, report: Report) -> None:
        if report.vehicle != vehicle:
            self.complain(f"{vehicle}/{topics.REPORT}", f"it is from {report.vehicle!r}")
            return
        self._heard[vehicle] = now
        self._core.on_report(now, report)
        self.tick(now)

    def _on_directive(self, now: float, directive: Directive) -> None:
        self._heard[PLANNER] = now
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
        return response


if __name__ == "__main__":
    sys.exit(run_node(TrafficManagerNode))
