"""The orders that a vehicle gets at a station: to pick or drop, and to come back to its node."""

from __future__ import annotations

import math
from dataclasses import replace

from shopfleet.model.geometry import Pose, wrap
from shopfleet.model.grants import Grant, Handling, Waypoint
from shopfleet.model.shop import Shop
from shopfleet.vehicle.drivers.vda5050.line import point
from shopfleet.vehicle.drivers.vda5050.orders.docking import Bay, Dock, Docks
from shopfleet.vehicle.drivers.vda5050.orders.handlings import described
from shopfleet.vehicle.drivers.vda5050.orders.order import Order
from shopfleet.vehicle.drivers.vda5050.orders.progress import CourseProgress
from shopfleet.vehicle.drivers.vda5050.protocol.messages import DOCKING_TOLERANCE, MessageBuilder
from shopfleet.vehicle.drivers.vda5050.protocol.state import State

BAY_SPEED = 0.3

RETURNS = 3
"""Orders to come back, after which a vehicle that is still in its bay is lost."""


class StationWork:
    """Opens a bay for each pick or drop. Progress stays on the node, so the node stays reserved."""

    def __init__(
        self,
        shop: Shop,
        name: str,
        docks: Docks,
        messages: MessageBuilder,
        progress: CourseProgress,
    ) -> None:
        self.shop, self._name = shop, name
        self._docks = docks
        self._messages = messages
        self._progress = progress
        self._objections: dict[str, str] = {}
        self._returns = 0
        self._turned_for: str | None = None

    def objection(self, handling: Handling) -> str | None:
        """Why its order was not sent."""
        cause = self._objections.get(handling.id)
        return cause and f"{described(handling)} is not sent: {cause}"

    def handling_order(
        self, now: float, grant: Grant, handling: Handling, pose: Pose
    ) -> Order | None:
        """One node, or two on one spot if the vehicle must turn first."""
        node = self._progress.start(grant)
        if node is None:
            return None
        heading = self._heading(node, pose)
        bay, dock = Bay(self.shop, self._name, node), Dock(node, heading)
        cramped = bay.lack_of_room(heading)
        cause = self._messages.why_not(handling) or (cramped and f"it would go {cramped}")
        self._objections = {handling.id: cause} if cause else {}
        if cause:
            return None
        self._progress.bay = bay
        if abs(wrap(heading - pose.yaw)) > DOCKING_TOLERANCE:
            return self._order_to(now, dock, pose, handling)
        order = Order(self._messages, node, heading, dock, handling)
        order.update(now)
        return order

    def faces_charger(self, grant: Grant) -> bool:
        """It does, or has been told to."""
        return grant.handling is not None and grant.handling.id == self._turned_for

    def turn_to_charge(self, now: float, grant: Grant, pose: Pose) -> Order | None:
        """Once, for a vehicle that stands on its charger and faces another way than it should."""
        node = self._progress.start(grant)
        if node is None or grant.handling is None or self.faces_charger(grant):
            return None
        self._turned_for = grant.handling.id
        heading = self._heading(node, pose)
        if abs(wrap(heading - pose.yaw)) <= DOCKING_TOLERANCE:
            return None
        return self._order_to(now, Dock(node, heading), pose)

    def way_back(self, now: float, pose: Pose) -> Order | None:
        """For a vehicle that has stayed in its bay. None, and lost, if it cannot be had back."""
        bay = self._progress.bay
        assert bay is not None
        dock = bay.way_back(pose)
        if dock is None:
            hindrance = "would have to turn there"
        elif dock.backwards and not self._messages.factsheet.takes_field("orientation"):
            hindrance = "by its factsheet cannot be told to reverse"
        elif self._returns >= RETURNS:
            hindrance = "does not come back"
        else:
            self._returns += 1
            return self._order_to(now, dock, pose)
        gap = math.dist(pose[:2], point(bay.waypoint))
        self._progress.lost = (
            f"a pick or drop left it {gap:.2f} m from its node, and it {hindrance}"
        )
        return None

    def find_bay(self, grant: Grant, state: State) -> None:
        """Takes over a pick or drop that an earlier agent has sent."""
        begun = grant.handling and state.action_for(grant.handling)
        if begun and grant.waypoints and self._progress.bay is None:
            self._progress.bay = Bay(self.shop, self._name, grant.waypoints[0])

    def leave_bay(self) -> None:
        """Closes the bay of a vehicle that has nothing more to do there, if it is on its node."""
        bay, pose = self._progress.bay, self._progress.pose
        if bay is None or (pose and bay.at_node(pose[:2])):
            self._progress.bay, self._returns = None, 0

    def _heading(self, node: Waypoint, pose: Pose) -> float:
        if self._messages.factsheet.takes_field("theta"):
            return self._docks.heading(node, otherwise=wrap(pose.yaw))
        return wrap(pose.yaw)

    def _order_to(
        self, now: float, dock: Dock, pose: Pose, handling: Handling | None = None
    ) -> Order:
        slowest = max(BAY_SPEED, self._messages.factsheet.physical_parameters.speed_min)
        node = replace(dock.waypoint, speed=min(slowest, dock.waypoint.speed))
        dock = dock._replace(waypoint=node)
        here = Waypoint(pose.x, pose.y, node.distance, speed=0.0)
        order = Order(self._messages, here, pose.yaw, dock, handling)
        order.update(now, [node], dock=dock)
        return order
