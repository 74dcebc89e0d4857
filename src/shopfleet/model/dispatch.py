"""What the production planner and the traffic manager tell each other."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True, order=True)
class StopLatch:
    """The emergency stop. The greater of two latches is the newer, and a stop wins a tie."""

    changes: int = 0
    stopped: bool = False

    def set(self, stopped: bool) -> StopLatch:
        return StopLatch(self.changes + 1, stopped)


@dataclass(frozen=True)
class Directive:
    """The planner's standing instructions, repeated as a heartbeat."""

    planner: str
    sequence: int
    latch: StopLatch = field(default_factory=StopLatch)


@dataclass(frozen=True)
class Dispatch:
    """New routes for every vehicle. Large; sent again until the floor shows it adopted."""

    cut: str


@dataclass(frozen=True)
class Floor:
    """The traffic manager's view of every vehicle, repeated as a heartbeat."""

    manager: str
    sequence: int
    latch: StopLatch = field(default_factory=StopLatch)
