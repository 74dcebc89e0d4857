"""One line of the doctor's answer."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """What one check saw. If it failed, `detail` goes on to the remedy."""

    check: str
    passed: bool
    detail: str


def judged(check: str, seen: str, fault: str | None) -> Finding:
    return Finding(check, not fault, fault or seen)
