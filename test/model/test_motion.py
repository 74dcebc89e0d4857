"""A plan books what an agent at its defaults takes, between a prompt base and a late one."""

import math
from dataclasses import replace
from random import Random
from statistics import mean

import pytest

from shopfleet.model.fleet import Fleet
from shopfleet.model.motion import Stretch, pauses
from shopfleet.production.planner import PlannerSettings
from shopfleet.sim.realism import LATE_BASE
from shopfleet.sim.simulation import Simulation
from shopfleet.sim.world import WorldSettings
from shopfleet.vehicle.settings import AgentSettings
from support.driving import REAL, Rig, open_floor, planned_seconds
from support.live import lab, scenario

FLEETS = {
    "lab": REAL,
    "small": replace(REAL, speed=0.22, acceleration=1.0, turn_rate=2.8),
    "slow": replace(REAL, speed=0.5, acceleration=0.3, turn_rate=0.5),
    "heavy": replace(REAL, speed=2.0, acceleration=0.5, turn_rate=1.0),
    "brisk": replace(REAL, acceleration=3.0, turn_rate=None),
    "no margin": replace(REAL, speed=1.5, acceleration=1.0, turn_rate=1.0, margin=0.0),
}

# The turns and the lengths to draw from, the shares of full speed, and the tolerance.
PATHS = {
    "aisles": ((0, 0, math.pi / 2, -math.pi / 2, math.pi), (1, 2, 4), (1,), 0.01),
    "slow lanes": ((0,), (1, 2), (1, 0.5, 0.3), 0.015),
    "close nodes": ((0,), (0.2,), (1,), 0.02),
    "curve": ((0.2,), (0.2,), (1,), 0.025),
    "bends": ((0, 0.1, -0.2, 0.29), (1, 2, 4), (1,), 0.035),
    "short hops": ((0, math.pi / 2, -0.6), (0.25, 0.5), (1,), 0.05),
}


def seconds_to_drive(fleet, points, base):
    rig = Rig(open_floor(fleet), AgentSettings(), base)
    rig.allow(points)
    return rig.run_until(lambda: rig.arrived() and rig.report.standing)


@pytest.mark.parametrize("kind", PATHS)
@pytest.mark.parametrize("name", FLEETS)
def test_a_drive_takes_the_time_that_the_plan_books(name, kind):
    fleet, (turns, lengths, shares, tolerance) = FLEETS[name], PATHS[kind]
    random, points, heading = Random(kind), [(0.0, 0.0)], 0.0
    for _ in range(25 if len(turns) == len(lengths) == 1 else 8):
        heading += random.choice(turns)
        length, (x, y) = random.choice(lengths), points[-1][:2]
        speed = fleet.speed * random.choice(shares)
        points.append((x + length * math.cos(heading), y + length * math.sin(heading), speed))
    # Plans do not cover a prompt base with no `turn_rate`: it eases into each heading.
    bases = (LATE_BASE, WorldSettings()) if fleet.turn_rate else (LATE_BASE,)
    driven = [seconds_to_drive(fleet, points, base) for base in bases]
    assert mean(driven) == pytest.approx(planned_seconds(fleet, points), rel=tolerance)


@pytest.mark.parametrize(
    ("layout", "name"),
    [("lab", "lab"), ("lab", "slow"), ("lab", "brisk"), ("dead_end", "lab"), ("corridor", "lab")],
)
def test_a_fleet_finishes_within_a_percent_of_its_plan(layout, name):
    shop = lab() if layout == "lab" else scenario(layout)
    fleet = replace(FLEETS[name], load_time=2, unload_time=2)
    run = Simulation(replace(shop, fleet=fleet), PlannerSettings(evaluations=1000)).run()
    assert run.makespan == pytest.approx(run.planned_makespan, rel=0.01)


def test_a_long_lane_costs_a_full_start_and_a_full_stop():
    booked = list(pauses(REAL, 0.0, [Stretch(10.0, 2.0, 1.0)]))
    start = REAL.turning_time(2.0) + REAL.starting_time(1.0)
    assert booked == pytest.approx([start, REAL.braking_time(1.0)])


@pytest.mark.parametrize(("turn_rate", "corner"), [(None, 0.0), (2.0, 0.75)])
def test_with_no_acceleration_only_turns_on_the_spot_take_time(turn_rate, corner):
    way = [Stretch(1.0, 0.0, 1.0), Stretch(0.1, 0.25, 0.5), Stretch(1.0, 1.25, 1.0)]
    assert list(pauses(Fleet(turn_rate=turn_rate), 0.0, way)) == [0, 0, corner, 0]
