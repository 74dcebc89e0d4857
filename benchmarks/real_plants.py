"""Seeded runs of generated plants that use every rule at once, with flaws, delays and faults.

python benchmarks/real_plants.py                          500 compact plants
python benchmarks/real_plants.py --plants real_4 --runs 20
python benchmarks/real_plants.py --first-seed 17 --runs 1 --events

Each seed is a new plant. Its plan is checked, and then driven through random upsets, restarts and
a vehicle that is taken away and brought back. One battery drains far faster than its file says.
"""

from __future__ import annotations

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Generator, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import shopfleet
from generate import REAL_PLANTS, write_plant
from resilience import Witness
from shopfleet.files.commands import parse_request
from shopfleet.files.equipment import spell_vehicle
from shopfleet.model.budget import Budget
from shopfleet.model.commands import Request
from shopfleet.model.errors import NoPlanError
from shopfleet.model.geometry import between
from shopfleet.model.plan import Plan, Run
from shopfleet.model.problem import Problem
from shopfleet.model.shop import Machine, Shop
from shopfleet.model.status import FleetEvent
from shopfleet.planning.solve import solve
from shopfleet.production.planner import PlannerSettings
from shopfleet.sim.realism import realistic_world
from shopfleet.sim.simulation import Simulation
from shopfleet.sim.world import World
from upsets import LONGEST_UPSET, audit, random_upsets, upset_spans

DELAYS = 0.1
UPSETS, RESTARTS = 6, 2
FAST_DRAIN = 1.5
"""For one vehicle, on top of the wear that every flawed battery has."""

FIRST_EVALUATIONS, REPLAN_EVALUATIONS = 60, 12

NEAR = 0.5
"""Metres. A vehicle this near is at a station, or on a lane."""

FINDING_WAY = 2.0
"""Metres after its agent's restart, within which a vehicle may get lost."""

LONGEST_IDLING = 30.0
"""Seconds for which a shop with work left may do nothing, with no upset in force. It is less than
the planner waits before it tries its own way out."""

LONGEST_RUN = 10
"""Times the first plan's makespan, not counting upsets."""

Shift = Generator[float, None, None]
"""Someone's doings. It yields the seconds until it goes on."""


class Campaign(NamedTuple):
    """What all runs have in common."""

    plants: tuple[str, ...] = ("compact_3", "compact_4")
    second_checker: Path | None = None


@dataclass
class Findings:
    """What is wrong with one run, and how much of each rule it has used."""

    faults: list[str] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    events: list[FleetEvent] = field(default_factory=list)
    min_gap: float = math.inf
    min_charge: float = 1.0


class TroubledRun(Simulation):
    """A simulation with an operator who upsets it, and an inspector who looks at the true floor."""

    def __init__(self, shop: Shop, first: Plan, seed: int, state: Path) -> None:
        self.first, self.findings, self._random = first, Findings(), Random(seed)
        random, until = self._random, 0.8 * first.makespan
        self.script = list(random_upsets(shop, random, UPSETS, until))
        self._spans = upset_spans(self.script)
        flaws = replace(realistic_world(True), seed=seed, delays=DELAYS, fitted_lidars=True)
        worn = {random.choice(list(shop.vehicles)): FAST_DRAIN}
        settings = PlannerSettings(
            seed=seed, events=tuple(self.script), state=state, solver=self._solve
        )
        world = World(shop, replace(flaws, drain_factors=worn))
        super().__init__(shop, settings, on_event=self._note, world=world, flaws=True)
        self.manager = self._witness = Witness(shop)
        shifts = [
            self._inspect(),
            *(self._crash(random.uniform(1, until)) for _ in range(RESTARTS)),
        ]
        if random.random() < 0.5:
            shifts.append(self._swap(random.uniform(1, until), random.choice(list(shop.vehicles))))
        self._wakes = dict.fromkeys(shifts, 0.0)
        self._is_given_up = False

    def audited(self) -> Findings:
        findings, world = self.findings, self.world
        run = self.run(lambda: self._is_given_up)
        findings.faults += audit(self.shop, self.script, run, findings.events)
        findings.faults += (*self._witness.faults.values(), *calendar_faults(self.shop, run))
        findings.min_gap, findings.min_charge = world.min_gap, world.min_charge
        if world.min_gap < 0:
            findings.faults.append(f"collision: two bodies overlap by {-world.min_gap:.3f} m")
        findings.counts += exercised(run, findings.events)
        return findings

    def tick(self) -> None:
        for shift, wake in self._wakes.items():
            if self.world.time >= wake:
                self._wakes[shift] = self.world.time + next(shift, math.inf)
        super().tick()

    def _solve(self, problem: Problem, budget: Budget, warm: Plan | None) -> Plan:
        """The live shop would get round a plan that fails its check, and so hide it."""
        if budget.evaluations is None:  # Scattered poses change the vehicles' starts a little.
            warm = self.first
        try:
            return solve(problem, replace(budget, evaluations=REPLAN_EVALUATIONS), warm=warm)
        except NoPlanError as error:
            self.findings.counts["searches that had to ask for less"] += 1
            if "failed its check" in str(error):
                self._report("bad plan", str(error))
            raise

    # The operator

    def _crash(self, at: float) -> Shift:
        yield at
        node = self._random.choice(("planner", "manager", self._random.choice(list(self.agents))))
        self.restart(node)
        if node == "manager":
            self.manager = self._witness = Witness(self.shop, self._witness)
        self.findings.counts["restarts"] += 1
        if node in self.agents:
            yield from self._attend(node)

    def _attend(self, name: str) -> Shift:
        """A new agent starts from one scattered pose. If it stays lost, it needs `vehicle_in`."""
        world, may_be_lost = self.world, self._witness.may_be_lost
        start, was_lost = world.true_pose(name)[:2], False
        while name in world.vehicles and math.dist(start, world.true_pose(name)[:2]) < FINDING_WAY:
            may_be_lost.add(name)
            is_lost = self.status().vehicles[name].state == "lost"
            if is_lost and was_lost:
                self._send(vehicle_in=name)
                self.findings.counts["vehicle_in after an agent's restart"] += 1
            was_lost = is_lost
            yield 3.0
        may_be_lost.discard(name)

    def _swap(self, at: float, name: str) -> Shift:
        """Takes a vehicle away, its part to the store, and later puts it on any free home."""
        yield at
        self._spans.append((began := self.world.time, math.inf))
        while not self._send(remove_vehicle=name):
            self._send(vehicle_out=name)
            yield 3.0
            for job in self._parts_with(name):
                self._send(part_at={"job": job, "station": "Store"})
        yield self._random.uniform(1, LONGEST_UPSET)
        entry = spell_vehicle(self.shop.vehicles[name])
        homes = [vehicle.home for vehicle in self.shop.vehicles.values()]
        while not self._send(add_vehicle={name: entry | {"home": self._random.choice(homes)}}):
            yield 1.0
        self._spans[-1] = began, self.world.time

    def _parts_with(self, vehicle: str) -> list[str]:
        """As its last loading or unloading tells."""
        own = (e for e in reversed(self.findings.events) if e.about.get("vehicle") == vehicle)
        last = next((event for event in own if "load" in event.event), None)
        return [str(last.about["job"])] if last and last.event != "unloaded" else []

    def _send(self, **command: Any) -> bool:
        id = f"operator {len(self.script)}"
        text, now = json.dumps({"id": id, **command}), self.world.time
        self.script.append(Request(parse_request(text).command, at=now))
        self.planner.on_command(now, text)
        super().tick()
        return next(e for e in reversed(self.findings.events) if e.id == id).event == "accepted"

    # The inspector

    def _inspect(self) -> Shift:
        world, roadmap = self.world, self.shop.require_map()
        narrow = {
            lane: between(roadmap.nodes[lane.start], roadmap.nodes[lane.end], 0.5)
            for lane in roadmap.lanes
            if lane.vehicles is not None
        }
        poses, busy_at = {}, 0.0
        while world.time < LONGEST_RUN * self.first.makespan + UPSETS * LONGEST_UPSET:
            before, poses = poses, {name: world.true_pose(name) for name in world.vehicles}
            for lane, middle in narrow.items():
                for name, pose in poses.items():
                    if not lane.admits(name) and math.dist(pose[:2], middle) < NEAR:
                        self._report("broken rule", f"{name} is on {lane.start}-{lane.end}")
            if poses != before or self._has_cause_to_stand():
                busy_at = world.time
            if world.time - busy_at > LONGEST_IDLING:
                jobs = self.status().jobs.items()
                waits = (f"{name} {job.detail}" for name, job in jobs if job.state == "waiting")
                self._report("deadlock", f"nothing has happened since {busy_at:.0f} s: {[*waits]}")
                busy_at = math.inf
            yield NEAR
        self._report("lost job", "the run does not end")
        self._is_given_up = True

    def _has_cause_to_stand(self) -> bool:
        world = self.world
        if any(start <= world.time <= end for start, end in self._spans):
            return True
        if any(world.is_charging(name) and world.true_charge(name) < 1 for name in world.vehicles):
            return True
        status = self.status()
        is_done = all(job.state in ("completed", "cancelled") for job in status.jobs.values())
        return is_done or any(machine.state != "idle" for machine in status.machines.values())

    def _note(self, event: FleetEvent) -> None:
        self.findings.events.append(event)
        if event.event in ("loaded", "unloaded"):
            node = self.shop.stations[str(event.about["station"])]
            pose = self.world.true_pose(str(event.about["vehicle"]))
            if math.dist(pose[:2], self.shop.require_map().nodes[node]) > NEAR:
                self._report("broken rule", f"{event.message}, but is not there")

    def _report(self, kind: str, what: str) -> None:
        self.findings.faults.append(f"{kind}: at {self.world.time:.1f} s, {what}")


def calendar_faults(shop: Shop, run: Run) -> Iterator[str]:
    jobs = {**shop.jobs, **run.added_jobs}
    for trip in run.actual.trips:
        if trip.pickup < jobs[trip.job].release - 1e-3:
            yield f"broken rule: {trip.job} is picked up before its release"
    for operation in run.actual.operations:
        for start, end in shop.machines.get(operation.machine, Machine()).maintenance:
            if start + 1e-3 < operation.end and operation.start < end - 1e-3:
                yield f"broken rule: {operation.machine} works during its maintenance"


def exercised(run: Run, events: list[FleetEvent]) -> Counter[str]:
    told = Counter(event.event for event in events)
    accepted = [event.message for event in events if event.event == "accepted"]
    legs = Counter((trip.job, trip.index) for trip in run.actual.trips)
    return Counter(
        {
            "jobs completed": len(run.completed),
            "jobs cancelled": len(run.cancelled),
            "live orders": len(run.added_jobs),
            "late jobs": sum(bool(event.about.get("lateness")) for event in events),
            "setups": told["setup_finished"],
            "charging stops": told["charging"],
            "set-downs": sum(legs.values()) - len(legs),
            "vehicles added": sum(" is added at " in message for message in accepted),
            "vehicles removed": sum(message.endswith(" is removed") for message in accepted),
            "replans": told["planned"] - 1,
            "simulated seconds": round(run.makespan),
        }
    )


def plan_faults(campaign: Campaign, path: Path, shop: Shop, plan: Plan) -> Iterator[str]:
    yield from (f"bad plan: {fault}" for fault in shopfleet.check(shop, plan))
    if campaign.second_checker:
        shopfleet.save_plan(plan_file := path.with_suffix(".json"), plan)
        command = sys.executable, campaign.second_checker, path, plan_file
        answer = subprocess.run(command, capture_output=True, text=True)
        if answer.returncode:
            yield f"bad plan: the second checker says: {answer.stdout}{answer.stderr}"


def drive(campaign: Campaign, seed: int) -> Findings:
    began = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        try:
            path = write_plant(Path(folder), campaign.plants[seed % len(campaign.plants)], seed)
            shop = shopfleet.load_shop(path)
            first = shopfleet.plan(shop, seed=seed, evaluations=FIRST_EVALUATIONS)
            findings = TroubledRun(shop, first, seed, Path(folder) / "state").audited()
            findings.faults += plan_faults(campaign, path, shop, first)
            findings.counts["charging stops in first plans"] = len(first.charges or ())
        except Exception:  # One seed's crash must not cost the campaign.
            findings = Findings([f"crash: {traceback.format_exc()}"])
    findings.counts["processor seconds"] = round(time.process_time() - began, 1)
    return findings


def summary(runs: list[Findings]) -> Iterator[str]:
    yield f"{len(runs)} runs, {sum(bool(run.faults) for run in runs)} with a fault"
    kinds = Counter(kind for run in runs for kind in {f.partition(":")[0] for f in run.faults})
    yield from (f"  {kind}: {count} runs" for kind, count in kinds.items())
    yield f"least gap between two bodies: {min(run.min_gap for run in runs):.3f} m"
    yield f"least charge: {min(run.min_charge for run in runs):.1%}"
    for name, total in sum((run.counts for run in runs), Counter()).items():
        yield f"{name}: {total:,.0f}, in {sum(run.counts[name] > 0 for run in runs)} runs"


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--plants", nargs="+", choices=REAL_PLANTS, default=Campaign().plants)
    parser.add_argument(
        "--second-checker",
        type=Path,
        metavar="PATH",
        help="a Python script that takes SHOP PLAN, and exits with 0 if the plan is right",
    )
    parser.add_argument("--events", action="store_true", help="print each run's events")
    parser.add_argument("--processes", type=int)
    arguments = parser.parse_args()
    campaign = Campaign(tuple(arguments.plants), arguments.second_checker)
    seeds, runs = range(arguments.first_seed, arguments.first_seed + arguments.runs), []
    with ProcessPoolExecutor(arguments.processes) as pool:
        for seed, run in zip(seeds, pool.map(partial(drive, campaign), seeds), strict=True):
            runs.append(run)
            for event in run.events if arguments.events else ():
                print(f"{event.time:7.1f}  {event.event}: {event.message}")
            if run.faults:
                print(f"seed {seed}:", *run.faults, sep="\n  ", flush=True)
            if len(runs) % 25 == 0:
                print(f"{len(runs)} of {len(seeds)}", file=sys.stderr)
    print(*summary(runs), sep="\n")
    return int(any(run.faults for run in runs))


if __name__ == "__main__":
    sys.exit(main())
