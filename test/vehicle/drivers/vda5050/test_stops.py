"""A vehicle that its protective field stops, or that someone else is in control of."""

import pytest

from shopfleet.vehicle.drivers.vda5050.protocol.link import Outage
from support.vda5050_bench import PICK, bench_with, start, under_way
from support.vda5050_model import ModelVehicle

VIOLATED = {"safetyState": {"eStop": "NONE", "fieldViolation": True}}
MANUAL = {"operatingMode": "MANUAL"}


def states_since(bench, count):
    return {report.state for report in bench.reports[count:]}


@pytest.mark.parametrize(
    "signs",
    [
        VIOLATED,
        {"safetyState": {"eStop": "AUTOACK", "fieldViolation": True}},
        {"safetyState": {"eStop": "AUTOACK", "fieldViolation": False}},
        VIOLATED | {"paused": True},
        VIOLATED | {"errors": [{"errorType": "scanner", "errorLevel": "FATAL"}]},
    ],
)
@pytest.mark.parametrize("picking", [False, True])
def test_a_protective_stop_is_an_obstacle_however_the_vehicle_tells_it(signs, picking):
    bench, vehicle = start()
    count = len(bench.reports)
    bench.new_course("a", "b", "c", end=0 if picking else 7)
    bench.change(handling=PICK if picking else None)
    bench.run(0.5)
    vehicle.overrides = signs
    bench.run(70)
    assert bench.report.state == "obstacle"
    vehicle.overrides = {}
    bench.until(handled=PICK.id) if picking else bench.until_arrived()
    assert "fault" not in states_since(bench, count)


def test_an_order_that_a_protective_stop_made_it_refuse_is_no_fault():
    bench, vehicle = start()
    count = len(bench.reports)
    bench.new_course("a", "b")
    bench.step()
    vehicle.refuses, vehicle.overrides = True, VIOLATED
    bench.run(10)
    vehicle.refuses, vehicle.overrides = False, {}
    bench.until_arrived()
    assert "fault" not in states_since(bench, count)


def test_a_resume_that_waits_for_the_field_to_clear_is_no_fault():
    bench, vehicle = under_way()
    bench.change(hold="wait")
    bench.until(standing=True)
    vehicle.overrides = VIOLATED | {"paused": True}
    bench.change(hold=None)
    bench.run(20)
    assert bench.report.state == "obstacle"


def test_an_emergency_stop_is_a_fault_also_while_the_field_is_violated():
    bench, vehicle = under_way()
    vehicle.overrides = {"safetyState": {"eStop": "MANUAL", "fieldViolation": True}}
    bench.until(state="fault", detail="the vehicle's emergency stop is on (MANUAL)")


@pytest.mark.parametrize(
    ("version", "mode"),
    [("2.1.0", "MANUAL"), ("2.1.0", "SERVICE"), ("2.1.0", "TEACHIN"), ("3.0.0", "STARTUP")],
)
def test_nothing_is_sent_in_manual_mode_even_when_contact_is_lost(version, mode):
    bench, vehicle = under_way(version)
    vehicle.forget_order()
    vehicle.overrides = {"operatingMode": mode, "driving": True}
    bench.until(state="fault")
    sent = len(vehicle.sent)
    bench.run(40)
    vehicle.loss = 1
    bench.until(detail="the vehicle does not answer")
    vehicle.inject(Outage("the broker is gone"))
    bench.run(10)
    bench.agent.halt()
    assert len(vehicle.sent) == sent
    vehicle.loss, vehicle.overrides = 0, {}
    bench.until_arrived()


def test_a_new_agent_listens_before_it_asks():
    vehicle = ModelVehicle(delay=1.5)
    vehicle.overrides = MANUAL
    bench_with(vehicle).run(60)
    assert not vehicle.sent


def test_halting_pauses_once_and_the_next_step_resumes():
    bench, vehicle = under_way()
    for _ in range(20):
        bench.agent.halt()
        vehicle.tick()
    assert (vehicle.paused, vehicle.instant_types().count("startPause")) == (True, 1)
    bench.until_arrived()
