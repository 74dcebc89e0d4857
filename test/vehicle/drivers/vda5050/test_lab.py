"""The whole lab case on three VDA 5050 vehicles, with no ROS."""

import math
import time
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import combinations

import pytest

from shopfleet.files.shop_file import load_shop
from shopfleet.model.dispatch import Directive, Dispatch
from shopfleet.model.grants import CONTROL_PERIOD, Grant
from shopfleet.model.roadmap import Lane
from shopfleet.planning.compiling import compile_kernels
from shopfleet.production.planner import PlannerSettings, ProductionPlanner
from shopfleet.traffic.manager import TrafficManager
from shopfleet.vehicle.drivers.vda5050.driver import Vda5050Driver
from support.mqtt import Broker, Listener, VirtualFleet, with_vda5050
from support.vda5050_model import ModelVehicle
from support.vda5050_schemas import check_schema

SPEEDUP = 15


class Controller:
    def __init__(self, shop, stack, settings=None, links=None):
        search = PlannerSettings(autostart=True, evaluations=200)
        self.planner = stack.enter_context(closing(ProductionPlanner(shop, "planner", search)))
        self.manager = TrafficManager(shop, "manager")
        self.agents = {
            name: stack.enter_context(closing(Vda5050Driver(shop, name, "agent", settings, link)))
            for name, link in (links or dict.fromkeys(shop.vehicles)).items()
        }
        self.now = 0.0

    def run_until(self, condition):
        deadline = time.monotonic() + 240
        while not condition():
            assert time.monotonic() < deadline, self.planner.status(self.now)
            time.sleep(CONTROL_PERIOD / SPEEDUP)
            self.step(time.monotonic() * SPEEDUP)

    def step(self, now):
        self.now = now
        for agent in self.agents.values():
            agent.step(now)
            if report := agent.report(now):
                assert report.state != "lost", report
                self.manager.on_report(now, report)
        for message in self.planner.step(now):
            if isinstance(message, Directive):
                self.manager.on_directive(now, message)
            elif isinstance(message, Dispatch):
                self.manager.on_dispatch(now, message)
        for message in self.manager.step(now):
            if isinstance(message, Grant):
                self.agents[message.vehicle].on_grant(now, message)
            else:
                self.planner.on_floor(now, message)


@pytest.mark.timeout(900)
@pytest.mark.parametrize("broker_restarts", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_three_vehicles_finish_the_lab_and_never_touch(tmp_path, broker_restarts):
    compile_kernels()
    lab = load_shop("lab")
    shop = with_vda5050(lab, lab.vehicles)
    with ExitStack() as stack:
        broker = stack.enter_context(Broker(tmp_path))
        listener = stack.enter_context(Listener(broker))
        fleet = stack.enter_context(VirtualFleet(shop, broker, SPEEDUP))
        controller = Controller(shop, stack, broker.settings)
        if broker_restarts:
            controller.run_until(lambda: controller.planner.status(controller.now).time > 30)
            broker.kill()
            controller.run_until(lambda: controller.planner.status(controller.now).time > 60)
            broker.start()
        controller.run_until(lambda: controller.planner.finished)
        pairs = (pair for places in fleet.track for pair in combinations(places.values(), 2))
        run = controller.planner.record(min(math.dist(*pair) for pair in pairs))

    print(f"makespan {run.makespan:.0f} s, least distance {run.min_distance:.2f} m")
    assert sorted(run.completed) == sorted(shop.jobs)
    assert run.min_distance >= 2 * shop.fleet.radius
    orders = listener.on("order")
    for order in orders:
        check_schema("order", order)
    if not broker_restarts:  # the listener misses a part
        actions = {o["orderId"]: a["actionType"] for o in orders for a in o["nodes"][0]["actions"]}
        trips = len(run.actual.trips)
        assert Counter(actions.values()) == {"pick": trips, "drop": trips}


@pytest.mark.timeout(900)
def test_three_forklifts_of_all_versions_finish_the_lab_and_never_touch():
    """The lab's L/U is a crossing, so here it has a dead end of its own. Two forks stay in."""
    compile_kernels()
    shop = load_shop("lab")
    roadmap = replace(
        shop.roadmap,
        nodes={**shop.roadmap.nodes, "dock": (6.0, 0.0)},
        lanes=(*shop.roadmap.lanes, Lane("19", "dock")),
    )
    shop = replace(shop, roadmap=roadmap, stations={**shop.stations, "L/U": "dock"})
    vehicles = {
        "agv1": ModelVehicle("2.0.0", fork=((1.2, 0), (-1.2, 0))),
        "agv2": ModelVehicle("2.1.0", fork=((-1.2, 0),)),
        "agv3": ModelVehicle("3.0.0", fork=((1.2, 0),)),
    }
    for name, vehicle in vehicles.items():
        shop = with_vda5050(shop, [name], vehicle.version, reach=vehicle.fork[0][0])
        vehicle.place = shop.home_pose(name)[:2]
    least = math.inf
    with ExitStack() as stack:
        controller = Controller(shop, stack, links=vehicles)
        while not controller.planner.finished:
            assert controller.planner.status(controller.now).time < 1000
            controller.step(max(vehicle.tick() for vehicle in vehicles.values()))
            pairs = combinations(vehicles.values(), 2)
            least = min(least, *(math.dist(one.place, two.place) for one, two in pairs))
        run = controller.planner.record(least)

    print(f"makespan {run.makespan:.0f} s, least distance {least:.2f} m")
    assert sorted(run.completed) == sorted(shop.jobs)
    assert least >= 2 * shop.fleet.radius
    assert sum(len(vehicle.done) for vehicle in vehicles.values()) == 2 * len(run.actual.trips)
