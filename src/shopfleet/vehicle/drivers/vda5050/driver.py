"""The driver of a VDA 5050 vehicle: grants in, reports out."""

from __future__ import annotations

import math
from dataclasses import replace

from shopfleet.model.errors import InputError
from shopfleet.model.grants import HEARTBEAT, SILENCE_TIMEOUT, AgentState, Grant, Report, Waypoint
from shopfleet.model.shop import Shop
from shopfleet.vehicle.drivers.vda5050.contact import Contact
from shopfleet.vehicle.drivers.vda5050.controls import PAUSE
from shopfleet.vehicle.drivers.vda5050.link import Link, MqttLink
from shopfleet.vehicle.drivers.vda5050.messages import Json, Messages
from shopfleet.vehicle.drivers.vda5050.order_keeper import OrderKeeper
from shopfleet.vehicle.drivers.vda5050.settings import Vda5050Settings
from shopfleet.vehicle.link import ManagerLink

LONGEST_DETAIL = 300

Condition = tuple[AgentState, str]


class Vda5050Driver:
    def __init__(
        self,
        shop: Shop,
        name: str,
        session: str,
        settings: Vda5050Settings | None = None,
        link: Link | None = None,
    ) -> None:
        address = shop.vehicles[name].vda5050
        if address is None:
            raise InputError(f"{shop.name}: vehicle {name} has no `vda5050` entry")
        if not address.version.startswith("2."):
            raise InputError(
                f"{shop.name}: vehicle {name} speaks VDA 5050 {address.version}, not 2.0 or 2.1"
            )
        settings = settings or Vda5050Settings()
        self._name = name
        self._session = session
        self._map_id = address.map_id
        self._messages = Messages(address, settings, shop.fleet)
        self._contact = Contact()
        self._orders = OrderKeeper(shop.fleet, address.map_id, self._messages)
        self._manager = ManagerLink(name)
        self._obeyed: Grant | None = None
        self._report: Report | None = None
        self._reported_at = -math.inf
        will = Messages(address, settings, shop.fleet)
        self._link = link or MqttLink(
            address, settings, lambda: will.encode("instantActions", will.instant_actions(PAUSE))
        )

    def on_grant(self, now: float, grant: Grant) -> None:
        # It need not stand first: a new manager's course cancels the old order.
        self._manager.receive(now, grant, standing=True)

    def step(self, now: float) -> None:
        """Reads what the vehicle has said, and tells it what it must do. Each CONTROL_PERIOD."""
        contact, orders, grant = self._contact, self._orders, self._manager.grant
        self._listen(now)
        poll = contact.wants_state(now, orders.busy(contact.state) or bool(orders.controls.awaited))
        state = contact.state
        if state is None:
            orders.controls.on_lost_contact()
        orders.review(grant, state)
        if grant and grant.course == orders.progress.course:
            self._obeyed = grant
        stop = self._stop(now) is not None
        self._send("instantActions", orders.instant_actions(now, grant, state, stop))
        if grant and state and not stop and not state.safety_state.field_violation:
            self._send("order", orders.next_order(now, grant, state))
        if poll:
            self._send("instantActions", self._messages.instant_actions("stateRequest"))

    def report(self, now: float) -> Report | None:
        """None when nothing has changed and no heartbeat is due."""
        state, detail = self._condition(now)
        progress, obeyed, last = self._orders.progress, self._obeyed, self._report
        report = Report(
            vehicle=self._name,
            agent=self._session,
            sequence=last.sequence if last else 0,
            state=state,
            detail="".join(c if c.isprintable() else " " for c in detail[:LONGEST_DETAIL]),
            pose=progress.pose,
            standing=self._orders.standing(self._contact.state),
            manager=obeyed.manager if obeyed else "",
            grant=obeyed.sequence if obeyed else 0,
            course=progress.course,
            progress=progress.distance,
            handled=self._orders.handlings.finished,
            latch=self._manager.latch,
        )
        if report == last and 0 <= now - self._reported_at < HEARTBEAT:
            return None
        self._report, self._reported_at = replace(report, sequence=report.sequence + 1), now
        return self._report

    def path(self) -> tuple[Waypoint, ...]:
        """What is released to the vehicle and not yet driven."""
        return tuple(self._orders.base)

    def halt(self) -> None:
        """Pauses the vehicle, unless it has nothing to do."""
        state = self._contact.state
        if self._orders.busy(state) and (state is None or state.automatic):
            self._send("instantActions", self._messages.instant_actions(PAUSE))

    def close(self) -> None:
        self.halt()
        self._link.close()

    def _listen(self, now: float) -> None:
        for event in self._link.receive():
            news = self._contact.read(now, event)
            if self._contact.state is None:
                self._orders.controls.on_lost_contact()
            elif news:
                self._orders.on_news(now, news, self._contact.state)

    def _stop(self, now: float) -> Condition | None:
        """Why the vehicle must not move, if it must not."""
        state, grant = self._contact.state, self._manager.grant
        fault = state.fault(self._map_id) if state else self._contact.cause
        lost = self._orders.progress.lost
        if lost:  # first, since the traffic manager then protects the place where it is
            return "lost", f"{lost}, and {fault}" if fault else lost
        if fault:
            return "fault", fault
        if grant is None:
            return "held", "no grant has come from the traffic manager"
        if not 0 <= now - self._manager.heard <= SILENCE_TIMEOUT:
            return "held", "grants have stopped coming"
        if grant.hold is not None:
            return "held", grant.hold
        if grant.course != self._orders.progress.course:
            return "driving", "stopping for a new course"
        return None

    def _condition(self, now: float) -> Condition:
        state, orders, stop = self._contact.state, self._orders, self._stop(now)
        if stop and stop[0] in ("fault", "lost"):
            return stop
        assert state is not None
        fault = orders.fault(now, self._manager.grant, state)
        if fault:
            return "fault", fault
        if stop:
            return stop
        if state.safety_state.field_violation:
            return "obstacle", "the vehicle's protective field is violated"
        if state.handling or (orders.order and orders.order.handling):
            return "handling", ""
        return ("ready" if orders.standing(state) else "driving"), ""

    def _send(self, topic: str, body: Json | None) -> None:
        if body is not None:
            self._link.send(topic, self._messages.encode(topic, body))
