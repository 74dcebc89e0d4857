"""Makes a vehicle's order match its grant."""

from __future__ import annotations

import math

from shopfleet.model.geometry import Pose
from shopfleet.model.grants import CONTROL_PERIOD, SILENCE_TIMEOUT, Grant, Waypoint
from shopfleet.model.shop import Shop, Vda5050Link
from shopfleet.vehicle.drivers.vda5050.charging import ChargingSwitch, charge_in
from shopfleet.vehicle.drivers.vda5050.contact import StateDemand
from shopfleet.vehicle.drivers.vda5050.ended_actions import EndedActions
from shopfleet.vehicle.drivers.vda5050.instant_actions import CANCEL, PAUSE, RESUME, InstantActions
from shopfleet.vehicle.drivers.vda5050.line import covers
from shopfleet.vehicle.drivers.vda5050.mismatches import top_speed
from shopfleet.vehicle.drivers.vda5050.orders.docking import Docks
from shopfleet.vehicle.drivers.vda5050.orders.handlings import HandlingLog, described
from shopfleet.vehicle.drivers.vda5050.orders.order import LONGEST_RESEND, Order
from shopfleet.vehicle.drivers.vda5050.orders.progress import CourseProgress
from shopfleet.vehicle.drivers.vda5050.orders.release import horizon, to_release
from shopfleet.vehicle.drivers.vda5050.orders.station_work import StationWork
from shopfleet.vehicle.drivers.vda5050.protocol.dialect import Dialect, Json
from shopfleet.vehicle.drivers.vda5050.protocol.factsheet import Factsheet
from shopfleet.vehicle.drivers.vda5050.protocol.messages import MessageBuilder
from shopfleet.vehicle.drivers.vda5050.protocol.state import State, Visualization

HANDLING_PATIENCE = 60.0
"""Seconds by which a pick or drop may outlast its planned time before that is a fault."""


class OrderKeeper:
    """Wherever a `state` may be None, contact with the vehicle is lost."""

    def __init__(
        self, shop: Shop, name: str, link: Vda5050Link, dialect: Dialect, messages: MessageBuilder
    ) -> None:
        self.progress = CourseProgress(shop.fleet_of(name))
        self.instant_actions = InstantActions(messages)
        self.handlings = HandlingLog()
        self.charging = ChargingSwitch(messages)
        self.ended_actions = EndedActions(dialect)
        self.order: Order | None = None
        self._fleet = shop.fleet_of(name)
        self._map_id = link.map_id
        self._messages = messages
        self._docks = Docks(shop, link)
        self._station = StationWork(shop, name, self._docks, messages, self.progress)
        self._sent_at = -math.inf

    @property
    def base(self) -> list[Waypoint]:
        """What the vehicle may be driving, from the last node that it has reached."""
        return self.order.base if self.order and self.order.on_course else []

    def on_news(self, now: float, news: Visualization, state: State) -> None:
        if news is state:
            self.instant_actions.on_state(state)
            self.charging.on_state(now, state)
            self.ended_actions.on_state(state)
            if self.order:
                self.order.on_state(state)
            self.handlings.on_state(state, self.order)
        at = None if state.starting_up else news.agv_position
        if at and at.position_initialized and at.map_id == self._map_id:
            pose = Pose(at.x, at.y, at.theta)
            self.progress.on_pose(now, news.seconds, pose, self.base, state.driving)

    def on_shop(self, shop: Shop) -> None:
        self._station.shop = shop

    def on_factsheet(self, sheet: Factsheet) -> None:
        """An update that the vehicle has not taken may break the new limits, so it is given up."""
        if self.order and self.order.unconfirmed and sheet != self._messages.factsheet:
            self.order.void = True
        self._messages.factsheet = sheet
        self.progress.top_speed = top_speed(sheet, self._fleet)

    def review(self, now: float, grant: Grant | None, state: State | None) -> None:
        """Gives up an order that the grant no longer allows, and forgets one that is over."""
        self.handlings.look_up(grant.handling if grant else None)
        if self.order and not self._allowed(now, self.order, grant, state):
            self.order.void = True
        if self.order and (state is None or state.paused or state.blocked or state.charging):
            self.order.excuse(now)
        if state is None or self.instant_actions.awaited:
            return
        if self.order and self._over(self.order, state):
            self.order = None
        if grant is None or self.progress.pose is None:
            return
        if self._fleet.confirm_handling and (handling := self.handlings.open(grant)):
            self.handlings.finished = handling.id  # someone else does it, and says when
        if grant.course == self.progress.course:
            self.progress.round_off(grant)
            if self.order is None and not self.busy(state):
                self._station.leave_bay()
        elif not self.base and not state.driving and not self._must_cancel(state):
            self._station.find_bay(grant, state)
            self.progress.begin(grant)

    def due_actions(
        self, now: float, grant: Grant | None, state: State | None, stop: bool
    ) -> list[Json]:
        """What pauses, resumes or cancels, as far as the vehicle's mode allows it."""
        wanted = []
        cancel = self._must_cancel(state)
        if state and not state.automatic:
            return (
                self.instant_actions.ask(now, state, [CANCEL])
                if cancel and state.intervened
                else []
            )
        # A cancelled vehicle may go on to its next node; a paused one may not.
        if (stop or cancel) and self.busy(state) and not self.instant_actions.stays_paused(state):
            wanted.append(PAUSE)
        if cancel:
            wanted.append(CANCEL)
        elif not stop and grant and state and self._must_resume(grant, state):
            wanted.append(RESUME)
        actions = self.instant_actions.ask(now, state, wanted)
        if actions and cancel and self.order:
            self.order.unconfirmed = None  # the answer to the cancel now stands for it
        return actions

    def next_order(self, now: float, grant: Grant, state: State) -> Json | None:
        """The order or update to send now, to a vehicle that is free to drive."""
        if state.paused or self.instant_actions.awaited or self._must_cancel(state):
            return None
        if self.charging.is_engaged(state):
            return None
        # One period more, so that uneven delivery does not bring two orders too close together.
        interval = self._order_interval
        if interval and 0 <= now - self._sent_at < interval + CONTROL_PERIOD:
            return None
        if self.order is None:
            self.order = self._new_order(now, grant, state)
        elif self.order.void:
            return None
        elif self.order.unconfirmed is None and self.order.on_course:
            self._extend(now, self.order, grant)
        message = self.order.due(now) if self.order else None
        if message:
            self._sent_at = now
        return message

    def charging_action(
        self, now: float, grant: Grant | None, state: State | None, stop: bool
    ) -> Json | None:
        """None is sent to a vehicle that must not move, since some dock and undock on them."""
        if grant and state:
            self.charging.review(now, state, bool(charge_in(grant)), self._has_work(grant, state))
        if grant and state and not (stop or state.blocked or state.paused):
            is_free = self.order is None and not (self.busy(state) or self.progress.bay)
            is_placed = is_free and self._station.faces_charger(grant)
            if not self.instant_actions.awaited and (is_placed or not charge_in(grant)):
                return self.charging.next_action(now, state)
        self.charging.excuse(now)
        return None

    def interest(self, state: State | None) -> StateDemand:
        awaited = self.instant_actions.awaited or self.charging.awaits_answer
        if self.ended_actions.is_overflowing(self._messages.factsheet) and not awaited:
            return StateDemand.IDLE
        if awaited or self.charging.is_due or (self.order and self.order.unconfirmed):
            return StateDemand.ANSWER_DUE
        return StateDemand.WORKING if self.busy(state) else StateDemand.IDLE

    def busy(self, state: State | None) -> bool:
        """It moves or acts, or would if it were not paused."""
        order = self.order
        if order and (order.unconfirmed or order.handling or not order.driven):
            return True
        return bool(state and (state.driving or state.has_base or state.handling))

    def standing(self, state: State | None) -> bool:
        if state is None or state.driving or not state.automatic or self._must_cancel(state):
            return False
        order = self.order
        if order and order.void:
            return False
        return order is None or order.driven or self.instant_actions.stays_paused(state)

    def fault(self, now: float, grant: Grant | None, state: State) -> str | None:
        """What the vehicle was told and has not done."""
        if self.instant_actions.paused_by_hand and not state.blocked:
            return "it was paused at the vehicle"
        handling = self.handlings.open(grant)
        return (
            self._order_fault(now, state)
            or self.instant_actions.fault(now)
            or self.handlings.fault(grant)
            or self.charging.fault(now)
            or (self._station.objection(handling) if handling and not self.order else None)
        )

    @property
    def _order_interval(self) -> float:
        return self._messages.factsheet.intervals.min_order_interval

    @property
    def _cluttered(self) -> bool:
        return self.ended_actions.needs_new_order(self._messages.factsheet)

    def _order_fault(self, now: float, state: State) -> str | None:
        order, sheet = self.order, self._messages.factsheet
        if order is None or order.void or state.blocked:
            return None
        if order.too_long:
            return f"its factsheet allows messages of {sheet.strings.msg_len} bytes: too few"
        waited = now - order.waiting_since
        if order.unconfirmed:
            if waited <= SILENCE_TIMEOUT + sheet.intervals.min_state_interval:
                return None
            refusal = state.refusal(order.id)
            return "the vehicle has not taken its order" + (f": {refusal}" if refusal else "")
        if critical := state.error_of_level("CRITICAL"):
            return f"the vehicle reports {critical}"
        if order.handling and waited > order.handling.seconds + HANDLING_PATIENCE:
            return f"{described(order.handling)} has not ended after {waited:.0f} s"
        return None

    def _allowed(self, now: float, order: Order, grant: Grant | None, state: State | None) -> bool:
        if grant is None or (state and not state.automatic):
            return False
        if order.handling:
            return order.accepted or grant.handling == order.handling
        # With a critical error it cannot go on with this order, but may with a new one.
        critical = state and order.accepted and state.error_of_level("CRITICAL")
        if critical and now - order.waiting_since > LONGEST_RESEND:
            return False
        if self.progress.lost or grant.course != self.progress.course:
            return False
        if order.driven or not order.on_course:
            return True
        return covers(grant.waypoints, order.base, self.progress.distance)

    def _over(self, order: Order, state: State) -> bool:
        if not (state.automatic or state.intervened):
            return not state.driving  # it has cleared its order, but may still roll along it
        if order.unconfirmed or state.has_route or state.handling or state.driving:
            return False
        return order.void or (
            self.handlings.ended(order.handling) if order.handling else order.driven
        )

    def _must_cancel(self, state: State | None) -> bool:
        """A pick or drop that has begun is left to finish, also one from an earlier agent."""
        order = self.order
        if state and state.handling:
            return False
        if order and order.void and (order.unconfirmed or (state is None and not order.driven)):
            return True
        if state is None or not (state.has_route or state.acting):
            return False
        return order is None or order.void or state.order_id != order.id

    def _must_resume(self, grant: Grant, state: State) -> bool:
        if not state.paused or self.instant_actions.paused_by_hand:
            return False
        chores = self._cluttered or charge_in(grant) or self.charging.is_due
        return bool(chores) or self._has_work(grant, state)

    def _has_work(self, grant: Grant, state: State) -> bool:
        ahead = bool(grant.waypoints) and grant.waypoints[-1].distance > self.progress.distance
        return ahead or self.busy(state) or bool(self.progress.bay or self.handlings.open(grant))

    def _new_order(self, now: float, grant: Grant, state: State) -> Order | None:
        pose = self.progress.pose
        if self.busy(state) or not grant.waypoints or not pose or self.handlings.fault(grant):
            return None
        handling = self.handlings.open(grant)
        if charge_in(grant) and not self.progress.bay:
            return self._station.turn_to_charge(now, grant, pose)
        # A new order wipes the vehicle's word that the last handling is done. Until the planner
        # has that word, a restarted agent needs it.
        if grant.handling and not (handling or charge_in(grant)) and len(grant.waypoints) == 1:
            return None
        if self.progress.bay:
            return self._station.way_back(now, pose)
        if handling:
            return self._station.handling_order(now, grant, handling, pose)
        release = self._to_release(now, grant, self.progress.distance)
        # An order that leads nowhere still clears the vehicle's list of ended actions.
        start = self.progress.start(grant) if release or self._cluttered else None
        if start is None:
            return None
        order = Order(self._messages, start, pose.yaw)
        ahead = horizon(grant, release[-1].distance) if release else []
        order.update(now, release, ahead, self._docks.at_end(grant))
        return order

    def _extend(self, now: float, order: Order, grant: Grant) -> None:
        end = order.base[-1].distance
        release, ahead = [], []
        # A vehicle takes a new order only once it has driven its base and has no horizon.
        ending = self._cluttered or self.handlings.open(grant) or charge_in(grant)
        if not ending:
            release = self._to_release(now, grant, end)
            ahead = horizon(grant, release[-1].distance if release else end)
        if release or ((order.driven or ending) and tuple(ahead) != order.horizon):
            order.update(now, release, ahead, self._docks.at_end(grant))

    def _to_release(self, now: float, grant: Grant, base_end: float) -> list[Waypoint]:
        since, progress = now - self._sent_at, self.progress.distance
        return to_release(self._fleet, grant, base_end, progress, since, self._order_interval)
