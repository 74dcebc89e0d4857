"""The launch files, as they are installed. `colcon test` runs these."""

import os
from pathlib import Path

import pytest

from support.ros_fleet import RosFleet, Truth, write_tiny_shop

launch_pytest = pytest.importorskip(
    "launch_pytest", reason="launch, launch_ros and launch_pytest come only with a ROS 2 install"
)

# ruff: noqa: E402
from ament_index_python import PackageNotFoundError, get_package_share_directory
from launch.actions import IncludeLaunchDescription, SetEnvironmentVariable
from launch.launch_description import LaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

from shopfleet.model.status import Status
from shopfleet.ros import topics
from shopfleet.ros.graph import NodeSpec

try:
    LAUNCH = Path(get_package_share_directory("shopfleet"), "launch")
except (PackageNotFoundError, OSError):
    pytest.skip("shopfleet is not in a sourced colcon workspace", allow_module_level=True)

QUICK = "/**/production_planner: {ros__parameters: {seconds: 0.2}}\n"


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


def launched(fleet, *files):
    shared = {"shop": fleet.folder / "shop.yaml", "params_file": fleet.folder / "params.yaml"}
    included = (
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(LAUNCH / f"{name}.launch.py")),
            launch_arguments=[(key, str(value)) for key, value in (shared | arguments).items()],
        )
        for name, arguments in files
    )
    environment = (SetEnvironmentVariable(*item) for item in fleet.environment.items())
    return LaunchDescription([*environment, *included, launch_pytest.actions.ReadyToTest()])


@launch_pytest.fixture
def simulation(fleet):
    return launched(fleet, ("sim", {"namespace": "hall", "speedup": 5}))


@pytest.mark.launch(fixture=simulation)
def test_sim_completes_its_jobs_in_a_namespace(fleet):
    truth = Truth(fleet, ("hall/one", "hall/two"))
    statuses = fleet.watch_wire(f"hall/{topics.STATUS}", Status, topics.LATCHED)
    fleet.wait_for(lambda: statuses and statuses[-1].completed == 2)
    assert truth.least_distance() >= 0.6
    assert "J2" in fleet.shopfleet("status", "--namespace", "hall").stdout


@launch_pytest.fixture
def real_lab(fleet):
    with (fleet.folder / "params.yaml").open("a") as parameters:
        parameters.write("/**/agent: {ros__parameters: {enable_stamped_cmd_vel: true}}\n")
    agents = [("agent", {"vehicle": name}) for name in ("one", "two")]
    return launched(fleet, ("lab", {"agents": "false"}), *agents)


@pytest.mark.launch(fixture=real_lab)
def test_lab_and_agents_move_nothing_until_an_operator_starts_them(fleet):
    robots = {"publish_clock": False, "enable_stamped_cmd_vel": True}
    fleet.start(NodeSpec("simulator", "/", {"shop": str(fleet.folder / "shop.yaml"), **robots}))
    truth = Truth(fleet, ("one", "two"))
    fleet.wait_for(lambda: fleet.status() and fleet.status().phase == "ready" and truth.time)
    later = truth.time + 2
    fleet.wait_for(lambda: truth.time > later)
    assert truth.positions() == {"one": (2, 2), "two": (4, -2)}

    assert fleet.shopfleet("send", "start").returncode == 0
    fleet.wait_for(lambda: fleet.status().completed)
