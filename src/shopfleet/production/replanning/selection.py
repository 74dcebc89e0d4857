"""Which steps of the open jobs go into a search, and why the others must wait."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from shopfleet.model.problem import Part
from shopfleet.production.replanning.snapshot import Snapshot


class Holdup(NamedTuple):
    """The step at which a job must wait for a later plan, and why."""

    step: int
    cause: str


@dataclass
class Selection:
    """The work that goes into a search, and what is left out of it."""

    parts: list[Part] = field(default_factory=list)
    in_place: list[Part] = field(default_factory=list)
    """Parts with operations at the machine where they lie, to which no vehicle can get."""
    holdups: dict[str, Holdup] = field(default_factory=dict)
    errands: dict[str, str] = field(default_factory=dict)
    """The vehicle for each job that has one."""
    has_more_errands: bool = False
    """Whether some job waits for a vehicle to be spare."""
    dead_ends: dict[str, str] = field(default_factory=dict)
    """The station to which an errand takes each of these vehicles, with no way back."""
    unfenced: Collection[str] = ()
    """The vehicles that may enter any dead end."""
    departures: dict[str, float | None] = field(default_factory=dict)
    """When each part that takes room now gives it up, if ever. None if the search decides."""
    review_at: float = math.inf
    """When some wait is over, in the run's time."""

    def waits(self, job: str, seconds: float, snapshot: Snapshot) -> bool:
        """Whether it has been stuck for less than this. If so, the plan is reviewed then."""
        now = snapshot.shift.time
        end = snapshot.stuck_since.get(job, now) + seconds
        if now >= end - 1e-6:
            return False
        self.review_at = min(self.review_at, end)
        return True
