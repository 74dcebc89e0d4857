"""The production planner's node: commands and the floor in; routes, events and status out."""

from __future__ import annotations

import json
import math
import os
import time
from collections import deque
from dataclasses import replace
from pathlib import Path

from std_msgs.msg import Float64, String
from visualization_msgs.msg import MarkerArray

from shopfleet.files.atomic import require_writable
from shopfleet.files.commands import format_request, load_events
from shopfleet.files.parsing.text import printable
from shopfleet.files.plan_file import save_json
from shopfleet.model.budget import Progress
from shopfleet.model.commands import Obstacle, Request, Silence, Stall
from shopfleet.model.dispatch import Directive, Dispatch, FloorView
from shopfleet.model.plan import Plan
from shopfleet.model.roster import Roster
from shopfleet.model.status import FleetEvent, Status
from shopfleet.production.planner import PlannerSettings, ProductionPlanner
from shopfleet.ros.launch.graph import PLANNER
from shopfleet.ros.support import topics
from shopfleet.ros.support.fleet_shop import load_fleet_shop
from shopfleet.ros.support.health import WARN
from shopfleet.ros.support.node import FleetNode, run_node, send
from shopfleet.ros.support.parameters import PlannerParameters
from shopfleet.ros.viz.markers import build_markers

DRAWING_SHARE = 0.05
"""The most of its time that the node spends on markers, which are slow for a large fleet."""

COMPILING = "compiling the search for this computer: about half a minute, only once"


class ProductionPlannerNode(FleetNode):
    """Carries messages between the production planner and the fleet's topics."""

    def __init__(self) -> None:
        super().__init__(PLANNER)
        self._options = parameters = self.declare(PlannerParameters)
        self._shop = load_fleet_shop(parameters.shop)
        self._settings = PlannerSettings(
            seconds=parameters.seconds,
            seed=parameters.seed,
            simulated=parameters.simulated,
            stay=parameters.stay,
            autostart=parameters.autostart,
            events=tuple(load_events(parameters.events, self._shop) if parameters.events else ()),
            state=Path(parameters.state).expanduser() if parameters.state else None,
            on_progress=self._on_progress,
        )
        self._is_compiling = False
        self._next_drawing = 0.0
        if parameters.out:
            require_writable(parameters.out)
        self._commands: deque[str] = deque()
        self._floor_heard: float | None = None
        self._min_distance: float | None = None
        self._min_charge: float | None = None
        self._drawn = self._shop
        """With every vehicle that has taken part, so that the markers of a removed one go."""
        # Early, so that a command that is sent only once is not lost while the node starts.
        self.create_subscription(String, topics.COMMANDS, self._on_command, topics.EVERY)
        self._events = self.create_publisher(String, topics.EVENTS, topics.EVERY)

    def begin(self) -> None:
        self._core = ProductionPlanner(self._shop, self.session, self._settings)
        self._directives = self.create_publisher(String, topics.DIRECTIVE, topics.RECENT)
        self._dispatches = self.create_publisher(String, topics.DISPATCH, topics.NEWEST)
        self._plans = self.create_publisher(String, topics.PLAN, topics.LATCHED)
        self._rosters = self.create_publisher(String, topics.ROSTER, topics.LATCHED)
        self._status = self.create_publisher(String, topics.STATUS, topics.LATCHED)
        self._markers = self.create_publisher(MarkerArray, topics.MARKERS, topics.LATCHED)
        if self._options.simulated:
            self._faults = self.create_publisher(String, topics.FAULTS, topics.EVERY)
        self.listen(topics.FLOOR, FloorView, self._on_floor, topics.RECENT)
        self.create_subscription(Float64, topics.MIN_DISTANCE, self._on_distance, topics.LATCHED)
        self.create_subscription(Float64, topics.MIN_CHARGE, self._on_charge, topics.LATCHED)
        # Now, as the clock may wait for a vehicle that only the roster tells of.
        self._publish(self._core.roster)
        self._draw(None)

    def tick(self, now: float) -> None:
        while self._commands:
            self._core.on_command(now, self._commands.popleft())
        for message in self._core.step(now):
            self._publish(message)
        self.done = self.done or self._core.finished

    def chores(self, wall: float) -> None:
        halt = self.clock.halt(wall)
        if self.clock.started:
            status = self._current_status()
            status = replace(status, detail=halt or status.detail)
        elif halt:
            status = Status(0.0, "starting", halt, {}, {}, {})
        else:
            return
        send(self._status, status)
        if self._markers.get_subscription_count() and wall >= self._next_drawing:
            self._draw(status)
            self._next_drawing = wall + (time.monotonic() - wall) / DRAWING_SHARE
        self.health.summary = f"{status.phase}: {status.detail}" if status.detail else status.phase
        silent = self.misses(self._floor_heard, wall)
        self.health.set("silence", "no word from the traffic manager" if silent else None, WARN)

    def end(self) -> None:
        try:
            if self._options.out:
                run = self._core.record(self._min_distance, self._min_charge)
                save_json(run.to_dict(), self._options.out)
            if self.clock.started and self._core.finished:
                send(self._status, self._current_status())
                self._events.wait_for_all_acked(topics.FAREWELL)
                self._status.wait_for_all_acked(topics.FAREWELL)
        finally:
            self._core.close()

    def _current_status(self) -> Status:
        status = self._core.status(self.clock.now)
        if status.phase == "planning" and self._is_compiling:
            return replace(status, detail=COMPILING)
        return status

    def _publish(self, message: object) -> None:
        match message:
            case Directive():
                send(self._directives, message)
            case Dispatch():
                send(self._dispatches, message)
            case FleetEvent():
                send(self._events, message)
                if "repeated" not in message.about:
                    self.get_logger().info(printable(f"{message.event}: {message.message}"))
            case Roster():
                send(self._rosters, message)
                self._drawn = Roster(message.added).applied_to(self._drawn)
            case Plan():
                self._plans.publish(String(data=json.dumps(message.to_dict(), ensure_ascii=False)))
            case Stall() | Silence() | Obstacle():
                self._faults.publish(String(data=format_request(Request(message))))

    def _draw(self, status: Status | None) -> None:
        stamp = self.get_clock().now().to_msg()
        self._markers.publish(build_markers(self._drawn, status, stamp, self._options.map_frame))

    def _on_command(self, message: String) -> None:
        self._commands.append(message.data)
        if self.begun and self.clock.started:
            self.tick(self.read_clock())

    def _on_floor(self, now: float, floor: FloorView) -> None:
        self._floor_heard = now
        self._core.on_floor(now, floor)
        self.tick(now)

    def _on_progress(self, progress: Progress) -> None:
        self._is_compiling = progress.stage == "compiling"

    def _on_distance(self, message: Float64) -> None:
        if math.isfinite(message.data):
            self._min_distance = message.data

    def _on_charge(self, message: Float64) -> None:
        if math.isfinite(message.data):
            self._min_charge = message.data


if __name__ == "__main__":
    # All is saved by now, and a search or a compile that is under way cannot be joined.
    os._exit(run_node(ProductionPlannerNode))
