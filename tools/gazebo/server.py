"""Gazebo's server, with the relay's system loaded."""

from __future__ import annotations

import contextlib
import json
import os
import re
import signal
import socket
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from shopfleet.model.grants import CONTROL_PERIOD
from shopfleet.model.shop import Shop
from shopfleet.ros.support import topics
from shopfleet.sim.gazebo.export import export
from shopfleet.sim.gazebo.harmonic import bridge_entries
from shopfleet.sim.gazebo.sdf import tag, values
from shopfleet.vehicle.sensors import Velocity

COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")


class Server:
    """Runs a shop's exported world, and speaks of its topics by their ROS names.

    Its clock stands still until `run_until` is called. See relay.cc for the lines on the socket.
    """

    def __init__(self, shop: Shop, folder: Path) -> None:
        entries = bridge_entries(shop.vehicles)
        self._gazebo_names = {entry["ros_topic_name"]: entry["gz_topic_name"] for entry in entries}
        self._socket, theirs = socket.socketpair()
        world = export(shop, folder).world
        _add_relay(world, entries, theirs.fileno())
        self._log = folder / "gazebo.log"
        with theirs, self._log.open("w") as log:
            self._process = subprocess.Popen(
                ["gz", "sim", "-s", "-r", "--headless-rendering", str(world)],
                env=os.environ | {"GZ_HOMEDIR": str(folder), "HOME": str(folder)},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )

    def messages(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Each with its topic, until Gazebo ends."""
        ros_names = {gazebo: ros for ros, gazebo in self._gazebo_names.items()}
        with contextlib.suppress(ConnectionError), self._socket.makefile() as lines:
            for line in lines:
                if line.endswith("\n"):
                    topic, text = line.split(" ", 1)
                    yield ros_names[topic], json.loads(text)

    def drive(self, topic: str, velocity: Velocity) -> None:
        self._send(f"{self._gazebo_names[topic]} {velocity.speed!r} {velocity.turn_rate!r}")

    def run_until(self, time: float) -> None:
        self._send(f"until {time:.6f}")

    def first_error(self) -> str:
        """Later ones mostly follow from it."""
        lines = COLOUR_CODE.sub("", self._log.read_text(errors="replace")).splitlines()
        errors = (
            line for line in lines if re.search(r"\[Err\]|error|\bfault", line, re.IGNORECASE)
        )
        return next(errors, "it logged no error")

    def close(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()

    def _send(self, line: str) -> None:
        # If Gazebo has ended, `messages` ends too, and that is where it is noticed.
        with contextlib.suppress(ConnectionError):
            self._socket.sendall(f"{line}\n".encode())


def _add_relay(world: Path, entries: list[dict[str, str]], descriptor: int) -> None:
    settings = values(socket=descriptor, clock_period=CONTROL_PERIOD)
    for entry in entries:
        if entry["direction"] == "ROS_TO_GZ":
            settings += values(drive=entry["gz_topic_name"])
        elif entry["ros_topic_name"] != topics.CLOCK:
            settings += values(forward=entry["gz_topic_name"])
    tree = ElementTree.parse(world)
    relay = tag("plugin", *settings, filename="shopfleet-relay", name="shopfleet::Relay")
    tree.getroot()[0].append(relay)
    tree.write(world)
