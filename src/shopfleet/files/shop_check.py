"""Refuses a shop whose parts are each well formed, but do not fit together."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from shopfleet.files.parsing.entry import Entry, suggest
from shopfleet.files.parsing.text import quote
from shopfleet.files.reach import FleetReach
from shopfleet.model.fleet import Battery
from shopfleet.model.shop import Shop


def require_reachable(shop: Shop, document: Entry, reach: FleetReach) -> None:
    """Of the stations and chargers of a shop with a map. A station need not have a way out."""
    served = reach.of_any.seconds_from(*(str(v.home) for v in shop.vehicles.values()))
    for name, entry in document.optional("stations").named("the stations").items():
        if shop.stations[name] not in served:
            raise entry.error(
                f"station {name} is unreachable: no lanes lead to node {shop.stations[name]} from "
                "any vehicle's home"
            )
    for name, entry, _ in _with_batteries(shop, document):
        home = str(shop.vehicles[name].home)
        if not shop.chargers:
            raise entry.error(
                f"vehicle {name} has a battery and no reachable charger: give `chargers`"
            )
        if home not in reach.of(name).to_charger:
            raise entry.error(
                f"vehicle {name} has no reachable charger: no lanes that it may use lead to one "
                f"from its home, node {home}"
            )


def require_enough_charge(shop: Shop, document: Entry, reach: FleetReach) -> None:
    """At the start, for the way to a charger."""
    for name, entry, battery in _with_batteries(shop, document):
        vehicle = shop.vehicles[name]
        needed = battery.reserve + battery.drain(reach.of(name).to_charger[str(vehicle.home)], 0.0)
        if vehicle.charge < needed:
            raise entry.error(
                f"vehicle {name} cannot reach a charger above its reserve of {battery.reserve:g}: "
                f"its battery starts with a `charge` of {vehicle.charge:g}, and needs {needed:.4g}"
            )


def _with_batteries(shop: Shop, document: Entry) -> Iterator[tuple[str, Entry, Battery]]:
    for name, entry in document.optional("vehicles").named("the vehicles").items():
        if battery := shop.fleet_of(name).battery:
            yield name, entry, battery


def require_known_families(shop: Shop, machines: Entry) -> None:
    """A setup table outlasts one day's jobs, so it may hold a family that none of them has.

    Such a family is taken for a mistake if it is listed one way only, or if the table seems to
    have missed the jobs of its machine. A shop that has no jobs yet may list any.
    """
    families = dict.fromkeys(job.family or name for name, job in shop.jobs.items())
    tables = {n: m.setup for n, m in shop.machines.items() if isinstance(m.setup, Mapping)}
    rows = {before for table in tables.values() for before in table}
    columns = {after for table in tables.values() for row in table.values() for after in row}
    for machine in tables if families else ():
        listed = dict(_listed_families(machines.optional(machine).optional("setup")))
        unknown = [family for family in listed if family not in families]
        missed = (
            _missed_job(shop, machine, listed, len(unknown) == len(listed)) if unknown else None
        )
        for family in unknown:
            if missed:
                own = shop.jobs[missed].family or missed
                hint = f", and the table lacks {quote(own)}, the family of job {missed}"
            elif family not in rows or family not in columns:
                hint = suggest(family, families)
            else:
                continue
            raise listed[family].error(
                f"unknown family {quote(family)} in the `setup` of {machine}, which no job has"
                f"{hint} (for later orders, list each family both ways)"
            )


def _listed_families(table: Entry) -> Iterator[tuple[str, Entry]]:
    for before, row in table.named("the families").items():
        yield before, row
        yield from row.named("the families").items()


def _missed_job(
    shop: Shop, machine: str, listed: Mapping[str, Entry], fits_none: bool
) -> str | None:
    """One that can run on the machine. Unless the table fits no job, it must name its family."""
    for name, job in shop.jobs.items():
        is_missed = (job.family or name) not in listed and (job.family or fits_none)
        if is_missed and any(machine in options for options in job.operations):
            return name
    return None
