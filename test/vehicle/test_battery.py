import math
from dataclasses import replace
from statistics import mean

import pytest

from shopfleet.model.fleet import Battery
from shopfleet.model.geometry import Pose
from shopfleet.model.grants import HEARTBEAT, Handling
from shopfleet.sim.realism import FLAWED
from shopfleet.sim.world import World, WorldSettings
from shopfleet.vehicle.battery import BATTERY_TIMEOUT
from shopfleet.vehicle.sensors import Velocity
from support.driving import IDEAL, REAL, Rig, open_floor, with_figures

BATTERY = Battery(driving=100, charging=50, standing=1000)
CHARGE = Handling("c1", "charge", "", "agv", 1.0)


def floor(charge=0.5, fleet=REAL):
    """The vehicle's home is a charger."""
    shop = with_figures(open_floor(fleet), charge=charge, battery=BATTERY)
    return replace(shop, chargers=("agv",))


def charging_rig(**settings):
    rig = Rig(floor(), **settings)
    rig.allow([(0, 0)], handling=CHARGE)
    rig.run_until(lambda: rig.agent.charging)
    return rig


@pytest.mark.parametrize(("velocity", "used"), [((0, 0), 0.01), ((0.01, 0), 0.1), ((0, 1), 0.1)])
def test_any_motion_drains_at_the_driving_rate(velocity, used):
    world = World(floor(fleet=IDEAL))
    for _ in range(200):
        world.command("agv", Velocity(*velocity))
        world.step(0.05)
    assert world.battery("agv") == world.min_charge == pytest.approx(0.5 - used)


def test_it_charges_only_on_a_charger_when_asked_and_no_more_than_full():
    world = World(floor())
    world.skip(100)
    world.set_charging("agv", True)
    world.skip(10)
    assert (world.true_charge("agv"), world.min_charge) == pytest.approx((0.6, 0.4))
    world.skip(1000)
    world.carry("agv", Pose(1, 0, 0))
    world.skip(100)
    assert world.true_charge("agv") == pytest.approx(0.9)
    world.remove_vehicle("agv")
    assert world.min_charge == pytest.approx(0.4)


def test_with_no_battery_there_is_no_charge_and_no_warning():
    rig = Rig()
    rig.run(1)
    assert (rig.world.min_charge, rig.report.charge, rig.report.warning) == (None, None, "")


def test_a_flawed_battery_is_weaker_than_the_shop_says_and_its_gauge_is_coarse():
    def after_standing(**changes):
        world = World(floor(1.0), replace(FLAWED, **changes))
        world.skip(400)
        return world

    used = [1 - after_standing(seed=seed).true_charge("agv") for seed in range(30)]
    assert 0.4 * 1.05 <= min(used) < max(used) <= 0.4 * 1.15
    assert after_standing(drain_factors={"agv": 2}).min_charge == pytest.approx(1 - 2 * used[0])
    world = after_standing()
    percents = [100 * world.battery("agv") for _ in range(500)]
    assert percents == pytest.approx([round(percent) for percent in percents])
    assert len(set(percents)) > 1
    assert mean(percents) == pytest.approx(100 * world.true_charge("agv"), abs=0.2)


def test_an_empty_battery_stops_the_vehicle_and_the_agent_says_so():
    rig = Rig(floor(0.03))
    rig.allow([(0, 0), (10, 0)])
    rig.run(15)
    assert rig.pose.x == pytest.approx(3, abs=0.1)
    assert rig.world.min_charge == 0
    assert {(r.state, r.detail) for r in rig.reports[-10:]} == {("fault", "its battery is empty")}
    assert rig.report.standing


def test_a_charge_keeps_the_vehicle_standing_until_the_grant_no_longer_has_it():
    rig = charging_rig()
    rig.allow([(0, 0), (2, 0)])
    rig.run(10)
    assert (rig.report.state, rig.report.detail) == ("handling", "charging at agv")
    assert (rig.pose.x, rig.report.handled, rig.agent.path()) == (0, None, ())
    assert rig.report.charge == pytest.approx(0.7, abs=0.01)
    assert rig.agent.idle
    rig.send(handling=None)
    rig.step()
    assert not rig.agent.charging
    rig.finish()
    assert rig.world.true_charge("agv") < 0.68


def test_charging_goes_on_through_a_hold_a_silence_and_a_restart_but_does_not_begin_in_a_hold():
    rig = charging_rig()
    rig.send(hold="emergency stop")
    rig.run(1)
    rig.feeds -= {"grant", "scan"}
    rig.run(4)
    assert rig.world.true_charge("agv") == pytest.approx(0.6, abs=0.01)
    rig.feeds |= {"grant", "scan"}
    rig.restart_agent()
    rig.run(1)
    assert not rig.agent.charging
    rig.send(hold=None)
    rig.run(1)
    assert rig.agent.charging


def test_a_noisy_gauge_adds_no_reports():
    rig = charging_rig(world=WorldSettings(battery_step=0.01))
    rig.reports.clear()
    rig.run(10)
    assert len(rig.reports) == pytest.approx(10 / HEARTBEAT, abs=1)
    assert rig.report.charge == pytest.approx(0.7, abs=0.021)


@pytest.mark.parametrize("reading", [None, math.nan, math.inf, -0.1, 1.5, "stale"])
def test_a_reading_that_is_of_no_use_is_unknown_and_warned_of(reading):
    rig = Rig(floor())
    rig.step()
    assert (rig.report.charge, rig.report.warning) == (0.5, "")
    rig.feeds.remove("battery")
    if reading == "stale":
        rig.run(BATTERY_TIMEOUT)
    else:
        rig.agent.on_battery(rig.world.time, reading)
    rig.run(0.1)
    assert (rig.report.charge, rig.report.warning) == (None, "its battery's charge is unknown")
