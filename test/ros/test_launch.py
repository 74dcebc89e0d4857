"""The launch files, as they are installed. `colcon test` runs these."""

import contextlib
import os
from pathlib import Path

import psutil
import pytest

from support.ros_fleet import PATIENCE, TINY_MAP, RosFleet, Truth, is_gone, write_tiny_shop

launch_pytest = pytest.importorskip(
    "launch_pytest", reason="launch, launch_ros and launch_pytest come only with a ROS 2 install"
)

# ruff: noqa: E402
from ament_index_python import PackageNotFoundError, get_package_share_directory
from geometry_msgs.msg import Twist
from launch.actions import IncludeLaunchDescription, SetEnvironmentVariable
from launch.launch_description import LaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from nav_msgs.msg import Odometry

from shopfleet.model.status import Status
from shopfleet.ros.launch.graph import FleetGraph, NodeSpec
from shopfleet.ros.support import topics

try:
    LAUNCH = Path(get_package_share_directory("shopfleet"), "launch")
except (PackageNotFoundError, OSError):
    pytest.skip("shopfleet is not in a sourced colcon workspace", allow_module_level=True)

QUICK = "/**/production_planner: {ros__parameters: {seconds: 0.2}}\n"
VEHICLES = ("one", "two")


@pytest.fixture
def fleet(tmp_path):
    before = dict(os.environ)
    with RosFleet(tmp_path) as fleet:
        write_tiny_shop(tmp_path)
        (tmp_path / "params.yaml").write_text(QUICK)
        yield fleet
    # launch sets variables in this very process.
    os.environ.clear()
    os.environ.update(before)


def arguments(fleet, **own):
    shared = {"shop": fleet.folder / "shop.yaml", "params_file": fleet.folder / "params.yaml"}
    return [(name, str(value)) for name, value in (shared | own).items()]


def launched(fleet, name, **own):
    source = PythonLaunchDescriptionSource(str(LAUNCH / f"{name}.launch.py"))
    return LaunchDescription(
        [
            *(SetEnvironmentVariable(*item) for item in fleet.environment.items()),
            IncludeLaunchDescription(source, launch_arguments=arguments(fleet, **own)),
            launch_pytest.actions.ReadyToTest(),
        ]
    )


def ros2_launch(fleet, name, **own):
    """For a launch that ends by itself, which launch_pytest would take for a failure."""
    words = [f"{key}:={value}" for key, value in arguments(fleet, **own)]
    return fleet.spawn(["ros2", "launch", "shopfleet", f"{name}.launch.py", *words], "/launch")


def process_of(launch, node):
    """The one of vehicle `one`."""
    return next(
        child
        for child in psutil.Process(launch).children()
        if {f"__node:={node}", "__ns:=/one"} <= set(child.cmdline())
    )


def processes_in_session(launch):
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(ProcessLookupError):
            if os.getsid(process.pid) == launch.pid and not is_gone(process):
                found.append(process)
    return found


def start_robots(fleet, **parameters):
    """Vehicles on the wall clock, as real ones are."""
    shop = str(fleet.folder / "shop.yaml")
    fleet.start(NodeSpec("simulator", "/", {"shop": shop, "publish_clock": False, **parameters}))


def drive_one_down_a_long_lane(fleet):
    """Starts all but its own nodes. Returns the speeds that it is sent, once it is under way."""
    graph = FleetGraph(str(fleet.folder / "shop.yaml"), VEHICLES)
    speeds = fleet.watch("one/cmd_vel", Twist, convert=lambda twist: twist.linear.x)
    start_robots(fleet)
    fleet.start(*graph.controller(autostart=True, seconds=0.2), graph.agent("two"))
    fleet.wait_for(lambda: speeds and speeds[-1] > 0.9)
    return speeds


@pytest.fixture
def long_lane(fleet):
    """`one` has the only job, which takes it minutes."""
    write_tiny_shop(fleet.folder, jobs="{J1: [{M: 1}]}")
    far_homes = TINY_MAP.replace("[2, 2]", "[2, 200]").replace("[4, -2]", "[4, -400]")
    (fleet.folder / "map.yaml").write_text(far_homes)


@pytest.fixture
def ros_gz():
    for package in ("ros_gz_sim", "ros_gz_bridge"):
        try:
            get_package_share_directory(package)
        except PackageNotFoundError:
            pytest.skip(f"needs {package} (apt-get install ros-jazzy-ros-gz)")


@launch_pytest.fixture
def simulation(fleet):
    return launched(fleet, "sim", namespace="hall", speedup=5)


@pytest.mark.launch(fixture=simulation)
def test_sim_completes_its_jobs_in_a_namespace(fleet):
    truth, health = Truth(fleet, ("hall/one", "hall/two")), fleet.watch_health()
    statuses = fleet.watch_wire(f"hall/{topics.STATUS}", Status, topics.LATCHED)
    fleet.wait_for(lambda: statuses and statuses[-1].completed == 2)
    assert truth.least_distance() >= 0.6
    assert health.keys() >= {"/hall/one/watchdog", "/hall/two/watchdog"}
    assert "J2" in fleet.shopfleet("status", "--namespace", "hall").stdout


@launch_pytest.fixture
def real_lab(fleet):
    with (fleet.folder / "params.yaml").open("a") as parameters:
        parameters.write("/**/agent: {ros__parameters: {enable_stamped_cmd_vel: true}}\n")
    return launched(fleet, "lab", state=fleet.folder / "state.db")


@pytest.mark.launch(fixture=real_lab)
def test_lab_moves_nothing_until_an_operator_starts_it_and_stores_a_stop(fleet):
    start_robots(fleet, enable_stamped_cmd_vel=True)
    truth, health = Truth(fleet, VEHICLES), fleet.watch_health()
    fleet.wait_for(lambda: fleet.status() and fleet.status().phase == "ready" and truth.time)
    later = truth.time + 2
    fleet.wait_for(lambda: truth.time > later)
    assert truth.positions() == {"one": (2, 2), "two": (4, -2)}

    assert fleet.shopfleet("send", "start").returncode == 0
    fleet.wait_for(lambda: fleet.status().completed)
    assert health.keys() >= {"/one/watchdog", "/two/watchdog"}
    assert fleet.shopfleet("send", "emergency_stop: true").returncode == 0
    fleet.wait_for((fleet.folder / "state.db.stop").exists)


@launch_pytest.fixture
def on_board(fleet, long_lane):
    return launched(fleet, "agent", vehicle="one")


@pytest.mark.launch(fixture=on_board)
def test_agent_has_a_watchdog_and_drives_on_after_it_was_killed(fleet):
    speeds, health = drive_one_down_a_long_lane(fleet), fleet.watch_health()
    fleet.wait_for(lambda: "/one/watchdog" in health and speeds[-1] > 0.9)
    process_of(os.getpid(), "agent").kill()
    fleet.wait_for(lambda: "stopped the vehicle" in health["/one/watchdog"].message)
    fleet.wait_for(lambda: speeds[-1] == 0)
    fleet.wait_for(lambda: speeds[-1] > 0.9)


@pytest.mark.parametrize(
    ("killed", "refused"),
    [
        (["agent"], "agent"),
        (["watchdog"], "watchdog"),
        (["agent", "watchdog"], "agent"),
        (["agent", "watchdog"], "watchdog"),
    ],
)
def test_a_node_that_gives_up_ends_the_launch_with_the_vehicle_stopped(
    fleet, long_lane, killed, refused
):
    launch = ros2_launch(fleet, "agent", vehicle="one")
    speeds = drive_one_down_a_long_lane(fleet)
    wrong = f"/**/{refused}: {{ros__parameters: {{cmd_vel_topic: 7}}}}"
    (fleet.folder / "params.yaml").write_text(wrong)
    for process in [process_of(launch.pid, node) for node in killed]:
        process.kill()
    launch.wait(PATIENCE)
    assert "`cmd_vel_topic` must be text" in fleet.output(launch)
    fleet.wait_for(lambda: speeds[-1] == 0, 10)


@launch_pytest.fixture
def gazebo(fleet, ros_gz):
    return launched(fleet, "gazebo", namespace="hall", gui="false")


@pytest.mark.timeout(900)
@pytest.mark.launch(fixture=gazebo)
def test_gazebo_completes_its_jobs_in_a_namespace(fleet):
    truth, health = Truth(fleet, ("hall/one", "hall/two")), fleet.watch_health()
    statuses = fleet.watch_wire(f"hall/{topics.STATUS}", Status, topics.LATCHED)
    fleet.wait_for(lambda: statuses and statuses[-1].completed == 2, 4 * PATIENCE)
    assert truth.least_distance() >= 0.6
    assert health.keys() >= {"/hall/one/watchdog", "/hall/two/watchdog"}


def test_gazebo_never_drives_a_real_vehicle_of_the_same_name(fleet, ros_gz):
    fleet.node.create_publisher(Odometry, "one/odom", topics.RECENT)
    commands = fleet.watch("one/cmd_vel", Twist)
    launch = ros2_launch(fleet, "gazebo", gui="false")
    launch.wait(PATIENCE)
    assert "/one/odom is published already" in fleet.output(launch)
    assert all(command == Twist() for command in commands)
    fleet.wait_for(lambda: not processes_in_session(launch), 10)
