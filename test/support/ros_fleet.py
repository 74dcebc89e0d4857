"""Real shopfleet processes on a ROS domain of their own, watched from outside.

with RosFleet(tmp_path) as fleet:
    fleet.start(*FleetGraph(shop_path, vehicles).controller(autostart=True))
    fleet.wait_for(lambda: fleet.status() and fleet.status().phase == "running")
"""

# ruff: noqa: E402

import contextlib
import fcntl
import itertools
import math
import os
import random
import socket
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import psutil
import pytest

rclpy = pytest.importorskip("rclpy", reason="needs ROS 2, or the `ros` extra")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from shopfleet.files import wire
from shopfleet.model.status import Status
from shopfleet.ros.launch.environment import LOCAL_DISCOVERY
from shopfleet.ros.launch.graph import join
from shopfleet.ros.support import topics
from shopfleet.ros.support.context import FastestExecutor
from shopfleet.ros.support.messages import read_stamp

PATIENCE = 200.0
"""Wall seconds. Generous: a cold compile on a loaded machine may come first."""

SHOPFLEET = (sys.executable, "-m", "shopfleet")


@contextlib.contextmanager
def own_domain():
    """A domain that no other test holds, in any process, and that no other ROS node is on."""
    for domain in random.SystemRandom().sample(range(10, 101), 91):
        with Path(tempfile.gettempdir(), f"shopfleet-test-domain-{domain}").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                with socket.socket(type=socket.SOCK_DGRAM) as first_participant:
                    first_participant.bind(("127.0.0.1", 7410 + 250 * domain))
            except OSError:
                continue
            yield domain
            return
    raise RuntimeError("every ROS domain is taken")


class RosFleet:
    """Ends every process that it started. Their output is shown when a test fails."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.processes = {}
        """The latest process of each node, by its full name."""
        self._started = []
        self._stack = contextlib.ExitStack()
        self._watcher = None
        self._statuses = None

    def __enter__(self):
        self.domain = self._stack.enter_context(own_domain())
        self.environment = os.environ | LOCAL_DISCOVERY
        self.environment |= {"ROS_DOMAIN_ID": str(self.domain), "ROS_LOG_DIR": str(self.folder)}
        return self

    def __exit__(self, *_):
        running = [psutil.Process(p.pid) for p, _ in self._started if p.poll() is None]
        for process in running:
            process.terminate()
        for process in psutil.wait_procs(running, timeout=20)[1]:
            process.kill()
        self._stack.close()
        for process, log in self._started:
            process.wait()
            print(f"--- {log.name}\n{log.read_text()[-4000:]}")

    def start(self, *specs, prefix=(), environment=None):
        """Starts nodes of a `FleetGraph`, under a prefix such as `ip netns exec NAME`."""
        for spec in specs:
            process = self.spawn([*prefix, *spec.command()], spec.full_name, environment)
            self.processes[spec.full_name] = process
        return process

    def spawn(self, command, name, environment=None):
        log = self.folder / f"{len(self._started)}{name.replace('/', '-')}.txt"
        with log.open("w") as output:
            process = subprocess.Popen(
                [str(word) for word in command],
                cwd=self.folder,
                env=self.environment | (environment or {}),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self._started.append((process, log))
        return process

    def run(self, *words):
        """Starts `shopfleet run`, with its temporary files in the folder `tmp`."""
        (self.folder / "tmp").mkdir(exist_ok=True)
        command = [*SHOPFLEET, "run", "--seconds", 0.2, "--speedup", 5, *words]
        return self.spawn(command, "/run", {"TMPDIR": str(self.folder / "tmp")})

    def output(self, process):
        return next(log for started, log in self._started if started is process).read_text()

    def shopfleet(self, *words):
        """Runs a subcommand to its end."""
        return subprocess.run(
            [*SHOPFLEET, *map(str, words)],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )

    @property
    def node(self):
        """The test's own node, which spins in a thread."""
        if self._watcher is None:
            self._watcher = self._stack.enter_context(_spinning_node(self.domain))
        return self._watcher

    def watch(self, topic, kind=String, qos=topics.EVERY, convert=lambda message: message):
        """A list that grows with each message."""
        heard = []
        self.node.create_subscription(kind, topic, lambda m: heard.append(convert(m)), qos)
        return heard

    def watch_wire(self, topic, kind, qos=topics.EVERY):
        return self.watch(topic, String, qos, lambda message: wire.decode(message.data, kind))

    def watch_health(self):
        """A dict that holds each node's latest DiagnosticStatus."""
        health = {}
        self.node.create_subscription(
            DiagnosticArray,
            topics.DIAGNOSTICS,
            lambda message: health.update({status.name: status for status in message.status}),
            topics.RECENT,
        )
        return health

    def status(self):
        """The latest, or None."""
        if self._statuses is None:
            self._statuses = self.watch_wire(topics.STATUS, Status, topics.LATCHED)
        return self._statuses[-1] if self._statuses else None

    def wait_for(self, condition, seconds=PATIENCE, period=0.02):
        """Returns the condition's first true value."""
        __tracebackhide__ = True
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            if time.monotonic() > deadline:
                pytest.fail(f"still waiting after {seconds:g} s; {(self._statuses or [])[-1:]}")
            time.sleep(period)
        return value


@contextlib.contextmanager
def _spinning_node(domain):
    context = rclpy.Context()
    rclpy.init(
        args=["test", "--ros-args", "--disable-external-lib-logs"],
        context=context,
        domain_id=domain,
        signal_handler_options=SignalHandlerOptions.NO,
    )
    node = rclpy.create_node("watcher", context=context, start_parameter_services=False)
    executor = FastestExecutor(context=context)
    executor.add_node(node)
    ended = threading.Event()

    def spin():
        while not ended.is_set():
            executor.spin_once(0.05)

    thread = threading.Thread(target=spin)
    thread.start()
    try:
        yield node
    finally:
        ended.set()
        thread.join()
        executor.shutdown()
        node.destroy_node()
        context.shutdown()


TINY_MAP = """
nodes: {a: [0, 0], b: [2, 0], c: [4, 0], d: [6, 0], p: [2, 2], q: [4, -2]}
lanes: [[a, b], [b, c], [c, d], [b, p], [c, q]]
"""
TINY_SHOP = """
map: map.yaml
load_station: L
stations: {L: a, M: d}
fleet: {speed: 1, radius: 0.3, margin: 0.1, acceleration: 2, turn_rate: 3}
vehicles: {one: {home: p}, two: {home: q}}
jobs: %s
"""


def write_tiny_shop(folder, jobs="{J1: [{M: 1}], J2: [{M: 1}]}"):
    """Two vehicles that share one lane; a job takes about 12 s."""
    (folder / "map.yaml").write_text(TINY_MAP)
    (folder / "shop.yaml").write_text(TINY_SHOP % jobs)
    return folder / "shop.yaml"


def node_processes(run):
    """The living nodes of a `shopfleet run`, by full name."""
    nodes = {}
    for child in psutil.Process(run.pid).children():
        with contextlib.suppress(psutil.Error, IndexError):
            words = child.cmdline()
            namespace = words[5].removeprefix("__ns:=")
            nodes[join(namespace, words[2].removeprefix("shopfleet.ros."))] = child
    return nodes


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Truth:
    """True positions by their stamps, from the simulator."""

    def __init__(self, fleet, vehicles):
        self.tracks = {
            name: fleet.watch(f"{name}/ground_truth", PoseStamped, convert=self._sample)
            for name in vehicles
        }

    @staticmethod
    def _sample(message):
        assert message.header.frame_id == "map"
        return round(read_stamp(message), 3), (message.pose.position.x, message.pose.position.y)

    @property
    def time(self):
        return min(track[-1][0] if track else 0.0 for track in self.tracks.values())

    def positions(self):
        return {name: track[-1][1] for name, track in self.tracks.items()}

    def moving(self):
        """The vehicles that are under way."""
        return [
            name
            for name, track in self.tracks.items()
            if len(track) > 2 and math.dist(track[-1][1], track[-2][1]) > 0.02
        ]

    def least_distance(self):
        tracks = [dict(list(track)) for track in self.tracks.values()]
        return min(
            math.dist(one[stamp], other[stamp])
            for one, other in itertools.combinations(tracks, 2)
            for stamp in one.keys() & other.keys()
        )
