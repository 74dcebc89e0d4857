"""A simulated fleet that a test steps and commands."""

import re
from functools import cache
from pathlib import Path

import shopfleet
from shopfleet.model.roadmap import Lane, Roadmap
from shopfleet.model.shop import Job, Shop, Vehicle
from shopfleet.planning.solve import solve
from shopfleet.production.planner import PlannerSettings
from shopfleet.sim.simulation import Simulation
from upsets import audit

SCENARIOS = Path(__file__).parent.parent / "scenarios"


@cache
def lab():
    return shopfleet.load_shop("lab")


@cache
def scenario(name):
    return shopfleet.load_shop(SCENARIOS / f"{name}.yaml")


def small_shop(nodes, lanes, homes, jobs, fleet=None, unload="L", yards=()):
    """Nodes with upper-case names are stations, and L loads. Lanes read "a-b b>c", one-way by >."""
    ways = (Lane(*re.split("[->]", lane), one_way=">" in lane) for lane in lanes.split())
    return Shop(
        {name: Job(tuple(operations)) for name, operations in jobs.items()},
        {name: Vehicle(home, heading=0.0) for name, home in homes.items()},
        "L",
        unload,
        fleet or lab().fleet,
        Roadmap(nodes, tuple(ways), frozenset(yards)),
        {name: name for name in nodes if name.isupper()},
    )


def quick_solver(problem, budget, warm):
    return solve(problem, type(budget)(evaluations=30, seed=budget.seed), warm=warm)


class LiveShop:
    def __init__(self, shop, delays=0.0, world=None, **settings):
        self.shop, self.events = shop, []
        self.settings = PlannerSettings(**{"solver": quick_solver, **settings})
        self.simulation = Simulation(shop, self.settings, delays, self.events.append, world)
        self.world = self.simulation.world

    @property
    def status(self):
        return self.simulation.status()

    def send(self, text):
        """The answer to a command."""
        seen = len(self.events)
        self.simulation.planner.on_command(self.world.time, text)
        self.simulation.tick()
        return next(e for e in self.events[seen:] if e.event in ("accepted", "refused"))

    def accept(self, text):
        answer = self.send(text)
        assert answer.event == "accepted", answer.message

    def wait(self, seconds):
        for _ in range(round(seconds / 0.05)):
            self.simulation.tick()

    def until(self, condition, seconds=900):
        """The condition's first true value. It is given the status."""
        for _ in range(seconds * 4):
            if found := condition(self.status):
                return found
            self.wait(0.25)
        raise AssertionError(f"not reached in {seconds} s: {self.status}")

    def told(self, kind):
        return [event for event in self.events if event.event == kind]

    def positions(self):
        return {name: self.world.true_pose(name)[:2] for name in self.shop.vehicles}

    def finish(self):
        """The run, once every job has ended exactly once with no collision."""
        self.until(lambda status: status.phase == "finished", seconds=3000)
        run = self.simulation.record()
        assert not run.unfinished
        assert self.world.min_gap >= 0
        faults = list(audit(self.shop, self.settings.events, run, self.events))
        assert not faults, faults
        return run


def carrier(status):
    """A vehicle that is driving with a part, and that part's job."""
    driving = ((n, v.load) for n, v in status.vehicles.items() if v.load and v.state == "driving")
    return next(driving, None)
