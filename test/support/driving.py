"""One agent in a simulated world, with the test in the traffic manager's place."""

import math
from dataclasses import replace
from itertools import pairwise

from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import Pose, bearing, distance_to_segment
from shopfleet.model.grants import CONTROL_PERIOD, Grant, Waypoint
from shopfleet.model.motion import Stretch, pauses
from shopfleet.model.roadmap import Lane, Roadmap
from shopfleet.model.shop import Shop, Vehicle
from shopfleet.sim.world import World, WorldSettings
from shopfleet.vehicle.agent import Agent
from shopfleet.vehicle.settings import LOCKSTEP

REAL = Fleet(speed=1.0, radius=0.3, margin=0.1, acceleration=0.8, turn_rate=1.5)
IDEAL = Fleet(speed=1.0, radius=0.3)
PERFECT_WORLD = WorldSettings()


def open_floor(fleet=REAL, others=(), yards=()):
    """Vehicle `agv` at the origin, facing east, and `other0`, `other1`... at the given places."""
    homes = {"agv": (0.0, 0.0), **{f"other{index}": place for index, place in enumerate(others)}}
    roadmap = Roadmap({**homes, "east": (10.0, 0.0)}, (Lane("agv", "east"),), frozenset(yards))
    vehicles = {name: Vehicle(name, heading=0.0) for name in homes}
    return Shop({}, vehicles, "L/U", fleet=fleet, roadmap=roadmap, stations={"L/U": "agv"})


def with_figures(shop, name="agv", charge=1.0, **figures):
    """The shop with one vehicle that differs from its fleet."""
    vehicle = replace(shop.vehicles[name], figures=figures, charge=charge)
    return replace(shop, vehicles={**shop.vehicles, name: vehicle})


def waypoints(points, speed=1.0):
    """Each point is (x, y), or (x, y, the speed limit on the way there)."""
    course, distance = [], 0.0
    for before, point in pairwise([points[0], *points]):
        distance += math.dist(before[:2], point[:2])
        course.append(Waypoint(*point[:2], distance, point[2] if len(point) > 2 else speed))
    return tuple(course)


def stretch(course, start, end):
    """The part of a course between two distances, as a traffic manager grants it."""

    def at(distance):
        for before, after in pairwise(course):
            if before.distance <= distance < after.distance:
                share = (distance - before.distance) / (after.distance - before.distance)
                x, y = (
                    before.x + share * (after.x - before.x),
                    before.y + share * (after.y - before.y),
                )
                return Waypoint(x, y, distance, after.speed)
        return course[-1]

    if end <= start:
        return (at(end),)
    last = at(end)
    limit = next(point.speed for point in course if point.distance >= last.distance)
    inner = [point for point in course if start < point.distance < last.distance]
    return at(start), *inner, replace(last, speed=limit)


def planned_seconds(fleet, points):
    """What a plan books for driving through the points, from rest and facing east."""
    way = [
        Stretch(b.distance - a.distance, bearing((a.x, a.y), (b.x, b.y)), b.speed)
        for a, b in pairwise(waypoints(points, fleet.speed))
    ]
    return sum(pauses(fleet, 0.0, way)) + sum(lane.length / lane.speed for lane in way)


class Rig:
    """Steps `agv`. Take a name out of `feeds` to silence that input."""

    def __init__(self, shop=None, settings=LOCKSTEP, world=PERFECT_WORLD, start=None):
        self.shop, self.settings = shop or open_floor(), settings
        self.world = World(self.shop, world, {"agv": Pose(*start)} if start else None)
        self.agent = Agent(self.shop, "agv", "first", settings)
        self.feeds = {"odometry", "scan", "grant", "battery"}
        self.clock_offsets = {"odometry": 0.0, "scan": 0.0}
        self.grant = Grant("agv", "manager", 0, "", ())
        self.reports, self.poses, self.commands = [], [], []

    @property
    def report(self):
        return self.reports[-1]

    @property
    def pose(self):
        return self.world.true_pose("agv")

    def send(self, **changes):
        self.grant = replace(self.grant, sequence=self.grant.sequence + 1, **changes)

    def allow(self, points, course="a", **changes):
        speed = self.shop.fleet_of("agv").speed
        self.send(course=course, waypoints=waypoints(points, speed), **changes)

    def restart_agent(self):
        self.agent = Agent(self.shop, "agv", "second", self.settings)

    def step(self):
        agent, world, now = self.agent, self.world, self.world.time
        if "odometry" in self.feeds:
            agent.on_odometry(now, self._stamped("odometry", world.odometry("agv")))
        if "scan" in self.feeds:
            agent.on_scan(now, self._stamped("scan", world.scan("agv")))
        if "battery" in self.feeds:
            agent.on_battery(now, world.battery("agv"))
        if "grant" in self.feeds:
            agent.on_grant(now, self.grant)
        self.commands.append(agent.step(now))
        if report := agent.report(now):
            self.reports.append(report)
        self.poses.append(self.pose)
        world.command("agv", self.commands[-1])
        world.set_charging("agv", agent.charging)
        world.step(CONTROL_PERIOD)

    def _stamped(self, sensor, reading):
        return reading._replace(stamp=reading.stamp + self.clock_offsets[sensor])

    def run(self, seconds):
        for _ in range(round(seconds / CONTROL_PERIOD)):
            self.step()

    def run_until(self, done, each_step=lambda: None, limit=300.0):
        """Returns the seconds up to the step that made `done` true."""
        began = self.world.time
        while True:
            now = self.world.time
            each_step()
            self.step()
            if done():
                return now - began
            assert now - began < limit, self.report

    def arrived(self):
        return self.report.progress == self.grant.waypoints[-1].distance

    def finish(self, each_step=lambda: None):
        return self.run_until(self.arrived, each_step)

    def tracking_error(self, points):
        lanes = list(pairwise(point[:2] for point in points))
        return max(
            min(distance_to_segment(pose[:2], *lane) for lane in lanes) for pose in self.poses
        )
