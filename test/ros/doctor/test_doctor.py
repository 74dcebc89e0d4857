"""`shopfleet doctor`, with the test in the part of two robots: one sound, one not."""

import json
import math
import threading
import time
from types import SimpleNamespace

import pytest

from support.ros_fleet import RosFleet, write_tiny_shop

# isort: split
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState, LaserScan

from shopfleet.model.geometry import Pose
from shopfleet.ros.launch.graph import FleetGraph
from shopfleet.ros.support import topics
from shopfleet.ros.support.messages import to_stamp, write_pose


class StandingRobot:
    def __init__(self, fleet, name, *, kind=Twist, lidar="base", nearest=2.0, lead=0.0, at=0.0):
        self.commands = fleet.watch(f"{name}/cmd_vel", kind)
        self._odometry, self._lead = Odometry(child_frame_id="base"), lead
        write_pose(self._odometry.pose.pose, Pose(0, at, 0))
        ranges = [nearest, *[2.0] * 359]
        self._scan = LaserScan(angle_increment=math.tau / 360, range_max=8.0, ranges=ranges)
        self._scan.header.frame_id = lidar
        self._odometries = fleet.node.create_publisher(Odometry, f"{name}/odom", topics.LOSSY)
        self._scans = fleet.node.create_publisher(LaserScan, f"{name}/scan", topics.LOSSY)

    def publish(self):
        self._odometry.header.stamp = self._scan.header.stamp = to_stamp(time.time() + self._lead)
        self._odometries.publish(self._odometry)
        self._scans.publish(self._scan)


@pytest.fixture
def fleet(tmp_path):
    with RosFleet(tmp_path) as fleet:
        fleet.robots, ended = [], threading.Event()
        fleet.shop = write_tiny_shop(tmp_path)

        def publish():
            while not ended.wait(0.04):
                for robot in fleet.robots:
                    robot.publish()

        thread = threading.Thread(target=publish)
        thread.start()
        yield fleet
        ended.set()
        thread.join()


def failures(fleet, *words):
    result = fleet.shopfleet("doctor", fleet.shop, "--json", "--timeout", 60, *words)
    failed = {
        vehicle: {finding["check"]: finding["detail"] for finding in found if not finding["passed"]}
        for vehicle, found in json.loads(result.stdout).items()
    }
    assert result.returncode == any(failed.values())
    return failed


def test_it_asks_running_agents_and_names_each_fault_with_its_remedy(fleet):
    fleet.robots += [
        StandingRobot(fleet, "one", kind=TwistStamped),
        StandingRobot(fleet, "two", kind=TwistStamped, lidar="laser", lead=0.4, at=1.0),
    ]
    health = fleet.watch_health()
    graph = FleetGraph(str(fleet.shop), ("one", "two"))
    fleet.start(*graph.on_board("one", enable_stamped_cmd_vel=True, sensor_timeout=30.0))
    fleet.wait_for(lambda: "no grant" in getattr(health.get("/one/agent"), "message", ""))

    failed = failures(fleet)
    assert failed["one"] == {}
    remedies = {
        "odometry clock": "ahead: synchronise",
        "scan clock": "ahead: synchronise",
        "lidar mount": "set lidar_mount",
        "commands": "set enable_stamped_cmd_vel to true",
        "watchdog": "agent.launch.py",
        "pose": "1.00 m off the lanes",
        "agent": "not running",
    }
    assert failed["two"].keys() == remedies.keys()
    assert all(remedy in failed["two"][check] for check, remedy in remedies.items()), failed
    assert not fleet.robots[1].commands

    text = fleet.shopfleet("doctor", fleet.shop, "--vehicle", "one", "--timeout", 60)
    assert (text.returncode, "FAIL" in text.stdout) == (0, False)
    assert "(2.00, 2.00) facing -90 degrees, 0.00 m from node p" in text.stdout


def test_with_no_agent_it_reads_a_parameter_file(fleet):
    fleet.robots.append(StandingRobot(fleet, "one", lidar="laser", nearest=0.1))
    (fleet.folder / "robots.yaml").write_text(
        "/**/agent: {ros__parameters: {lidar_mount: [0.1, 0.0, 0.0], pose_source: map_pose}}\n"
        "/two/agent: {ros__parameters: {driver: nav2, odom_topic: wheels, use_lidar: false}}\n"
    )
    failed = failures(fleet, "--params-file", "robots.yaml")
    assert failed["one"].keys() == {"lidar view", "pose", "watchdog", "agent"}
    assert "set lidar_ignore_radius to 0.22" in failed["one"]["lidar view"]
    assert "nothing publishes /one/amcl_pose" in failed["one"]["pose"]
    assert failed["two"].keys() == {"odometry", "commands", "watchdog", "agent"}
    assert "nothing publishes /two/wheels" in failed["two"]["odometry"]
    assert "nothing serves /two/follow_path" in failed["two"]["commands"]


def test_it_judges_each_vehicle_by_its_own_radius_and_battery(fleet):
    battery = "battery: {driving: 3600, charging: 3600}"
    text = fleet.shop.read_text().replace("home: p", f"home: p, radius: 0.5, {battery}")
    fleet.shop.write_text(text.replace("home: q", f"home: q, {battery}") + "chargers: [p]\n")
    fleet.robots += [StandingRobot(fleet, name, nearest=0.4) for name in ("one", "two")]
    states = fleet.node.create_publisher(BatteryState, "two/battery_state", topics.LOSSY)
    unmeasured = BatteryState(percentage=math.nan)
    fleet.robots.append(SimpleNamespace(publish=lambda: states.publish(unmeasured)))
    failed = failures(fleet)
    assert "nothing publishes /one/battery_state" in failed["one"]["battery"]
    assert "no usable `percentage`" in failed["two"]["battery"]
    assert ("lidar view" in failed["one"], "lidar view" in failed["two"]) == (True, False)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("agent: [", "robots.yaml:2: not valid YAML"),
        ("/**/agent: {stop_gap: 1}", "robots.yaml: not a ROS parameter file"),
        ("/**/agent: {ros__parameters: {stop_gap: wide}}", "robots.yaml: the parameter `stop_gap`"),
    ],
)
def test_a_bad_parameter_file_gets_one_message(fleet, text, cause):
    (fleet.folder / "robots.yaml").write_text(text)
    result = fleet.shopfleet("doctor", fleet.shop, "--params-file", "robots.yaml")
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1), result
    assert cause in result.stderr
