"""The agent against mosquitto and the virtual AGV of vda-5050-lib."""

import math
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest

from shopfleet.model.grants import CONTROL_PERIOD
from shopfleet.vehicle.drivers.vda5050.driver import Vda5050Driver
from support.driving import with_figures
from support.mqtt import Broker, Listener, VirtualFleet, wait_for
from support.vda5050_bench import CHARGE, DROP, PICK, Bench, one_vehicle_shop
from support.vda5050_factsheets import factsheet
from support.vda5050_schemas import check_schema

SPEEDUP = 10
SHOP = with_figures(one_vehicle_shop(), charge=0.5)


def tick():
    time.sleep(CONTROL_PERIOD / SPEEDUP)
    return time.monotonic() * SPEEDUP


@pytest.fixture
def rig(tmp_path):
    with ExitStack() as stack:
        broker = stack.enter_context(Broker(tmp_path))
        listener = stack.enter_context(Listener(broker))
        fleet = stack.enter_context(VirtualFleet(SHOP, broker, SPEEDUP))
        bench = Bench(
            lambda: Vda5050Driver(SHOP, "agv", "one", broker.settings), tick, 60 * SPEEDUP
        )
        stack.callback(lambda: bench.agent.close())
        bench.until(state="ready")
        yield SimpleNamespace(broker=broker, listener=listener, fleet=fleet, bench=bench)
    for topic in ("order", "instantActions"):
        for message in listener.on(topic):
            check_schema(topic, message)
    errors = {error["errorType"] for state in listener.on("state") for error in state["errors"]}
    assert "validationError" not in errors


def set_off(bench):
    """On a lane so long that it is still driving whenever the test gets its turn."""
    bench.new_course("a", "b", "c", "d")
    bench.until(lambda report: report.progress > 1, state="driving")


def assert_stands(rig):
    report = rig.bench.until(standing=True, grant=rig.bench.grant.sequence)
    rig.bench.run(2)
    assert rig.bench.report.pose == report.pose
    wait_for(lambda: rig.fleet.place("agv") == report.pose[:2], "its true position")


def assert_drives_on(bench):
    before = bench.report.progress
    bench.until(lambda report: report.progress > before + 1, state="driving")


def action_ids(listener):
    nodes = (node for order in listener.on("order") for node in order["nodes"])
    return {(action["actionType"], action["actionId"]) for n in nodes for action in n["actions"]}


def test_picks_drives_through_updates_and_a_u_turn_and_drops(rig):
    bench = rig.bench
    bench.new_course("a", (2.5, 0.0), (1.0, 0.0), "b", "c", end=0)
    bench.change(handling=PICK)
    bench.until(state="handling", standing=True)
    bench.until(handled=PICK.id)
    bench.change(handling=None)
    for end in (0.7, 0.71, 3.0, 7.0, 8.5):
        bench.grant_to(end)
        bench.until_arrived()
    bench.change(handling=DROP)
    bench.until(handled=DROP.id)
    wait_for(lambda: rig.listener.on("state")[-1].get("loads") == [], "the load to be gone")
    assert rig.fleet.place("agv") == (4.0, 1.5)
    assert [kind for kind, _ in sorted(action_ids(rig.listener))] == ["drop", "pick"]
    assert max(order["orderUpdateId"] for order in rig.listener.on("order")) >= 4
    assert all(min(abs(y), abs(x - 4)) < 1e-9 for x, y in (p["agv"] for p in rig.fleet.track))


def test_it_docks_with_its_heading_and_turns_where_it_has_none_yet(rig):
    bench = rig.bench
    bench.new_course("a", "b", "c", end=0)
    bench.handle(PICK)
    assert bench.report.pose.yaw == -math.pi
    bench.grant_to(7)
    bench.until_arrived()
    bench.handle(DROP)
    (node,) = rig.listener.on("order")[-1]["nodes"]
    assert node["nodePosition"]["theta"] == bench.report.pose.yaw == pytest.approx(math.pi / 2)


def test_the_factsheet_that_it_gives_on_request_is_respected(rig):
    bench = rig.bench
    limits = factsheet("2.0.0", arrays={"order.nodes": 2}, numerical=True, speed=0.5)
    rig.fleet.set_factsheet("agv", limits)
    rig.fleet.override("agv", lastNodeId="told")
    wait_for(lambda: rig.listener.on("state")[-1]["lastNodeId"] == "told", "its factsheet")
    bench.agent.close()
    bench.restart_agent()
    bench.until(lambda report: "its top speed is 0.5" in report.warning)
    bench.new_course("a", "b", "c")
    bench.until_arrived()
    bench.handle(PICK)
    orders = rig.listener.on("order")
    assert max(len(order["nodes"]) for order in orders) == 2
    assert all(node["nodeId"].isdigit() for order in orders for node in order["nodes"])


def test_a_protective_stop_is_an_obstacle(rig):
    bench = rig.bench
    rig.fleet.override("agv", safetyState={"eStop": "AUTOACK", "fieldViolation": True})
    bench.until(state="obstacle")
    bench.new_course("a", "b")
    bench.run(5)
    assert (bench.report.state, rig.listener.on("order")) == ("obstacle", [])
    rig.fleet.override("agv", safetyState={"eStop": "NONE", "fieldViolation": False})
    bench.until_arrived()


def test_a_hold_and_silent_grants_pause_it_and_it_resumes(rig):
    bench = rig.bench
    set_off(bench)
    bench.change(hold="emergency stop")
    bench.until(state="held", detail="emergency stop")
    assert_stands(rig)
    bench.change(hold=None)
    assert_drives_on(bench)
    bench.granting = False
    bench.until(state="held", detail="grants have stopped coming")
    assert_stands(rig)
    bench.granting = True
    assert_drives_on(bench)
    assert "cancelOrder" not in rig.listener.instant_types()


def test_a_grant_that_is_taken_back_cancels_the_order(rig):
    bench = rig.bench
    set_off(bench)
    bench.grant_to(0)
    assert_stands(rig)
    wait_for(lambda: rig.listener.on("state")[-1]["nodeStates"] == [], "an empty order")
    bench.grant_to(bench.report.progress + 5)
    bench.until_arrived()


def test_a_failed_drop_is_a_fault_with_its_cause(rig):
    rig.bench.new_course("a")
    rig.bench.change(handling=DROP)
    report = rig.bench.until(lambda report: "no load to drop" in report.detail, state="fault")
    assert report.handled is None


def test_a_fatal_error_and_manual_mode_are_faults_until_they_end(rig):
    bench = rig.bench
    set_off(bench)
    error = {"errorType": "motor", "errorLevel": "FATAL", "errorDescription": "too hot"}
    rig.fleet.override("agv", errors=[error])
    bench.until(state="fault", detail="the vehicle reports motor: too hot")
    assert_stands(rig)
    rig.fleet.override("agv", errors=[])
    assert_drives_on(bench)
    bench.grant_to(0)
    assert_stands(rig)
    rig.fleet.override("agv", operatingMode="MANUAL")
    bench.until(state="fault", detail="the vehicle is in MANUAL mode", standing=False)
    rig.fleet.override("agv", operatingMode="AUTOMATIC")
    bench.until(state="ready", standing=True)


def test_a_vehicle_that_freezes_or_dies_is_not_known_to_stand(rig):
    bench = rig.bench
    set_off(bench)
    bench.change(hold="wait")
    assert_stands(rig)
    rig.fleet.process.send_signal(signal.SIGSTOP)
    bench.until(state="fault", detail="the vehicle does not answer", standing=False)
    rig.fleet.process.send_signal(signal.SIGCONT)
    bench.until(state="held", standing=True)
    rig.fleet.process.kill()
    bench.until(lambda report: "CONNECTIONBROKEN" in report.detail, state="fault", standing=False)


def test_after_a_broker_restart_it_is_found_at_the_end_of_its_base(rig):
    bench = rig.bench
    bench.new_course("a", "b", "c", "d", end=7)
    bench.until(lambda report: report.progress > 0)
    rig.broker.kill()
    bench.until(lambda report: "broker" in report.detail, state="fault", standing=False)
    bench.grant_to(9)
    bench.until(lambda _: rig.fleet.place("agv") == (4.0, 3.0))
    assert not bench.report.standing
    rig.broker.start()
    bench.until_arrived()


def test_a_restarted_agent_cancels_the_old_order_and_picks_once(rig):
    bench = rig.bench
    set_off(bench)
    bench.agent.close()
    bench.restart_agent()
    bench.line = []
    bench.change(course="")
    x, y, _ = bench.until(state="ready", course="", standing=True).pose
    bench.new_course((x, y))
    bench.change(handling=PICK)
    bench.until(lambda _: "pick" in str(rig.listener.on("state")[-1]["actionStates"]))
    bench.agent.close()
    bench.restart_agent()
    bench.until(state="ready", handled=PICK.id)
    assert len({o["orderId"] for o in rig.listener.on("order") if o["nodes"][-1]["actions"]}) == 1


def test_it_charges_through_a_restart_and_a_hold_and_ceases_before_it_drives_on(rig):
    bench = rig.bench

    def battery():
        return rig.listener.on("state")[-1]["batteryState"]

    bench.new_course("a", "b", "c", "d", end=4)
    assert bench.until_arrived().charge == pytest.approx(0.5, abs=0.01)
    bench.change(handling=CHARGE)
    bench.until(lambda _: battery()["charging"], state="handling")
    bench.change(hold="emergency stop")
    bench.run(2)
    bench.agent.close()
    bench.restart_agent()
    bench.until(state="held", detail="emergency stop")
    bench.change(hold=None)
    bench.until(state="handling", standing=True)
    bench.until(lambda report: battery()["charging"] and report.charge > 0.505)
    bench.change(handling=None)
    bench.grant_to(6)
    bench.until_arrived()
    assert [kind for kind in rig.listener.instant_types() if "Charging" in kind] == [
        "startCharging",
        "stopCharging",
    ]
    assert not any(state["errors"] for state in rig.listener.on("state"))


def test_the_broker_pauses_the_vehicle_of_a_killed_agent(rig):
    rig.bench.agent.close()
    program = f"""
import time
from shopfleet.vehicle.drivers.vda5050.driver import Vda5050Driver
from shopfleet.vehicle.drivers.vda5050.settings import Vda5050Settings
from support.vda5050_bench import Bench, one_vehicle_shop
agent = Vda5050Driver(one_vehicle_shop(), "agv", "two", {rig.broker.settings!r})
bench = Bench(lambda: agent, lambda: time.sleep(0.05) or time.monotonic(), 60)
bench.new_course("a", "b", "c", "d")
bench.run(60)
"""
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])}
    with subprocess.Popen([sys.executable, "-c", program], env=environment) as process:
        try:
            wait_for(lambda: math.hypot(*rig.fleet.place("agv")) > 1, "it to drive")
        finally:
            process.kill()
    wait_for(lambda: rig.listener.on("state")[-1]["paused"], "it to pause")
    assert not rig.listener.on("state")[-1]["driving"]
