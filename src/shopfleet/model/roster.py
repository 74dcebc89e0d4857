"""How a running fleet differs from that of the shop file."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from shopfleet.model.shop import Shop, Vehicle


@dataclass(frozen=True)
class Roster:
    """The vehicles that commands have added and removed. One that is in both is gone."""

    added: dict[str, Vehicle] = field(default_factory=dict)
    removed: tuple[str, ...] = ()
    enrolments: dict[str, int] = field(default_factory=dict)
    """How often each name was added. When that rises, it is a new vehicle at its home."""

    def applied_to(self, shop: Shop) -> Shop:
        known = {**shop.vehicles, **self.added}
        return replace(shop, vehicles={n: v for n, v in known.items() if n not in self.removed})
