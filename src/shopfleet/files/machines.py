"""Reads a shop file's `machines`."""

from __future__ import annotations

from collections.abc import Collection

from shopfleet.files.parsing import limits
from shopfleet.files.parsing.entry import Entry
from shopfleet.model.shop import Machine, Window

MACHINE_KEYS = ("confirm", "maintenance", "setup", "capacity")


def read_machines(entry: Entry, stations: Collection[str]) -> dict[str, Machine]:
    machines = {}
    for name, machine in entry.named("the machines").items():
        machine.holding(name).one_of("machine", stations)
        fields = machine.fields(f"machine {name}", (), MACHINE_KEYS)
        machines[name] = Machine(
            "confirm" in fields and fields["confirm"].flag("`confirm`"),
            _read_windows(fields["maintenance"]) if "maintenance" in fields else (),
            _read_setup(name, fields["setup"]) if "setup" in fields else 0.0,
            _read_capacity(name, fields["capacity"]) if "capacity" in fields else None,
        )
    return machines


def _read_setup(machine: str, entry: Entry) -> float | dict[str, dict[str, float]]:
    if isinstance(entry.value, str):
        return entry.seconds(f"the `setup` of {machine}")
    return {
        before: {
            after: time.seconds(f"the `setup` of {machine} from {before} to {after}")
            for after, time in row.named(f"the setups of {machine} after {before}").items()
        }
        for before, row in entry.named(f"the families in the `setup` of {machine}").items()
    }


def _read_capacity(machine: str, entry: Entry) -> int:
    capacity = entry.whole_number(f"the `capacity` of {machine}", 0, limits.JOBS)
    if not capacity:
        raise entry.error(
            f"the `capacity` of {machine} is 0, and must be at least 1: it counts the part in work"
        )
    return capacity


def _read_windows(entry: Entry) -> tuple[Window, ...]:
    """Sorted, with those that overlap joined."""
    windows = []
    for window in entry.items("`maintenance`", limits.OPERATIONS):
        times = window.pair("each `maintenance` window", "[[100, 160]]")
        start, end = (time.seconds("a `maintenance` time") for time in times)
        if end <= start:
            raise window.error(f"this `maintenance` must end after it starts at {start:g}")
        windows.append((start, end))
    joined: list[Window] = []
    for start, end in sorted(windows):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return tuple(joined)
