"""The agent's node, with the test in the parts of its robot and of the traffic manager."""

import math
import signal
import threading
import time

import pytest

from support.ros_fleet import PATIENCE, RosFleet, write_tiny_shop

# isort: split
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry, Path
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String
from std_srvs.srv import Empty

from shopfleet.files import wire
from shopfleet.model.geometry import Pose
from shopfleet.model.grants import Grant, Report, Waypoint
from shopfleet.ros.launch.graph import FleetGraph
from shopfleet.ros.support import topics
from shopfleet.ros.support.messages import read_stamp, to_stamp, write_pose

DOWN_THE_LANE = (Waypoint(2, 2, 0, 1, "p"), Waypoint(2, 0, 2, 1, "b"))


class Bench:
    """A robot that stands at its home whatever it is told, on a clock that the test can halt."""

    def __init__(self, fleet):
        self.fleet, self.wait_for = fleet, fleet.wait_for
        self.time, self.ticking, self.clocked, self.hold = 100.0, True, True, None
        self.reports = fleet.watch_wire("one/report", Report)
        self.health = fleet.watch_health()
        self.ended = threading.Event()
        self.odometry = Odometry()
        self.scan = LaserScan(angle_increment=0.1, range_max=8.0, ranges=[math.inf] * 63)
        self._sequence = 0

    def start(self, *, sensors="one", qos=qos_profile_sensor_data, **parameters):
        graph = FleetGraph(str(write_tiny_shop(self.fleet.folder)), ("one",), use_sim_time=True)
        self._spec = graph.agent("one", **parameters)
        self.agent = self.fleet.start(self._spec)
        node = self.fleet.node
        self._grants = node.create_publisher(String, "one/grant", topics.RECENT)
        self._clock = node.create_publisher(Clock, topics.CLOCK, topics.NEWEST)
        self._odom = node.create_publisher(Odometry, f"{sensors}/odom", qos)
        self._scan = node.create_publisher(LaserScan, f"{sensors}/scan", qos)
        self.thread = threading.Thread(target=self._publish)
        self.thread.start()

    def restart_agent(self, meanwhile=lambda: None):
        """Returns the new agent's first report that has read odometry."""
        self.agent.kill()
        self.agent.wait()
        meanwhile()
        old, self.agent = self.reports[-1].agent, self.fleet.start(self._spec)
        self.wait_for(lambda: self.reports[-1].agent != old and self.reports[-1].grant)
        self.wait_for(lambda: "no odometry" not in self.reports[-1].detail)
        return self.reports[-1]

    def restart_base(self):
        """Its odometry gets a new publisher."""
        old, self._odom = self._odom, self.fleet.node.create_publisher(Odometry, "one/odom", 10)
        later = self.time + 0.1
        self.wait_for(lambda: self.time > later)
        self.fleet.node.destroy_publisher(old)

    def grant(self):
        self._sequence += 1
        grant = Grant("one", "manager", self._sequence, "course", DOWN_THE_LANE, hold=self.hold)
        self._grants.publish(String(data=wire.encode(grant)))

    def _publish(self):
        odometry, scan = self.odometry, self.scan
        while not self.ended.wait(0.05):
            if self.ticking:
                self.time += 0.05
                odometry.header.stamp = scan.header.stamp = to_stamp(self.time)
                self._odom.publish(odometry)
                self._scan.publish(scan)
                self.grant()
                if self.clocked:
                    self._clock.publish(Clock(clock=to_stamp(self.time)))

    def speeds(self):
        return self.fleet.watch("one/cmd_vel", Twist, convert=lambda twist: twist.linear.x)

    def wait_until_named(self, words):
        """In /diagnostics and in the log."""
        self.wait_for(lambda: words in getattr(self.health.get("/one/agent"), "message", ""))
        self.wait_for(lambda: words in self.fleet.output(self.agent))


@pytest.fixture
def bench(tmp_path):
    with RosFleet(tmp_path) as fleet:
        bench = Bench(fleet)
        yield bench
        bench.ended.set()
        bench.thread.join()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_its_last_word_is_zero_velocity(bench, number):
    speeds = bench.speeds()
    bench.start()
    bench.wait_for(lambda: speeds and speeds[-1] > 0)
    bench.agent.send_signal(number)
    bench.agent.wait(PATIENCE)
    bench.wait_for(lambda: speeds[-1] == 0, 10)


def test_it_sends_stamped_velocities_and_reads_reliable_sensors_on_other_topics(bench):
    heard = bench.fleet.watch("base/drive", TwistStamped)
    bench.start(
        sensors="base",
        qos=topics.RECENT,
        odom_topic="/base/odom",
        scan_topic="/base/scan",
        cmd_vel_topic="/base/drive",
        enable_stamped_cmd_vel=True,
    )
    bench.wait_for(lambda: heard and heard[-1].twist.linear.x > 0)
    assert heard[-1].header.frame_id == "one/base_link"
    assert 100 < read_stamp(heard[-1]) <= bench.time + 1e-6


def test_a_hold_is_obeyed_without_waiting_for_the_clock(bench):
    bench.speeds()
    bench.start()
    bench.wait_for(lambda: bench.reports and bench.reports[-1].state == "driving")
    bench.ticking = False
    time.sleep(0.1)
    bench.hold = "emergency stop"
    bench.wait_for(lambda: bench.grant() or bench.reports[-1].detail == "emergency stop")


def test_wrong_and_missing_topics_are_named(bench):
    bench.fleet.watch("one/cmd_vel", TwistStamped)
    bench.fleet.node.create_publisher(PoseStamped, "one/odom", topics.RECENT)
    bench.start(sensors="elsewhere")
    bench.wait_until_named("set enable_stamped_cmd_vel to true")
    bench.wait_until_named("/one/odom is geometry_msgs/msg/PoseStamped, and must be nav_msgs")
    bench.wait_until_named("nothing publishes /one/scan")
    bench.wait_for(lambda: "nothing publishes /one/scan" in bench.reports[-1].detail)


def test_an_absent_a_paused_and_a_reset_clock_are_named(bench):
    speeds = bench.speeds()
    bench.clocked = False
    bench.start()
    bench.wait_until_named("no /clock")
    assert set(speeds) == {0}
    assert not bench.reports

    bench.clocked = True
    bench.wait_for(lambda: speeds[-1] > 0)
    bench.ticking = False
    bench.wait_until_named("/clock is paused")
    bench.wait_for(lambda: speeds[-1] == 0)

    bench.time, bench.ticking = 1.0, True
    bench.wait_until_named("the clock was reset")
    bench.wait_for(lambda: speeds[-1] > 0)


def test_sensors_on_another_clock_are_named(bench):
    speeds = bench.speeds()
    bench.start(use_sim_time=False)
    bench.wait_until_named("/one/odom is stamped by another clock")
    assert set(speeds) == {0}


def test_a_pose_that_amcl_latched_before_the_start_is_used(bench):
    pose = PoseWithCovarianceStamped()
    pose.header.frame_id, pose.header.stamp = "map", to_stamp(bench.time)
    write_pose(pose.pose.pose, Pose(2, 1.5, -math.pi / 2))
    amcl = bench.fleet.node.create_publisher(type(pose), "one/amcl_pose", topics.LATCHED)
    amcl.publish(pose)
    bench.start(pose_source="map_pose")
    found = bench.wait_for(lambda: bench.reports and bench.reports[-1].pose)
    assert found == pytest.approx((2, 1.5, -math.pi / 2))


def test_it_asks_amcl_for_a_pose_that_is_newer_than_the_latched_one(bench):
    amcl = bench.fleet.node.create_publisher(
        PoseWithCovarianceStamped, "one/amcl_pose", topics.LATCHED
    )

    def publish(y):
        pose = PoseWithCovarianceStamped()
        pose.header.stamp = to_stamp(bench.time)
        write_pose(pose.pose.pose, Pose(2, y, -math.pi / 2))
        amcl.publish(pose)

    publish(1.5)
    bench.fleet.node.create_service(
        Empty, "one/request_nomotion_update", lambda _, answer: publish(1.28) or answer
    )
    bench.start(pose_source="map_pose")
    bench.wait_for(
        lambda: bench.reports and bench.reports[-1].pose and bench.reports[-1].pose.y < 1.3
    )


def test_motion_capture_is_used_only_in_the_map_frame(bench):
    mocap = bench.fleet.node.create_publisher(PoseStamped, "mocap", qos_profile_sensor_data)
    bench.start(pose_source="map_pose", map_pose_topic="/mocap")

    def capture(frame):
        pose = PoseStamped()
        pose.header.frame_id, pose.header.stamp = frame, to_stamp(bench.time)
        write_pose(pose.pose, Pose(2, 1, 0))
        mocap.publish(pose)

    log = "/mocap is in frame 'world'"
    bench.wait_for(lambda: capture("world") or log in bench.fleet.output(bench.agent))
    assert bench.reports[-1].pose is None
    found = bench.wait_for(lambda: capture("map") or bench.reports[-1].pose)
    assert found == pytest.approx((2, 1, 0))


def test_waypoints_only_sends_a_path_and_takes_it_back(bench):
    speeds = bench.speeds()
    paths = bench.fleet.watch(
        "one/waypoints",
        Path,
        convert=lambda path: [(p.pose.position.x, p.pose.position.y) for p in path.poses],
    )
    bench.start(waypoints_only=True)
    bench.wait_for(lambda: paths and paths[-1] == [(2, 2), (2, 0)])
    bench.hold = "emergency stop"
    bench.wait_for(lambda: paths[-1] == [])
    bench.hold = None
    bench.wait_for(lambda: paths[-1])
    bench.agent.terminate()
    bench.wait_for(lambda: paths[-1] == [], 30)
    assert not speeds


def test_a_lidar_whose_mount_is_unknown_holds_the_vehicle(bench):
    speeds = bench.speeds()
    bench.odometry.child_frame_id, bench.scan.header.frame_id = "base_link", "rplidar_link"
    bench.start()
    bench.wait_until_named("no transform from 'base_link' to 'rplidar_link'")
    assert "set lidar_mount" in bench.reports[-1].detail
    assert set(speeds) == {0}


def test_an_operators_pose_outlasts_the_agent_but_not_the_odometry(bench):
    write_pose(bench.odometry.pose.pose, Pose(7, 7, 1))
    operator = bench.fleet.node.create_publisher(PoseWithCovarianceStamped, "one/initialpose", 1)
    given, message = pytest.approx((2, 1, -1.5)), PoseWithCovarianceStamped()
    write_pose(message.pose.pose, Pose(2, 1, -1.5))
    kept = bench.fleet.folder / "anchor.json"
    bench.start(anchor_file=str(kept))
    bench.wait_for(lambda: bench.reports)
    bench.wait_for(lambda: operator.publish(message) or bench.reports[-1].pose == given)
    assert bench.restart_agent().pose == given

    for meanwhile, cause in [
        (lambda: write_pose(bench.odometry.pose.pose, Pose(0, 0, 0)), "odometry has restarted"),
        (bench.restart_base, "odometry has restarted"),
        (lambda: kept.write_text("{"), "anchor.json: not an anchor file"),
    ]:
        report = bench.restart_agent(meanwhile)
        assert report.pose is None
        assert cause in report.detail
        bench.wait_for(lambda: operator.publish(message) or bench.reports[-1].pose == given)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"stop_gap": "wide"}, "`stop_gap` must be a number, 0 or more, not 'wide'"),
        ({"driver": "nav"}, "driver must be one of cmd_vel, waypoints, nav2, vda5050, not 'nav'"),
        ({"odom_topic": "o d o m"}, "o d o m"),
    ],
)
def test_a_wrong_parameter_gets_one_message(bench, parameters, cause):
    bench.start(**parameters)
    assert bench.agent.wait(PATIENCE) == 2
    assert cause in bench.fleet.output(bench.agent)
    assert "Traceback" not in bench.fleet.output(bench.agent)
