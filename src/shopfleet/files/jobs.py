"""Reads jobs, as a shop file and the `add_jobs` command write them."""

from __future__ import annotations

from collections.abc import Collection

from shopfleet.files.parsing import limits
from shopfleet.files.parsing.entry import Entry
from shopfleet.files.parsing.text import quote
from shopfleet.model.shop import Job


def read_jobs(entry: Entry, machines: Collection[str] | None) -> dict[str, Job]:
    """With no `machines`, any name is taken for one."""
    jobs = {
        name: _read_job(f"job {name}", job, machines)
        for name, job in entry.named("the jobs", limits.JOBS).items()
    }
    count = sum(len(job.operations) for job in jobs.values())
    entry.require_at_most(limits.OPERATIONS, count, "the operations")
    return jobs


def _read_job(what: str, entry: Entry, machines: Collection[str] | None) -> Job:
    fields = {"operations": entry}
    if isinstance(entry.value, dict):
        if machines and any(key in machines for key in entry.value):
            raise entry.error(f"{what} must be a list of operations, as in [{{M1: 8}}, {{M2: 5}}]")
        fields = entry.fields(what, ("operations",), ("release", "priority"))
    steps = fields["operations"].items(f"the operations of {what}", limits.OPERATIONS)
    if not steps:
        raise entry.error(f"{what} has no operations")
    release, priority = (fields.get(key, entry.holding("0")) for key in ("release", "priority"))
    return Job(
        tuple(_read_operation(what, step, machines) for step in steps),
        release.seconds(f"the release of {what}"),
        priority.whole_number(f"the priority of {what}", 0, limits.PRIORITY),
    )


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
