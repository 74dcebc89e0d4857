"""The live shop at one moment, and when what is under way in it is expected to end."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from shopfleet.model.shop import Shop
from shopfleet.production.state.records import OpenJob, Shift


@dataclass(frozen=True)
class Snapshot:
    """A copy of the shop's state, which a search can read in another thread."""

    shop: Shop
    jobs: Mapping[str, OpenJob]
    shift: Shift

    def work_left(self, job: OpenJob) -> float:
        """An operation that is overdue is expected to take as long again."""
        return abs(job.operation_end - self.shift.time)

    def handling_left(self, vehicle: str) -> float:
        transfer = self.shift.transfers.get(vehicle)
        if transfer is None:
            return 0.0
        return max(0.0, transfer.began + transfer.stop.seconds(self.shop.fleet) - self.shift.time)
