"""Starts the nodes of `shopfleet run`, restarts those that die, and leaves none behind."""

from __future__ import annotations

import os
import shutil
import signal
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

from shopfleet.model.errors import InputError, ShopfleetError
from shopfleet.ros.launch.graph import AGENT, MANAGER, PLANNER, SIMULATOR, WATCHDOG, NodeSpec

SCRATCH_PREFIX = "shopfleet-run-"
PARENT_VARIABLE = "_SHOPFLEET_SUPERVISOR"
SCRATCH_VARIABLE = "_SHOPFLEET_SCRATCH"
ERROR_PREFIX = "shopfleet: "
QUIET = ["--log-level", "warn", "--disable-external-lib-logs"]

LAST_LINES = 20
CRASH_LIMIT = 3
CRASH_WINDOW = 60.0
KILLED_FROM_OUTSIDE = (0, -signal.SIGKILL, -signal.SIGTERM, 128 + signal.SIGTERM)

STOP_ORDER = ((AGENT,), (WATCHDOG, PLANNER, MANAGER, SIMULATOR))
"""Agents first, so that the simulator still hears their last zero velocity."""
STOP_PATIENCE = 10.0


class Supervisor:
    """The nodes share this process's group, so that the terminal's keys reach them too."""

    def __init__(self, nodes: Sequence[NodeSpec], scratch: Path) -> None:
        self._nodes = {node.full_name: node for node in nodes}
        self._scratch = scratch
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._crashes: dict[str, list[float]] = {name: [] for name in self._nodes}
        # A file, since a pipe that nobody reads would block the nodes.
        self._log = scratch / "log"
        self._log.touch()
        self._log_position = 0
        self._last_words = ""
        self.finished = False
        """The planner has ended by itself."""

    def start(self) -> None:
        for name in self._nodes:
            self._start(name)

    def change_to(self, nodes: Sequence[NodeSpec]) -> None:
        """Stops and starts processes until just these run."""
        wanted = {node.full_name: node for node in nodes}
        gone = [name for name, node in self._nodes.items() if wanted.get(name) != node]
        self._stop(gone)
        self._nodes = wanted
        for name in gone:
            del self._processes[name]
        for name in [name for name in wanted if name not in self._processes]:
            self._crashes[name] = []
            self._start(name)

    def watch(self) -> list[str]:
        """Restarts what died, and returns new lines for the user. Raises if a node gives up."""
        ended = {name: p.returncode for name, p in self._processes.items() if p.poll() is not None}
        lines = []
        for line in self._read_log():
            # A node prints its last words a moment before it exits.
            if line.startswith(ERROR_PREFIX):
                self._last_words = line.removeprefix(ERROR_PREFIX)
            else:
                lines.append(line)
        for name, status in ended.items():
            if status == InputError.exit_status:
                raise InputError(self._last_words or f"{name} gave up")
            if status == 0 and self._nodes[name].executable == PLANNER:
                self.finished = True
                break
            if self._crashes_too_often(name, status):
                raise ShopfleetError(self._last_words or self._crash_report(name))
            lines.append(f"{name} died with status {status}: starting it again")
            self._start(name)
        return lines

    def stop(self) -> None:
        self._stop(list(self._processes))

    def _stop(self, names: Sequence[str]) -> None:
        for executables in STOP_ORDER:
            group = [self._processes[n] for n in names if self._nodes[n].executable in executables]
            for process in group:
                process.terminate()
            deadline = time.monotonic() + STOP_PATIENCE
            for process in group:
                try:
                    process.wait(max(0.0, deadline - time.monotonic()))
                except subprocess.TimeoutExpired:
                    process.kill()
                    process.wait()

    def _start(self, name: str) -> None:
        environment = os.environ | {
            PARENT_VARIABLE: str(os.getpid()),
            SCRATCH_VARIABLE: str(self._scratch),
            "RCUTILS_CONSOLE_OUTPUT_FORMAT": "{name}: {message}",
            "RCUTILS_COLORIZED_OUTPUT": "0",
        }
        with self._log.open("ab") as log:
            self._processes[name] = subprocess.Popen(
                self._nodes[name].command() + QUIET,
                cwd=self._scratch,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def _crashes_too_often(self, name: str, status: int) -> bool:
        if status in KILLED_FROM_OUTSIDE:
            return False
        wall = time.monotonic()
        self._crashes[name] = [t for t in self._crashes[name] if wall - t < CRASH_WINDOW] + [wall]
        return len(self._crashes[name]) >= CRASH_LIMIT

    def _crash_report(self, name: str) -> str:
        said = self._log.read_text(errors="replace").splitlines()[-LAST_LINES:]
        return "\n".join([f"{name} keeps crashing. The nodes last said:", *said])

    def _read_log(self) -> list[str]:
        with self._log.open("rb") as log:
            log.seek(self._log_position)
            whole_lines, newline, _ = log.read().rpartition(b"\n")
        self._log_position += len(whole_lines) + len(newline)
        return whole_lines.decode(errors="replace").splitlines()


def orphaned() -> bool:
    """In a node: whether the supervisor that started it was killed."""
    parent = os.environ.get(PARENT_VARIABLE)
    return parent is not None and parent != str(os.getppid())


def tidy_if_orphaned() -> None:
    scratch = Path(os.environ.get(SCRATCH_VARIABLE, ""))
    if orphaned() and scratch.name.startswith(SCRATCH_PREFIX):
        shutil.rmtree(scratch, ignore_errors=True)
