"""Good plans that differ from one another, and their children."""

from __future__ import annotations

import threading
from dataclasses import dataclass

import numpy as np

from shopfleet.scheduling.instance import Genes, Solution, Tables, order_by_time
from shopfleet.scheduling.jit import Array


@dataclass(frozen=True, eq=False)
class Member:
    solution: Solution
    starts: Array
    """By event, as is the next."""
    predecessors: Array
    """The event before it on its machine or vehicle, else minus its machine, else 0."""

    @classmethod
    def of(cls, tables: Tables, solution: Solution, events: Array) -> Member:
        order = solution.genes.order
        grouped = order[events["resource"][order].argsort(kind="stable")].astype(np.int64)
        resources = events["resource"][grouped].astype(np.int64)
        opening = np.where(resources < tables.first_vehicle, -resources, 0)
        follows = np.diff(resources, prepend=-1) == 0
        predecessors = np.empty_like(grouped)
        predecessors[grouped] = np.where(follows, np.roll(grouped, 1) + 1, opening)
        return cls(solution, events["start"].copy(), predecessors)


class Population:
    """Safe to share between threads."""

    def __init__(self, size: int, compared: slice) -> None:
        """Members differ by the share of the `compared` events with another predecessor."""
        self._size, self._compared = size, compared
        self._lock = threading.Lock()
        self.members: list[Member] = []
        """Best first."""

    def add(self, member: Member, spacing: float = 0.0) -> None:
        """Of members no more than `spacing` apart, only the best stays."""
        with self._lock:
            own = member.predecessors[self._compared]
            near = [
                other
                for other in self.members
                if np.count_nonzero(other.predecessors[self._compared] != own) <= spacing * len(own)
            ]
            if any(other.solution.rank < member.solution.rank for other in near):
                return
            kept = [other for other in self.members if other not in near]
            self.members = sorted([*kept, member], key=lambda m: m.solution.rank)[: self._size]

    def select(self, generator: np.random.Generator) -> tuple[Member, Member]:
        """Two members, the first of them the winner of a tournament."""
        members = self.members
        first = int(generator.integers(len(members), size=2).min())
        second = first + 1 + int(generator.integers(max(1, len(members) - 1)))
        return members[first], members[second % len(members)]


def blend(tables: Tables, first: Member, second: Member, generator: np.random.Generator) -> Genes:
    """Each job runs at times between its parents', with the nearer one's machines and vehicles.

    Whatever both parents do far apart in time, the child does in the same order.
    """
    share = generator.random(tables.jobs)[tables.steps["job"]]
    weights = np.repeat(share, 2)
    times = weights * first.starts + (1 - weights) * second.starts
    order = order_by_time(tables, np.arange(len(times), dtype=np.uint32), times)
    return _inherit(first, second, order, share > 0.5)


def splice(tables: Tables, first: Member, second: Member, generator: np.random.Generator) -> Genes:
    """Begins as the first parent and goes on as the second, which keeps the vehicles' rounds."""
    events = len(first.starts)
    cut = max(tables.carried, int(events * generator.uniform(0.2, 0.8)))
    head, rest = first.solution.genes.order[:cut], second.solution.genes.order
    taken = np.zeros(events, bool)
    taken[head] = True
    return _inherit(first, second, np.concatenate([head, rest[~taken[rest]]]), taken[::2])


def _inherit(first: Member, second: Member, order: Array, from_first: Array) -> Genes:
    one, two = first.solution.genes, second.solution.genes
    option = np.where(from_first, one.option, two.option)
    return Genes(order, option, np.where(from_first, one.vehicle, two.vehicle))
