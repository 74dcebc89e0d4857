"""The live shop at one moment, and when what is under way in it is expected to end."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from shopfleet.model.shop import Shop
from shopfleet.production.state.records import OpenJob, Shift


@dataclass(frozen=True)
class Snapshot:
    """A copy of the shop's state, which a search can read in another thread."""

    shop: Shop
    jobs: Mapping[str, OpenJob]
    shift: Shift
    stays_up: bool = False
    """Whether the run goes on when no job is left."""
    stuck_since: Mapping[str, float] = field(default_factory=dict)
    """When a search first found that each of these jobs could not go on."""

    def work_left(self, job: OpenJob) -> float:
        """An operation that is overdue is expected to take as long again."""
        return abs(job.operation_end - self.shift.time)

    def handling_left(self, vehicle: str) -> float:
        transfer = self.shift.transfers.get(vehicle)
        if transfer is None:
            return 0.0
        end = transfer.began + transfer.stop.seconds(self.shop.fleet_of(vehicle))
        return max(0.0, end - self.shift.time)

    def handlers(self) -> dict[str, str]:
        """Each job whose part is being loaded or unloaded, and the vehicle that does it."""
        return {t.stop.job: vehicle for vehicle, t in self.shift.transfers.items() if t.stop.job}

    def capacities(self) -> dict[str, int]:
        """Of the machines that have one."""
        return {name: m.capacity for name, m in self.shop.machines.items() if m.capacity}
