"""Getting a vehicle's factsheet."""

from __future__ import annotations

import math

from shopfleet.model.grants import SILENCE_TIMEOUT
from shopfleet.vehicle.drivers.vda5050.protocol.dialect import Dialect, UnreadableError
from shopfleet.vehicle.drivers.vda5050.protocol.factsheet import Factsheet

FACTSHEET_REQUEST = "factsheetRequest"
REQUESTS = 3
RETRY_AFTER = 1.0


class FactsheetInquiry:
    """Takes a retained factsheet, and asks for a new one too, since that may be out of date."""

    def __init__(self, dialect: Dialect) -> None:
        self.factsheet: Factsheet | None = None
        self.complaint = ""
        self._dialect = dialect
        self._requests = 0
        self._asked_at = -math.inf
        self._first_asked_at = math.inf

    def read(self, payload: bytes) -> None:
        if not payload:  # someone has removed the retained one
            return
        try:
            self.factsheet, self.complaint = self._dialect.decode(payload, Factsheet), ""
        except UnreadableError as error:
            self.complaint = f"its factsheet is not valid VDA 5050: {error}"

    def wants_request(self, now: float) -> bool:
        """Whether to ask now. Only for a vehicle that may be asked."""
        done = self._requests >= (1 if self._answered else REQUESTS)
        if done or now - self._asked_at < RETRY_AFTER:
            return False
        self._requests += 1
        self._asked_at, self._first_asked_at = now, min(now, self._first_asked_at)
        return True

    def settled(self, now: float) -> bool:
        """Whether orders may go out: its limits are known, or it had the time to name them."""
        return self._answered or now - self._first_asked_at > SILENCE_TIMEOUT

    @property
    def _answered(self) -> bool:
        return self.factsheet is not None or bool(self.complaint)
