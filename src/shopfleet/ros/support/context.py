"""Starts rclpy, and picks its fastest executor."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager

import rclpy
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from shopfleet.files.caches import can_write_in
from shopfleet.model.errors import InputError

try:
    # A message costs less than half of what it does in the default executor.
    from rclpy.experimental import EventsExecutor as FastestExecutor
except ImportError:
    FastestExecutor = SingleThreadedExecutor  # type: ignore[assignment]

BACKLOG = 3


@contextmanager
def ros_context(arguments: list[str]) -> Iterator[Executor]:
    """rclpy's own signal handlers stay off: they would end ROS before the last zero velocity."""
    if not can_write_in(_log_folder()):
        # ROS would not start. The log still goes to standard error and /rosout.
        arguments = [*arguments, "--ros-args", "--disable-external-lib-logs"]
    try:
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS did not start: {error}") from None
    executor = FastestExecutor()
    try:
        yield executor
    finally:
        nodes = list(executor.get_nodes())
        executor.shutdown()
        for node in nodes:
            node.destroy_node()
        rclpy.shutdown()


def _log_folder() -> str:
    return os.environ.get("ROS_LOG_DIR") or f"{os.environ.get('ROS_HOME') or '~/.ros'}/log"


def receive(executor: Executor, seconds: float) -> None:
    """Waits for a message, and returns once all that arrived before it is handled too."""
    executor.spin_once(seconds)
    if isinstance(executor, SingleThreadedExecutor):
        # This one hands over /clock ahead of the readings that were sent before it.
        for _ in range(BACKLOG):
            executor.spin_once(0.0)
