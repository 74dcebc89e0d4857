"""The charge of a vehicle's battery, as far as its agent knows it."""

from __future__ import annotations

from math import inf

BATTERY_TIMEOUT = 30.0
"""Seconds after which a reading is stale. Many robots send one only every few seconds."""

NEARLY_NOTHING = 0.02
"""The most that the gauge of an empty battery reads."""

EMPTY = "its battery is empty"
UNKNOWN_CHARGE = "its battery's charge is unknown"


class BatteryGauge:
    """Keeps the latest reading. `is_needed` if the shop gives the vehicle a `battery`."""

    def __init__(self, is_needed: bool) -> None:
        self._is_needed = is_needed
        self._charge: float | None = None
        self._heard = -inf

    def hear(self, now: float, charge: float | None) -> None:
        self._charge = round(charge, 4) if charge is not None and 0 <= charge <= 1 else None
        self._heard = now

    def charge(self, now: float) -> float | None:
        return self._charge if abs(now - self._heard) <= BATTERY_TIMEOUT else None

    def is_empty(self, now: float) -> bool:
        charge = self.charge(now)
        return charge is not None and charge <= NEARLY_NOTHING

    def warning(self, now: float, other: str = "") -> str:
        """Its own, if it has one, joined to another."""
        if self._is_needed and self.charge(now) is None:
            return f"{other}; {UNKNOWN_CHARGE}" if other else UNKNOWN_CHARGE
        return other
