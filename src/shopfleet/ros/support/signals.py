"""Turns the signals that end a process into a flag, so that it can end in good order."""

from __future__ import annotations

import signal
from types import FrameType


class StopSignals:
    """Catches them while it is entered."""

    def __init__(self) -> None:
        self.caught: int | None = None

    def __enter__(self) -> StopSignals:
        numbers = [signal.SIGINT, signal.SIGTERM, signal.SIGQUIT]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
            numbers.append(signal.SIGHUP)
        self._before = {number: signal.signal(number, self._catch) for number in numbers}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    def _catch(self, number: int, _: FrameType | None) -> None:
        self.caught = self.caught or number
