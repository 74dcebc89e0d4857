import itertools
import sqlite3
import threading
from contextlib import closing
from dataclasses import replace

import pytest

from shopfleet.model.commands import AddJobs, Request
from shopfleet.model.dispatch import Directive
from shopfleet.model.errors import InputError
from shopfleet.model.geometry import Pose
from shopfleet.model.shop import Job
from shopfleet.production.planner import ProductionPlanner
from shopfleet.production.state.journal import open_journal
from support.live import LiveShop, carrier, lab, quick_solver, scenario


@pytest.mark.parametrize(
    "nodes", [["planner"], ["manager"], ["agv1"], ["planner", "manager", "agv1", "agv2", "agv3"]]
)
def test_work_resumes_after_restarts_with_no_job_lost_or_done_twice(tmp_path, nodes):
    order = Request(AddJobs({"J6": Job(({"M4": 5.0},))}), at=3)
    shop = LiveShop(lab(), state=tmp_path / "state", events=(order,))
    for _ in range(9):
        shop.wait(17.3)
        for node in nodes:
            shop.simulation.restart(node)
    run = shop.finish()
    assert len(run.completed) == 6
    assert not shop.told("refused")
    for route in run.actual.routes.values():
        nodes = [visit.node for visit in route]
        assert all(arc in lab().roadmap.arcs for arc in itertools.pairwise(nodes))


def test_an_order_is_stored_before_it_is_answered(tmp_path):
    shop = LiveShop(lab(), state=tmp_path / "state")
    shop.simulation.planner.on_command(0.0, "{id: one, add_jobs: {J6: [{M1: 5}]}}")
    shop.simulation.restart("planner")
    assert "J6" in shop.status.jobs
    assert shop.send("{id: one, add_jobs: {J6: [{M1: 5}]}}").event == "accepted"


def test_the_emergency_stop_holds_across_restarts(tmp_path):
    shop = LiveShop(lab(), state=tmp_path / "state")
    shop.until(carrier)
    shop.simulation.manager.set_emergency_stop(True)
    shop.wait(3)
    where = shop.positions()
    for node in ("manager", "planner", *lab().vehicles):
        shop.simulation.restart(node)
    shop.wait(30)
    assert (shop.positions(), shop.status.phase) == (where, "stopped")


def test_an_old_release_does_not_lift_a_stop_given_to_a_new_manager():
    shop = LiveShop(lab())
    for word in ("true", "false"):
        shop.accept(f"emergency_stop: {word}")
    shop.simulation.restart("manager")
    shop.simulation.manager.set_emergency_stop(True)
    shop.wait(5)
    assert shop.status.phase == "stopped"


def test_an_old_release_does_not_lift_a_stop_given_to_a_new_planner(tmp_path):
    shop = LiveShop(lab(), state=tmp_path / "state")
    shop.wait(5)
    for stopped in (True, False):
        shop.simulation.manager.set_emergency_stop(stopped)
    shop.simulation.restart("planner")
    shop.accept("emergency_stop: true")
    shop.wait(5)
    assert shop.status.phase == "stopped"


def test_a_lost_vehicle_stays_stopped_when_the_manager_restarts():
    shop = LiveShop(lab())
    vehicle, _ = shop.until(carrier)
    shop.world.jump_odometry(vehicle, Pose(0, 0.8, 0))
    shop.wait(3)
    shop.simulation.restart("manager")
    where = shop.positions()[vehicle]
    shop.wait(20)
    assert shop.positions()[vehicle] == where
    assert "send vehicle_in" in shop.status.vehicles[vehicle].detail
    shop.world.jump_odometry(vehicle, Pose(0, -0.8, 0))
    shop.wait(1)
    shop.accept(f"vehicle_in: {vehicle}")
    assert len(shop.finish().completed) == 5


def test_nothing_moves_until_a_real_fleet_is_started():
    shop = LiveShop(lab())
    shop.simulation.planner = ProductionPlanner(
        lab(), "real", replace(shop.settings, lockstep=True)
    )
    homes = shop.positions()
    shop.wait(20)
    assert (shop.positions(), shop.status.phase) == (homes, "ready")
    assert "simulated fleets only" in shop.send("stall: {vehicle: agv1, seconds: 1}").message
    shop.accept("start")
    assert len(shop.finish().completed) == 5


@pytest.mark.parametrize(("absence", "phase"), [(5, "running"), (120, "ready")])
def test_a_real_fleet_needs_its_operator_again_after_a_long_absence(tmp_path, absence, phase):
    shop = LiveShop(lab(), state=tmp_path / "state")
    shop.until(carrier)
    shop.simulation.planner.close()
    shop.world.time += absence
    shop.simulation.planner = ProductionPlanner(
        lab(), "real", replace(shop.settings, lockstep=True)
    )
    shop.wait(5)
    assert shop.status.phase == phase


def test_a_search_that_does_not_end_blocks_neither_grants_nor_the_stop():
    release = threading.Event()

    def slow_solver(problem, budget, warm):
        if warm is not None:
            release.wait()
        return quick_solver(problem, budget, warm)

    shop = LiveShop(lab())
    settings = replace(shop.settings, solver=slow_solver, autostart=True)
    shop.simulation.planner = planner = ProductionPlanner(lab(), "threaded", settings)
    try:
        while planner.is_preparing:
            shop.wait(0.05)
        shop.until(carrier)
        shop.accept("add_jobs: {J6: [{M1: 5}]}")
        shop.until(lambda status: status.completed >= 1)
        planner.on_command(shop.world.time, "emergency_stop: true")
        sent = planner.step(shop.world.time)
        assert any(isinstance(message, Directive) and message.latch.stopped for message in sent)
    finally:
        release.set()


def test_a_state_file_is_refused_for_another_shop_but_not_for_other_speeds(tmp_path):
    open_journal(tmp_path / "state", lab()).close()
    open_journal(tmp_path / "state", replace(lab(), fleet=replace(lab().fleet, speed=0.5))).close()
    with pytest.raises(InputError, match="state: the state file belongs to another shop"):
        open_journal(tmp_path / "state", scenario("corridor"))


@pytest.mark.parametrize(
    ("statement", "message"),
    [("PRAGMA user_version = 2", "format 2"), ("PRAGMA application_id = 7", "not a shopfleet")],
)
def test_a_newer_or_foreign_database_is_refused(tmp_path, statement, message):
    open_journal(tmp_path / "state", lab()).close()
    with closing(sqlite3.connect(tmp_path / "state")) as database:
        database.execute(statement)
    with pytest.raises(InputError, match=message):
        open_journal(tmp_path / "state", lab())


def test_a_file_that_is_no_database_is_refused_and_left_as_it_was(tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("notes " * 100)
    with pytest.raises(InputError, match=r"notes\.txt: not usable as a state file"):
        open_journal(path, lab())
    assert path.read_text() == "notes " * 100
