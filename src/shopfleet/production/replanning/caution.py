"""What a search gives up, step by step, when it finds no plan for all that seemed possible."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum

MOST_SHUT_IN = 3
"""How many vehicles one search may leave standing to find a plan for the others."""


class DeadEnds(IntEnum):
    """Who may drive where there is no way back."""

    AS_PLANNED = 0
    """Whoever the search sends, as in `shopfleet plan`. Only if it gets all the work."""
    EACH_SPARE = 1
    """Each vehicle that nothing else needs, with one part."""
    ONE_SPARE = 2
    """One such vehicle. The others may enter to make way for it."""
    NOBODY = 3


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

    def further(self, blamed: str | None) -> Iterator[Caution]:
        """Ever more cautious ones. `blamed` is the vehicle that found no way, if any."""
        caution = replace(self, dead_ends=max(self.dead_ends, DeadEnds.EACH_SPARE))
        yield caution
        yield (caution := replace(caution, untangles=True))
        yield (caution := replace(caution, rations=True))
        yield (caution := replace(caution, tops_up=False))
        yield (caution := replace(caution, is_lean=True))
        for dead_ends in (DeadEnds.ONE_SPARE, DeadEnds.NOBODY):
            yield (caution := replace(caution, dead_ends=max(caution.dead_ends, dead_ends)))
        if blamed is not None and len(self.shut_in) < MOST_SHUT_IN:
            yield replace(caution, shut_in=self.shut_in | {blamed}, tops_up=True, is_lean=False)
