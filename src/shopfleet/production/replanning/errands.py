"""Errands: trips that their vehicle could not make again, and that are therefore given out singly.

One leads into a dead end, or is made by a vehicle with no charger in reach.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from shopfleet.model.problem import Step
from shopfleet.production.replanning.caution import DeadEnds
from shopfleet.production.replanning.drafts import Draft, Drafter
from shopfleet.production.replanning.live_parts import needs_vehicle
from shopfleet.production.replanning.selection import Selection

DEAD_END_PATIENCE = 90.0
"""Seconds that the last vehicle of an area stays out of a dead end for jobs that are held up."""


class ErrandGiver:
    """Gives out the errands of one selection."""

    def __init__(self, drafter: Drafter, selection: Selection) -> None:
        self._drafter, self._selection, self._snapshot = drafter, selection, drafter.snapshot
        self._fleet, self._room, self._caution = drafter.fleet, drafter.room, drafter.caution

    def give(self, drafts: dict[str, Draft]) -> None:
        """To vehicles that nothing else needs."""
        fleet, who_may = self._fleet, self._caution.dead_ends
        if not (offers := self._offers(drafts.values())):
            return
        needed = {
            name for d in drafts.values() for name in self._drafter.able(d.part, fleet.serves)
        }
        needed |= fleet.laden.keys()
        loads = {d.part.carrier: job for job, d in drafts.items() if d.part.carrier}
        offered = {job for job, _, _ in offers}
        held = {d.part.place for job, d in drafts.items() if d.blocked and job not in offered}
        leavers = self._selection.dead_ends
        for job, vehicle, target in offers:
            is_taken = job in self._selection.errands or vehicle in self._selection.errands.values()
            if is_taken or vehicle in needed or loads.get(vehicle, job) != job:
                continue
            area = fleet.reach[vehicle].area
            if target not in area:
                if who_may == DeadEnds.NOBODY or (leavers and who_may > DeadEnds.EACH_SPARE):
                    continue
                rest = (name for name in fleet.mobile if name not in (vehicle, *leavers))
                is_last = len(area) > 1 and not any(fleet.reach[n].area == area for n in rest)
                if (
                    is_last
                    and held & area
                    and self._selection.waits(job, DEAD_END_PATIENCE, self._snapshot)
                ):
                    continue
                leavers[vehicle] = target
            self._selection.errands[job] = vehicle
            drafts[job] = self._with_errand(drafts[job], target)
        self._selection.has_more_errands = len(self._selection.errands) < len(offered)
        if leavers and who_may == DeadEnds.FOREMOST_AND_IDLE:
            self._selection.unfenced = {*fleet.mobile} - needed - leavers.keys() - loads.keys()

    def _offers(self, drafts: Collection[Draft]) -> list[tuple[str, str, str]]:
        """Job, vehicle and target, best first: as a rule, what leaves most stations ahead."""
        offers = []
        sign = 1 if self._caution.dead_ends > DeadEnds.EACH_SPARE else -1
        for draft in drafts:
            for vehicle, target in self._possible_errands(draft):
                reach, part = self._fleet.reach[vehicle], draft.part
                origin = None if part.carrier else part.place
                ahead = [sign * reach.stations_beyond(reach.node(at)) for at in (origin, target)]
                rank = ahead, -part.weight, reach.seconds(None, origin or target)
                offers.append((rank, part.job, vehicle, target))
        return [(job, vehicle, target) for _, job, vehicle, target in sorted(offers)]

    def _possible_errands(self, draft: Draft) -> list[tuple[str, str]]:
        """Each vehicle that could take the part on, and where to."""
        part, step = draft.part, draft.blocked
        is_held = self._drafter.tangled[part.job] or part.job in self._drafter.postponed
        if step is None or is_held or needs_vehicle(part) or self._drafter.stopped_holder(part):
            return []
        origin = None if part.carrier else part.place
        return [
            (vehicle, target)
            for target in self._drafter.open_options(step, [origin])
            if not step.is_operation or self._room.has_place(target, part.job)
            for vehicle in self._drafter.carriers(part, origin)
            if self._fleet.can_ever(vehicle, origin, target)
        ]

    def _with_errand(self, draft: Draft, target: str) -> Draft:
        part, step = draft.part, draft.blocked
        assert step is not None
        errand = replace(step, options={target: step.options[target]})
        part, job = replace(part, steps=(*part.steps, errand)), self._snapshot.jobs[part.job]
        last = len(job.job.operations) - (job.destination(self._snapshot.shop) is None)
        if not step.is_operation or step.index == last:
            return Draft(part)
        return Draft(part, Step(step.index + 1, {}), "for a plan")
