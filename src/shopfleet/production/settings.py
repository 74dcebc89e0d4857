"""How a production planner is set up."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from shopfleet.model.budget import Progress
from shopfleet.model.commands import Request
from shopfleet.production.replanning.revision import Solver, tuned_solver


@dataclass(frozen=True)
class PlannerSettings:
    """The search's budget, the files, and what kind of run this is."""

    seconds: float = 5.0
    """The first search's budget."""
    seed: int = 0
    simulated: bool = False
    """Faults may be injected, and a run that is stuck gives up."""
    stay: bool = False
    """Never finish: wait for more orders."""
    autostart: bool = False
    """Move without waiting for the `start` command."""
    events: tuple[Request, ...] = ()
    state: Path | None = None
    """The state file. With none, a restart loses the run."""
    on_progress: Callable[[Progress], None] | None = None
    evaluations: int | None = None
    """Replaces `seconds`, and makes every search repeatable."""
    lockstep: bool = False
    """Nobody else sends commands, and the clock waits for searches, which run in line."""
    solver: Solver = tuned_solver
