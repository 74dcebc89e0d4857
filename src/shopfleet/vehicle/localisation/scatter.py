"""How far a source's map poses scatter.

A stated covariance is seldom the real error: AMCL states the spread of all its particles, and TF
states none. So the usual scatter is measured, and the covariance says which poses are worse.
"""

from __future__ import annotations

from math import sqrt

from shopfleet.vehicle.sensors import Scatter

FIRST_GUESS = (Scatter(0.03, 0.015), Scatter(0.05, 0.03))
"""The least and the most that is assumed until the scatter has been measured."""

FINEST = 0.001

MEMORY = 40
"""Poses."""

ENOUGH = 12
"""Poses that it takes to trust the measurement."""


class _Variance:
    """Of the position along one axis, or of the heading."""

    def __init__(self, stated: float, least: float, most: float) -> None:
        self._least = least
        self.seen = min(max(stated, least), most) ** 2
        self._usually_stated = max(stated, least) ** 2

    def excess(self, stated: float) -> float:
        """How many times worse than usual a pose says that it is."""
        return max(stated**2 / self._usually_stated, 1.0)

    def learn(self, stated: float, variance: float, weight: float) -> None:
        # One real shift must not pass for scatter.
        variance = min(variance / self.excess(stated), 9 * max(self.seen, self._least**2))
        self.seen += weight * (max(variance, FINEST**2) - self.seen)
        stated_variance = min(max(stated, self._least) ** 2, 9 * self._usually_stated)
        self._usually_stated += weight * (stated_variance - self._usually_stated)


class ScatterEstimate:
    """Running means over the steps from each map pose to the next."""

    def __init__(self, first: Scatter) -> None:
        self._position, self._heading = map(_Variance, first, *FIRST_GUESS)
        self._steps = 0

    @property
    def seen(self) -> Scatter:
        return Scatter(sqrt(self._position.seen), sqrt(self._heading.seen))

    @property
    def is_measured(self) -> bool:
        return self._steps >= ENOUGH

    @property
    def doubt(self) -> float:
        """How many times larger the variance may really be, for want of measurements."""
        return 1 + ENOUGH / min(self._steps + 1, MEMORY)

    def of(self, stated: Scatter) -> Scatter:
        """What to expect of a pose that states this."""
        position, heading = self.seen
        return Scatter(
            position * sqrt(self._position.excess(stated.position)),
            heading * sqrt(self._heading.excess(stated.heading)),
        )

    def learn(self, stated: Scatter, distance: float, turn: float) -> None:
        """Takes the step since the last pose, less what the vehicle drove. It holds the errors of
        two poses, and the distance those of two axes."""
        self._steps += 1
        weight = 1 / min(self._steps + 2, MEMORY)
        self._position.learn(stated.position, distance**2 / 4, weight)
        self._heading.learn(stated.heading, turn**2 / 2, weight)
