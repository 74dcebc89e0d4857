"""The driver of a VDA 5050 vehicle: grants in, reports out."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from shopfleet.model.errors import InputError
from shopfleet.model.geometry import Pose
from shopfleet.model.grants import HEARTBEAT, SILENCE_TIMEOUT, AgentState, Grant, Report, Waypoint
from shopfleet.model.shop import Shop
from shopfleet.vehicle.battery import BatteryGauge
from shopfleet.vehicle.drivers.vda5050 import mismatches
from shopfleet.vehicle.drivers.vda5050.charging import charge_in
from shopfleet.vehicle.drivers.vda5050.contact import STATE_REQUEST, VehicleContact
from shopfleet.vehicle.drivers.vda5050.inquiry import FACTSHEET_REQUEST, FactsheetInquiry
from shopfleet.vehicle.drivers.vda5050.instant_actions import PAUSE
from shopfleet.vehicle.drivers.vda5050.orders.order_keeper import OrderKeeper
from shopfleet.vehicle.drivers.vda5050.protocol.dialect import Json, dialect_of
from shopfleet.vehicle.drivers.vda5050.protocol.link import BrokerLink, MqttLink, Received
from shopfleet.vehicle.drivers.vda5050.protocol.messages import MessageBuilder
from shopfleet.vehicle.drivers.vda5050.settings import Vda5050Settings
from shopfleet.vehicle.link import ManagerLink

LONGEST_DETAIL = 300

Condition = tuple[AgentState, str]


class Vda5050Driver:
    """Turns grants into orders and instant actions, and the vehicle's states into reports."""

    def __init__(
        self,
        shop: Shop,
        name: str,
        session: str,
        settings: Vda5050Settings | None = None,
        link: BrokerLink | None = None,
    ) -> None:
        address = shop.vehicles[name].vda5050
        if address is None:
            raise InputError(f"{shop.name}: vehicle {name} has no `vda5050` entry")
        dialect = dialect_of(address.version)
        if dialect is None:
            raise InputError(
                f"{shop.name}: vehicle {name} speaks VDA 5050 {address.version}, "
                "not 2.0, 2.1 or 3.0"
            )
        settings = settings or Vda5050Settings()
        self._name = name
        self._session = session
        self._map_id = address.map_id
        self._shop = shop
        self._messages = MessageBuilder(address, dialect, settings, shop.fleet_of(name))
        self._contact = VehicleContact(dialect)
        self._inquiry = FactsheetInquiry(dialect)
        self._unfit = self._warning = ""
        self._halted = False
        self._orders = OrderKeeper(shop, name, address, dialect, self._messages)
        self._gauge = BatteryGauge(shop.fleet_of(name).battery is not None)
        self._manager = ManagerLink(name)
        self._obeyed: Grant | None = None
        self._report: Report | None = None
        self._reported_at = -math.inf
        will = MessageBuilder(address, dialect, settings, shop.fleet_of(name))
        self._link = link or MqttLink(address, dialect, settings, lambda: _pause(will))

    def on_grant(self, now: float, grant: Grant) -> None:
        # It need not stand first: a new manager's course cancels the old order.
        self._manager.receive(now, grant, standing=True)

    def on_shop(self, shop: Shop) -> None:
        """Other vehicles have been added, from which later picks and drops must keep away."""
        self._orders.on_shop(shop)

    def step(self, now: float) -> None:
        """Reads what the vehicle has said, and tells it what it must do. Each CONTROL_PERIOD."""
        contact, orders, grant = self._contact, self._orders, self._manager.grant
        self._halted = False
        self._listen(now)
        poll = contact.wants_state(now, orders.interest(contact.state), self._messages.factsheet)
        state = contact.state
        if state is None:
            orders.instant_actions.on_lost_contact()
        self._gauge.hear(now, state.charge if state and not state.starting_up else None)
        orders.review(now, grant, state)
        if grant and grant.course == orders.progress.course:
            self._obeyed = grant
        stop = self._stop(now) is not None
        if state or not contact.manual:
            self._send_actions(orders.due_actions(now, grant, state, stop))
        settled = state is not None and self._inquiry.settled(now)
        if grant and state and settled and not (stop or state.blocked):
            self._send("order", orders.next_order(now, grant, state))
        if switch := orders.charging_action(now, grant, state, stop or not settled):
            self._send_actions([switch])
        for kind in self._requests(now, poll):
            self._send_actions([self._messages.instant_action(kind)])

    def report(self, now: float) -> Report | None:
        """None when nothing has changed and no heartbeat is due."""
        state, detail = self._condition(now)
        progress, obeyed, last = self._orders.progress, self._obeyed, self._report
        report = Report(
            vehicle=self._name,
            agent=self._session,
            sequence=last.sequence if last else 0,
            state=state,
            detail=_presentable(detail),
            pose=self._pose(),
            standing=self._orders.standing(self._contact.state),
            manager=obeyed.manager if obeyed else "",
            grant=obeyed.sequence if obeyed else 0,
            course=progress.course,
            progress=progress.distance,
            handled=self._orders.handlings.finished,
            latch=self._manager.latch,
            warning=self._gauge.warning(
                now, _presentable(self._inquiry.complaint or self._warning)
            ),
            charge=self._gauge.charge(now),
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
        if self._orders.busy(self._contact.state) and not (self._contact.manual or self._halted):
            self._halted = True
            self._link.send("instantActions", _pause(self._messages))

    def close(self) -> None:
        self._halted = False
        self.halt()
        self._link.close()

    def _listen(self, now: float) -> None:
        for event in self._link.receive():
            if isinstance(event, Received) and event.topic == "factsheet":
                self._on_factsheet(event.payload)
                continue
            news = self._contact.read(now, event)
            if self._contact.state is None:
                self._orders.instant_actions.on_lost_contact()
            elif news:
                self._orders.on_news(now, news, self._contact.state)

    def _on_factsheet(self, payload: bytes) -> None:
        self._inquiry.read(payload)
        if sheet := self._inquiry.factsheet:
            self._orders.on_factsheet(sheet)
            self._unfit = _by_factsheet(mismatches.faults(sheet, self._shop, self._name))
            self._warning = _by_factsheet(mismatches.warnings(sheet, self._shop, self._name))

    def _requests(self, now: float, poll: bool) -> list[str]:
        """The instant actions to send now that do not move or stop the vehicle."""
        state, orders, sheet = self._contact.state, self._orders, self._messages.factsheet
        kinds = [STATE_REQUEST] if poll else []
        if state and state.automatic:
            if sheet.takes_instant_action(FACTSHEET_REQUEST) and self._inquiry.wants_request(now):
                kinds.append(FACTSHEET_REQUEST)
            # Clearing would also remove an answer that has not been seen yet.
            awaited = orders.instant_actions.awaited or orders.charging.awaits_answer
            if not awaited and (clear := orders.ended_actions.due_action(sheet)):
                kinds.append(clear)
        return kinds

    def _pose(self) -> Pose | None:
        """A new traffic manager must find a vehicle that is in a bay on the bay's node."""
        progress = self._orders.progress
        pose, bay = progress.pose, progress.bay
        if pose and bay and not progress.course and not bay.trespass(pose[:2]):
            return Pose(bay.waypoint.x, bay.waypoint.y, pose.yaw)
        return pose

    def _stop(self, now: float) -> Condition | None:
        """Why the vehicle must not move, if it must not."""
        state, grant = self._contact.state, self._manager.grant
        fault = state.fault(self._map_id) if state else self._contact.cause
        fault = fault or self._unfit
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
        if state.blocked:
            fatal = state.error_of_level("FATAL")
            also = f", and it reports {fatal}" if fatal else ""
            return "obstacle", f"the vehicle's protective field is violated{also}"
        if (charge := charge_in(self._manager.grant)) and orders.standing(state):
            return "handling", f"charging at {charge.station}"
        if state.handling or (orders.order and not orders.order.on_course):
            return "handling", ""
        return ("ready" if orders.standing(state) else "driving"), ""

    def _send(self, topic: str, body: Json | None) -> None:
        if body is not None:
            self._link.send(topic, self._messages.encode(topic, body))

    def _send_actions(self, actions: list[Json]) -> None:
        for body in self._messages.instant_messages(actions):
            self._send("instantActions", body)


def _pause(messages: MessageBuilder) -> str:
    action = messages.instant_action(PAUSE, blocks=True)
    return messages.encode("instantActions", {"actions": [action]})


def _presentable(text: str) -> str:
    """A vehicle's own words may be endless, or hold a terminal's control characters."""
    return "".join(c if c.isprintable() else " " for c in text[:LONGEST_DETAIL])


def _by_factsheet(findings: Iterable[str]) -> str:
    text = "; ".join(findings)
    return text and f"by its factsheet {text}"
