"""A vehicle's agent as a node. Its namespace ends with the vehicle's name."""

from __future__ import annotations

import math
import sys
import time
from dataclasses import replace
from functools import partial

from nav_msgs.msg import Path
from std_msgs.msg import String

from shopfleet.model.commands import Fault, Silence
from shopfleet.model.errors import InputError
from shopfleet.model.grants import Grant, Report, Waypoint
from shopfleet.model.roster import Roster
from shopfleet.model.shop import Shop
from shopfleet.ros.launch.graph import AGENT, join
from shopfleet.ros.support import topics
from shopfleet.ros.support.discovery import ANNOUNCEMENT_PERIOD
from shopfleet.ros.support.fleet_shop import load_fleet_shop
from shopfleet.ros.support.health import ERROR, WARN
from shopfleet.ros.support.messages import to_path
from shopfleet.ros.support.node import FleetNode, run_node, send
from shopfleet.ros.support.parameters import AgentParameters
from shopfleet.ros.support.roster import RosterListener
from shopfleet.ros.support.transforms import Link, Transforms, frame_name
from shopfleet.ros.vehicle.battery import ChargeRequest
from shopfleet.ros.vehicle.connection import connect_vehicle

PATH_REPEAT = 1.0
WIRING_PERIOD = 1.0

LEVELS = {"fault": ERROR, "lost": ERROR, "obstacle": WARN}


class AgentNode(FleetNode):
    """Carries grants and reports between the traffic manager and the vehicle's driver."""

    def __init__(self, roster: Roster | None = None) -> None:
        super().__init__(AGENT)
        self._options = parameters = self.declare(AgentParameters)
        self._shop = load_fleet_shop(parameters.shop)
        self._fleet_namespace, _, self._vehicle = self.get_namespace().rpartition("/")
        if not self._vehicle:
            raise _no_such_vehicle(self._shop, self._vehicle)
        self._roster = RosterListener(self, join(self._fleet_namespace, topics.ROSTER))
        self._roster.latest = roster
        self._report: Report | None = None
        self._hold: str | None = None
        self._grant_heard: float | None = None
        self._silent_until = self._path_at = -math.inf
        self._path: tuple[Waypoint, ...] = ()
        self._wiring_fault = ""

    def awaited(self, wall: float) -> str | None:
        if self._vehicle in self._known_shop().vehicles:
            return None
        if self._roster.latest is None and not self._options.simulated and self.misses(None, wall):
            raise _no_such_vehicle(self._shop, self._vehicle)
        return f"{self._shop.name} has no vehicle {self._vehicle!r}: waiting for `add_vehicle`"

    def begin(self) -> None:
        parameters, shop = self._options, self._known_shop()
        self._entry, self._enrolled_by = shop.vehicles[self._vehicle], self._roster.latest
        self._connection = connect_vehicle(self, shop, self._vehicle, parameters)
        self._charge = ChargeRequest(self) if self._connection.is_charging else None
        self._driver = self._connection.driver
        self._reports = self.create_publisher(String, topics.REPORT, topics.RECENT)
        self._waypoints = self.create_publisher(Path, topics.WAYPOINTS, topics.LATCHED)
        self._transforms = Transforms(self) if parameters.publish_tf else None
        self.listen(topics.GRANT, Grant, self._on_grant, topics.LOSSY)
        if parameters.simulated:
            self.listen_to_faults(join(self._fleet_namespace, topics.FAULTS), self._on_fault)
        # Until then, a topic that seems to be missing may only be undiscovered.
        self._wiring_due = time.monotonic() + ANNOUNCEMENT_PERIOD

    def tick(self, now: float) -> None:
        self._driver.step(now)
        if self._charge and self._connection.is_charging:
            self._charge.send(now, self._connection.is_charging())
        if report := self._driver.report(now):
            self._report = report
            if now >= self._silent_until:
                send(self._reports, self._explained(report))
        path = self._driver.path()
        # Its first waypoint moves along with the vehicle, which is no news.
        changed = path[1:] != self._path[1:] or bool(path) != bool(self._path)
        if changed or now - self._path_at >= PATH_REPEAT:
            self._publish_path(path)
        if self._transforms and self._transforms.wanted:
            self._transforms.send(self._links(), self.get_clock().now().to_msg())

    def chores(self, wall: float) -> None:
        if self.clock.halt(wall) or not self.clock.started:
            self._publish_path(())
            self._driver.halt()
        self._connection.seek()
        if self._roster.latest is not self._enrolled_by:
            self._on_roster()
        if self._report:
            self.health.summary = ": ".join(filter(None, (self._report.state, self._report.detail)))
        if wall >= self._wiring_due:
            self._wiring_due = wall + WIRING_PERIOD
            self._examine(wall)

    def end(self) -> None:
        self._publish_path(())
        self._driver.close()
        if self._charge:
            self._charge.close()
        self._waypoints.wait_for_all_acked(topics.FAREWELL)

    def _known_shop(self) -> Shop:
        """With the vehicles that the planner was told of. One that is removed gets no grants."""
        return Roster((self._roster.latest or Roster()).added).applied_to(self._shop)

    def _on_roster(self) -> None:
        """A vehicle that is added again may have another home and other figures."""
        name, old, new = self._vehicle, self._enrolled_by, self._roster.latest
        self._enrolled_by = new
        is_added = old and new and new.enrolments.get(name, 0) > old.enrolments.get(name, 0)
        shop = self._known_shop()
        if is_added or shop.vehicles.get(name, self._entry) != self._entry:
            self.get_logger().info(f"{name} was added anew: starting over")
            self.done, self.successor = True, partial(AgentNode, new)
        elif name in shop.vehicles:
            self._connection.on_shop(shop)

    def _examine(self, wall: float) -> None:
        faults = self._connection.faults()
        for topic, fault in faults.items():
            self.health.set(topic, fault)
        self._wiring_fault = "; ".join(filter(None, faults.values()))
        level = LEVELS.get(self._report.state) if self._report else None
        self.health.set("vehicle", self.health.summary if level else None, level or WARN)
        self.health.set("warning", (self._report and self._report.warning) or None, WARN)
        silent = self.misses(self._grant_heard, wall)
        self.health.set("silence", "no word from the traffic manager" if silent else None, WARN)

    def _explained(self, report: Report) -> Report:
        """So that `shopfleet status` shows a wrong topic too."""
        if not self._wiring_fault:
            return report
        return replace(report, detail="; ".join(filter(None, (report.detail, self._wiring_fault))))

    def _on_grant(self, now: float, grant: Grant) -> None:
        if now < self._silent_until:
            return
        self._grant_heard = now
        self._driver.on_grant(now, grant)
        is_new_hold = grant.hold is not None and self._hold is None
        self._hold = grant.hold
        if is_new_hold:
            self.tick(now)

    def _on_fault(self, fault: Fault) -> None:
        if isinstance(fault, Silence) and fault.vehicle == self._vehicle:
            self._silent_until = max(self._silent_until, self.clock.now + fault.seconds)

    def _publish_path(self, path: tuple[Waypoint, ...]) -> None:
        self._path, self._path_at = path, self.clock.now
        yaw = self._report.pose.yaw if self._report and self._report.pose else 0.0
        stamp = self.get_clock().now().to_msg()
        points = [(waypoint.x, waypoint.y) for waypoint in path]
        self._waypoints.publish(to_path(points, yaw, stamp, self._options.map_frame))

    def _links(self) -> list[Link]:
        parameters, namespace, links = self._options, self.get_namespace(), []
        if self._report and self._report.pose:
            links.append((parameters.map_frame, frame_name(namespace), self._report.pose))
        if origin := self._connection.odometry_origin():
            odom_frame = parameters.odom_frame or frame_name(namespace, "odom")
            links.append((parameters.map_frame, odom_frame, origin))
        return links


def _no_such_vehicle(shop: Shop, name: str) -> InputError:
    return InputError(
        f"{shop.name} has no vehicle {name!r}: an agent's namespace must end with one of "
        f"{', '.join(shop.vehicles)}, as with `-r __ns:=/{next(iter(shop.vehicles))}`, "
        "or with one that a running planner gets by `add_vehicle`"
    )


if __name__ == "__main__":
    sys.exit(run_node(AgentNode))
