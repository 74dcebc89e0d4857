"""The simulator's node gives agents what real vehicles would, and does them no favours."""

import json
import math

import pytest

from shopfleet.ros.launch.graph import SIMULATOR, NodeSpec
from shopfleet.ros.support import topics
from shopfleet.ros.support.messages import read_pose, read_stamp
from shopfleet.sim.kinematics import COMMAND_TIMEOUT
from shopfleet.sim.realism import FLAWED
from support import interfaces
from support.ros_fleet import PATIENCE, RosFleet, Truth, write_tiny_shop

geometry_msgs = pytest.importorskip("geometry_msgs.msg")
LaserScan = pytest.importorskip("sensor_msgs.msg").LaserScan
Odometry = pytest.importorskip("nav_msgs.msg").Odometry


@pytest.fixture
def fleet(tmp_path):
    with RosFleet(tmp_path) as fleet:
        yield fleet


def start_simulator(fleet, **parameters):
    shop = str(write_tiny_shop(fleet.folder))
    fleet.start(NodeSpec(SIMULATOR, parameters={"shop": shop, "leave_out": "two", **parameters}))


def first(fleet, topic, kind, qos=topics.RECENT):
    heard = fleet.watch(topic, kind, qos)
    return fleet.wait_for(lambda: heard)[0]


def test_a_flawed_fleet_finds_its_way_by_scattered_map_poses(fleet):
    truth = Truth(fleet, ("one", "two"))
    poses = fleet.watch("one/amcl_pose", geometry_msgs.PoseWithCovarianceStamped)
    run = fleet.run(write_tiny_shop(fleet.folder), "--flaws", "--out", "run.json")
    fleet.wait_for(truth.moving)
    listeners = fleet.node.get_subscriptions_info_by_topic("/one/amcl_pose")
    assert "agent" in {listener.node_name for listener in listeners}
    served = fleet.node.get_service_names_and_types_by_node("simulator", "/")
    assert "/one/request_nomotion_update" in dict(served)
    assert run.wait(PATIENCE) == 0
    assert json.loads((fleet.folder / "run.json").read_text())["completed"] == ["J1", "J2"]

    track = dict(truth.tracks["one"])
    errors = [
        math.dist(read_pose(message.pose.pose)[:2], track[stamp])
        for message in poses
        if (stamp := round(read_stamp(message), 3)) in track
    ]
    scatter = math.sqrt(sum(error**2 for error in errors) / len(errors) / 2)
    assert scatter == pytest.approx(FLAWED.scatter, rel=0.5)
    assert poses[-1].pose.covariance[0] == pytest.approx(FLAWED.scatter**2)


def test_a_base_whose_commands_cease_rolls_on_until_its_own_timeout(fleet):
    start_simulator(fleet, speedup=20.0)
    speeds = fleet.watch("one/odom", Odometry, convert=lambda m: m.twist.twist.linear.x)
    commands = fleet.node.create_publisher(geometry_msgs.Twist, "one/cmd_vel", topics.NEWEST)
    fleet.wait_for(lambda: speeds and commands.get_subscription_count())
    command = geometry_msgs.Twist()
    command.linear.x = 0.1  # Reached in one step.
    fleet.wait_for(lambda: any(speeds) or commands.publish(command), period=3.0)
    fleet.wait_for(lambda: speeds[-1] == 0)
    assert speeds.count(0.1) * 0.05 >= COMMAND_TIMEOUT


def test_a_scan_from_the_centre_is_in_the_frame_of_the_base(fleet):
    start_simulator(fleet)
    base = first(fleet, "one/odom", Odometry).child_frame_id
    assert first(fleet, "one/scan", LaserScan).header.frame_id == base


def test_any_other_mount_is_on_tf_static(fleet):
    kind = interfaces.load("tf2_msgs.msg").TFMessage
    fleet.environment |= interfaces.environment()
    start_simulator(fleet, lidar_mount=[0.2, 0.0, math.pi])
    (link,) = first(fleet, topics.TF_STATIC, kind, topics.LATCHED).transforms
    lidar = first(fleet, "one/scan", LaserScan).header.frame_id
    assert (link.header.frame_id, link.child_frame_id) == ("one/base_link", lidar)
    assert (link.transform.translation.x, link.transform.rotation.z) == pytest.approx((0.2, 1.0))
