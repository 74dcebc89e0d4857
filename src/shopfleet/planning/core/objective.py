"""What every search minimises."""

from __future__ import annotations

from shopfleet.planning.core.instance import Instance
from shopfleet.planning.core.jit import Array, inlined


@inlined
def cost_and_makespan(instance: Instance, frontier: Array) -> tuple[float, int]:
    """Once every task is timed. The cost is the makespan, plus each job's weight times its end."""
    makespan, weighted = 0, 0.0
    for job in range(len(instance.jobs)):
        makespan = max(makespan, frontier[job].free)
        weighted += instance.jobs[job].weight * frontier[job].free
    return makespan + weighted, makespan
