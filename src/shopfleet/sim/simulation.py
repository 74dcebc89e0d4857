"""A whole fleet in one process: the objects that the ROS nodes wrap, stepped in turn."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

from shopfleet.model.commands import Obstacle, Silence, Stall
from shopfleet.model.dispatch import Directive, Dispatch, FloorView
from shopfleet.model.errors import NoPlanError
from shopfleet.model.grants import CONTROL_PERIOD, HEARTBEAT
from shopfleet.model.plan import Run
from shopfleet.model.shop import Shop
from shopfleet.model.status import FleetEvent, Status
from shopfleet.production.planner import PlannerSettings, ProductionPlanner
from shopfleet.sim.realism import agent_parameters, world_settings
from shopfleet.sim.world import World, needed_lidar_range
from shopfleet.traffic.manager import TrafficManager
from shopfleet.vehicle.agent import Agent
from shopfleet.vehicle.sensors import MapPose
from shopfleet.vehicle.settings import AgentSettings

TICKS_PER_HEARTBEAT = round(HEARTBEAT / CONTROL_PERIOD)


class Simulation:
    """The planner, the traffic manager and the agents, driving the vehicles of a `World`.

    Messages arrive at once. The vehicles are as real as `sim.realism` says.
    """

    def __init__(
        self,
        shop: Shop,
        settings: PlannerSettings,
        delays: float = 0.0,
        on_event: Callable[[FleetEvent], None] | None = None,
        world: World | None = None,
        flaws: bool = False,
    ) -> None:
        shop.require_map()
        self.shop, self._on_event = shop, on_event
        self._settings = replace(settings, simulated=True, autostart=True, lockstep=True)
        self._lives = (f"life{number}" for number in itertools.count())
        vehicles = replace(
            world_settings(shop.fleet, flaws),
            seed=settings.seed,
            delays=delays,
            lidar_range=needed_lidar_range(shop.fleet),
        )
        self.world = world or World(shop, vehicles)
        self._agent_settings = AgentSettings(**agent_parameters(shop.fleet, flaws))
        self.planner = ProductionPlanner(shop, next(self._lives), self._settings)
        self.manager = TrafficManager(shop, next(self._lives))
        self.agents = {
            name: Agent(shop, name, "life", self._agent_settings) for name in shop.vehicles
        }
        self._silent_until = dict.fromkeys(shop.vehicles, -math.inf)
        self._map_poses: dict[Agent, MapPose] = {}
        """The last that each agent has heard."""
        self._ticks = 0

    def run(self) -> Run:
        try:
            while not self.planner.finished:
                self.tick()
            if self.planner.failure is not None:
                raise NoPlanError(self.planner.failure)
            return self.record()
        finally:
            self.planner.close()

    def tick(self) -> None:
        """One control period."""
        world, now = self.world, self.world.time
        beat = self._ticks % TICKS_PER_HEARTBEAT == 0
        scanning = self._ticks % 2 == 0
        for name, agent in self.agents.items():
            resting = agent.idle
            if resting and not beat:
                continue
            agent.on_odometry(now, world.odometry(name))
            fix = world.map_pose(name)
            if fix is not None and fix is not self._map_poses.get(agent):
                self._map_poses[agent] = fix
                agent.on_map_pose(now, *fix)
            if scanning or beat:
                agent.on_scan(now, world.scan(name))
            world.command(name, agent.step(now))
            report = agent.report(now)
            if report is not None and now >= self._silent_until[name]:
                self.manager.on_report(now, report)
        while self._exchange(now):
            pass
        world.step(CONTROL_PERIOD)
        self._ticks += 1

    def status(self) -> Status:
        return self.planner.status(self.world.time)

    def record(self) -> Run:
        distance = self.world.min_distance
        return self.planner.record(distance if math.isfinite(distance) else None)

    def restart(self, node: str) -> None:
        """Replace "planner", "manager" or a vehicle's agent with a new one, as after a crash."""
        life = next(self._lives)
        if node == "planner":
            self.planner = ProductionPlanner(self.shop, life, self._settings)
        elif node == "manager":
            self.manager = TrafficManager(self.shop, life)
        else:
            self.agents[node] = Agent(self.shop, node, life, self._agent_settings)

    def _exchange(self, now: float) -> bool:
        """Deliver the manager's and the planner's messages. True if the manager has news."""
        for sent in self.manager.step(now):
            if isinstance(sent, FloorView):
                self.planner.on_floor(now, sent)
            elif now >= self._silent_until[sent.vehicle]:
                self.agents[sent.vehicle].on_grant(now, sent)
        news = False
        for message in self.planner.step(now):
            if isinstance(message, Directive):
                self.manager.on_directive(now, message)
                news = True
            elif isinstance(message, Dispatch):
                self.manager.on_dispatch(now, message)
                news = True
            elif isinstance(message, Silence):
                until = max(self._silent_until[message.vehicle], now + message.seconds)
                self._silent_until[message.vehicle] = until
            elif isinstance(message, Stall | Obstacle):
                self.world.apply(message)
            elif isinstance(message, FleetEvent) and self._on_event is not None:
                self._on_event(message)
        return news
