"""The emergency stop, of which the planner, the traffic manager and every agent hold a copy.

The fleet is stopped while any press is unreleased, and a release lifts only the presses that its
node has heard of. Copies can therefore be merged in any order, and however old they are: this is
an observed-remove set (Shapiro et al. 2011).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

EMERGENCY_STOP = "emergency stop"
"""What a held vehicle gives as the reason."""

RELEASES_KEPT = 8
"""Keeps messages small. A copy that has missed more releases than this stops the fleet again."""


class Press(NamedTuple):
    """The last press at one node. Of two from one origin, the greater is the newer."""

    origin: str
    """New at each start of that node."""
    number: int
    release: int = 0
    """The number of the change that released it, if one has."""


@dataclass(frozen=True)
class StopLatch:
    """One node's copy of the emergency stop."""

    changes: int = 0
    """The highest number of a press or a release that it has heard of."""
    stopped: bool = False
    presses: tuple[Press, ...] = ()

    def pressed(self, origin: str) -> StopLatch:
        number = self.changes + 1
        return _latch(number, [*self._presses, Press(origin, number)])

    def released(self, may_lift: Callable[[str], bool] = lambda origin: True) -> StopLatch:
        if not self.stopped:
            return self
        number = self.changes + 1
        lifted = [
            press._replace(release=number)
            for press in self._presses
            if not press.release and may_lift(press.origin)
        ]
        return _latch(number, [*self._presses, *lifted])

    def merged(self, other: StopLatch) -> StopLatch:
        if other == self:
            return self
        return _latch(max(self.changes, other.changes), self._presses + other._presses)

    @property
    def _presses(self) -> tuple[Press, ...]:
        # Older state files say only that the fleet is stopped.
        return self.presses or ((Press("", self.changes),) if self.stopped else ())


def _latch(changes: int, presses: Iterable[Press]) -> StopLatch:
    newest = {press.origin: press for press in sorted(presses)}.values()
    releases = sorted({press.release for press in newest})[-RELEASES_KEPT:]
    kept = tuple(press for press in newest if not press.release or press.release in releases)
    return StopLatch(changes, any(not press.release for press in kept), kept)
