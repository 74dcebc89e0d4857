import json
import math
from itertools import combinations
from random import Random

import pytest

from shopfleet.model.commands import Obstacle, Stall
from shopfleet.model.errors import InputError
from shopfleet.model.geometry import Pose
from shopfleet.sim.world import World, WorldSettings
from shopfleet.vehicle.sensors import Velocity
from support.driving import IDEAL, REAL, open_floor

AHEAD, LEFT = 180, 270
FORWARD = Velocity(1.0, 0.0)


def drive(world, velocity, seconds, dt=0.05):
    speeds = []
    for _ in range(round(seconds / dt)):
        if velocity:
            world.command("agv", velocity)
        world.step(dt)
        speeds.append(world.odometry("agv").speed)
    return speeds


def test_a_base_keeps_to_its_acceleration_and_its_top_speed():
    speeds = drive(World(open_floor()), Velocity(5.0, 0.0), 2)
    assert speeds == pytest.approx([min(0.04 * step, 1.0) for step in range(1, 41)])


def test_a_steady_command_draws_a_circle():
    world = World(open_floor(IDEAL))
    drive(world, Velocity(1.0, math.pi / 4), 2)
    assert world.true_pose("agv") == pytest.approx((4 / math.pi, 4 / math.pi, math.pi / 2))


@pytest.mark.parametrize("command", [None, Velocity(math.nan, 0.0)])
def test_a_base_stops_when_usable_commands_cease(command):
    world = World(open_floor())
    drive(world, FORWARD, 2)
    assert drive(world, command, 2)[-1] == 0


def test_a_stall_stops_the_wheels_for_its_time():
    world = World(open_floor(IDEAL))
    world.apply(Stall("agv", 2))
    assert drive(world, FORWARD, 3) == [0] * 40 + [1] * 20
    with pytest.raises(InputError, match="nobody"):
        world.apply(Stall("nobody", 2))


def test_delays_take_their_share_of_the_driving_time_and_follow_the_seed():
    def speeds(seed):
        return drive(World(open_floor(IDEAL), WorldSettings(seed, delays=0.3)), FORWARD, 4000, 0.25)

    first = speeds(1)
    assert first.count(0) / len(first) == pytest.approx(0.3, abs=0.03)
    assert first == speeds(1) != speeds(2)


def test_the_lidar_sees_vehicles_walls_and_obstacles_while_they_last():
    world = World(open_floor(others=[(3, 0)]), WorldSettings(walls=(((-1, 2), (1, 2)),)))
    world.apply(Obstacle(1, 0, 0.2, 1))
    assert world.scan("agv").ranges[AHEAD] == pytest.approx(0.8)
    world.step(1.5)
    ranges = world.scan("agv").ranges
    assert (ranges[AHEAD], ranges[LEFT], ranges[0]) == pytest.approx((2.7, 2, math.inf))
    assert ranges[LEFT + 20] == pytest.approx(2 / math.cos(math.radians(20)))


def test_the_lidar_looks_from_its_mount():
    settings = WorldSettings(lidar_mount=Pose(0.2, 0.0, math.pi))
    assert World(open_floor(others=[(3, 0)]), settings).scan("agv").ranges[0] == pytest.approx(2.5)


def test_inside_an_obstacle_every_ray_is_too_close():
    world = World(open_floor())
    world.apply(Obstacle(0.1, 0, 0.2, 1))
    assert set(world.scan("agv").ranges) == {-math.inf}


def test_sensors_are_late_by_the_latency():
    world = World(open_floor(IDEAL, others=[(5, 0)]), WorldSettings(latency=0.1))
    drive(world, FORWARD, 1)
    odometry, scan = world.odometry("agv"), world.scan("agv")
    assert (odometry.stamp, odometry.pose.x, scan.stamp) == pytest.approx((0.9, 0.9, 0.9))
    assert scan.ranges[AHEAD] == pytest.approx(3.8)


def test_min_distance_is_that_of_the_nearest_pair_at_any_step():
    shop = open_floor(others=[(4.0 * (i % 3) + 4, 4.0 * (i // 3)) for i in range(7)])
    world, random, least = World(shop, WorldSettings(lidar_range=1)), Random(0), math.inf
    for step in range(600):
        for name in shop.vehicles if step % 8 == 0 else ():
            world.command(name, Velocity(random.uniform(0.5, 1), random.uniform(-1.5, 1.5)))
        world.step(0.05)
        pairs = combinations((world.true_pose(name)[:2] for name in shop.vehicles), 2)
        least = min(least, *(math.dist(*pair) for pair in pairs))
        assert world.min_distance == pytest.approx(least)


def test_vehicles_in_one_yard_neither_see_nor_count_each_other():
    world = World(open_floor(IDEAL, others=[(2, 0)], yards=["other0"]))
    assert set(world.scan("agv").ranges) == {math.inf}
    drive(world, FORWARD, 4)
    assert world.min_distance == pytest.approx(2 * REAL.radius + 0.05)


def test_a_saved_world_goes_on_where_it_was():
    shop, settings = open_floor(others=[(3, 1)]), WorldSettings(drift=0.02)
    world, restored = World(shop, settings), World(shop, settings)
    world.apply(Obstacle(8, 0, 0.2, 60))
    drive(world, FORWARD, 6)
    drive(world, None, 3)
    restored.restore(json.loads(json.dumps(world.save(), allow_nan=False)))
    assert restored.true_pose("agv") == world.true_pose("agv") != world.odometry("agv").pose
    assert restored.odometry("agv") == world.odometry("agv")
    assert list(restored.scan("agv").ranges) == list(world.scan("agv").ranges)
    assert restored.min_distance == world.min_distance < 1.01


@pytest.mark.parametrize("wrong", [{"delays": 1}, {"noise": -1}, {"latency": math.inf}])
def test_a_wrong_setting_is_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        WorldSettings(**wrong)
