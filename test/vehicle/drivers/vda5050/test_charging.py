"""Charging, against the model vehicle."""

import math
from dataclasses import replace

import pytest

from shopfleet.model.fleet import Battery
from support.vda5050_bench import CHARGE, PICK, one_vehicle_shop, start
from support.vda5050_factsheets import INSTANT, action, factsheet


def battery_shop(version="2.1.0", **docking):
    shop = one_vehicle_shop(version, **docking)
    return replace(shop, fleet=replace(shop.fleet, battery=Battery(3600, 1000)), chargers=("b",))


def at_charger(version="2.1.0", shop=None, **habits):
    """Its route goes on beyond the charger, so its order has a horizon."""
    bench, vehicle = start(version, shop or battery_shop(version), **habits)
    bench.new_course("a", "b", "c", end=4)
    bench.until_arrived()
    return bench, vehicle


def charge(bench, vehicle):
    bench.change(handling=CHARGE)
    bench.until(lambda _: vehicle.charging, state="handling", detail="charging at b")


def leave(bench, vehicle):
    bench.change(handling=None)
    bench.grant_to(7)
    bench.until_arrived()
    assert (vehicle.charging, vehicle.orders_while_charging) == (False, 0)


def switches(vehicle):
    return [kind for kind in vehicle.instant_types() if "Charging" in kind]


@pytest.mark.parametrize("version", ["2.0.0", "2.1.0", "3.0.0"])
def test_it_charges_for_as_long_as_the_grant_says(version):
    bench, vehicle = at_charger(version)
    assert (bench.report.charge, bench.report.warning) == (0.8, "")
    charge(bench, vehicle)
    bench.grant_to(7)
    bench.run(101)
    assert (bench.report.charge, bench.report.handled, vehicle.place) == (0.9, None, (4, 0))
    leave(bench, vehicle)
    assert switches(vehicle) == ["startCharging", "stopCharging"]


@pytest.mark.parametrize("seed", range(12))
def test_lost_messages_and_a_change_of_mind_at_any_moment_do_no_harm(seed):
    bench, vehicle = at_charger(("2.1.0", "3.0.0")[seed % 2], delay=0.2, seed=seed)
    vehicle.loss = 0.2
    charge(bench, vehicle)
    bench.change(handling=None)
    bench.until(lambda _: not vehicle.charging)
    bench.change(handling=CHARGE)
    bench.run(0.3 * seed)
    leave(bench, vehicle)


@pytest.mark.parametrize("seconds", [0.5, 10])
def test_a_new_agent_goes_on_with_the_charge_and_another_ends_it(seconds):
    bench, vehicle = at_charger()
    bench.change(handling=CHARGE)
    bench.until(lambda _: switches(vehicle))
    bench.run(seconds)
    bench.restart_agent()
    bench.run(10)
    assert vehicle.charging
    bench.restart_agent()
    bench.change(handling=None)
    bench.until(lambda _: not vehicle.charging)
    assert switches(vehicle) == ["startCharging", "stopCharging"]


def test_the_pause_of_a_killed_agent_is_ended_so_that_it_charges_again():
    bench, vehicle = at_charger()
    charge(bench, vehicle)
    vehicle.paused = True
    bench.restart_agent()
    bench.until(lambda report: (report.charge or 0) > 0.81, state="handling")


def test_an_emergency_stop_neither_begins_nor_ends_a_charge():
    bench, vehicle = at_charger()
    bench.change(handling=CHARGE, hold="emergency stop")
    bench.run(90)
    assert switches(vehicle) == []
    bench.change(hold=None)
    bench.until(lambda _: vehicle.charging)
    bench.change(handling=None, hold="emergency stop")
    bench.run(90)
    assert (vehicle.charging, vehicle.paused) == (True, False)
    bench.change(hold=None)
    leave(bench, vehicle)
    assert "fault" not in {report.state for report in bench.reports if report.course}


def test_a_failed_start_is_a_fault_and_is_tried_again_ever_more_slowly():
    bench, vehicle = at_charger()
    vehicle.charger_fails = True
    bench.change(handling=CHARGE)
    bench.until(state="fault", detail="startCharging failed: no cause is given")
    bench.reports.clear()
    bench.run(120)
    assert {report.state for report in bench.reports} == {"fault"}
    assert 4 <= len(switches(vehicle)) <= 9
    vehicle.charger_fails = False
    charge(bench, vehicle)


def test_a_vehicle_that_cannot_cease_to_charge_gets_no_order():
    bench, vehicle = at_charger()
    charge(bench, vehicle)
    vehicle.charger_fails = True
    bench.change(handling=None)
    bench.grant_to(7)
    bench.until(state="fault", detail="stopCharging failed: no cause is given", progress=4)
    vehicle.charger_fails = False
    leave(bench, vehicle)


def test_a_charge_that_breaks_off_is_begun_again_unless_the_battery_is_full():
    bench, vehicle = at_charger()
    charge(bench, vehicle)
    vehicle.charging = False
    bench.run(300)
    assert (bench.report.state, bench.report.charge) == ("handling", 1.0)
    leave(bench, vehicle)
    assert switches(vehicle) == ["startCharging"] * 2


def test_a_nearly_full_vehicle_is_asked_once_and_may_refuse():
    bench, vehicle = at_charger()
    vehicle.percent, vehicle.charger_fails = 99, True
    bench.change(handling=CHARGE)
    bench.run(90)
    assert (bench.report.state, switches(vehicle)) == ("handling", ["startCharging"])


def test_a_vehicle_that_charges_by_itself_is_left_to_it_until_it_has_work():
    bench, vehicle = start()
    vehicle.charging = True
    bench.new_course("a")
    bench.run(90)
    assert (bench.report.state, switches(vehicle)) == ("ready", [])
    bench.handle(PICK)
    assert (switches(vehicle), vehicle.orders_while_charging) == (["stopCharging"], 0)


def test_it_turns_to_its_heading_on_the_charger_first():
    bench, vehicle = at_charger(shop=battery_shop(headings={"b": math.pi / 2}))
    charge(bench, vehicle)
    assert vehicle.heading == pytest.approx(math.pi / 2)
    assert switches(vehicle) == ["startCharging"]


def test_someone_who_confirms_loads_does_not_end_a_charge():
    shop = battery_shop()
    shop = replace(shop, fleet=replace(shop.fleet, confirm_handling=True))
    bench, vehicle = at_charger(shop=shop)
    charge(bench, vehicle)
    assert bench.report.handled is None


def test_an_action_that_its_factsheet_lacks_is_warned_of_and_not_sent():
    sheet = factsheet("2.1.0", actions=[action(kind, "INSTANT") for kind in INSTANT])
    bench, vehicle = at_charger(factsheet=sheet)
    assert "no instant action startCharging" in bench.report.warning
    bench.change(handling=CHARGE)
    bench.until(lambda report: "no instant action startCharging" in report.detail, state="fault")
    assert switches(vehicle) == []


@pytest.mark.parametrize("battery", [{}, {"batteryCharge": 140, "charging": False}])
def test_a_charge_that_the_state_does_not_give_is_unknown(battery):
    bench, vehicle = start(shop=battery_shop())
    vehicle.overrides["batteryState"] = battery
    bench.until(state="ready", charge=None, warning="its battery's charge is unknown")
