"""The real planner, manager, agents and watchdogs, with stock robots on the floor.

This process is the robots' computer, and publishes /clock. After each step it waits for every node
to answer a service call, so a loaded machine slows the robots down and starves no node.
"""

import cmath
import json
import math
import re
import time
from collections import defaultdict
from contextlib import ExitStack

import pytest

from robots.floors import COURSE
from robots.stock import messages
from robots.stock.base import STEP
from robots.stock.plane import Placement, off_segment
from robots.stock.robot import StockRobot
from robots.stock.room import Disc, Room
from support import interfaces
from support.ros_fleet import PATIENCE, SHOPFLEET, RosFleet

# isort: split
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from rcl_interfaces.srv import GetParameterTypes
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from shopfleet.ros.launch.graph import FleetGraph
from shopfleet.ros.support.context import FastestExecutor

ASK_AGAIN_AFTER = 1.0


class Trial:
    """One job for each entrant, judged by true poses. The first gives the fleet's figures."""

    def __init__(self, folder, floor=COURSE, seed=0, **entrants):
        self.floor, self._entrants, self._seed = floor, entrants, seed
        self.figures = next(iter(entrants.values())).figures
        self._homes = {name: f"home{number}" for number, name in enumerate(entrants, 1)}
        self._machines = [f"machine{number}" for number, _ in enumerate(entrants, 1)]
        self.shop_file = self._write_shop(folder)
        self.fleet, self.room = RosFleet(folder), Room(*floor.walls)
        self.time = 1000.0
        self.status, self.health = {}, {}
        self.robots = {}
        self.tracks = defaultdict(list)
        """Each robot's true place and speed at each step."""
        self.states = defaultdict(set)
        """Every state that the status has shown for each vehicle."""
        self.least_gap = math.inf
        """Between a robot's body and anything else."""
        self.least_step_time = 0.0
        self._nodes, self._followers = [], {}

    def __enter__(self):
        with ExitStack() as stack:
            stack.enter_context(self.fleet)
            self.fleet.environment |= interfaces.environment() | {
                "ROS_HOME": str(self.fleet.folder)
            }
            self._start_ros(stack)
            self._place_robots()
            graph = FleetGraph(str(self.shop_file), tuple(self._entrants), use_sim_time=True)
            self._specs = {spec.full_name: spec for spec in graph.controller(seconds=0.2)}
            for name, entrant in self._entrants.items():
                self._specs |= {s.full_name: s for s in graph.on_board(name, **entrant.overrides)}
            for node in self._specs:
                self.start(node)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def start(self, node):
        spec = self._specs[node]
        entrant = self._entrants.get(spec.namespace.strip("/"))
        command = spec.command()
        if entrant and entrant.parameter_file:
            # Before the single parameters, which override it.
            place = command.index("--ros-args") + 1
            command[place:place] = ["--params-file", entrant.parameter_file]
        self.fleet.processes[node] = self.fleet.spawn(command, node)
        self._followers[node] = self._node.create_client(
            GetParameterTypes, f"{node}/get_parameter_types"
        )

    def kill(self, node):
        self._node.destroy_client(self._followers.pop(node))
        self.fleet.processes[node].kill()
        self.fleet.processes[node].wait()

    def send(self, command):
        self.until(self._commands.get_subscription_count)
        self._commands.publish(String(data=command))

    def send_initial_pose(self, name, pose):
        """As `ros2 topic pub --once` does: with no stamp and no covariance."""
        publisher = self._node.create_publisher(PoseWithCovarianceStamped, f"{name}/initialpose", 1)
        message = messages.set_header(PoseWithCovarianceStamped(), "map", 0)
        messages.set_pose(message.pose.pose, pose)
        self.until(publisher.get_subscription_count)
        publisher.publish(message)

    def wait_until_ready(self):
        self.until(lambda: self.status.get("phase") == "ready")
        for name in self.robots:
            self.until(lambda name=name: "guarding" in self.health.get(f"/{name}/watchdog", ""))

    def begin(self):
        self.wait_until_ready()
        self.send("start")

    def reach_full_speed(self, name, speed=None):
        """Returns the robot once it drives along the straight of COURSE, with 2 m to go."""
        robot, speed = self.robots[name], speed or self.figures["speed"]
        self.until(lambda: robot.base.pose.at.real > 1.6 and robot.base.speed > 0.94 * speed)
        assert robot.base.pose.at.real < 2
        return robot

    def roll_out(self, name):
        """How far the robot still goes. It must then stand for 2 s."""
        base = self.robots[name].base
        start = base.pose.at
        self.until(lambda: base.stands, 20)
        end = base.pose.at
        self.wait(2)
        assert abs(base.pose.at - end) < 0.005, "it drove on"
        return abs(end - start)

    def has_moved(self, name):
        return any(at != self.tracks[name][0][0] for at, _ in self.tracks[name])

    def doctor(self):
        """The exit status and the output of `shopfleet doctor`."""
        process = self.fleet.spawn([*SHOPFLEET, "doctor", self.shop_file], "doctor")
        while process.poll() is None:
            self.step()
        return process.returncode, self.fleet.output(process)

    def drop_box(self, at, radius=0.1):
        self.room.boxes.append(Disc(at, radius))

    def says(self, name, state, cause=""):
        """Whether `shopfleet status` shows that state, with a detail that matches `cause`."""
        vehicle = self.status.get("vehicles", {}).get(name, {})
        return vehicle.get("state") == state and re.search(cause, vehicle["detail"])

    def farthest_off_lane(self, name):
        lanes = self.floor.segments
        return max(min(off_segment(at, *lane) for lane in lanes) for at, _ in self.tracks[name])

    def nearest_stop(self, name, nodes):
        stops = {at for at, speed in self.tracks[name] if abs(speed) < 0.01}
        return min(abs(at - self.floor.nodes[node]) for at in stops for node in nodes)

    def finish(self):
        """Runs to the end of the jobs, one of which each robot must have truly served."""
        self.until(lambda: self.status["completed"] == len(self._machines), 200)
        for name, track in self.tracks.items():
            off_lane = self.farthest_off_lane(name)
            off_station = max(self.nearest_stop(name, at) for at in (["load"], self._machines))
            print(f"{name}: {off_lane:.3f} m off its lane, {off_station:.3f} m off a station")
            assert max(off_lane, off_station) < self.figures["margin"]
            assert min(speed for _, speed in track) > -0.02, "it drove backwards"
        assert self.least_gap > 0

    def until(self, condition, seconds=60):
        """Steps until the condition holds, for at most that much of the robots' time."""
        __tracebackhide__ = True
        deadline = self.time + seconds
        while not condition():
            if self.status.get("phase") in (None, "planning"):
                deadline += STEP  # The first search may have to be compiled.
            if self.time > deadline:
                poses = {name: robot.base.pose for name, robot in self.robots.items()}
                pytest.fail(f"still waiting after {seconds} s: {self.status} {self.health} {poses}")
            self.step()

    def wait(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.step()

    def step(self):
        # Discovery, searches and the status take wall time, so the clock does not race past them.
        all_stand = all(robot.base.stands for robot in self.robots.values())
        due = time.monotonic() + max(self.least_step_time, STEP / 3 * all_stand)
        self.time += STEP
        for name, robot in self.robots.items():
            robot.step(self.time)
            self.tracks[name].append((robot.base.pose.at, robot.base.speed))
        for robot in self.robots.values():
            for other in self.room.discs(without=robot):
                gap = abs(other.at - robot.disc.at) - other.radius - robot.disc.radius
                self.least_gap = min(self.least_gap, gap)
        self._clock.publish(Clock(clock=messages.to_stamp(self.time)))
        self._wait_for_nodes()
        if len(self._followers) < len(self._specs):
            # A node is dead, and a watchdog may send its stop just after its first answer.
            self._wait_for_nodes()
        while (left := due - time.monotonic()) > 0:
            self._executor.spin_once(left)

    def _wait_for_nodes(self):
        late, give_up = list(self._followers), time.monotonic() + PATIENCE
        while late:
            for node in late:
                assert self.fleet.processes[node].poll() is None, f"{node} has exited"
            assert time.monotonic() < give_up, f"{late} did not answer"
            calls = {n: self._followers[n].call_async(GetParameterTypes.Request()) for n in late}
            ask_again = time.monotonic() + ASK_AGAIN_AFTER
            while late and time.monotonic() < ask_again:
                self._executor.spin_once(0.05)
                late = [node for node in late if not calls[node].done()]

    def _write_shop(self, folder):
        floor = {
            "nodes": {name: [at.real, at.imag] for name, at in self.floor.nodes.items()},
            "lanes": self.floor.lanes,
        }
        shop = {
            "map": "map.yaml",
            "stations": {node: node for node in ("load", *self._machines)},
            "load_station": "load",
            "fleet": self.figures | {"load_time": 1, "unload_time": 1},
            "vehicles": {n: {"home": self._homes[n]} | e.entry for n, e in self._entrants.items()},
            "jobs": {f"for_{machine}": [{machine: 1}] for machine in self._machines},
        }
        (folder / "map.yaml").write_text(json.dumps(floor))
        (folder / "shop.yaml").write_text(json.dumps(shop))
        return folder / "shop.yaml"

    def _start_ros(self, stack):
        self._context = rclpy.Context()
        rclpy.init(
            args=["robots", "--ros-args", "--disable-external-lib-logs"],
            context=self._context,
            domain_id=self.fleet.domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        stack.callback(self._context.shutdown)
        stack.callback(lambda: [node.destroy_node() for node in self._nodes])
        self._executor = FastestExecutor(context=self._context)
        stack.callback(self._executor.shutdown)
        self._node = node = self._new_node("trial")
        self._clock = node.create_publisher(Clock, "/clock", 10)
        self._commands = node.create_publisher(String, "/fleet/commands", 10)
        node.create_subscription(String, "/fleet/status", self._on_status, messages.LATCHED)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)

    def _new_node(self, name, namespace="/", spun=True):
        node = rclpy.create_node(
            name, namespace=namespace, context=self._context, start_parameter_services=False
        )
        self._nodes.append(node)
        if spun:
            self._executor.add_node(node)
        return node

    def _place_robots(self):
        for name, entrant in self._entrants.items():
            if entrant.model:
                home = self.floor.nodes[self._homes[name]]
                facing = next(end - start for start, end in self.floor.segments if start == home)
                pose = Placement(home, cmath.phase(facing))
                robot = StockRobot(name, entrant.model, pose, self.room, self._new_node, self._seed)
                self.robots[name] = robot
                self.room.robots.append(robot)

    def _on_status(self, message):
        self.status = json.loads(message.data)
        for name, vehicle in self.status["vehicles"].items():
            self.states[name].add(vehicle["state"])

    def _on_diagnostics(self, message):
        self.health |= {status.name: status.message for status in message.status}
