"""The whole lab case on three virtual AGVs of vda-5050-lib, with no ROS."""

import math
import time
from collections import Counter
from contextlib import ExitStack, closing
from itertools import combinations

import pytest

from shopfleet.files.shop_file import load_shop
from shopfleet.model.dispatch import Directive, Dispatch
from shopfleet.model.grants import CONTROL_PERIOD, Grant
from shopfleet.production.planner import PlannerSettings, ProductionPlanner
from shopfleet.production.planning import compile_kernels
from shopfleet.traffic.manager import TrafficManager
from shopfleet.vehicle.drivers.vda5050.driver import Vda5050Driver
from support.mqtt import Broker, Listener, VirtualFleet, check_schema, with_vda5050

SPEEDUP = 15


class Controller:
    def __init__(self, shop, stack, settings):
        search = PlannerSettings(autostart=True, evaluations=200)
        self.planner = stack.enter_context(closing(ProductionPlanner(shop, "planner", search)))
        self.manager = TrafficManager(shop, "manager")
        self.agents = {
            name: stack.enter_context(closing(Vda5050Driver(shop, name, "agent", settings)))
            for name in shop.vehicles
        }
        self.now = 0.0

    def run_until(self, condition):
        deadline = time.monotonic() + 240
        while not condition():
            assert time.monotonic() < deadline, self.planner.status(self.now)
            time.sleep(CONTROL_PERIOD / SPEEDUP)
            self._step(time.monotonic() * SPEEDUP)

    def _step(self, now):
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
