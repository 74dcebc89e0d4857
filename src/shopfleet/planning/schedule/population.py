"""Good solutions that differ from one another, and their children."""

from __future__ import annotations

import threading
from dataclasses import dataclass

import numpy as np

from shopfleet.planning.core.instance import Instance
from shopfleet.planning.core.jit import Array
from shopfleet.planning.core.solution import Candidate, Solution, is_trip, order_by_time, step_of


@dataclass(frozen=True, eq=False)
class Member:
    """A candidate, with what it takes to compare and cross it."""

    candidate: Candidate
    starts: Array
    """By task."""
    predecessors: Array
    """By step: the one before it on its machine, or else a number for that machine."""

    @classmethod
    def of(cls, candidate: Candidate, tasks: Array) -> Member:
        order = candidate.solution.order
        operations = order[~is_trip(order)]
        grouped = operations[tasks["resource"][operations].argsort(kind="stable")]
        machines, steps = tasks["resource"][grouped].astype(np.int64), step_of(grouped)
        predecessors = np.empty(len(steps), np.int64)
        follows = np.diff(machines, prepend=-1) == 0
        predecessors[steps] = np.where(follows, np.roll(steps, 1), -1 - machines)
        return cls(candidate, tasks["start"].copy(), predecessors)

    def distance(self, other: Member) -> float:
        """The share of the operations that follow another one."""
        return np.count_nonzero(self.predecessors != other.predecessors) / len(self.predecessors)


class Population:
    """Its members are in order, best first. It is safe to share between threads."""

    def __init__(self, size: int) -> None:
        self.size, self._lock = size, threading.Lock()
        self.members: list[Member] = []

    def add(self, member: Member, spacing: float) -> None:
        """Of members no more than `spacing` apart, only the best stays."""
        with self._lock:
            near = [other for other in self.members if member.distance(other) <= spacing]
            if not any(other.candidate.rank < member.candidate.rank for other in near):
                kept = [other for other in self.members if other not in near]
                self.members = sorted([*kept, member], key=lambda m: m.candidate.rank)[: self.size]

    def select(self, generator: np.random.Generator) -> tuple[Member, Member]:
        """Two members, the first of them the winner of a tournament."""
        members = self.members
        first = int(generator.integers(len(members), size=2).min())
        second = first + 1 + int(generator.integers(max(1, len(members) - 1)))
        return members[first], members[second % len(members)]


def cross(instance: Instance, one: Member, two: Member, generator: np.random.Generator) -> Solution:
    """Each job runs at times between its parents', with the nearer one's machines and vehicles.

    Whatever both parents do far apart in time, the child does in the same order.
    """
    share = generator.random(len(instance.jobs))[instance.steps["job"]]
    weights, first, second = np.repeat(share, 2), one.candidate.solution, two.candidate.solution
    times = weights * one.starts + (1 - weights) * two.starts
    return Solution(
        order_by_time(instance, times, np.arange(len(times))),
        np.where(share > 0.5, first.option, second.option),
        np.where(share > 0.5, first.vehicle, second.vehicle),
    )
