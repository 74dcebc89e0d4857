"""The traffic manager's copy of the emergency stop, on disk.

It lies beside the state file and not in it, so that no lock or fault of the planner's can keep a
stop from being stored, and no older state file can take its place.
"""

from __future__ import annotations

import secrets
from pathlib import Path

from shopfleet.files import wire
from shopfleet.files.atomic import require_writable, write_atomically
from shopfleet.model.emergency_stop import StopLatch
from shopfleet.model.errors import InputError


class StopFile:
    """Made at the first stop. One that cannot be read counts as a stop."""

    def __init__(self, state: str | Path) -> None:
        self.path = Path(f"{state}.stop").expanduser()
        require_writable(self.path)
        self.is_damaged = False
        try:
            self.latch = wire.decode(self.path.read_text(), StopLatch)
        except FileNotFoundError:
            self.latch = StopLatch()
        except (OSError, UnicodeDecodeError, InputError):
            self.latch, self.is_damaged = StopLatch().pressed(secrets.token_hex(6)), True

    def store(self, latch: StopLatch) -> None:
        if latch != self.latch:
            write_atomically(self.path, wire.encode(latch))
            self.latch = latch
