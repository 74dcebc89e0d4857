"""Decides when the simulator may take its next step."""

from __future__ import annotations

from collections.abc import Mapping

PATIENCE = 1.0
"""Wall seconds that a step waits for a node. After that it counts as dead until it is heard."""

CATCH_UP = 0.1
"""Wall seconds of lost time that are made up; any more are lost for good."""


class Pacer:
    """A loaded machine slows the clock down, in place of starving the nodes that follow it."""

    def __init__(self, lags: Mapping[str, float], wall: float) -> None:
        """`lags` says how many simulated seconds may pass without a word from each node."""
        self._lags = dict(lags)
        self._heard: dict[str, float] = {}
        self._stepped_at = wall
        self._due = wall

    def add(self, name: str, lag: float) -> None:
        self._lags[name] = lag

    def remove(self, name: str) -> None:
        del self._lags[name]
        self._heard.pop(name, None)

    def hear(self, name: str, time: float) -> None:
        self._heard[name] = time

    def give_up(self, time: float, wall: float) -> list[str]:
        """Stops waiting for those that have had their time, and names them."""
        dead = self._late(time) if wall - self._stepped_at >= PATIENCE else []
        for name in dead:
            del self._heard[name]
        return dead

    def wait(self, time: float, wall: float) -> float:
        """Wall seconds until the step after `time`, unless a node is heard first."""
        until = max(self._due, self._stepped_at + PATIENCE) if self._late(time) else self._due
        return max(0.0, until - wall)

    def stepped(self, period: float, wall: float) -> None:
        self._stepped_at = wall
        self._due = max(self._due, wall - CATCH_UP) + period

    def _late(self, time: float) -> list[str]:
        return [name for name, heard in self._heard.items() if time - heard > self._lags[name]]
