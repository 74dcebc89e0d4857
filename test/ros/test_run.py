"""`shopfleet run`, from its start to each of its ends."""

import itertools
import json
import math
import os
import signal
import sys

import pytest

from shopfleet.cli.main import main
from shopfleet.ros.support import topics
from support.ros_fleet import PATIENCE, RosFleet, Truth, is_gone, node_processes, write_tiny_shop

Twist = pytest.importorskip("geometry_msgs.msg").Twist
Odometry = pytest.importorskip("nav_msgs.msg").Odometry

LAB_VEHICLES = ("agv1", "agv2", "agv3")
VEHICLE_TOPICS = {
    "odom": "nav_msgs/msg/Odometry",
    "scan": "sensor_msgs/msg/LaserScan",
    "waypoints": "nav_msgs/msg/Path",
    "cmd_vel": "geometry_msgs/msg/Twist",
    "ground_truth": "geometry_msgs/msg/PoseStamped",
}
PROMISED_TOPICS = {
    **{f"/{v}/{topic}": kind for v in LAB_VEHICLES for topic, kind in VEHICLE_TOPICS.items()},
    **{f"/fleet/{n}": "std_msgs/msg/String" for n in ("plan", "status", "commands", "events")},
    "/fleet/markers": "visualization_msgs/msg/MarkerArray",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
}
PROMISED_NODES = {"/production_planner", "/traffic_manager", *(f"/{v}/agent" for v in LAB_VEHICLES)}


@pytest.fixture
def fleet(tmp_path):
    with RosFleet(tmp_path) as fleet:
        yield fleet


@pytest.mark.timeout(900)
def test_the_lab_is_driven_to_its_end_with_no_collision(fleet):
    truth, health = Truth(fleet, LAB_VEHICLES), fleet.watch_health()
    run = fleet.run("config/lab.yaml", "--out", "run.json")
    fleet.wait_for(truth.moving)
    plans = fleet.watch(topics.PLAN, qos=topics.LATCHED)
    graph = {name: kinds[0] for name, kinds in fleet.node.get_topic_names_and_types()}
    assert PROMISED_TOPICS.items() <= graph.items()

    assert run.wait(3 * PATIENCE) == 0
    record = json.loads((fleet.folder / "run.json").read_text())
    assert record["completed"] == ["J1", "J2", "J3", "J4", "J5"]
    assert json.loads(plans[0].data)["makespan"] == pytest.approx(record["planned_makespan"])
    assert record["makespan"] < 1.15 * record["planned_makespan"]
    assert truth.least_distance() >= 0.6
    assert record["min_distance"] == pytest.approx(truth.least_distance(), abs=0.01)
    assert all(len(t) >= 10 * (t[-1][0] - t[0][0]) for t in truth.tracks.values())
    assert health.keys() >= PROMISED_NODES
    assert "least distance" in fleet.output(run)
    assert fleet.shopfleet("check", "lab", "run.json").returncode == 0


@pytest.mark.parametrize(
    ("send", "number"),
    [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM), (os.kill, signal.SIGKILL)],
    ids=["ctrl-c", "sigterm", "kill-9"],
)
def test_an_interrupted_run_stops_the_vehicles_and_leaves_nothing(fleet, send, number):
    truth = Truth(fleet, ("one", "two"))
    speeds = [
        fleet.watch(f"{name}/cmd_vel", Twist, convert=lambda t: t.linear.x) for name in truth.tracks
    ]
    run = fleet.run(write_tiny_shop(fleet.folder), "--out", "run.json", "--speedup", 2)
    fleet.wait_for(lambda: any(heard and heard[-1] > 0.5 for heard in speeds))
    nodes = node_processes(run)
    assert len(nodes) == 7

    send(run.pid, number)
    run.wait(PATIENCE)
    fleet.wait_for(lambda: all(map(is_gone, nodes.values())))
    fleet.wait_for(lambda: [heard[-1] for heard in speeds] == [0, 0], 10)
    assert not list((fleet.folder / "tmp").iterdir())
    assert "Traceback" not in fleet.output(run)
    if number != signal.SIGKILL:
        assert run.returncode == 1
        assert "real makespan" not in fleet.output(run)
        assert "J2" in json.loads((fleet.folder / "run.json").read_text())["unfinished"]


def test_a_run_that_is_killed_whole_goes_on_where_it_stood(fleet):
    words = write_tiny_shop(fleet.folder), "--state", "state.db", "--out", "run.json"
    truth = Truth(fleet, ("one", "two"))
    first = fleet.run(*words)
    fleet.wait_for(lambda: (s := fleet.status()) and s.completed == 1 and truth.moving())
    nodes = node_processes(first)
    os.killpg(first.pid, signal.SIGKILL)
    fleet.wait_for(lambda: all(map(is_gone, nodes.values())))

    assert fleet.run(*words).wait(PATIENCE) == 0
    record = json.loads((fleet.folder / "run.json").read_text())
    assert sorted(operation["job"] for operation in record["operations"]) == ["J1", "J2"]
    assert sorted(trip["job"] for trip in record["trips"]) == ["J1", "J2"]
    assert record["min_distance"] >= 0.6
    for track in truth.tracks.values():
        for (before, here), (after, there) in itertools.pairwise(track):
            assert after > before
            assert math.dist(here, there) <= (after - before) + 1e-3


@pytest.mark.slow
def test_vehicles_come_and_go_with_their_agents_also_across_a_restart(fleet):
    words = write_tiny_shop(fleet.folder), "--state", "state.db", "--out", "run.json", "--stay"
    first = fleet.run(*words)

    def states():
        status = fleet.status()
        return status and {name: vehicle.state for name, vehicle in status.vehicles.items()}

    def on_board(run):
        return {name.split("/")[1] for name in node_processes(run) if name.count("/") == 2}

    fleet.wait_for(
        lambda: states() == {"one": "idle", "two": "idle"} and fleet.status().completed == 2
    )
    assert fleet.shopfleet("send", "remove_vehicle: two").returncode == 0
    assert "ROS namespace" in fleet.shopfleet("send", "add_vehicle: {a b: {home: a}}").stdout
    home = "q" if fleet.status().vehicles["one"].pose.y > -1 else "p"
    assert (
        fleet.shopfleet("send", f"add_vehicle: {{tug: {{home: {home}, speed: 0.8}}}}").returncode
        == 0
    )
    fleet.wait_for(lambda: states() == {"one": "idle", "tug": "idle"})
    assert on_board(first) == {"one", "tug"}
    first.terminate()
    assert first.wait(PATIENCE) == 0
    assert fleet.output(first).count("accepted: tug is added") == 1

    second = fleet.run(*words)
    order = "add_jobs: {J3: {operations: [{M: 1}], vehicles: [tug]}}"
    assert fleet.shopfleet("send", order, "--timeout", PATIENCE).returncode == 0
    fleet.wait_for(lambda: fleet.status().completed == 3)
    assert on_board(second) == {"one", "tug"}
    second.terminate()
    assert second.wait(PATIENCE) == 0
    record = json.loads((fleet.folder / "run.json").read_text())
    assert record["routes"].keys() == {"one", "two", "tug"}
    assert record["trips"][-1]["vehicle"] == "tug"
    assert fleet.shopfleet("check", words[0], "run.json").returncode == 0


def test_a_real_vehicle_on_the_same_computer_is_never_driven(fleet):
    fleet.node.create_publisher(Odometry, "agv1/odom", topics.RECENT)
    commands = fleet.watch("agv1/cmd_vel", Twist)
    run = fleet.run("lab", "--seconds", 30)
    assert run.wait(PATIENCE) == 2
    assert "/agv1/odom is published already" in fleet.output(run)
    assert all(command == Twist() for command in commands)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["missing.yaml"], "no such shop file"),
        (["shop.yaml", "--events", "map.yaml"], "map.yaml"),
        (["shop.yaml", "--out", "."], "folder"),
        (["shop.yaml", "--state", "map.yaml"], "state file"),
        (["spaced.yaml"], "ROS namespace"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(tmp_path, monkeypatch, capsys, words, cause):
    text = write_tiny_shop(tmp_path).read_text()
    (tmp_path / "spaced.yaml").write_text(text.replace("one:", "agv 1:"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr("subprocess.Popen")
    assert main(["run", *words]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("words", [["run", "lab"], ["send", "start"], ["status"]])
def test_with_no_rclpy_it_says_how_to_get_it(monkeypatch, capsys, words):
    monkeypatch.setitem(sys.modules, "rclpy.node", None)
    assert main(words) == 2
    assert "[ros]" in capsys.readouterr().err


@pytest.mark.parametrize("words", [["send", "start"], ["status"]])
def test_with_no_fleet_the_status_is_1(fleet, words):
    result = fleet.shopfleet(*words, "--timeout", 0.2)
    assert result.returncode == 1
    assert f"no fleet answered within 0.2 s (ROS_DOMAIN_ID {fleet.domain}" in result.stderr
