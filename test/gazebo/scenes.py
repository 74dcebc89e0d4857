"""The real nodes, with their settings for real robots, judged by Gazebo's true poses.

`make test-gazebo` runs this file. Its name keeps it out of `make test`.
"""

import math
import os
import signal
import subprocess
from itertools import combinations

import pytest
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

from gazebo_fleet import fleet_nodes
from shopfleet.files.plan_file import load_run
from shopfleet.files.shop_file import find_shop, load_shop
from shopfleet.model.geometry import distance_to_segment
from shopfleet.model.grants import Report
from shopfleet.ros.launch.graph import FleetGraph
from shopfleet.ros.support import topics
from shopfleet.ros.support.messages import read_pose, read_stamp
from shopfleet.sim.gazebo.harmonic import private_transport
from shopfleet.vehicle.localisation.frames import compose
from support.ros_fleet import RosFleet

PATIENCE = 1800.0
pytestmark = pytest.mark.timeout(2 * PATIENCE)

AISLE_MAP = "{nodes: {a: [0, 0], b: [1, 0], c: [6, 0]}, lanes: [[a, b], [b, c]]}"
AISLE_SHOP = """
map: map.yaml
load_station: L
stations: {L: b, M: c}
fleet: {speed: %s, radius: 0.3, margin: 0.1, acceleration: 0.8, turn_rate: 1.5}
vehicles: {one: {home: a, heading: 0}}
jobs: {J1: [{M: 1}]}
"""
BOX_SIDE = 0.4
BOX = f"""<sdf version='1.9'><model name='box'><link name='link'>
<collision name='c'><geometry><box><size>{f"{BOX_SIDE} " * 3}</size></box></geometry></collision>
<visual name='v'><geometry><box><size>{f"{BOX_SIDE} " * 3}</size></box></geometry></visual>
</link></model></sdf>""".replace("\n", "")


class Vehicle:
    """All that is heard of one vehicle. Poses come with their stamps."""

    def __init__(self, fleet, name):
        def stamped(pose_of):
            return lambda message: (round(read_stamp(message), 3), read_pose(pose_of(message)))

        self.truth = fleet.watch(
            f"{name}/ground_truth", PoseStamped, convert=stamped(lambda m: m.pose)
        )
        self.odometry = fleet.watch(
            f"{name}/odom", Odometry, convert=stamped(lambda m: m.pose.pose)
        )
        self.nearest = fleet.watch(f"{name}/scan", LaserScan, convert=lambda m: min(m.ranges))
        self.reports = fleet.watch_wire(f"{name}/report", Report, topics.LOSSY)

    @property
    def x(self):
        return self.truth[-1][1].x if self.truth else -math.inf

    @property
    def speed(self):
        (before, here), (after, there) = self.truth[-2:]
        return math.dist(here[:2], there[:2]) / (after - before)


class Scene:
    """A shop's whole fleet, started in Gazebo."""

    def __init__(self, fleet, path, **planner):
        self.fleet, self.shop = fleet, load_shop(path)
        self.vehicles = {name: Vehicle(fleet, name) for name in self.shop.vehicles}
        self._record = fleet.folder / "run.json"
        graph = FleetGraph(str(path), tuple(self.shop.vehicles))
        fleet.start(*fleet_nodes(graph, fleet.folder, stay=False, out=str(self._record), **planner))
        self._needed = dict(fleet.processes)

    def wait_for(self, condition):
        """Fails at once if a node ends or a vehicle is lost."""

        def check():
            ended = [name for name, process in self._needed.items() if process.poll() is not None]
            if value := condition():
                return value
            assert not ended
            reports = (r for vehicle in self.vehicles.values() for r in vehicle.reports[-20:])
            assert not [report for report in reports if report.state == "lost"]

        return self.fleet.wait_for(check, PATIENCE)

    def kill(self, node):
        self._needed.pop(node).kill()

    def finish(self):
        self.wait_for(lambda: self._needed["/production_planner"].poll() == 0)
        return load_run(self._record)

    def ask_gazebo(self, service, kind, request):
        """With the relay stopped, so that the time which `gz` takes to start does not count."""
        command = ["gz", "service", "-s", f"/world/map/{service}", "--timeout", "60000"]
        command += ["--reqtype", f"gz.msgs.{kind}", "--reptype", "gz.msgs.Boolean", "-r", request]
        relay = self._needed["/simulator"]
        relay.send_signal(signal.SIGSTOP)
        try:
            answer = subprocess.check_output(command, env=self.fleet.environment, text=True)
        finally:
            relay.send_signal(signal.SIGCONT)
        assert "true" in answer


@pytest.fixture
def fleet(tmp_path):
    # So that SIGTERM, like Ctrl-C, leaves no Gazebo behind.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with RosFleet(tmp_path) as fleet:
        fleet.environment |= private_transport()
        yield fleet


@pytest.fixture
def judge(capfd):
    """Prints each figure with its verdict, and fails after the last if one is bad."""

    def judge(checks):
        with capfd.disabled():
            print("", *(f"  {'ok' if ok else 'FAILED':7}{text}" for text, ok in checks), sep="\n")
        assert not [text for text, ok in checks if not ok]

    return judge


def aisle(fleet, speed):
    """One vehicle, which carries one part down a straight lane along the x axis."""
    (fleet.folder / "map.yaml").write_text(AISLE_MAP)
    (fleet.folder / "shop.yaml").write_text(AISLE_SHOP % speed)
    return Scene(fleet, fleet.folder / "shop.yaml", seconds=0.2)


def least_distance(vehicles):
    pairs = combinations((dict(list(vehicle.truth)) for vehicle in vehicles), 2)
    return min(
        (math.dist(a[at][:2], b[at][:2]) for a, b in pairs for at in a.keys() & b.keys()),
        default=math.inf,
    )


def lane_error(roadmap, vehicles):
    lanes = [(roadmap.nodes[lane.start], roadmap.nodes[lane.end]) for lane in roadmap.lanes]
    points = {pose[:2] for vehicle in vehicles for _, pose in vehicle.truth}
    return max(min(distance_to_segment(point, *lane) for lane in lanes) for point in points)


def drift(vehicle, home):
    """The most metres by which the wheels alone misplaced the vehicle."""
    truth = dict(list(vehicle.truth))
    return max(
        math.dist(compose(home, pose)[:2], truth[at][:2])
        for at, pose in list(vehicle.odometry)
        if at in truth
    )


def test_a_real_vehicle_of_the_same_name_is_never_driven(fleet):
    fleet.node.create_publisher(Odometry, "one/odom", topics.RECENT)
    commands, clock = fleet.watch("one/cmd_vel", Twist), fleet.watch(topics.CLOCK, Clock)
    aisle(fleet, speed=1.0)
    relay = fleet.processes["/simulator"]
    assert relay.wait(PATIENCE) == 2
    assert "/one/odom is published already" in fleet.output(relay)
    assert not clock
    assert all(command == Twist() for command in commands)


def kill_at_speed(fleet, *nodes):
    """Returns the vehicle's speed at the kill, and the vehicle as it is 3 s later."""
    scene = aisle(fleet, speed=0.5)
    vehicle = scene.vehicles["one"]
    scene.wait_for(lambda: vehicle.x > 2)
    speed = vehicle.speed
    for node in nodes:
        scene.kill(node)
    killed_at = vehicle.truth[-1][0]
    scene.wait_for(lambda: vehicle.truth[-1][0] > killed_at + 3)
    return speed, vehicle


def test_the_watchdog_stops_a_vehicle_whose_agent_is_killed(fleet, judge):
    speed, vehicle = kill_at_speed(fleet, "/one/agent")
    # From the agent's last report, which is never later than its death.
    roll, braking = vehicle.x - vehicle.reports[-1].pose.x, 0.5**2 / (2 * 0.8)
    judge(
        [
            (f"the agent was killed at {speed:.3f} m/s", speed == pytest.approx(0.5, abs=0.005)),
            (f"the vehicle rolled {roll:.3f} m (limit 0.3 m)", braking < roll < 0.3),
            (f"3 s later it moved at {vehicle.speed:.3f} m/s", vehicle.speed < 0.001),
        ]
    )


def test_nothing_but_the_watchdog_would_have_stopped_it(fleet, judge):
    _, vehicle = kill_at_speed(fleet, "/one/watchdog", "/one/agent")
    speed = vehicle.speed
    judge([(f"with no watchdog, it still moved at {speed:.3f} m/s after 3 s", speed > 0.49)])


def test_a_vehicle_stops_for_a_box_that_falls_on_its_lane(fleet, judge):
    scene = aisle(fleet, speed=1.0)
    vehicle, radius = scene.vehicles["one"], scene.shop.fleet.radius
    scene.wait_for(lambda: vehicle.x > 2)
    speed, face = vehicle.speed, vehicle.x + radius + 1.5
    place = f"pose: {{position: {{x: {face + BOX_SIDE / 2}, z: {BOX_SIDE}}}}}"
    scene.ask_gazebo("create", "EntityFactory", f'sdf: "{BOX}", {place}')

    def shown():
        return fleet.wait_for(fleet.status).vehicles["one"]

    def is_stopped():
        return shown().state == "obstacle" and vehicle.speed < 0.001

    scene.wait_for(lambda: is_stopped() or vehicle.x + radius >= face)
    cause, gap = shown(), face - radius - max(pose.x for _, pose in list(vehicle.truth))
    scene.ask_gazebo("remove", "Entity", 'name: "box", type: MODEL')
    run = scene.finish()
    judge(
        [
            (f"the box fell 1.5 m ahead of a vehicle at {speed:.2f} m/s", speed > 0.95),
            (f"the vehicle stopped {gap:.3f} m before it", gap > 0),
            (f"the status said `{cause.state}: {cause.detail}`", cause.state == "obstacle"),
            (f"with the box gone, {len(run.completed)} of 1 jobs done", len(run.completed) == 1),
        ]
    )


def test_the_shop_keeps_to_its_plan(fleet, judge):
    scene = Scene(fleet, find_shop(os.environ.get("SHOP", "lab")).resolve())
    run, shop, vehicles = scene.finish(), scene.shop, scene.vehicles.values()
    done, late = len(run.completed), run.makespan / run.planned_makespan - 1
    pace = f"makespan {run.makespan:.1f} s, planned {run.planned_makespan:.1f} s: {late:+.2%}"
    distance, error = least_distance(vehicles), lane_error(shop.roadmap, vehicles)
    nearest = min(min(vehicle.nearest) for vehicle in vehicles)
    fleets = {name: shop.fleet_of(name) for name in shop.vehicles}
    keep_apart = all(
        least_distance([scene.vehicles[a], scene.vehicles[b]])
        >= fleets[a].radius + fleets[b].radius
        for a, b in combinations(fleets, 2)
    )
    margin = max(fleet.margin for fleet in fleets.values())
    see_others = all(
        fleets[name].radius < min(vehicle.nearest) < math.inf
        for name, vehicle in scene.vehicles.items()
    )
    states = {report.state for vehicle in vehicles for report in list(vehicle.reports)}
    drifted = max(drift(vehicle, shop.home_pose(name)) for name, vehicle in scene.vehicles.items())
    judge(
        [
            (f"{done} of {len(shop.jobs)} jobs done", done == len(shop.jobs)),
            (f"{pace} (limit 2%)", abs(late) <= 0.02),
            (f"least distance between centres {distance:.3f} m", keep_apart),
            (f"farthest from a lane {error:.3f} m", error <= margin / 2),
            (f"raw odometry drifted by {drifted:.3f} m", drifted > error),
            (f"nearest lidar return {nearest:.3f} m", see_others),
            (f"states reported: {', '.join(sorted(states))}", not states & {"lost", "obstacle"}),
        ]
    )
