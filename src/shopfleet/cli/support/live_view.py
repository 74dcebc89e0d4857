"""What `shopfleet run` shows: live tables on a terminal, and plain lines anywhere else."""

from __future__ import annotations

from collections.abc import Iterable

from rich.console import Console
from rich.live import Live
from rich.text import Text

from shopfleet.cli.support.status_view import event_line, headline, tables
from shopfleet.files.parsing.text import printable
from shopfleet.model.status import FleetEvent, Status

STARTING = "Starting the nodes"


class LiveView:
    """Shows a running fleet's status and events while it is entered."""

    def __init__(self) -> None:
        self._console = Console()
        is_live = self._console.is_terminal and not self._console.is_dumb_terminal
        self._live = (
            Live(Text(STARTING), console=self._console, auto_refresh=False) if is_live else None
        )
        self._told: tuple[str, str] | None = None

    def __enter__(self) -> LiveView:
        if self._live:
            self._live.start(refresh=True)
        else:
            self.show_lines([STARTING])
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._live.stop()

    def show_status(self, status: Status) -> None:
        if self._live:
            self._live.update(tables(status, self._console.height), refresh=True)
            return
        # While it runs, the events tell the story.
        news = status.phase, "" if status.phase == "running" else status.detail
        if news != self._told:
            self._told = news
            self.show_lines([headline(status)])

    def show_event(self, event: FleetEvent) -> None:
        if "repeated" not in event.about:
            self.show_lines([event_line(event)])

    def show_lines(self, lines: Iterable[str]) -> None:
        for line in map(printable, lines):
            if self._live:
                self._console.print(Text(line))
            else:
                print(line, flush=True)
