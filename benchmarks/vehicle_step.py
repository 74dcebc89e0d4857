"""What one control period of one vehicle costs in `simulate`: python benchmarks/vehicle_step.py

Vehicles drive along parallel lanes, near enough to see one another. The ratio to a fixed piece of
plain Python, timed in the same run, carries over between machines.
"""

import time
import timeit
from dataclasses import replace

from shopfleet.model.fleet import Fleet
from shopfleet.model.grants import CONTROL_PERIOD, Grant, Waypoint
from shopfleet.model.roadmap import Lane, Roadmap
from shopfleet.model.shop import Shop, Vehicle
from shopfleet.sim.realism import LATE_BASE
from shopfleet.sim.world import World, needed_lidar_range
from shopfleet.vehicle.agent import Agent

FLEET = Fleet(speed=1.0, radius=0.35, margin=0.1, acceleration=0.8, turn_rate=1.5)
VEHICLES = 100
STEPS = 1000
LANE_GAP = 2.0


def parallel_lanes() -> Shop:
    names = [f"agv{index}" for index in range(VEHICLES)]
    nodes = {name: (0.0, row * LANE_GAP) for row, name in enumerate(names)}
    nodes |= {f"{name} end": (100.0, y) for name, (_, y) in nodes.items()}
    roadmap = Roadmap(nodes, tuple(Lane(name, f"{name} end") for name in names))
    return Shop({}, {name: Vehicle(name) for name in names}, "L/U", fleet=FLEET, roadmap=roadmap)


def seconds_per_step(metres: int) -> float:
    """Scans come at 10 Hz, and a vehicle's grant changes at 4 Hz."""
    shop = parallel_lanes()
    world = World(shop, replace(LATE_BASE, lidar_range=needed_lidar_range(FLEET)))
    agents = {name: Agent(shop, name, "agent") for name in shop.vehicles}
    progress, spent = dict.fromkeys(agents, 0.0), 0.0
    for step in range(STEPS):
        grants = {}
        for name in agents if step % 5 == 0 else ():
            ahead = [progress[name] + 2.0 * index for index in range(metres // 2 + 1)]
            points = tuple(Waypoint(x, world.true_pose(name).y, x, 1.0) for x in ahead)
            grants[name] = Grant(name, "manager", step, "course", points)
        began, now = time.process_time(), world.time
        for name, agent in agents.items():
            agent.on_odometry(now, world.odometry(name))
            if step % 2 == 0:
                agent.on_scan(now, world.scan(name))
            if grants:
                agent.on_grant(now, grants[name])
            world.command(name, agent.step(now))
            if report := agent.report(now):
                progress[name] = report.progress
        world.step(CONTROL_PERIOD)
        spent += time.process_time() - began
    return spent / (STEPS * VEHICLES)


if __name__ == "__main__":
    unit = (
        timeit.timeit("sum(i * i for i in range(100))", timer=time.process_time, number=10**5)
        / 10**5
    )
    for title, metres in (("moving", 8), ("standing", 0)):
        seconds = seconds_per_step(metres)
        print(f"{title:9}{seconds * 1e6:5.1f} us, {seconds / unit:.1f} x a sum of 100 squares")
