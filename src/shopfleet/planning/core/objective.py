"""What every search minimises."""

from __future__ import annotations

from shopfleet.planning.core.instance import Instance
from shopfleet.planning.core.jit import Array, inlined


@inlined
def job_cost(instance: Instance, job: int, end: int) -> float:
    """What a job costs beside the makespan: for its priority, and for being late."""
    facts = instance.jobs[job]
    return facts.weight * end + instance.tardiness_cost * max(0, end - facts.due)


@inlined
def cost_and_makespan(instance: Instance, frontier: Array) -> tuple[float, int]:
    """Once every task is timed."""
    makespan, of_jobs = 0, 0.0
    for job in range(len(instance.jobs)):
        makespan = max(makespan, frontier[job].free)
        of_jobs += job_cost(instance, job, frontier[job].free)
    return makespan + of_jobs, makespan
