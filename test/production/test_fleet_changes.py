"""Vehicles that are added to a running fleet, and removed from it."""

import math
from dataclasses import replace

import pytest

from shopfleet.checking.run_check import check_run
from shopfleet.files.commands import parse_request
from shopfleet.model.errors import InputError
from shopfleet.model.geometry import Pose
from shopfleet.production.planner import ProductionPlanner
from shopfleet.production.state.journal import open_journal
from support.live import LiveShop, carrier, small_shop

NODES = {
    **{"L": (0, 0), "a": (3, 0), "b": (9, 0), "c": (15, 0), "M": (18, 0), "up": (9, 4)},
    **{"p": (3, -3), "q": (15, -3), "r": (9, 7)},
}
LANES = "L-a a-b b-c c-M a-up up-c a-p c-q up-r"
JOBS = {f"J{n}": [{"M": 2}] for n in range(3)}
PAIR = small_shop(NODES, LANES, {"one": "p", "two": "q"}, JOBS)
ALONE = replace(PAIR, vehicles={"one": PAIR.vehicles["one"]})


def events(*lines):
    return tuple(parse_request(f"{{{line}}}") for line in lines)


def finish(shop):
    run = shop.finish()
    assert check_run(shop.shop, run) == []
    assert shop.world.min_gap > 0
    return run


def carriers(run):
    return {trip.vehicle for trip in run.actual.trips}


def add_with_no_agent(shop, command):
    """Returns the agent, which has not yet been started."""
    shop.accept(command)
    return shop.simulation.agents.pop("new")


@pytest.mark.parametrize("restarted", [(), ("planner",), ("manager",), ("planner", "manager")])
def test_the_fleet_changes_and_stays_changed(tmp_path, restarted):
    script = events(
        "at: 2, vehicle_out: two",
        "at: 2, remove_vehicle: two",
        "at: 6, add_vehicle: {new: {home: r, radius: 0.4, speed: 1.5}}",
    )
    shop = LiveShop(PAIR, state=tmp_path / "state", events=script)
    for seconds in (2.3, 3.9, 20):
        shop.wait(seconds)
        for node in restarted:
            shop.simulation.restart(node)
    run = finish(shop)
    assert not shop.told("refused")
    assert list(shop.status.vehicles) == list(shop.world.vehicles) == ["one", "new"]
    assert carriers(run) == {"one", "new"}
    assert list(run.actual.routes) == ["one", "two", "new"]
    assert (run.actual.routes["new"][0].node, run.actual.routes["new"][0].arrive) == ("r", 6)
    assert (list(run.added_vehicles), run.removed_vehicles) == (["new"], {"two": 2})


@pytest.mark.parametrize("restarted", [None, "manager"])
def test_until_it_reports_its_home_is_kept_clear_and_the_others_go_on(restarted):
    shop = LiveShop(ALONE)
    shop.wait(1)
    agent = add_with_no_agent(shop, "add_vehicle: {new: {home: b}}")
    if restarted:
        shop.simulation.restart(restarted)
    shop.until(lambda status: status.completed == 1)
    assert shop.status.vehicles["new"].detail == "its agent has not reported yet"
    assert "b" not in [visit.node for visit in shop.simulation.record().actual.routes["one"]]
    shop.simulation.agents["new"] = agent
    assert carriers(finish(shop)) == {"one", "new"}


def test_one_that_reports_from_elsewhere_is_held_until_an_operator_has_checked():
    shop = LiveShop(ALONE)
    shop.wait(1)
    agent = add_with_no_agent(shop, "add_vehicle: {new: {home: q, heading: 0}}")
    shop.world.carry("new", Pose(*NODES["r"], 0))
    shop.world.jump_odometry("new", Pose(-6, 10, 0))
    shop.simulation.agents["new"] = agent
    shop.wait(10)
    assert "not reported from its home" in shop.status.vehicles["new"].detail
    shop.accept("vehicle_in: new")
    assert "new" in carriers(finish(shop))


def on_the_way_to_b(status):
    pose = status.vehicles["one"].pose
    return status.vehicles["one"].load and 7 < pose.x < 8 and abs(pose.y) < 0.1


def test_a_real_vehicle_that_is_put_in_anothers_way_stops_it_at_once():
    shop = LiveShop(ALONE)
    settings = replace(shop.settings, lockstep=True, autostart=True)
    shop.simulation.planner = ProductionPlanner(ALONE, "real", settings)
    shop.until(on_the_way_to_b)
    assert shop.status.vehicles["one"].granted[-1][0] > 9
    add_with_no_agent(shop, "add_vehicle: {new: {home: b}}")
    assert math.dist(shop.status.vehicles["one"].granted[-1], NODES["b"]) >= PAIR.fleet.clearance
    assert len(finish(shop).completed) == 3


def test_a_simulated_one_is_put_down_only_once_the_other_has_passed():
    shop = LiveShop(ALONE)
    shop.until(on_the_way_to_b)
    at, command = shop.status.time, "add_vehicle: {new: {home: b}}"
    assert "one is at node b, or too near" in shop.send(command).message

    scripted = LiveShop(ALONE, events=events(f"at: {at}, {command}"))
    assert "new" in carriers(finish(scripted))
    assert at + 1 < scripted.told("accepted")[0].time < at + 5


def test_a_removed_vehicles_space_is_free_and_its_name_may_return():
    blocked = small_shop(NODES, LANES, {"one": "p", "two": "M"}, JOBS)
    shop = LiveShop(blocked, events=events("at: 0, vehicle_out: two"))
    shop.until(lambda status: "two is in the way" in status.jobs["J0"].detail)
    shop.accept("remove_vehicle: two")
    shop.until(lambda status: status.completed == 1)
    shop.accept("add_vehicle: {two: {home: r}}")
    run = finish(shop)
    assert carriers(run) == {"one", "two"}
    assert [visit.node for visit in run.actual.routes["two"][:3]] == ["M", "r", "up"]
    assert not run.removed_vehicles


def test_an_order_for_a_removed_vehicle_is_taken_and_waits_for_its_return():
    shop = LiveShop(PAIR)
    shop.accept("vehicle_out: two")
    shop.accept("remove_vehicle: two")
    shop.accept("add_jobs: {own: {operations: [{M: 1}], vehicles: [two]}}")
    shop.until(lambda status: "two has been removed" in status.jobs["own"].detail)
    shop.accept("add_vehicle: {two: {home: r}}")
    assert "own" in finish(shop).completed


def test_a_name_that_is_removed_and_added_at_once_is_a_new_vehicle_even_to_its_old_agent():
    shop = LiveShop(PAIR)
    shop.accept("emergency_stop: true")
    shop.wait(2)
    old = shop.simulation.agents["two"]
    shop.simulation.planner.on_command(shop.world.time, "remove_vehicle: two")
    shop.accept("add_vehicle: {two: {home: q, heading: 0, speed: 0.8}}")
    shop.simulation.agents["two"] = old
    shop.accept("emergency_stop: false")
    assert "two" in carriers(finish(shop))


def test_the_space_of_one_that_was_granted_a_drive_is_held_until_it_must_have_stopped():
    shop = LiveShop(PAIR)
    shop.until(lambda status: len(status.vehicles["two"].granted) > 1)
    shop.simulation.planner.on_command(shop.world.time, "vehicle_out: two")
    shop.accept("remove_vehicle: two")
    shop.wait(1.5)
    assert "two" in shop.simulation.manager.vehicles
    shop.wait(1)
    assert "two" not in shop.simulation.manager.vehicles


def test_a_planner_that_has_lost_its_state_does_not_free_an_added_vehicles_space():
    shop = LiveShop(ALONE)
    shop.wait(1)
    add_with_no_agent(shop, "add_vehicle: {new: {home: b}}")
    shop.simulation.restart("planner")
    shop.until(lambda status: status.completed == 1)
    assert "b" not in [visit.node for visit in shop.simulation.record().actual.routes["one"]]


def test_a_refusal_gives_the_reason_and_the_remedy():
    shop = LiveShop(PAIR)
    shop.wait(0.5)
    for text, reason in {
        "add_vehicle: {one: {home: r}}": "a vehicle one already",
        "add_vehicle: {new: {home: moon}}": "unknown node 'moon'",
        "add_vehicle: {new: {home: p}}": "one is at node p",
        "add_vehicle: {new: {home: r, battery: {driving: 99, charging: 9}}}": "`chargers`",
        "remove_vehicle: new": "new is unknown",
    }.items():
        assert reason in shop.send(text).message
    shop.until(lambda status: status.vehicles["two"].state == "driving")
    assert "driving: send vehicle_out first" in shop.send("remove_vehicle: two").message
    name, job = shop.until(carrier)
    shop.accept(f"vehicle_out: {name}")
    assert f"has the part of {job}" in shop.send(f"remove_vehicle: {name}").message
    shop.accept(f"part_at: {{job: {job}, station: L}}")
    shop.accept(f"remove_vehicle: {name}")
    (last,) = shop.status.vehicles
    assert "the last vehicle" in shop.send(f"remove_vehicle: {last}").message
    assert len(finish(shop).completed) == 3


def test_only_a_vehicle_that_was_removed_may_leave_the_shop_file(tmp_path):
    shop = LiveShop(PAIR, state=tmp_path / "state")
    with pytest.raises(InputError, match="vehicle two is gone"):
        open_journal(tmp_path / "state", ALONE)
    shop.accept("emergency_stop: true")
    shop.wait(2)
    shop.accept("remove_vehicle: two")
    shop = LiveShop(ALONE, state=tmp_path / "state")
    shop.accept("emergency_stop: false")
    run = finish(shop)
    assert (carriers(run), list(run.actual.routes)) == ({"one"}, ["one", "two"])
