"""What a search gives up, step by step, when it finds no plan for all that seemed possible."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum

from shopfleet.model.errors import NoPlanError

MOST_SHUT_IN = 3
"""How many vehicles one search may leave standing to find a plan for the others."""


class DeadEnds(IntEnum):
    """Who may drive where there is no way back."""

    AS_PLANNED = 0
    """Whoever the search sends, as in `shopfleet plan`. Only if it gets all the work."""
    EACH_SPARE = 1
    """Each vehicle that nothing else needs, with one part and no farther than that goes."""
    FOREMOST = 2
    """Only the one of these that is farthest on."""
    FOREMOST_AND_IDLE = 3
    """The idle ones too, to make way for it."""
    NOBODY = 4


class Workload(IntEnum):
    """Which parts are carried."""

    ALL = 0
    MOST_URGENT = 1
    """One, and those on board."""
    NONE = 2
    """The vehicles only charge."""


@dataclass(frozen=True)
class Caution:
    """How much less than everything a search is asked for."""

    dead_ends: DeadEnds = DeadEnds.AS_PLANNED
    untangles: bool = False
    """Parts are set down until those in full machines could leave one at a time."""
    rations: bool = False
    """A vehicle with no charger in reach gets one trip at a time, while its charge lasts."""
    tops_up: bool = True
    """Idle vehicles charge to full for orders to come, although others queue meanwhile."""
    is_lean: bool = False
    """Batteries may dip into their reserve, and a trip that none could make is left out."""
    shut_in: frozenset[str] = frozenset()
    """The vehicles that are left standing."""
    is_warm: bool = True
    """The search starts from the plan in force."""
    workload: Workload = Workload.ALL
    failure: str = ""
    """Why the workload is less."""

    @property
    def is_stuck(self) -> bool:
        """Whether it leaves out work that the very next search might find a way for."""
        return self.dead_ends == DeadEnds.NOBODY or self.workload != Workload.ALL

    def further(self, error: NoPlanError, has_chargers: bool) -> Iterator[Caution]:
        """Ever more cautious ones, after a search with this one has failed."""
        caution = replace(self, dead_ends=max(self.dead_ends, DeadEnds.EACH_SPARE))
        yield caution
        yield (caution := replace(caution, untangles=True))
        yield (caution := replace(caution, rations=True))
        yield (caution := replace(caution, tops_up=False))
        yield (caution := replace(caution, is_lean=True))
        for dead_ends in DeadEnds:
            if dead_ends > caution.dead_ends:
                yield (caution := replace(caution, dead_ends=dead_ends))
        caution = replace(caution, dead_ends=DeadEnds.EACH_SPARE)  # They were not the cause.
        if error.vehicle not in (None, *self.shut_in) and len(self.shut_in) < MOST_SHUT_IN:
            shut_in = self.shut_in | {str(error.vehicle)}
            yield replace(caution, shut_in=shut_in, tops_up=True, is_lean=False)
        if self.is_warm:
            yield (caution := replace(caution, is_warm=False))
        caution = replace(caution, shut_in=frozenset(), failure=self.failure or str(error))
        for workload in Workload:
            if workload > self.workload and (has_chargers or workload < Workload.NONE):
                yield replace(caution, workload=workload)
