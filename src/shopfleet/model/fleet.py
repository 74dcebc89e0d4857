"""What the vehicles are like, and the figures of their motion that planner and agents agree on.

With no `acceleration`, the timing is the paper's. With it, it is that of an agent at its defaults.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import log

ROLLING_TURN = 0.3
"""Radians. A vehicle rolls through a smaller bend; for a larger one it stops and turns."""

SPIN_UP_TIME = 0.25
"""Seconds from standing to the full turn rate."""

RESPONSE_TIME = 0.1
"""The most seconds that a base takes to act on a command, unless its agent is told otherwise."""

BRAKING_SHARE = 0.85
"""A real vehicle plans to brake with this share of what it can, so that it can make up for lag."""

CREEP = 0.05
"""Metres a second. A real motor may not turn at less, and a turn on the spot may begin."""

ALIGNED = 0.05
"""Radians. A real vehicle ends a turn on the spot this near to its heading."""

CORNER_CUT = 0.2
"""How far steering cuts a bend, per radian of bend and metre of look-ahead."""

HEADING_CUT = 3 * CORNER_CUT
"""How far a vehicle may stray, per radian of heading error and metre of look-ahead."""

TURN_RATE_SHARE = 0.8
"""The share of its turn rate with which a vehicle plans to follow a curve."""

EASING_TIME = 0.6 * RESPONSE_TIME
"""Seconds. A base that responds sooner than it may ends its braking with this time constant. It is
set between a base that responds at once, as Gazebo's does, and one that is 0.05 s late."""

STANDSTILL_TIME = 0.125
"""Seconds from a vehicle's arrival until it is known to stand. A turn need not wait for that."""

REPORT_TIME = 0.05
"""Seconds for the report that a vehicle stands to bring its next task."""

MESSAGE_TIME = 0.1
"""Seconds for one vehicle's report to become the next one's grant."""


@dataclass(frozen=True)
class Battery:
    """Seconds from full to empty, and from empty to full. A charge is a share of a full one."""

    driving: float
    charging: float
    standing: float | None = None
    """None if it loses nothing while the vehicle stands."""
    reserve: float = 0.15
    """The charge below which no plan goes."""

    def drain(self, driving: float, standing: float) -> float:
        """The charge that so many seconds of each cost."""
        return driving / self.driving + (standing / self.standing if self.standing else 0.0)


@dataclass(frozen=True)
class Fleet:
    """The size, speed, handling times and battery of the vehicles, or of one that differs."""

    speed: float = 1.0
    radius: float = 0.3
    margin: float = 0.0
    acceleration: float | None = None
    turn_rate: float | None = None
    load_time: float = 0.0
    unload_time: float = 0.0
    confirm_handling: bool = False
    """Loading and unloading end on a `confirm` command, not by the clock."""
    battery: Battery | None = None

    @property
    def clearance(self) -> float:
        """The least planned distance between the centres of two such vehicles."""
        return self.clearance_to(self)

    def clearance_to(self, other: Fleet) -> float:
        return self.radius + other.radius + max(self.margin, other.margin)

    @property
    def lane_tolerance(self) -> float:
        """How far a vehicle may be off its path. With no margin and no floor, none could drive."""
        return max(self.margin, 0.05)

    @property
    def headway(self) -> float:
        """The least planned time between two vehicles at places closer than `clearance`.

        It covers the braking distance, which a follower needs granted to keep its speed.
        """
        return MESSAGE_TIME + self.braking_time(self.speed)

    @property
    def tracking(self) -> float:
        """The tracking error that a vehicle allows itself in a bend."""
        return max(0.35 * self.margin, 0.01)

    @property
    def turn_overhead(self) -> float:
        """What a turn on the spot costs over steady turning."""
        if self.acceleration:
            return SPIN_UP_TIME - (ALIGNED / self.turn_rate if self.turn_rate else 0.0)
        return SPIN_UP_TIME if self.turn_rate else 0.0

    def look_time(self, response_time: float) -> float:
        """A vehicle steers for the point of its path that is this many seconds ahead."""
        quickest = max(0.3, 1.5 * ROLLING_TURN / self.turn_rate) if self.turn_rate else 0.2
        return quickest + 2 * response_time

    def starting_time(self, speed: float) -> float:
        """What a start from rest costs over steady motion at `speed`."""
        return speed / (2 * self.acceleration) if self.acceleration else 0.0

    def braking_time(self, speed: float) -> float:
        """What a stop from `speed` costs over steady motion, until it is known to stand."""
        if not self.acceleration:
            return 0.0
        easing = EASING_TIME * log(max(speed / CREEP, 1.0))
        return self.starting_time(speed) / BRAKING_SHARE + easing + REPORT_TIME

    def turning_time(self, angle: float) -> float:
        """A turn on the spot."""
        if abs(angle) <= ROLLING_TURN:
            return 0.0
        return self.turn_overhead + (abs(angle) / self.turn_rate if self.turn_rate else 0.0)
