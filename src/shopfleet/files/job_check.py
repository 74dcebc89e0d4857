"""Says why a shop cannot do a job, whether that comes from its file or from `add_jobs`."""

from __future__ import annotations

from shopfleet.files.parsing.entry import suggest
from shopfleet.files.parsing.text import quote
from shopfleet.model.shop import Job, Shop


class JobCheck:
    """Keeps what it has worked out about the shop, so make one for many jobs."""

    def __init__(self, shop: Shop) -> None:
        self._shop = shop

    def objection(self, name: str, job: Job) -> str | None:
        """A sentence, or None if the job can be done."""
        shop = self._shop
        for kind, given, known in (
            ("machine", [m for options in job.operations for m in options], shop.station_names),
            ("station", [end for end in (job.origin, job.destination) if end], shop.station_names),
            ("vehicle", job.vehicles or (), shop.vehicles),
        ):
            for word in given:
                if word not in known:
                    return f"unknown {kind} {quote(word)} in job {name}{suggest(word, known)}"
        if not job.origin and not shop.load_station:
            return f"job {name} needs `from`, as the shop has no `load_station`"
        origin, destination = shop.origin_of(job), shop.destination_of(job)
        if not job.operations and destination is None:
            return f"job {name} has no operations, so it needs `to`"
        if not job.operations and destination == origin:
            return f"job {name} has nothing to do: no operations, and it is at {origin} already"
        return None
