"""Makes a vehicle's order match its grant."""

from __future__ import annotations

import math

from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import Pose
from shopfleet.model.grants import SILENCE_TIMEOUT, Grant, Waypoint
from shopfleet.vehicle.drivers.vda5050.controls import CANCEL, PAUSE, RESUME, Controls
from shopfleet.vehicle.drivers.vda5050.handlings import Handlings
from shopfleet.vehicle.drivers.vda5050.line import covers
from shopfleet.vehicle.drivers.vda5050.messages import Json, Messages
from shopfleet.vehicle.drivers.vda5050.order import Order
from shopfleet.vehicle.drivers.vda5050.progress import Progress
from shopfleet.vehicle.drivers.vda5050.release import horizon, to_release
from shopfleet.vehicle.drivers.vda5050.state import State, Visualization


class OrderKeeper:
    """Wherever a `state` may be None, contact with the vehicle is lost."""

    def __init__(self, fleet: Fleet, map_id: str, messages: Messages) -> None:
        self.progress = Progress(fleet)
        self.controls = Controls(messages)
        self.handlings = Handlings()
        self.order: Order | None = None
        self._fleet = fleet
        self._map_id = map_id
        self._messages = messages
        self._sent_at = -math.inf

    @property
    def base(self) -> list[Waypoint]:
        """What the vehicle may be driving, from the last node that it has reached."""
        return self.order.base if self.order and not self.order.handling else []

    def on_news(self, now: float, news: Visualization, state: State) -> None:
        if news is state:
            self.controls.on_state(state)
            if self.order:
                self.order.on_state(state)
            self.handlings.on_state(state, self.order)
        at = news.agv_position
        if at and at.position_initialized and at.map_id == self._map_id:
            pose = Pose(at.x, at.y, at.theta)
            self.progress.on_pose(now, news.seconds, pose, self.base, state.driving)

    def review(self, grant: Grant | None, state: State | None) -> None:
        """Gives up an order that the grant no longer allows, and forgets one that is over."""
        if self.order and not self._allowed(self.order, grant, state):
            self.order.void = True
        if state is None or self.controls.awaited:
            return
        if self.order and self._over(self.order, state):
            self.order = None
        if grant is None or self.progress.pose is None:
            return
        if grant.handling and self._fleet.confirm_handling:
            self.handlings.finished = grant.handling.id  # someone else does it, and says when
        if grant.course == self.progress.course:
            self.progress.round_off(grant)
        elif not self.base and not state.driving and not self._must_cancel(state):
            self.progress.begin(grant)

    def instant_actions(
        self, now: float, grant: Grant | None, state: State | None, stop: bool
    ) -> Json | None:
        if state and not state.automatic:
            return None
        wanted = []
        cancel = self._must_cancel(state)
        # A cancelled vehicle may go on to its next node; a paused one may not.
        if (stop or cancel) and self.busy(state) and not self.controls.stays_paused(state):
            wanted.append(PAUSE)
        if cancel:
            wanted.append(CANCEL)
        elif not stop and grant and state and self._must_resume(grant, state):
            wanted.append(RESUME)
        message = self.controls.ask(now, state, wanted)
        if message and cancel and self.order:
            self.order.unconfirmed = None  # the answer to the cancel now stands for it
        return message

    def next_order(self, now: float, grant: Grant, state: State) -> Json | None:
        """The order or update to send now, to a vehicle that is free to drive."""
        if state.paused or self.controls.awaited or self._must_cancel(state):
            return None
        if self.order is None:
            self._start(now, grant, state)
        elif self.order.void:
            return None
        elif self.order.unconfirmed is None and not self.order.handling:
            self._extend(now, self.order, grant)
        return self.order.due(now) if self.order else None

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
        return order is None or order.driven or self.controls.stays_paused(state)

    def fault(self, now: float, grant: Grant | None, state: State) -> str | None:
        """What the vehicle was told and has not done."""
        order = self.order
        if self.controls.paused_by_hand:
            return "it was paused at the vehicle"
        if order and order.unconfirmed and not order.void and not state.paused:
            refusal = state.refusal()
            if now - order.updated_at > SILENCE_TIMEOUT and not state.safety_state.field_violation:
                return "the vehicle has not taken its order" + (f": {refusal}" if refusal else "")
        return self.controls.fault(now) or self.handlings.fault(grant)

    def _allowed(self, order: Order, grant: Grant | None, state: State | None) -> bool:
        if grant is None or (state and not state.automatic):
            return False
        if order.handling:
            return order.accepted or grant.handling == order.handling
        if self.progress.lost or grant.course != self.progress.course:
            return False
        return order.driven or covers(grant.waypoints, order.base, self.progress.distance)

    def _over(self, order: Order, state: State) -> bool:
        if not state.automatic:
            return True  # leaving automatic mode clears a vehicle's orders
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
        if not state.paused or self.controls.paused_by_hand:
            return False
        ahead = bool(grant.waypoints) and grant.waypoints[-1].distance > self.progress.distance
        return ahead or self.busy(state) or self.handlings.open(grant) is not None

    def _start(self, now: float, grant: Grant, state: State) -> None:
        if self.busy(state) or not grant.waypoints or self.handlings.fault(grant):
            return
        handling = self.handlings.open(grant)
        at = self.progress.distance
        release = [] if handling else to_release(self._fleet, grant, at, at, now - self._sent_at)
        start = self.progress.start(grant) if handling or release else None
        if start:
            self.order = Order(self._messages, start, handling)
            ahead = horizon(grant, release[-1].distance) if release else []
            self.order.update(now, release, ahead)
            self._sent_at = now

    def _extend(self, now: float, order: Order, grant: Grant) -> None:
        end = order.base[-1].distance
        release, ahead = [], []
        # A handling gets an order of its own, which a vehicle only takes once it has no horizon.
        if not self.handlings.open(grant):
            since = now - self._sent_at
            release = to_release(self._fleet, grant, end, self.progress.distance, since)
            ahead = horizon(grant, release[-1].distance if release else end)
        if release or (order.driven and tuple(ahead) != order.horizon):
            order.update(now, release, ahead)
            self._sent_at = now
