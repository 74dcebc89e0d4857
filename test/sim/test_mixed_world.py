import json
import math
from itertools import combinations
from random import Random

import pytest

from shopfleet.model.commands import Stall
from shopfleet.model.fleet import Battery
from shopfleet.model.roster import Roster
from shopfleet.model.shop import Vehicle
from shopfleet.sim.realism import FLAWED, realistic_world
from shopfleet.sim.world import World, WorldSettings
from shopfleet.vehicle.sensors import STOP, Velocity
from support.driving import IDEAL, Rig, open_floor, with_figures

AHEAD = 180
TUG = Vehicle("east", figures={"radius": 0.5, "battery": Battery(100, 50)}, charge=0.4)


def drive_all(world, velocity, seconds):
    for _ in range(round(seconds / 0.05)):
        for name in world.vehicles:
            world.command(name, velocity)
        world.step(0.05)


def test_each_vehicle_moves_by_its_own_figures_and_only_a_real_one_responds_late():
    shop = open_floor(IDEAL, others=[(0, 5)])
    world = World(with_figures(shop, speed=0.5, acceleration=1.0, turn_rate=1.0), realistic_world())
    drive_all(world, Velocity(2.0, 2.0), 0.05)
    assert [world.odometry(name)[2:] for name in world.vehicles] == [(0, 0), (1, 2)]
    drive_all(world, Velocity(2.0, 2.0), 0.1)
    assert world.odometry("agv").speed == pytest.approx(0.1)
    drive_all(world, Velocity(2.0, 2.0), 1)
    assert world.odometry("agv")[2:] == (0.5, 1.0)


def test_a_lidar_sees_each_body_at_its_radius():
    world = World(with_figures(open_floor(others=[(9.5, 0)]), "other0", radius=2.0))
    assert world.scan("agv").ranges[AHEAD] == pytest.approx(7.5)
    assert set(world.scan("other0").ranges) == {math.inf}


def test_an_agent_stops_its_own_body_short_of_another():
    shop = with_figures(open_floor(others=[(5, 0.9)]), radius=0.7, speed=0.5)
    wide, narrow = Rig(shop), Rig(open_floor(others=[(5, 0.9)]))
    for rig in (wide, narrow):
        rig.allow([(0, 0), (8, 0)])
        rig.run(15)
        assert rig.world.min_gap > 0
    assert (wide.report.state, narrow.arrived()) == ("obstacle", True)
    assert max(command.speed for command in wide.commands) == 0.5


def test_min_gap_is_that_of_the_nearest_bodies_at_any_step():
    shop = open_floor(others=[(5.0 * (i % 3) + 5, 5.0 * (i // 3)) for i in range(7)])
    shop = with_figures(with_figures(shop, "other4", radius=1.5), "other1", radius=0.1, speed=3)
    world, random, least = World(shop, WorldSettings(lidar_range=1)), Random(0), math.inf
    for step in range(600):
        for name in shop.vehicles if step % 8 == 0 else ():
            world.command(name, Velocity(random.uniform(0.5, 3), random.uniform(-1.5, 1.5)))
        world.step(0.05)
        for pair in combinations(shop.vehicles, 2):
            distance = math.dist(*(world.true_pose(name)[:2] for name in pair))
            least = min(least, distance - sum(shop.fleet_of(name).radius for name in pair))
        assert world.min_gap == pytest.approx(least)


def test_a_yard_reaches_as_far_as_the_two_radii():
    shop = open_floor(IDEAL, others=[(2, 0)], yards=["other0"])
    world = World(with_figures(shop, "other0", radius=0.7))
    for _ in range(80):
        world.command("agv", Velocity(1.0, 0.0))
        world.step(0.05)
    assert world.min_gap == pytest.approx(0.05)


@pytest.mark.parametrize("settings", [WorldSettings(), FLAWED])
def test_vehicles_come_and_go_while_it_runs(settings):
    world = World(open_floor(others=[(3, 0)]), settings)
    drive_all(world, Velocity(0.0, 0.1), 0.2)
    world.add_vehicle("tug", Vehicle("other0", figures={"radius": 0.5}))
    assert world.min_gap == pytest.approx(-0.8)
    world.remove_vehicle("other0")
    assert min(world.scan("agv").ranges) == pytest.approx(2.5, abs=0.05)
    assert world.odometry("tug").pose == pytest.approx((0, 0, 0), abs=0.01)
    world.set_vehicles({})
    world.step(0.05)
    assert world.vehicles == {}
    assert world.is_still


def test_a_restart_keeps_the_changed_fleet_and_puts_a_new_vehicle_of_the_shop_at_home():
    world = World(open_floor(others=[(0, 3)]))
    world.set_vehicles({"agv": world.vehicles["agv"], "tug": TUG})
    drive_all(world, Velocity(1.0, 0.0), 10)
    restored = World(open_floor(others=[(0, 3), (0, 6)]))
    restored.restore(json.loads(json.dumps(world.save(), allow_nan=False)))
    assert list(restored.vehicles) == ["agv", "other1", "tug"]
    assert restored.vehicles["tug"] == TUG
    assert restored.true_pose("tug") == world.true_pose("tug")
    assert restored.true_pose("other1") == (0, 6, 0)
    assert restored.true_charge("tug") == restored.min_charge == pytest.approx(0.3)
    assert restored.min_gap == world.min_gap


def test_a_vehicle_that_the_planner_adds_again_is_put_on_its_home_once():
    world, roster = World(open_floor()), Roster({"tug": TUG}, (), {"tug": 1})
    world.follow(roster)
    drive_all(world, Velocity(1.0, 0.0), 2)
    world.restore(json.loads(json.dumps(world.save())))
    world.follow(roster)
    assert world.true_pose("tug").x < 9
    world.follow(Roster({"tug": TUG}, (), {"tug": 2}))
    assert world.true_pose("tug").x == 10


def test_time_is_skipped_only_while_all_stand_and_leaves_the_sensors_fresh():
    world = World(open_floor(), FLAWED)
    world.command("agv", Velocity(1.0, 0.0))
    assert not world.is_still
    drive_all(world, STOP, 1)
    assert world.is_still
    world.skip(86400)
    assert world.odometry("agv").stamp == world.scan("agv").stamp == pytest.approx(86401)


def test_a_stall_can_be_skipped_although_the_vehicle_is_told_to_move():
    world = World(open_floor(), FLAWED)
    world.apply(Stall("agv", 600))
    drive_all(world, Velocity(1.0, 0.0), 1)
    assert (world.is_still, world.still_until) == (True, 600)
    world.skip(599)
    assert (world.true_pose("agv").x, world.still_until) == (0, math.inf)
    drive_all(world, Velocity(1.0, 0.0), 1)
    assert not world.is_still
