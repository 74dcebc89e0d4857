"""The launch files' common parts: their arguments, and the process graph as launch actions."""

from __future__ import annotations

import atexit
import math
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from launch.action import Action
from launch.actions import (
    DeclareLaunchArgument,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
    TimerAction,
)
from launch.events.process import ProcessExited
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from shopfleet.files.bundled import share_dir
from shopfleet.files.shop_file import find_shop
from shopfleet.model.errors import InputError
from shopfleet.ros.launch.environment import LOCAL_DISCOVERY
from shopfleet.ros.launch.graph import AGENT, MANAGER, PLANNER, FleetGraph, NodeSpec, Value, join
from shopfleet.ros.support.fleet_shop import load_fleet_shop

RESPAWN_DELAY = 1.0
STOPPING_TIME = 20.0
"""Seconds in which a watchdog or an agent can restart and stop its vehicle, on a busy computer."""

BOOLEANS = ["true", "false", "True", "False"]

DESCRIPTIONS = {
    "shop": "A shop file, or `lab` for the bundled one",
    "namespace": "Put the whole fleet under this namespace",
    "params_file": "Parameters that replace those in config/*.params.yaml",
    "use_sim_time": "Follow /clock",
    "rviz": "Open rviz2 with the fleet's markers",
    "agents": "Start every vehicle's agent on this computer too",
    "vehicle": "The vehicle's name in the shop file",
    "state": "Keep orders and progress in this file, and resume from it",
    "events": "A file of timed commands",
    "out": "Write the run file here",
    "stay": "Stay up for more orders once the jobs are done",
    "speedup": "At most this many simulated seconds a second",
    "flaws": "Give the vehicles drift, noise, latency and scattered poses",
    "gui": "Open Gazebo's window",
}
COMMON = {"shop": "lab", "namespace": "", "params_file": "", "rviz": False}


class Arguments:
    """The launch arguments as given."""

    def __init__(self, context: LaunchContext) -> None:
        self._values = context.launch_configurations
        path = find_shop(self.text("shop")).absolute()
        self.shop = load_fleet_shop(str(path))
        self.graph = FleetGraph(
            str(path), tuple(self.shop.vehicles), self.text("namespace"), self.flag("use_sim_time")
        )

    def text(self, name: str) -> str:
        return str(self._values.get(name, ""))

    def flag(self, name: str) -> bool:
        return self.text(name).lower() == "true"

    def number(self, name: str) -> dict[str, Value]:
        """As a parameter. One that is not given is left to the parameter files."""
        try:
            return {name: float(self.text(name))} if self.text(name) else {}
        except ValueError:
            raise InputError(f"{name} must be a number, not {self.text(name)!r}") from None

    def paths(self, *names: str) -> dict[str, Value]:
        """As parameters. Those that are not given are left to the parameter files."""
        return {
            name: os.path.abspath(os.path.expanduser(self.text(name)))
            for name in names
            if self.text(name)
        }

    def nodes(self, specs: Iterable[NodeSpec]) -> list[Action]:
        own_files = [str(path) for path in self.paths("params_file").values()]
        if own_files and not os.path.isfile(own_files[0]):
            raise InputError(f"{own_files[0]}: no such parameter file")
        return [_node(spec, own_files) for spec in specs]


class _Ending:
    """Ends the launch when the jobs are done, or when a node says that no restart would help.

    An agent that was killed has sent no zero velocity, and its watchdog may have died with it.
    So the launch goes on until one of them has had the time to come back and send one.
    """

    def __init__(self) -> None:
        self._not_before = -math.inf

    def on_exit(self, spec: NodeSpec, event: ProcessExited, context: LaunchContext) -> list[Action]:
        if spec.executable == AGENT and event.returncode < 0:
            self._not_before = time.monotonic() + STOPPING_TIME
        finished = spec.executable == PLANNER and event.returncode == 0
        if context.is_shutdown or not (finished or event.returncode == InputError.exit_status):
            return []
        shutdown = Shutdown(reason=f"{spec.full_name} has ended")
        wait = self._not_before - time.monotonic()
        return [TimerAction(period=wait, actions=[shutdown]) if wait > 0 else shutdown]


_ENDING = _Ending()


def describe(
    build: Callable[[Arguments], list[Action]], **defaults: str | bool | None
) -> LaunchDescription:
    """A default of None makes an argument required."""

    def start(context: LaunchContext) -> list[Action]:
        arguments = Arguments(context)
        return build(arguments) + ([_rviz(arguments.graph)] if arguments.flag("rviz") else [])

    declared = [_declare(name, default) for name, default in (COMMON | defaults).items()]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def keep_to_this_computer() -> list[Action]:
    return [SetEnvironmentVariable(name, value) for name, value in LOCAL_DISCOVERY.items()]


def scratch_folder() -> Path:
    """Removed when launch exits."""
    folder = tempfile.mkdtemp(prefix="shopfleet-launch-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _declare(name: str, default: object) -> DeclareLaunchArgument:
    is_flag = isinstance(default, bool)
    return DeclareLaunchArgument(
        name,
        default_value=str(default).lower() if is_flag else default,
        description=DESCRIPTIONS[name],
        choices=BOOLEANS if is_flag else None,
    )


def _node(spec: NodeSpec, own_files: list[str]) -> Node:
    bundled = share_dir() / "config" / f"{spec.executable}.params.yaml"
    return Node(
        package="shopfleet",
        executable=spec.executable,
        name=spec.executable,
        namespace=spec.namespace,
        parameters=[
            *([] if spec.executable == MANAGER else [str(bundled)]),
            *own_files,
            dict(spec.parameters),
        ],
        output="screen",
        respawn=True,
        respawn_delay=RESPAWN_DELAY,
        on_exit=partial(_ENDING.on_exit, spec),
    )


def _rviz(graph: FleetGraph) -> Node:
    return Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", str(share_dir() / "config" / "fleet.rviz")],
        parameters=[{"use_sim_time": graph.use_sim_time}],
        remappings=[("/fleet/markers", join(graph.namespace, "fleet/markers"))],
    )
