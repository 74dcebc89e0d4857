"""What is known of a vehicle, and whether that is still true."""

from __future__ import annotations

import math

import msgspec

from shopfleet.model.grants import SILENCE_TIMEOUT
from shopfleet.vehicle.drivers.vda5050.link import Outage, Received
from shopfleet.vehicle.drivers.vda5050.state import Connection, State, Visualization

BUSY_POLL = 1.0
"""Seconds with no state after which a vehicle with work to do is asked for one."""

IDLE_POLL = 31.0
"""An idle one sends its state every 30 s by itself, and remembers every request that it gets."""


class Contact:
    def __init__(self) -> None:
        self.state: State | None = None
        """None while contact is lost."""
        self.cause = "no state has come from the vehicle"
        self._heard_at = -math.inf
        self._asked_at = -math.inf
        self._waiting_since: float | None = None

    def read(self, now: float, event: Received | Outage) -> Visualization | None:
        """The news in it, if any: a state, or a position that is newer than the state."""
        if isinstance(event, Outage):
            self._lose(event.cause)
            self._asked_at = -math.inf
            return None
        try:
            return self._decode(now, event)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
            if event.topic == "state":
                self._lose(f"the vehicle's state is not valid VDA 5050: {error}")
            return None

    def wants_state(self, now: float, busy: bool) -> bool:
        """Whether to ask for one now. A vehicle that does not answer counts as gone."""
        waited = 0.0 if self._waiting_since is None else now - self._waiting_since
        if self.state and waited > SILENCE_TIMEOUT:
            self._lose("the vehicle does not answer")
        fresh = self.state and now - self._heard_at < (BUSY_POLL if busy else IDLE_POLL)
        if fresh or now - self._asked_at < BUSY_POLL:
            return False
        self._asked_at = now
        if self._waiting_since is None:
            self._waiting_since = now
        return True

    def _decode(self, now: float, event: Received) -> Visualization | None:
        if event.topic == "state":
            self.state = msgspec.json.decode(event.payload, type=State)
            self._heard_at, self._waiting_since = now, None
            return self.state
        if event.topic == "connection":
            # Only a state proves that it is back: a retained message may be out of date.
            word = msgspec.json.decode(event.payload, type=Connection).connection_state
            if word != "ONLINE":
                self._lose(f"the vehicle's connection is lost ({word})")
            return None
        view = msgspec.json.decode(event.payload, type=Visualization)
        if self.state is None or view.seconds is None or self.state.seconds is None:
            return None
        return view if view.seconds > self.state.seconds else None

    def _lose(self, cause: str) -> None:
        self.state, self.cause = None, cause
