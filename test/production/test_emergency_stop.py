"""Nothing but an operator releases a stop, whichever nodes die and whatever they hear again."""

import itertools
import json
import math
import random
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shopfleet.files import wire
from shopfleet.files.stop_file import StopFile
from shopfleet.model.commands import EmergencyStop, Request
from shopfleet.model.dispatch import Directive, Dispatch, FloorView
from shopfleet.model.emergency_stop import StopLatch
from shopfleet.model.grants import CONTROL_PERIOD, Grant, Report
from shopfleet.production.planner import PlannerSettings, ProductionPlanner
from shopfleet.sim.world import World
from shopfleet.traffic.manager import TrafficManager
from shopfleet.vehicle.agent import Agent
from shopfleet.vehicle.link import ManagerLink
from shopfleet.vehicle.settings import AgentSettings
from support.live import LiveShop, carrier, lab, quick_solver, small_shop

VEHICLES = ("one", "two")
NODES = ("planner", "manager", *VEHICLES)
HANDLERS = {
    Directive: "on_directive",
    Dispatch: "on_dispatch",
    FloorView: "on_floor",
    Grant: "on_grant",
    Report: "on_report",
}


class MortalFleet:
    """Nodes that can be down, on a network that can deliver any message again.

    `keepers` says who must know of the last stop, from who has heard whom and not from any latch.
    """

    def __init__(self, state=None):
        nodes = {"L": (0, 0), "a": (9, 0), "b": (12, 0), "M": (20, 0), "p": (9, 3), "q": (12, 3)}
        jobs = {f"J{number}": [{"M": 1.0}] for number in range(3)}
        self.shop = small_shop(nodes, "L-a a-b b-M a-p b-q", {"one": "p", "two": "q"}, jobs)
        self.world, self.state = World(self.shop), state
        self.nodes, self.heard, self.keepers = {}, {}, set()
        self._lives = itertools.count()
        for name in NODES:
            self.start(name)

    def start(self, name):
        life = f"life{next(self._lives)}"
        if name == "planner":
            settings = PlannerSettings(
                solver=quick_solver, autostart=True, lockstep=True, stay=True, state=self.state
            )
            node = ProductionPlanner(self.shop, life, settings)
        elif name == "manager":
            node = TrafficManager(self.shop, life)
            if self.state:
                self._stop_file = StopFile(self.state)
                node.hear_latch(self._stop_file.latch)
        else:
            node = Agent(self.shop, name, life, AgentSettings(use_lidar=False))
        self.nodes[name], self.heard[name] = node, []
        self._tell(f"{name}'s file", name)

    def start_the_dead(self):
        for name in NODES:
            if name not in self.nodes:
                self.start(name)

    def kill(self, name):
        node = self.nodes.pop(name)
        self.keepers.discard(name)
        if name == "planner":
            node._journal.close()

    def set_stop(self, name, stopped):
        if name == "manager":
            self.nodes[name].set_emergency_stop(stopped)
        else:
            self.nodes[name].on_command(self.world.time, f"emergency_stop: {stopped}")
        if stopped:
            self.keepers = {name}
        self._store()

    def repeat(self, name, message):
        getattr(self.nodes[name], HANDLERS[type(message)])(self.world.time, message)

    def wait(self, seconds, deaf=()):
        for _ in range(round(seconds / CONTROL_PERIOD)):
            for sender, receiver, message in self._step():
                if receiver in self.nodes and receiver not in deaf:
                    self.heard[receiver].append(message)
                    self.repeat(receiver, message)
                    if not isinstance(message, Dispatch):
                        self._tell(sender, receiver)
            self._store()
            self.world.step(CONTROL_PERIOD)

    def positions(self):
        return [self.world.true_pose(name)[:2] for name in VEHICLES]

    @property
    def status(self):
        return self.nodes["planner"].status(self.world.time)

    def _step(self):
        now = self.world.time
        if "planner" in self.nodes:
            sent = self.nodes["planner"].step(now)
            yield from (("planner", "manager", m) for m in sent if type(m) in HANDLERS)
        for name in VEHICLES:
            if agent := self.nodes.get(name):
                agent.on_odometry(now, self.world.odometry(name))
                self.world.command(name, agent.step(now))
                if report := agent.report(now):
                    yield name, "manager", report
            else:
                self.world.command(name, (0.0, 0.0))
        if "manager" in self.nodes:
            for message in self.nodes["manager"].step(now):
                yield "manager", getattr(message, "vehicle", "planner"), message

    def _store(self):
        if self.state and "manager" in self.nodes:
            self._stop_file.store(self.nodes["manager"].latch)
            self._tell("manager", "manager's file")

    def _tell(self, sender, receiver):
        if sender in self.keepers:
            self.keepers.add(receiver)


def moved(fleet, since):
    return max(map(math.dist, fleet.positions(), since))


def release_and_see_it_drive(fleet, at):
    stood = fleet.positions()
    fleet.set_stop(at, False)
    for _ in range(60):
        fleet.wait(0.5)
        if moved(fleet, stood) > 0.5:
            break
    assert moved(fleet, stood) > 0.5
    assert fleet.status.phase == "running"


@pytest.mark.parametrize("seed", range(24))
def test_a_stop_outlasts_any_order_of_deaths_and_is_then_released(tmp_path, seed):
    choose = random.Random(seed)
    state, older = tmp_path / "state" if seed % 2 else None, tmp_path / "older"
    fleet = MortalFleet(state)
    fleet.wait(1)
    for _ in range(choose.randrange(4)):
        for stopped in (True, False):
            fleet.set_stop(choose.choice(NODES[:2]), stopped)
            fleet.wait(0.3)
    fleet.kill("planner")
    if state:
        shutil.copy(state, older)
    fleet.start("planner")
    fleet.wait(3)

    taker, other = choose.sample(NODES[:2], 2)
    if choose.random() < 0.6:
        fleet.kill(other)
        fleet.set_stop(taker, True)
    else:
        fleet.set_stop(taker, True)
        fleet.set_stop(other, False)  # It has not heard of the stop that it races.
    if state and taker == "planner":
        fleet.keepers.add("planner's file")
    fleet.wait(4)
    stood = fleet.positions()

    for _ in range(25):
        name = choose.choice(NODES)
        if name not in fleet.nodes:
            if name == "planner" and state and fleet.keepers - {"planner's file"}:
                fleet.keepers.discard("planner's file")
                state.unlink()
                if choose.random() < 0.5:
                    shutil.copy(older, state)
            fleet.start(name)
        elif choose.random() < 0.7 and fleet.keepers - {name}:
            fleet.kill(name)
        elif fleet.heard[name] and (name in fleet.keepers or name not in VEHICLES):
            # An agent that no word of the stop can have reached may still use its last grant.
            for message in choose.choices(fleet.heard[name], k=5):
                fleet.repeat(name, message)
        fleet.wait(choose.choice([0, 0, 0.05, 0.3, 2.5]), deaf=choose.choices(NODES, k=seed % 3))
        assert moved(fleet, stood) == 0
    fleet.start_the_dead()
    fleet.wait(6)
    assert (moved(fleet, stood), fleet.status.phase) == (0, "stopped")
    release_and_see_it_drive(fleet, at=choose.choice(NODES[:2]))


@pytest.mark.parametrize("stored", [False, True])
def test_a_stop_given_with_no_planner_outlasts_the_manager(tmp_path, stored):
    """The agents keep it. With a state file, they may die too."""
    fleet = MortalFleet(tmp_path / "state" if stored else None)
    fleet.wait(4)
    fleet.kill("planner")
    fleet.set_stop("manager", True)
    fleet.wait(2)
    stood = fleet.positions()
    for name in ("manager", *(VEHICLES if stored else ())):
        fleet.kill(name)
    fleet.start_the_dead()
    fleet.wait(10)
    assert (moved(fleet, stood), fleet.status.phase) == (0, "stopped")
    release_and_see_it_drive(fleet, at="planner")


def test_an_agent_holds_its_vehicle_when_a_new_manager_knows_of_no_stop():
    stop, link = StopLatch().pressed("first"), ManagerLink("one")
    link.receive(0, Grant("one", "first", 1, "", (), hold="emergency stop", latch=stop), True)
    link.receive(5, Grant("one", "second", 1, "", ()), True)
    assert (link.grant.manager, link.grant.hold, link.latch) == ("second", "emergency stop", stop)
    link.receive(6, Grant("one", "second", 2, "", (), latch=stop.released()), True)
    assert link.grant.hold is None


def test_a_planner_that_has_heard_no_manager_does_not_claim_a_release():
    shop = LiveShop(lab())
    shop.simulation.manager.set_emergency_stop(True)
    assert shop.send("emergency_stop: false").event == "refused"
    assert shop.status.phase == "stopped"


@pytest.mark.parametrize(("operator", "phase"), [(False, "running"), (True, "stopped")])
def test_an_events_file_releases_only_its_own_stop(operator, phase):
    shop = LiveShop(
        lab(), events=(Request(EmergencyStop(True), at=20), Request(EmergencyStop(False), at=22))
    )
    shop.until(carrier)
    if operator:
        shop.accept("emergency_stop: true")
    shop.until(lambda status: status.time > 23)
    assert shop.status.phase == phase


@pytest.mark.parametrize("content", [b"", b"{", b"\xff", b'{"format": 2}'])
def test_a_stop_file_that_cannot_be_read_counts_as_a_stop_until_released(tmp_path, content):
    (tmp_path / "state.stop").write_bytes(content)
    file = StopFile(tmp_path / "state")
    assert file.is_damaged and file.latch.stopped
    file.store(file.latch.released())
    assert not StopFile(tmp_path / "state").latch.stopped


@given(
    st.lists(st.tuples(st.sampled_from("prm"), st.integers(0, 99), st.integers(0, 3)), max_size=40)
)
def test_a_copy_is_stopped_exactly_while_it_knows_of_a_press_and_not_of_its_release(steps):
    """Each of four nodes presses, releases, or merges any copy that there has ever been."""
    copies = [(StopLatch(), frozenset(), frozenset())]
    nodes = copies * 4
    for number, (action, old, node) in enumerate(steps):
        latch, presses, releases = nodes[node]
        if action == "p":
            nodes[node] = latch.pressed(f"node{node}"), presses | {number}, releases
        elif action == "r":
            nodes[node] = latch.released(), presses, presses
        else:
            other, its_presses, its_releases = copies[old % len(copies)]
            nodes[node] = latch.merged(other), presses | its_presses, releases | its_releases
        latch, presses, releases = nodes[node]
        assert latch.stopped == bool(presses - releases)
        copies.append(nodes[node])


def test_years_of_stops_leave_the_latch_small_and_one_release_lifts_any_number():
    latch = StopLatch()
    for life in range(1000):
        latch = latch.pressed(f"{life:012x}").released()
    assert len(wire.encode(latch)) < 400
    for life in range(30):
        latch = latch.pressed(f"other{life}")
    assert not latch.released().merged(latch).stopped


def test_a_stop_in_an_older_state_file_survives_a_merge_and_is_released_for_good():
    older = StopLatch(changes=3, stopped=True)
    newer = StopLatch().pressed("a").released().pressed("b").released()
    assert newer.merged(older).stopped
    assert not newer.merged(older).released().merged(older).stopped


@pytest.mark.parametrize(("release", "stopped"), [(0, True), (2, False)])
def test_a_stop_file_of_format_1_opens(tmp_path, release, stopped):
    latch = {"format": 1, "changes": 2, "stopped": stopped, "presses": [["a1", 1, release]]}
    (tmp_path / "state.stop").write_text(json.dumps(latch))
    file = StopFile(tmp_path / "state")
    assert (file.is_damaged, file.latch.stopped) == (False, stopped)
