"""A whole fleet in one process: the objects that the ROS nodes wrap, stepped in turn."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from shopfleet.model.commands import Obstacle, Silence, Stall
from shopfleet.model.dispatch import Directive, Dispatch, FloorView
from shopfleet.model.errors import NoPlanError
from shopfleet.model.grants import CONTROL_PERIOD, HEARTBEAT, Grant
from shopfleet.model.plan import Run
from shopfleet.model.roster import Roster
from shopfleet.model.shop import Shop
from shopfleet.model.status import FleetEvent, Status
from shopfleet.production.planner import Outgoing, PlannerSettings, ProductionPlanner
from shopfleet.sim.realism import agent_parameters, realistic_world
from shopfleet.sim.world import World
from shopfleet.traffic.manager import TrafficManager
from shopfleet.vehicle.agent import Agent
from shopfleet.vehicle.sensors import MapPose
from shopfleet.vehicle.settings import AgentSettings

TICKS_PER_HEARTBEAT = round(HEARTBEAT / CONTROL_PERIOD)

TICKS_PER_CYCLE = 2 * TICKS_PER_HEARTBEAT
"""After so many, heartbeats and scans fall on the same ticks again."""

SETTLING = 8.0
"""Seconds with no news before any are skipped. Each timeout that is not asked for is shorter."""

REACTION = 1.0
"""Seconds within which whatever has fallen due shows as news."""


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
        self.shop, self._on_event, self._flaws = shop, on_event, flaws
        self._settings = replace(settings, simulated=True, autostart=True, lockstep=True)
        self._lives = (f"life{number}" for number in itertools.count())
        vehicles = replace(
            realistic_world(flaws), seed=settings.seed, delays=delays, fitted_lidars=True
        )
        self.world = world or World(shop, vehicles)
        self.planner = ProductionPlanner(shop, next(self._lives), self._settings)
        self.manager = TrafficManager(shop, next(self._lives))
        self.agents: dict[str, Agent] = {}
        self._roster = Roster()
        self._silent_until: dict[str, float] = defaultdict(lambda: -math.inf)
        self._map_poses: dict[Agent, MapPose] = {}
        self._grants: dict[str, Grant] = {}
        self._directive: Directive | None = None
        """These three: the last that each receiver has been sent."""
        self._news_at = self._step_until = self.world.time
        self._ticks = 0
        self._follow(self.planner.roster)

    def run(self, is_stopped: Callable[[], object] = bool) -> Run:
        """To its end, or until `is_stopped`. Time in which nothing happens is skipped."""
        try:
            while not (self.planner.finished or is_stopped()):
                self.skip_idle_time()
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
            if beat:
                agent.on_battery(now, world.battery(name))
            world.command(name, agent.step(now))
            world.set_charging(name, agent.charging)
            report = agent.report(now)
            if report is not None and now >= self._silent_until[name]:
                self.manager.on_report(now, report)
        while self._exchange(now):
            pass
        world.step(self._seconds_of(1))
        self._ticks += 1

    def skip_idle_time(self) -> None:
        """If messages only repeat themselves, jump half of the way to what is next due.

        The rest is judged afresh, since the time at which a battery gets to a level is an estimate.
        """
        world, now = self.world, self.world.time
        quiet = now - self._news_at
        if self._ticks % TICKS_PER_CYCLE or quiet < SETTLING - REACTION:
            return
        silences = [until for until in self._silent_until.values() if until > now]
        due = min(
            self.planner.quiet_until(), self.manager.quiet_until(now), world.still_until, *silences
        )
        if due < now + REACTION:
            self._step_until = now + 2 * REACTION
        if quiet < SETTLING or now < self._step_until or not world.is_still:
            return
        if not now + 2 * REACTION < due < math.inf:
            return
        ticks = int((due - now) / 2 / (TICKS_PER_CYCLE * CONTROL_PERIOD)) * TICKS_PER_CYCLE
        world.skip(self._seconds_of(ticks))
        self._ticks += ticks
        # One heartbeat of each sender stands for all that were skipped.
        assert self._directive is not None
        self.manager.on_directive(world.time, self._directive)
        for grant in self._grants.values():
            self._deliver(world.time, grant)

    def status(self) -> Status:
        return self.planner.status(self.world.time)

    def record(self) -> Run:
        distance = self.world.min_distance
        return self.planner.record(
            distance if math.isfinite(distance) else None, self.world.min_charge
        )

    def restart(self, node: str) -> None:
        """Replace "planner", "manager" or a vehicle's agent with a new one, as after a crash."""
        life = next(self._lives)
        if node == "planner":
            self.planner = ProductionPlanner(self.shop, life, self._settings)
        elif node == "manager":
            self.manager = TrafficManager(self.shop, life)
        else:
            self.agents[node] = self._new_agent(node, life)
            self.world.request_map_pose(node)
        self._news_at = self.world.time

    def _seconds_of(self, ticks: int) -> float:
        """Such that rounding errors do not add up, and a jump ends where steps would."""
        return round(self.world.time + ticks * CONTROL_PERIOD, 6) - self.world.time

    def _new_agent(self, name: str, life: str) -> Agent:
        shop = self._roster.applied_to(self.shop)
        settings = AgentSettings(**agent_parameters(shop.fleet_of(name), self._flaws))
        return Agent(shop, name, life, settings)

    def _follow(self, roster: Roster) -> None:
        """Vehicles and their agents come and go as the planner is told that they do."""
        old, self._roster = self._roster, roster
        self.world.follow(roster)
        present = roster.applied_to(self.shop).vehicles
        for name in list(self.agents):
            if name not in present or roster.enrolments.get(name) != old.enrolments.get(name):
                self._map_poses.pop(self.agents.pop(name), None)
                self._silent_until.pop(name, None)
                self._grants.pop(name, None)
        for name in present:
            if name not in self.agents:
                self.agents[name] = self._new_agent(name, f"life of {roster.enrolments.get(name)}")

    def _exchange(self, now: float) -> bool:
        """Deliver the manager's and the planner's messages. True if the manager has news."""
        for sent in self.manager.step(now):
            if isinstance(sent, FloorView):
                self.planner.on_floor(now, sent)
                continue
            if sent is not self._grants.get(sent.vehicle):
                self._grants[sent.vehicle], self._news_at = sent, now
            self._deliver(now, sent)
        has_news = False
        for message in self.planner.step(now):
            if message is not self._directive:
                self._news_at = now
                has_news |= isinstance(message, Directive | Dispatch)
            self._pass_on(now, message)
        return has_news

    def _deliver(self, now: float, grant: Grant) -> None:
        if grant.vehicle in self.agents and now >= self._silent_until[grant.vehicle]:
            self.agents[grant.vehicle].on_grant(now, grant)

    def _pass_on(self, now: float, message: Outgoing) -> None:
        match message:
            case Directive():
                self._directive = message
                self.manager.on_directive(now, message)
            case Dispatch():
                self.manager.on_dispatch(now, message)
            case Roster():
                self._follow(message)
            case Silence(vehicle, seconds):
                self._silent_until[vehicle] = max(self._silent_until[vehicle], now + seconds)
            case Stall() | Obstacle():
                self.world.apply(message)
            case FleetEvent() if self._on_event is not None:
                self._on_event(message)
