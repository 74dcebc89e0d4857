"""Equation 2 of Sun et al. 2023: the fewest vehicles that reach the least cost."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import count, islice, repeat

from shopfleet.files.job_check import JobCheck
from shopfleet.model.budget import Budget
from shopfleet.model.errors import NoPlanError
from shopfleet.model.plan import Plan
from shopfleet.model.problem import Problem
from shopfleet.model.roadmap import Lane
from shopfleet.model.shop import Shop, Vehicle
from shopfleet.planning.parking import spare_homes
from shopfleet.planning.solve import solve

SAME_COST = 2e-3
"""A smaller gain is rounding."""


def usual_most(shop: Shop) -> int:
    """The largest fleet to try when none is named."""
    own = len(shop.vehicles)
    return max(own, min(len(shop.jobs), max(8, 2 * own)))


def with_fleet(shop: Shop, size: int, like: str | None = None) -> Shop:
    """The shop's own first vehicles, then new ones: fewer than `size` if the map has no room.

    A new one has the fleet's usual figures, and no job or lane that is for some vehicles only.
    Or it is `like` one of the shop's, in its figures and in those rights.
    """
    vehicles = dict(islice(shop.vehicles.items(), size))
    taken = {*shop.vehicles, *(name for lane in _lanes(shop) for name in lane.vehicles or ())}
    unused = (name for number in count(len(vehicles) + 1) if (name := f"agv{number}") not in taken)
    names = list(islice(unused, size - len(vehicles)))
    homes = spare_homes(shop, like) if shop.roadmap else repeat(None)
    figures = shop.vehicles[like].figures if like else {}
    added = {name: Vehicle(home, figures=figures) for name, home in zip(names, homes, strict=False)}
    vehicles |= added

    def allowed(names: Collection[str]) -> tuple[str, ...]:
        return tuple(name for name in vehicles if (like if name in added else name) in names)

    jobs = {
        name: job if job.vehicles is None else replace(job, vehicles=allowed(job.vehicles))
        for name, job in shop.jobs.items()
    }
    lanes = tuple(
        lane if lane.vehicles is None else replace(lane, vehicles=frozenset(allowed(lane.vehicles)))
        for lane in _lanes(shop)
    )
    roadmap = shop.roadmap and replace(shop.roadmap, lanes=lanes)
    return replace(shop, vehicles=vehicles, jobs=jobs, roadmap=roadmap)


def is_mixed(shop: Shop) -> bool:
    """Whether it matters which kind of vehicle is added."""
    rights = [*(job.vehicles for job in shop.jobs.values()), *(x.vehicles for x in _lanes(shop))]
    differs = any(shop.fleet_of(name) != shop.fleet for name in shop.vehicles)
    return differs or any(names is not None for names in rights)


def plan_sizes(
    shop: Shop, budget: Budget, least: int = 1
) -> Iterator[tuple[int, Plan | NoPlanError]]:
    """A plan for each size up to the shop's whole fleet, each with the whole budget."""
    warm = None
    for size in range(least, len(shop.vehicles) + 1):
        smaller = with_fleet(shop, size)
        try:
            _require_carriers(smaller)
            warm = solve(Problem.from_shop(smaller), budget, warm=warm)
        except NoPlanError as error:
            yield size, error
        else:
            yield size, warm


def fewest_vehicles(costs: Mapping[int, float]) -> int:
    least = min(costs.values())
    return min(size for size, cost in costs.items() if cost <= least + SAME_COST)


def _require_carriers(shop: Shop) -> None:
    """The shop file was checked with its whole fleet, of which a part may not be enough."""
    check = JobCheck(shop)
    for name, job in shop.jobs.items():
        if job.vehicles == ():
            raise NoPlanError(f"none of these vehicles may carry job {name}")
        if objection := check.objection(name, job):
            raise NoPlanError(objection)


def _lanes(shop: Shop) -> tuple[Lane, ...]:
    return shop.roadmap.lanes if shop.roadmap else ()
