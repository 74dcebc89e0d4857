"""Equation 2 of Sun et al. 2023: the fewest vehicles that reach the least makespan."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count, islice

from shopfleet.model.budget import Budget
from shopfleet.model.errors import NoPlanError
from shopfleet.model.plan import Plan
from shopfleet.model.problem import Problem
from shopfleet.model.shop import Shop, Vehicle
from shopfleet.planning.parking import spare_homes
from shopfleet.planning.solve import solve

SAME_MAKESPAN = 2e-3
"""Seconds. A smaller gain is rounding."""


def usual_most(shop: Shop) -> int:
    """The largest fleet to try when none is named."""
    own = len(shop.vehicles)
    return max(own, min(len(shop.jobs), max(8, 2 * own)))


def with_fleet(shop: Shop, size: int) -> Shop:
    """The shop's own first vehicles, then new ones: fewer than `size` if the map has no room."""
    vehicles = dict(islice(shop.vehicles.items(), size))
    names = (
        name for number in count(len(vehicles) + 1) if (name := f"agv{number}") not in vehicles
    )
    wanted = size - len(vehicles)
    homes = islice(spare_homes(shop), wanted) if shop.roadmap else [None] * wanted
    for home in homes:
        vehicles[next(names)] = Vehicle(home)
    return replace(shop, vehicles=vehicles)


def plan_sizes(
    shop: Shop, budget: Budget, least: int = 1
) -> Iterator[tuple[int, Plan | NoPlanError]]:
    """A plan for each size up to the shop's whole fleet, each with the whole budget."""
    warm = None
    for size in range(least, len(shop.vehicles) + 1):
        try:
            warm = solve(Problem.from_shop(with_fleet(shop, size)), budget, warm=warm)
        except NoPlanError as error:
            yield size, error
        else:
            yield size, warm


def fewest_vehicles(makespans: Mapping[int, float]) -> int:
    least = min(makespans.values())
    return min(size for size, makespan in makespans.items() if makespan <= least + SAME_MAKESPAN)
