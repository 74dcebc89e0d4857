"""What is known of a vehicle, whether that is still true, and when to ask it."""

from __future__ import annotations

import math
from enum import Enum, auto

from shopfleet.model.geometry import wrap
from shopfleet.model.grants import SILENCE_TIMEOUT
from shopfleet.vehicle.drivers.vda5050.protocol.dialect import Dialect, UnreadableError
from shopfleet.vehicle.drivers.vda5050.protocol.factsheet import Factsheet
from shopfleet.vehicle.drivers.vda5050.protocol.link import Outage, Received
from shopfleet.vehicle.drivers.vda5050.protocol.state import (
    Connection,
    Position,
    State,
    Visualization,
)

STATE_REQUEST = "stateRequest"

SHORTEST_POLL = 1.0
"""Seconds with no news after which a moving vehicle is asked for its state."""

LONGEST_RETRY = 8.0

STATE_INTERVAL = 30.0
"""Seconds. The standard has a vehicle send its state at least this often."""

MOVED = 0.05
"""Metres or radians: more than the pose of a standing vehicle wavers."""


class StateDemand(Enum):
    """How much the agent needs the vehicle's next state."""

    IDLE = auto()
    WORKING = auto()
    ANSWER_DUE = auto()


class VehicleContact:
    """Asks sparingly, since a vehicle lists every request in all its later states."""

    def __init__(self, dialect: Dialect) -> None:
        self.state: State | None = None
        """None while contact is lost."""
        self.cause = "no state has come from the vehicle"
        self.manual = False
        """When last heard, it was under someone else's control and took no actions."""
        self._dialect = dialect
        self._interest = StateDemand.IDLE
        self._position: Position | None = None
        self._heard_at = self._moved_at = self._stirred_at = self._asked_at = -math.inf
        self._waiting_since: float | None = None
        self._listen_until: float | None = None

    def read(self, now: float, event: Received | Outage) -> Visualization | None:
        """The news in it, if any: a state, or a position that is newer than the state."""
        if isinstance(event, Outage):
            self._lose(now, event.cause)
            self._start_over()
            return None
        if event.topic == "state":
            self._heard_at, self._waiting_since = now, None
        try:
            news = self._decode(now, event)
        except UnreadableError as error:
            if event.topic == "state":
                self._lose(now, f"the vehicle's state is not valid VDA 5050: {error}")
            return None
        if news and news.agv_position:
            self._note_motion(now, news.agv_position)
        return news

    def wants_state(self, now: float, interest: StateDemand, sheet: Factsheet) -> bool:
        """Whether to ask for one now. A vehicle that stays silent counts as gone."""
        if interest is StateDemand.ANSWER_DUE and interest is not self._interest:
            self._stirred_at = now
        self._interest = interest
        shortest = max(SHORTEST_POLL, sheet.intervals.min_state_interval)
        longest = max(STATE_INTERVAL, sheet.intervals.default_state_interval) + SHORTEST_POLL
        may_ask = not self.manual and sheet.takes_instant_action(STATE_REQUEST)
        asked_at = self._waiting_since if may_ask else self._heard_at + longest
        patience = SILENCE_TIMEOUT + sheet.intervals.min_state_interval
        if self.state and asked_at is not None and now - asked_at > patience:
            self._lose(now, "the vehicle does not answer")
        if not may_ask or self._listens_first(now) or now < self._next_request(shortest, longest):
            return False
        self._asked_at = now
        if self._waiting_since is None:
            self._waiting_since = now
        return True

    def _listens_first(self, now: float) -> bool:
        """A new agent gives a vehicle in manual mode the chance to say so before it is asked."""
        if self._listen_until is None:
            self._listen_until = now + SILENCE_TIMEOUT
        return self._position is None and self.state is None and now < self._listen_until

    def _next_request(self, shortest: float, longest: float) -> float:
        """Each wait is as long as the calm before it, so they double while nothing happens."""
        if self._waiting_since is not None:
            unanswered = self._asked_at - self._waiting_since
            return self._asked_at + max(shortest, min(unanswered, LONGEST_RETRY))
        overdue = self._heard_at + longest
        if self.state and self._interest is StateDemand.IDLE:
            return overdue
        calm = self._heard_at - max(self._moved_at, self._stirred_at)
        in_sight = self.state and self._interest is StateDemand.WORKING
        news_at = max(self._heard_at, self._moved_at) if in_sight else self._heard_at
        return min(overdue, news_at + max(shortest, calm))

    def _decode(self, now: float, event: Received) -> Visualization | None:
        if event.topic == "state":
            before, self.state = self.state, self._dialect.decode(event.payload, State)
            self.manual = not self.state.automatic
            if before is None or before.driving != self.state.driving:
                self._stirred_at = now
            return self.state
        if event.topic == "connection":
            # Only a state proves that it is back: a retained message may be out of date.
            word = self._dialect.decode(event.payload, Connection).connection_state
            if word != "ONLINE":
                self._lose(now, f"the vehicle's connection is lost ({word})")
            elif self.state is None:
                self._start_over()
            return None
        view = self._dialect.decode(event.payload, Visualization)
        if self.state is None or view.seconds is None or self.state.seconds is None:
            return None
        return view if view.seconds > self.state.seconds else None

    def _note_motion(self, now: float, at: Position) -> None:
        last = self._position or at
        step = max(math.dist((at.x, at.y), (last.x, last.y)), abs(wrap(at.theta - last.theta)))
        if step >= MOVED or self._position is None:
            self._position, self._moved_at = at, now

    def _start_over(self) -> None:
        self._heard_at, self._waiting_since, self._listen_until = -math.inf, None, None

    def _lose(self, now: float, cause: str) -> None:
        if self.state:
            self._stirred_at = now
        self.state, self.cause = None, cause
