"""Batteries in a running shop."""

from dataclasses import replace

import pytest

from shopfleet.model.errors import NoPlanError
from shopfleet.model.fleet import Battery
from shopfleet.model.shop import Job
from shopfleet.production.gauges import measured
from shopfleet.sim.realism import realistic_world
from shopfleet.sim.world import World
from support.live import LiveShop, carrier, quick_solver, small_shop

NODES = {"a": (0, 0), "b": (6, 0), "L": (0, -2), "M": (6, -2), "near": (0, 2), "far": (9, 0)}
NODES |= {"p": (-2, 0), "q": (6, 2)}
BATTERY = Battery(driving=200, charging=60, standing=3000)


def plant(orders, charges=None, chargers=("near",), battery=BATTERY):
    """Each order goes from L to M."""
    charges = charges or {"v": 0.6}
    homes = dict(zip(charges, "pq", strict=False))
    shop = small_shop(NODES, "a-b a-L b-M a-near b-far a-p b-q", homes, {}, unload="M")
    return replace(
        shop,
        jobs={f"T{number}": Job(()) for number in range(orders)},
        vehicles={name: replace(shop.vehicles[name], charge=charges[name]) for name in homes},
        fleet=replace(shop.fleet, battery=battery),
        chargers=chargers,
    )


def live(shop, flaws=None, **settings):
    return LiveShop(shop, world=World(shop, replace(realistic_world(), **flaws or {})), **settings)


def is_charging(status):
    return status.vehicles["v"].state == "charging"


def test_two_vehicles_share_a_charger_and_keep_their_reserve():
    shop = live(plant(8, {"v": 0.4, "w": 0.45}), {"battery_step": 0.01, "battery_wear": 0.15})
    shop.until(is_charging)
    assert shop.status.vehicles["v"].detail.startswith("at near, up to ")
    run = shop.finish()
    assert {charge.vehicle for charge in run.actual.charges} == {"v", "w"}
    assert run.min_charge >= BATTERY.reserve


def test_a_charge_goes_on_through_replans_and_restarts(tmp_path):
    shop = live(plant(4, {"v": 0.25}), state=tmp_path / "state")
    shop.until(lambda _: shop.world.is_charging("v"))
    for restarts in (False, True, False):
        if restarts:
            shop.simulation.restart("planner")
        shop.accept("machine_up: M")
        for _ in range(40):
            shop.wait(0.05)
            assert shop.world.is_charging("v")
    assert (len(shop.told("planned")), len(shop.told("charging"))) == (4, 1)
    assert shop.finish().min_charge >= BATTERY.reserve


def test_a_vehicle_that_drains_twice_as_fast_as_its_file_says_is_sent_early():
    shop = live(
        plant(7, {"v": 1.0}, battery=replace(BATTERY, driving=400)), {"drain_factors": {"v": 2}}
    )
    assert shop.finish().min_charge >= 0.12
    gauge = shop.simulation.planner._state.shift.gauges["v"]
    assert 100 < measured(shop.shop.fleet.battery, gauge).driving < 200


def test_many_short_orders_never_run_a_battery_flat():
    shop = live(plant(0), stay=True)
    for number in range(12):
        shop.accept(f"add_jobs: {{T{number}: {{from: L, to: M}}}}")
        shop.until(lambda status, done=number: status.completed > done)
    assert shop.world.min_charge >= BATTERY.reserve


@pytest.mark.parametrize("cause", ["no job", "release", "machine down"])
def test_standing_idle_for_longer_than_their_charge_lasts_runs_none_flat(cause):
    built = plant(0, {"v": 0.5, "w": 0.5}, battery=replace(BATTERY, standing=400, charging=20))
    job = Job(({"M": 1.0},), release=400.0 if cause == "release" else 0.0)
    shop = live(replace(built, jobs={} if cause == "no job" else {"J": job}), stay=True)
    if cause == "machine down":
        shop.accept("machine_down: M")
    shop.wait(300)
    assert shop.world.min_charge >= BATTERY.reserve


def test_a_level_that_is_not_reported_is_estimated(monkeypatch):
    monkeypatch.setattr(World, "battery", lambda *_: None)
    shop = live(plant(8))
    assert shop.finish().min_charge >= BATTERY.reserve
    assert shop.status.vehicles["v"].charge is None


def test_a_charger_that_gives_nothing_is_told_of_and_avoided(monkeypatch):
    plug = World.set_charging

    def broken(world, name, wanted):
        plug(world, name, wanted and world.true_pose(name).x > 3)

    monkeypatch.setattr(World, "set_charging", broken)
    shop = live(plant(3, {"v": 0.3}, ("near", "far")))
    assert shop.finish().min_charge > 0.1
    assert shop.told("charging_failed")[0].about["node"] == "near"
    assert shop.told("charged")[0].about["node"] == "far"


def test_a_vehicle_with_no_charger_in_reach_does_what_its_charge_allows_and_says_so():
    shop = live(plant(8))
    shop.until(carrier)
    shop.accept("close_lane: [a, near]")
    shop.wait(140)
    status, cause = shop.status, "no charger in reach: the lane between a and near is closed"
    assert 1 < status.completed < 8
    assert cause in status.vehicles["v"].detail
    waiting = {job.detail for job in status.jobs.values() if job.state == "waiting"}
    assert waiting == {f"v has too little charge, and {cause}"}
    shop.accept("open_lane: [a, near]")
    assert shop.finish().min_charge > 0.1


def test_a_charger_under_a_vehicle_that_is_out_is_not_planned_with():
    shop = live(plant(5, {"v": 0.25, "w": 0.5}, ("near", "far"), replace(BATTERY, standing=None)))
    shop.until(is_charging)
    shop.accept("vehicle_out: v")
    charges = shop.finish().actual.charges
    assert {(charge.vehicle, charge.node) for charge in charges} == {("v", "near"), ("w", "far")}


def test_the_end_of_a_run_does_not_wait_for_topping_up():
    shop = live(plant(1, {"v": 0.6, "w": 0.6}, battery=replace(BATTERY, charging=3600)))
    shop.accept("add_jobs: {T: {from: L, to: M}}")
    assert shop.finish().makespan > shop.status.time - 20


def test_vehicles_charge_although_no_plan_is_found_for_the_work():
    def solver(problem, budget, warm):
        if problem.parts:
            raise NoPlanError("too hard")
        return quick_solver(problem, budget, warm)

    shop = live(plant(0, battery=replace(BATTERY, standing=200)), stay=True, solver=solver)
    shop.wait(1)
    shop.accept("add_jobs: {T: {from: L, to: M}}")
    shop.wait(250)
    assert shop.status.jobs["T"].detail == "for a plan: too hard"
    assert shop.world.min_charge >= BATTERY.reserve
