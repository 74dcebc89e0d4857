"""The simulator's node: velocities in; sensors, true poses and /clock out."""

from __future__ import annotations

import math
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64, String

from shopfleet.files import wire
from shopfleet.model.commands import Fault, Silence
from shopfleet.model.errors import InputError
from shopfleet.model.grants import CONTROL_PERIOD, HEARTBEAT
from shopfleet.model.shop import Shop
from shopfleet.model.status import Status
from shopfleet.production.state.journal import Journal, open_journal
from shopfleet.ros.launch.graph import SIMULATOR
from shopfleet.ros.sim.guard import SimulationGuard
from shopfleet.ros.sim.pacing import Pacer
from shopfleet.ros.sim.sensors import SimulatedSensors, publish_mounts
from shopfleet.ros.support import topics
from shopfleet.ros.support.fleet_shop import load_fleet_shop
from shopfleet.ros.support.messages import read_velocity, to_stamp
from shopfleet.ros.support.node import FleetNode, run_node
from shopfleet.ros.support.parameters import SimulatorParameters
from shopfleet.ros.support.transforms import Transforms
from shopfleet.sim.realism import margin_warning, world_settings
from shopfleet.sim.world import World

FLAW_SIZES = ("drift", "slip", "noise", "latency", "scatter")
"""Parameters that, unless they are 0, replace what `flaws` gives."""

CONTROLLER_LAG = HEARTBEAT + 2.5 * CONTROL_PERIOD
"""Simulated seconds that may pass without a heartbeat of the planner or the manager."""

SAVE_PERIOD = 0.5
"""Simulated seconds between saves while nothing moves. A restart skips as many, so that the
clock never runs backwards."""

REPEAT = 0.1
"""Wall seconds after which /clock is published again, in case a node missed it."""


class SimulatorNode(FleetNode):
    """A base whose agent has died rolls on until its watchdog or its own timeout stops it."""

    def __init__(self) -> None:
        super().__init__(SIMULATOR)
        self._options = parameters = self.declare(SimulatorParameters)
        self._shop = load_fleet_shop(parameters.shop)
        self._vehicles = _simulated_vehicles(self._shop, parameters.leave_out)
        self._guard = SimulationGuard(self, self._vehicles)
        self._journal: Journal | None = None
        self._speedup = parameters.speedup
        self._saved: tuple[float, object] = (-math.inf, None)
        self._min_distance = math.inf
        self._steps = 0
        self._published_at = 0.0

    def begin(self) -> None:
        parameters = self._options
        self._guard.check()
        self._world = self._build_world()
        self._sensors = [
            SimulatedSensors(self, self._world, name, parameters.lidar_mount)
            for name in self._vehicles
        ]
        publish_mounts(self, self._sensors)
        self._transforms = Transforms(self)
        self._distance = self.create_publisher(Float64, topics.MIN_DISTANCE, topics.LATCHED)
        kind = TwistStamped if parameters.enable_stamped_cmd_vel else Twist
        for name in self._vehicles:
            receive = partial(self._on_velocity, name)
            self.create_subscription(kind, f"{name}/{topics.CMD_VEL}", receive, topics.LOSSY)
        self.listen_to_faults(topics.FAULTS, self._on_fault)
        controller = dict.fromkeys((topics.FLOOR, topics.DIRECTIVE), CONTROLLER_LAG)
        self._pacer = Pacer(dict.fromkeys(self._vehicles, 0.0) | controller, time.monotonic())
        if parameters.publish_clock:
            self._clock_publisher = self.create_publisher(Clock, topics.CLOCK, topics.NEWEST)
            self.create_subscription(String, topics.STATUS, self._on_status, topics.LATCHED)
            for topic in controller:
                hear = partial(self._on_heartbeat, topic)
                self.create_subscription(String, topic, hear, topics.LOSSY, raw=True)

    def advance(self) -> float:
        if not self._options.publish_clock:
            return super().advance()
        world, wall = self._world, time.monotonic()
        self.clock.update(world.time, wall)
        for name in self._pacer.give_up(world.time, wall):
            self.get_logger().info(f"{name} does not keep up: going on without it")
        if wait := self._pacer.wait(world.time, wall):
            if wall - self._published_at >= REPEAT:
                self._publish_clock()
            return min(wait, REPEAT)
        self._step(CONTROL_PERIOD)
        self._pacer.stepped(CONTROL_PERIOD / self._speedup, wall)
        return self._pacer.wait(world.time, time.monotonic())

    def tick(self, now: float) -> None:
        """On wall time only."""
        seconds = min(now - self._world.time, 4 * CONTROL_PERIOD)
        self._world.time = now - seconds
        self._step(seconds)

    def chores(self, wall: float) -> None:
        self._guard.check()
        self.health.summary = f"simulating {len(self._vehicles)} vehicles"

    def end(self) -> None:
        if self._journal:
            self._journal.close()

    def _build_world(self) -> World:
        parameters = self._options
        if parameters.flaws and (warning := margin_warning(self._shop.fleet)):
            self.get_logger().warning(warning)
        settings = replace(
            world_settings(self._shop.fleet, parameters.flaws),
            seed=parameters.seed,
            delays=parameters.delays,
            lidar_mount=parameters.lidar_mount,
            **{name: size for name in FLAW_SIZES if (size := getattr(parameters, name))},
        )
        vehicles = {name: self._shop.vehicles[name] for name in self._vehicles}
        world = World(replace(self._shop, vehicles=vehicles), settings)
        if parameters.state:
            self._journal = open_journal(Path(parameters.state).expanduser(), self._shop)
            if saved := self._journal.load_world():
                world.restore(saved | {"time": saved["time"] + SAVE_PERIOD})
        return world

    def _step(self, seconds: float) -> None:
        self._world.step(seconds)
        self._steps += 1
        # First, so that no node ever knows more than a restarted simulator does.
        self._save()
        for sensors in self._sensors:
            sensors.publish(with_scan=self._steps % 2 == 0)
        # After the readings, so that the agents act on them.
        if self._options.publish_clock:
            self._publish_clock()
        stamp = to_stamp(self._world.time)
        for sensors in self._sensors:
            sensors.publish_truth(stamp)
        if self._transforms.wanted:
            self._transforms.send((sensors.odometry_link() for sensors in self._sensors), stamp)
        if self._world.min_distance < self._min_distance:
            self._min_distance = self._world.min_distance
            self._distance.publish(Float64(data=float(self._min_distance)))

    def _save(self) -> None:
        if self._journal:
            world, (saved_at, saved) = self._world, self._saved
            scene = [world.true_pose(name) for name in self._vehicles], world.obstacles
            if scene != saved or world.time - saved_at >= SAVE_PERIOD:
                self._journal.save_world(world.save())
                self._saved = world.time, scene

    def _publish_clock(self) -> None:
        self._published_at = time.monotonic()
        self._clock_publisher.publish(Clock(clock=to_stamp(self._world.time)))

    def _on_velocity(self, name: str, message: Any) -> None:
        self._world.command(name, read_velocity(message))
        self._pacer.hear(name, self._world.time)

    def _on_heartbeat(self, topic: str, _: bytes) -> None:
        self._pacer.hear(topic, self._world.time)

    def _on_status(self, message: String) -> None:
        """Until there is a plan, the processor is better spent on the search."""
        try:
            waits = wire.decode(message.data, Status).phase in ("starting", "planning")
        except InputError:
            return
        self._speedup = min(1.0, self._options.speedup) if waits else self._options.speedup

    def _on_fault(self, fault: Fault) -> None:
        if not isinstance(fault, Silence):
            self._world.apply(fault)


def _simulated_vehicles(shop: Shop, leave_out: str) -> list[str]:
    left_out = leave_out.replace(",", " ").split()
    for name in left_out:
        if name not in shop.vehicles:
            raise InputError(f"leave_out: {shop.name} has no vehicle {name!r}")
    return [name for name in shop.vehicles if name not in left_out]


if __name__ == "__main__":
    sys.exit(run_node(SimulatorNode))
