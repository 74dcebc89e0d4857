"""Reads and spells jobs, as a shop file and the `add_jobs` command write them."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from shopfleet.files.parsing import limits
from shopfleet.files.parsing.entry import Entry
from shopfleet.files.parsing.text import quote
from shopfleet.model.shop import Job

JOB_KEYS = ("operations", "release", "priority", "due", "family", "from", "to", "vehicles")


def read_jobs(entry: Entry, stations: Collection[str] | None) -> dict[str, Job]:
    """With no `stations`, any name is taken for one. `JobCheck` says if a shop can do a job."""
    jobs = {
        name: _read_job(f"job {name}", job, stations)
        for name, job in entry.named("the jobs", limits.JOBS).items()
    }
    count = sum(len(job.operations) for job in jobs.values())
    entry.require_at_most(limits.OPERATIONS, count, "the operations")
    return jobs


def spell_job(job: Job) -> dict[str, Any]:
    """As plain data that `read_jobs` turns into the same job."""
    optional = {
        "due": job.due,
        "family": job.family,
        "from": job.origin,
        "to": job.destination,
        "vehicles": job.vehicles and list(job.vehicles),
    }
    return {
        "operations": [dict(options) for options in job.operations],
        "release": job.release,
        "priority": job.priority,
        **{key: value for key, value in optional.items() if value is not None},
        **({} if job.is_delivered else {"to": None}),
    }


def _read_job(what: str, entry: Entry, stations: Collection[str] | None) -> Job:
    fields = {"operations": entry}
    if isinstance(entry.value, dict):
        if any(key in (stations or ()) and key not in JOB_KEYS for key in entry.value):
            raise entry.error(f"{what} must be a list of operations, as in [{{M1: 8}}, {{M2: 5}}]")
        fields = entry.fields(what, (), JOB_KEYS)
    operations = fields.get("operations", entry.holding(""))
    steps = operations.items(f"the operations of {what}", limits.OPERATIONS)
    if not steps and not fields.keys() & {"from", "to"}:
        raise entry.error(f"{what} has no operations, and no `from` or `to` of a transport order")
    release, priority = (fields.get(key, entry.holding("0")) for key in ("release", "priority"))
    due, family, carriers = (fields.get(key) for key in ("due", "family", "vehicles"))
    destination = read_station(fields.get("to"), stations)
    return Job(
        tuple(_read_operation(what, step, stations) for step in steps),
        release.seconds(f"the release of {what}"),
        priority.whole_number(f"the priority of {what}", 0, limits.PRIORITY),
        due=due.seconds(f"the due date of {what}") if due else None,
        family=family.name(f"the family of {what}") if family else None,
        origin=read_station(fields.get("from"), stations),
        destination=destination,
        is_delivered=destination is not None or "to" not in fields,
        vehicles=carriers.names(f"`vehicles` of {what}") if carriers else None,
    )


def read_station(entry: Entry | None, stations: Collection[str] | None) -> str | None:
    """None for `null`, unless a station is called that."""
    if entry is None or (entry.is_empty and entry.value not in (stations or ())):
        return None
    return entry.name("the station") if stations is None else entry.one_of("station", stations)


def _read_operation(what: str, entry: Entry, machines: Collection[str] | None) -> dict[str, float]:
    if not isinstance(entry.value, dict) or not entry.value:
        raise entry.error(
            f"each operation of {what} must map machines to seconds, as in {{M1: 8, M2: 10}}"
        )
    options = {}
    for machine, time in entry.named(f"the machines of {what}").items():
        if machines is not None and machine not in machines:
            hint = time.key_hint(machine, machines)
            raise time.error(f"unknown machine {quote(machine)} in {what}{hint}")
        options[machine] = time.seconds(f"the time of {what} on {machine}")
    return options
