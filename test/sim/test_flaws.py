"""The flaws have the sizes that are stated, and a fleet comes through them."""

import math
from dataclasses import replace
from itertools import pairwise
from statistics import pstdev

import pytest

from resilience import LABS, LAYOUTS, TRIALS, drive
from shopfleet.model.geometry import wrap
from shopfleet.production.planner import PlannerSettings
from shopfleet.sim.realism import FLAWED, agent_parameters, realistic_world
from shopfleet.sim.simulation import Simulation
from shopfleet.sim.world import World, WorldSettings
from shopfleet.vehicle.sensors import STOP, Velocity
from shopfleet.vehicle.settings import AgentSettings
from support.driving import IDEAL, REAL, Rig, open_floor
from support.live import small_shop


def steps(world, velocity, seconds):
    for _ in range(round(seconds / 0.05)):
        world.command("agv", velocity)
        world.step(0.05)
        yield


def test_a_vehicle_with_acceleration_responds_late_to_an_agent_at_its_defaults():
    world = World(open_floor(), realistic_world())
    speeds = [world.odometry("agv").speed for _ in steps(world, Velocity(1.0, 0.0), 0.15)]
    assert speeds == pytest.approx([0, 0.04, 0.08])
    assert agent_parameters(REAL) == {}


@pytest.mark.parametrize(("velocity", "period"), [((0.5, 0.0), 0.5), ((0.0, 0.4), 0.5)])
def test_map_poses_are_sparse_late_and_scattered(velocity, period):
    world, truth, ages = World(open_floor(), FLAWED), {}, {}
    for _ in steps(world, Velocity(*velocity), 200):
        truth[world.time] = world.true_pose("agv")
        fix = world.map_pose("agv")
        if fix.stamp:
            ages.setdefault(fix, world.time - fix.stamp)
    gaps = [later.stamp - earlier.stamp for earlier, later in pairwise(ages)]
    assert sum(gaps) / len(gaps) == pytest.approx(period, abs=0.05)
    assert list(ages.values()) == pytest.approx([0.2] * len(ages))
    sideways = pstdev(fix.pose.y - truth[fix.stamp].y for fix in ages)
    turned = pstdev(wrap(fix.pose.yaw - truth[fix.stamp].yaw) for fix in ages)
    assert (sideways, turned) == pytest.approx(fix.scatter, rel=0.1)
    assert fix.scatter == (0.04, 0.02)
    assert len({world.map_pose("agv") for _ in steps(world, STOP, 20)}) <= 3


@pytest.mark.parametrize("seed", range(4))
def test_an_agent_that_restarts_at_a_station_gets_a_fresh_pose_and_goes_on(seed):
    nodes = {"h": (0, 0), "L": (2.2, 0), "M": (2.2, 2)}
    fleet = replace(REAL, load_time=2)
    shop = small_shop(nodes, "h-L L-M", {"v": "h"}, {"J": [{"M": 1.0}]}, fleet, unload=None)
    events = []
    simulation = Simulation(
        shop, PlannerSettings(seed=seed, evaluations=1), on_event=events.append, flaws=True
    )
    while not any(event.event == "loading" for event in events):
        simulation.tick()
    simulation.restart("v")
    restarted_at = simulation.world.time
    for _ in range(10):
        simulation.tick()
    assert simulation.world.map_pose("v").stamp == restarted_at
    assert simulation.run().completed == ("J",)


def test_slip_grows_with_the_root_of_the_distance():
    def error(seed):
        world = World(open_floor(IDEAL), WorldSettings(seed, slip=0.01))
        list(steps(world, Velocity(1.0, 0.0), 4))
        return world.odometry("agv").pose.yaw

    assert pstdev(map(error, range(200))) == pytest.approx(0.02, rel=0.15)


def test_noisy_returns_lie_within_the_bounds_that_the_scan_states():
    world, ahead = World(open_floor(others=[(2, 0)]), FLAWED), []
    for _ in range(200):
        scan = world.scan("agv")
        ((x, y, radius),) = scan.bounds
        for ray, reading in enumerate(scan.ranges):
            angle = scan.angle_min + ray * scan.angle_increment
            point = reading * math.cos(angle), reading * math.sin(angle)
            assert reading == math.inf or math.dist(point, (x, y)) <= radius
        ahead.append(scan.ranges[180])
    assert pstdev(ahead) == pytest.approx(FLAWED.noise, rel=0.15)


def test_odometry_that_jitters_at_rest_is_not_taken_for_driving_blind():
    rig = Rig(settings=AgentSettings(pose_source="map_pose"), world=replace(FLAWED, noise=0.02))
    rig.agent.on_map_pose(0.0, *rig.world.map_pose("agv"))
    rig.run(100)
    assert rig.report.state == "ready"


@pytest.mark.parametrize(
    ("kind", "path"),
    [*(("delays", path) for path in LAYOUTS[:2]), *(("upsets", p) for p in LABS + LAYOUTS[2:])],
    ids=lambda value: getattr(value, "stem", value),
)
def test_a_sample_of_the_safety_campaign(kind, path):
    outcome = drive(TRIALS[kind], path, seed=1)
    assert outcome.faults == []
    assert not outcome.run.unfinished
