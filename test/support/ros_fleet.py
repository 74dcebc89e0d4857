"""Real shopfleet processes on a ROS domain of their own, watched from outside.

with RosFleet(tmp_path) as fleet:
    fleet.start(*FleetGraph(shop_path, vehicles).controller(autostart=True))
    fleet.wait_for(lambda: fleet.status() and fleet.status().phase == "running")
"""

import contextlib
import fcntl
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

from rclpy.signals import SignalHandlerOptions  # noqa: E402
from std_msgs.msg import String  # noqa: E402

from shopfleet.files import wire  # noqa: E402
from shopfleet.model.status import Status  # noqa: E402
from shopfleet.ros import topics  # noqa: E402
from shopfleet.ros.context import FastestExecutor  # noqa: E402
from shopfleet.ros.environment import LOCAL_DISCOVERY  # noqa: E402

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
        """Starts nodes of `shopfleet.ros.graph`, under a prefix such as `ip netns exec NAME`."""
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

    def status(self):
        """The latest, or None."""
        if self._statuses is None:
            self._statuses = self.watch_wire(topics.STATUS, Status, topics.LATCHED)
        return self._statuses[-1] if self._statuses else None

    def wait_for(self, condition, seconds=PATIENCE):
        """Returns the condition's first true value."""
        __tracebackhide__ = True
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            if time.monotonic() > deadline:
                pytest.fail(f"still waiting after {seconds:g} s; {(self._statuses or [])[-1:]}")
            time.sleep(0.02)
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
