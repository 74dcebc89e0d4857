"""What the vehicles are like, and the timing that planner and agents agree on.

A plan drives each lane at a steady speed. What braking, turning and speeding up cost is booked
as time at the node where they happen.
"""

from __future__ import annotations

from dataclasses import dataclass

ROLLING_TURN = 0.3
"""Radians. A vehicle rolls through a smaller bend; for a larger one it stops and turns."""

SPIN_UP_TIME = 0.25
"""Seconds from standing to the full turn rate."""

SETTLE_TIME = 0.025
"""Seconds that a vehicle with limited acceleration needs to settle on a node."""

MESSAGE_TIME = 0.1
"""Seconds for one vehicle's report to become the next one's grant."""


@dataclass(frozen=True)
class Fleet:
    speed: float = 1.0
    radius: float = 0.3
    margin: float = 0.0
    acceleration: float | None = None
    turn_rate: float | None = None
    load_time: float = 0.0
    unload_time: float = 0.0
    confirm_handling: bool = False
    """Loading and unloading end on a `confirm` command, not by the clock."""

    @property
    def clearance(self) -> float:
        """The least planned distance between two centres."""
        return 2 * self.radius + self.margin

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

    def starting_time(self, speed: float) -> float:
        """What a start from rest costs over steady motion at `speed`."""
        return speed / (2 * self.acceleration) if self.acceleration else 0.0

    def braking_time(self, speed: float) -> float:
        """What a stop from `speed` costs over steady motion."""
        return self.starting_time(speed) + SETTLE_TIME if self.acceleration else 0.0

    def turning_time(self, angle: float) -> float:
        """A turn on the spot."""
        if not self.turn_rate or abs(angle) <= ROLLING_TURN:
            return 0.0
        return abs(angle) / self.turn_rate + SPIN_UP_TIME

    def corner_time(self, angle: float, speed_in: float, speed_out: float) -> float:
        """The least time at a node that is only passed."""
        if abs(angle) <= ROLLING_TURN:
            return 0.0
        return (
            self.braking_time(speed_in) + self.turning_time(angle) + self.starting_time(speed_out)
        )
