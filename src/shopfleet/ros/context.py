"""Starts rclpy, and picks its fastest executor."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import rclpy
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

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


def receive(executor: Executor, seconds: float) -> None:
    """Waits for a message, and returns once all that arrived before it is handled too."""
    executor.spin_once(seconds)
    if isinstance(executor, SingleThreadedExecutor):
        # This one hands over /clock ahead of the readings that were sent before it.
        for _ in range(BACKLOG):
            executor.spin_once(0.0)
