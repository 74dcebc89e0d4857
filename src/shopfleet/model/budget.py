"""How long a search may go on, and how it tells of its progress."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

from shopfleet.model.errors import InputError


@dataclass(frozen=True)
class Progress:
    """How far a search has got, as `on_progress` is told."""

    stage: str
    """Such as "compiling", "scheduling" or "routing"."""
    seconds: float
    makespan: float | None = None
    lower_bound: float | None = None


@dataclass(frozen=True)
class Budget:
    """When a search stops, and the seed and threads with which it runs."""

    seconds: float = 1.0
    """Wall time, counted once the kernels are compiled."""
    evaluations: int | None = None
    """Replaces `seconds`; one seed then gives one plan on any machine."""
    target: float | None = None
    seed: int = 0
    threads: int | None = None
    """By default one for each core."""
    on_progress: Callable[[Progress], None] | None = None
    interrupt: threading.Event | None = None
    """Once it is set, the search returns its best plan so far."""

    def __post_init__(self) -> None:
        if not (math.isfinite(self.seconds) and self.seconds >= 0):
            raise InputError(f"seconds must be a finite number, 0 or more, not {self.seconds}")
        for name, count in (("evaluations", self.evaluations), ("threads", self.threads)):
            if count is not None and count < 1:
                raise InputError(f"{name} must be 1 or more, not {count}")
