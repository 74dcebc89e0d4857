"""One VDA 5050 agent, with the test in the place of the traffic manager."""

import math
from dataclasses import replace
from itertools import pairwise

from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import between
from shopfleet.model.grants import CONTROL_PERIOD, Grant, Handling, Waypoint
from shopfleet.model.roadmap import Lane, Roadmap
from shopfleet.model.shop import Shop, Vda5050Link, Vehicle
from shopfleet.vehicle.drivers.vda5050.driver import Vda5050Driver
from support.vda5050_model import ModelVehicle

NODES = {"a": (0.0, 0.0), "b": (4.0, 0.0), "c": (4.0, 3.0), "d": (4.0, 400.0)}
PICK = Handling("run 1/J1/load", "load", "J1", "L/U", 2.0)
DROP = Handling("run 1/J1/unload", "unload", "J1", "M1", 2.0)
CHARGE = Handling("run 1/charge", "charge", "", "b", 2.0)


def one_vehicle_shop(version="2.0.0", **docking):
    return Shop(
        jobs={},
        vehicles={"agv": Vehicle("a", vda5050=Vda5050Link("virtual", "agv", version, **docking))},
        load_station="L/U",
        fleet=Fleet(speed=1.0, margin=0.1, acceleration=1.0),
        roadmap=Roadmap(NODES, tuple(Lane(*ends) for ends in pairwise(NODES))),
        stations={"L/U": "a", "M1": "c"},
    )


def bench_with(vehicle, shop=None):
    shop = shop or one_vehicle_shop(vehicle.version)
    return Bench(lambda: Vda5050Driver(shop, "agv", "one", link=vehicle), vehicle.tick, 120)


def start(version="2.1.0", shop=None, **habits):
    """A model vehicle that is ready, and has had the time to send its factsheet."""
    vehicle = ModelVehicle(version, **habits)
    bench = bench_with(vehicle, shop)
    bench.until(state="ready", standing=True)
    bench.run(3)
    return bench, vehicle


def under_way(version="2.1.0", **habits):
    bench, vehicle = start(version, **habits)
    bench.new_course("a", "b", "c")
    bench.until(lambda report: report.progress > 0.5)
    return bench, vehicle


def course(*stops):
    """Waypoints through node names and points."""
    line, distance = [], 0.0
    for stop in stops:
        place = NODES.get(stop, stop)
        distance += math.dist(place, (line[-1].x, line[-1].y)) if line else 0.0
        line.append(Waypoint(*place, distance, 1.0, stop if stop in NODES else None))
    return line


def waypoint_at(line, distance):
    for start, end in pairwise(line):
        if start.distance < distance < end.distance:
            share = (distance - start.distance) / (end.distance - start.distance)
            return Waypoint(*between((start.x, start.y), (end.x, end.y), share), distance, 1.0)
    return min(line, key=lambda waypoint: abs(waypoint.distance - distance))


class Bench:
    """`tick()` lets a control period pass and returns the time."""

    def __init__(self, new_agent, tick, patience):
        self._new_agent, self._tick, self._patience = new_agent, tick, patience
        self.agent = new_agent()
        self.granting = True
        self.line, self.end = [], 0.0
        self.grant = Grant("agv", "manager", 0, "", ())
        self.reports = []
        self.now = 0.0

    @property
    def report(self):
        return self.reports[-1]

    def new_course(self, *stops, end=None):
        self.line = course(*stops)
        self.end = self.line[-1].distance if end is None else end
        self.change(course=f"course {self.grant.sequence}")

    def grant_to(self, end):
        self.end = end
        self.change()

    def change(self, **fields):
        self.grant = replace(self.grant, sequence=self.grant.sequence + 1, **fields)

    def restart_agent(self):
        self.agent = self._new_agent()

    def step(self):
        self.now = self._tick()
        if self.granting:
            self.agent.on_grant(self.now, self._with_waypoints())
        self.agent.step(self.now)
        report = self.agent.report(self.now)
        if report:
            self.reports.append(report)

    def run(self, seconds):
        for _ in range(round(seconds / CONTROL_PERIOD)):
            self.step()

    def until(self, condition=lambda report: True, **fields):
        """Steps until a report meets the condition and has these fields."""
        self.step()
        deadline = self.now + self._patience
        while not (
            condition(self.report)
            and all(getattr(self.report, name) == value for name, value in fields.items())
        ):
            assert self.now < deadline, self.report
            self.step()
        return self.report

    def until_arrived(self):
        return self.until(state="ready", standing=True, course=self.grant.course, progress=self.end)

    def handle(self, handling):
        """As the planner does: it withdraws a handling once that is reported done."""
        self.change(handling=handling)
        self.until(handled=handling.id)
        self.change(handling=None)

    def creep_to(self, end):
        """Grants 1.5 to 3 m ahead, as the traffic manager does."""
        while self.end < end:
            self.grant_to(min(end, self.report.progress + 3))
            self.until(lambda report: report.progress > self.end - 1.5)
        return self.until_arrived()

    def _with_waypoints(self):
        if not self.line:
            return self.grant
        on_course = self.reports and self.report.course == self.grant.course
        start = self.report.progress if on_course else 0.0
        end = max(start, self.end)
        inner = [w for w in self.line if start < w.distance < end]
        ends = [waypoint_at(self.line, distance) for distance in sorted({start, end})]
        return replace(
            self.grant,
            waypoints=(ends[0], *inner, *ends[1:]),
            horizon=tuple(w for w in self.line if w.distance > end),
        )
