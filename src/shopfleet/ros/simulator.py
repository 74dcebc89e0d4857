"""The simulator's node: velocities in; sensors, true poses and /clock out."""

from __future__ import annotations

import math
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

from geometry_msgs.msg import Twist, TwistStamped
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64, String

from shopfleet.files import wire
from shopfleet.model.commands import Fault, Silence
from shopfleet.model.errors import InputError
from shopfleet.model.grants import CONTROL_PERIOD, HEARTBEAT
from shopfleet.model.roster import Roster
from shopfleet.model.shop import Shop
from shopfleet.model.status import Status
from shopfleet.production.state.journal import Journal, open_journal
from shopfleet.ros.launch.graph import SIMULATOR
from shopfleet.ros.sim.controls import SimulatedControls
from shopfleet.ros.sim.guard import SimulationGuard
from shopfleet.ros.sim.pacing import Pacer
from shopfleet.ros.sim.sensors import LidarMounts, SimulatedSensors
from shopfleet.ros.support import topics
from shopfleet.ros.support.fleet_shop import load_fleet_shop
from shopfleet.ros.support.messages import to_stamp
from shopfleet.ros.support.node import FleetNode, run_node
from shopfleet.ros.support.parameters import SimulatorParameters
from shopfleet.ros.support.roster import RosterListener
from shopfleet.ros.support.transforms import Transforms
from shopfleet.sim.realism import margin_warning, realistic_world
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
        self._left_out = _left_out(self._shop, parameters.leave_out)
        self._simulated = Roster(removed=self._left_out).applied_to(self._shop)
        self._guard = SimulationGuard(self, self._simulated.vehicles)
        self._roster = RosterListener(self)
        self._followed: Roster | None = None
        self._sensors: dict[str, SimulatedSensors] = {}
        self._controls: dict[str, SimulatedControls] = {}
        self._journal: Journal | None = None
        self._speedup = parameters.speedup
        self._saved: tuple[float, object] = (-math.inf, None)
        self._least = dict.fromkeys((topics.MIN_DISTANCE, topics.MIN_CHARGE), math.inf)
        self._steps = 0
        self._published_at = 0.0

    def begin(self) -> None:
        parameters = self._options
        self._guard.check()
        self._world = self._build_world()
        self._mounts, self._transforms = LidarMounts(self), Transforms(self)
        self._records = {
            topic: self.create_publisher(Float64, topic, topics.LATCHED) for topic in self._least
        }
        self.listen_to_faults(topics.FAULTS, self._on_fault)
        controller = dict.fromkeys((topics.FLOOR, topics.DIRECTIVE), CONTROLLER_LAG)
        self._pacer = Pacer(controller, time.monotonic())
        self._connect_vehicles()
        if parameters.publish_clock:
            self._clock_publisher = self.create_publisher(Clock, topics.CLOCK, topics.NEWEST)
            self.create_subscription(String, topics.STATUS, self._on_status, topics.LATCHED)
            for topic in controller:
                hear = partial(self._on_heartbeat, topic)
                self.create_subscription(String, topic, hear, topics.LOSSY, raw=True)

    def advance(self) -> float:
        if (roster := self._roster.latest) is not self._followed and roster is not None:
            self._followed = roster
            self._world.follow(replace(roster, removed=(*roster.removed, *self._left_out)))
            self._connect_vehicles()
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
        self.health.summary = f"simulating {len(self._sensors)} vehicles"

    def end(self) -> None:
        if self._journal:
            self._journal.close()

    def _build_world(self) -> World:
        parameters = self._options
        fleets = [self._shop.fleet_of(name) for name in self._simulated.vehicles]
        for warning in {margin_warning(fleet) for fleet in fleets if parameters.flaws} - {""}:
            self.get_logger().warning(warning)
        settings = replace(
            realistic_world(parameters.flaws),
            seed=parameters.seed,
            delays=parameters.delays,
            lidar_mount=parameters.lidar_mount,
            **{name: size for name in FLAW_SIZES if (size := getattr(parameters, name))},
        )
        world = World(self._simulated, settings)
        if parameters.state:
            self._journal = open_journal(Path(parameters.state).expanduser(), self._shop)
            if saved := self._journal.load_world():
                world.restore(saved | {"time": saved["time"] + SAVE_PERIOD})
        return world

    def _connect_vehicles(self) -> None:
        """Gives topics to those on the floor, and to no others."""
        world, parameters, vehicles = self._world, self._options, self._world.vehicles
        self._guard.vehicles = vehicles
        self._guard.check()
        for name in [name for name, s in self._sensors.items() if s.entry != vehicles.get(name)]:
            self._sensors.pop(name).destroy()
            self._controls.pop(name).destroy()
            self._pacer.remove(name)
        kind = TwistStamped if parameters.enable_stamped_cmd_vel else Twist
        for name in [name for name in vehicles if name not in self._sensors]:
            self._sensors[name] = SimulatedSensors(self, world, name, parameters.lidar_mount)
            self._controls[name] = SimulatedControls(self, world, name, kind, self._pacer.hear)
            self._pacer.add(name, 0.0)
        self._mounts.publish(self._sensors.values())

    def _step(self, seconds: float) -> None:
        for controls in self._controls.values():
            controls.update()
        self._world.step(seconds)
        self._steps += 1
        # First, so that no node ever knows more than a restarted simulator does.
        self._save()
        for sensors in self._sensors.values():
            sensors.publish(with_scan=self._steps % 2 == 0)
        # After the readings, so that the agents act on them.
        if self._options.publish_clock:
            self._publish_clock()
        stamp = to_stamp(self._world.time)
        for sensors in self._sensors.values():
            sensors.publish_truth(stamp)
        if self._transforms.wanted:
            self._transforms.send(
                (sensors.odometry_link() for sensors in self._sensors.values()), stamp
            )
        self._publish_record(topics.MIN_DISTANCE, self._world.min_distance)
        if (charge := self._world.min_charge) is not None:
            # Rounded down, since it falls with every step.
            self._publish_record(topics.MIN_CHARGE, math.floor(charge * 1e4) / 1e4)

    def _publish_record(self, topic: str, least: float) -> None:
        if least < self._least[topic]:
            self._least[topic] = least
            self._records[topic].publish(Float64(data=float(least)))

    def _save(self) -> None:
        if self._journal:
            world, (saved_at, saved) = self._world, self._saved
            scene = [world.true_pose(name) for name in self._sensors], world.obstacles
            if scene != saved or world.time - saved_at >= SAVE_PERIOD:
                self._journal.save_world(world.save())
                self._saved = world.time, scene

    def _publish_clock(self) -> None:
        self._published_at = time.monotonic()
        self._clock_publisher.publish(Clock(clock=to_stamp(self._world.time)))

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


def _left_out(shop: Shop, leave_out: str) -> tuple[str, ...]:
    left_out = leave_out.replace(",", " ").split()
    for name in left_out:
        if name not in shop.vehicles:
            raise InputError(f"leave_out: {shop.name} has no vehicle {name!r}")
    return tuple(left_out)


if __name__ == "__main__":
    sys.exit(run_node(SimulatorNode))
