"""One `shopfleet run --stay`, put through commands, crashes and rivals."""

import itertools
import json

import pytest

from shopfleet.model.status import FleetEvent
from shopfleet.ros.launch.graph import NodeSpec
from shopfleet.ros.support import topics
from support.ros_fleet import PATIENCE, RosFleet, Truth, is_gone, node_processes, write_tiny_shop

String = pytest.importorskip("std_msgs.msg").String
SetBool = pytest.importorskip("std_srvs.srv").SetBool


class LiveFleet:
    def __init__(self, fleet):
        self.fleet, self.wait_for, self.status = fleet, fleet.wait_for, fleet.status
        self.truth = Truth(fleet, ("one", "two"))
        self.events = fleet.watch_wire(topics.EVENTS, FleetEvent)
        self.health = fleet.watch_health()
        self.shop = write_tiny_shop(fleet.folder, jobs="{}")
        self.run = fleet.run(self.shop, "--stay", "--speedup", 4)
        self._commands = fleet.node.create_publisher(String, topics.COMMANDS, topics.RECENT)
        self._numbers = itertools.count(1)

    def command(self, **command):
        """Cheaper than a process of `shopfleet send`."""
        id = f"command {next(self._numbers)}"

        def answer():
            self._commands.publish(String(data=json.dumps({"id": id, **command})))
            return next((event for event in self.events if event.id == id), None)

        assert self.wait_for(answer, period=0.25).event == "accepted"

    def start_job(self):
        """Returns once a vehicle carries it."""
        job = f"job{next(self._numbers)}"
        self.command(add_jobs={job: [{"M": 1}]})
        return job, self.wait_for(lambda: self._carrier(job))

    def _carrier(self, job):
        vehicles = self.status().vehicles if self.status() else {}
        return next((n for n in self.truth.moving() if vehicles and vehicles[n].load == job), None)

    def finish_job(self, job):
        self.wait_for(lambda: (j := self.status().jobs.get(job)) and j.state == "completed")
        assert self.truth.least_distance() >= 0.6

    def pass_time(self, seconds):
        end = self.truth.time + seconds
        self.wait_for(lambda: self.truth.time >= end)

    def kill(self, *names):
        victims = [node_processes(self.run)[name] for name in names]
        for victim in victims:
            victim.kill()
        self.wait_for(lambda: all(map(is_gone, victims)))
        self.wait_for(lambda: node_processes(self.run).keys() >= set(names))

    def press(self, stopped):
        client = self.fleet.node.create_client(SetBool, topics.EMERGENCY_STOP)
        self.wait_for(client.service_is_ready)

        def answered():
            calls.append(client.call_async(SetBool.Request(data=stopped)))
            return any(call.done() and call.result().success for call in calls)

        calls = []
        self.wait_for(answered, period=0.2)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with RosFleet(tmp_path_factory.mktemp("live")) as fleet:
        live = LiveFleet(fleet)
        live.wait_for(lambda: live.status() and live.status().phase == "running")
        yield live


@pytest.fixture
def live(shared):
    yield shared
    print(shared.fleet.output(shared.run)[-3000:])
    assert shared.run.poll() is None


def test_send_prints_the_answer_and_an_id_acts_once(live):
    send = live.fleet.shopfleet
    order = "{id: order 7, add_jobs: {'[b]J': [{M: 1}]}}"
    for result in (send("send", order), send("send", order)):
        assert (result.returncode, result.stdout) == (0, "accepted: added [b]J\n")
    refused = send("send", "machine_down:", "M9")
    assert refused.returncode == 2
    assert refused.stdout.startswith("refused: machine M9 is unknown")
    live.finish_job("[b]J")

    assert json.loads(send("status", "--json").stdout)["jobs"]["[b]J"]["state"] == "completed"
    rows = [line.split()[:2] for line in send("status").stdout.splitlines()]
    assert ["[b]J", "completed"] in rows


def test_the_middleware_logs_to_standard_error_and_never_among_the_answers(live, monkeypatch):
    monkeypatch.setitem(live.fleet.environment, "FASTRTPS_DEFAULT_PROFILES_FILE", "missing.xml")
    monkeypatch.setitem(live.fleet.environment, "RMW_IMPLEMENTATION", "rmw_fastrtps_cpp")
    status = live.fleet.shopfleet("status", "--json")
    sent = live.fleet.shopfleet("send", "machine_up: M")
    assert json.loads(status.stdout)["phase"] == "running"
    assert sent.stdout == "accepted: M is up\n"
    assert "XMLPARSER" in status.stderr and "XMLPARSER" in sent.stderr


@pytest.mark.parametrize("node", ["/production_planner", "/traffic_manager", "agent", "/simulator"])
def test_work_resumes_after_kill_9_of(live, node):
    completed = live.status().completed
    job, carrier = live.start_job()
    name = f"/{carrier}/agent" if node == "agent" else node
    live.kill(name)
    live.finish_job(job)
    assert live.status().completed == completed + 1
    assert f"{name} died" in live.fleet.output(live.run)


def test_a_silent_vehicle_stops_and_then_goes_on(live):
    job, carrier = live.start_job()
    live.command(silence={"vehicle": carrier, "seconds": 8})
    live.wait_for(lambda: live.status().vehicles[carrier].state == "silent")
    live.wait_for(lambda: carrier not in live.truth.moving())
    live.finish_job(job)


def test_an_emergency_stop_holds_across_a_restart(live):
    job, _ = live.start_job()
    live.press(True)
    live.wait_for(lambda: live.status().phase == "stopped")
    live.pass_time(1)
    stood = live.truth.positions()

    live.kill("/production_planner", "/traffic_manager")
    live.command(machine_up="M")
    live.wait_for(lambda: {v.state for v in live.status().vehicles.values()} == {"held"})
    live.pass_time(4)
    assert live.status().phase == "stopped"
    assert live.truth.positions() == stood

    live.press(False)
    live.finish_job(job)


def test_a_second_traffic_manager_is_refused(live):
    first = node_processes(live.run)["/traffic_manager"]
    rival = live.fleet.start(NodeSpec("traffic_manager", parameters={"shop": str(live.shop)}))
    assert rival.wait(PATIENCE) == 2
    assert "/traffic_manager is already running" in live.fleet.output(rival)
    assert not is_gone(first)


def test_a_malformed_message_is_named_and_harms_no_node(live):
    before = node_processes(live.run)
    readers = {
        topics.FLOOR: "/production_planner",
        topics.DIRECTIVE: "/traffic_manager",
        topics.DISPATCH: "/traffic_manager",
        "one/report": "/traffic_manager",
        "one/grant": "/one/agent",
        topics.FAULTS: "/simulator",
    }
    for topic, reader in readers.items():
        publisher = live.fleet.node.create_publisher(String, topic, topics.RECENT)

        def named(topic=topic, reader=reader, publisher=publisher):
            for text in ("", "[", '{"format": 1}', '{"format": 99}'):
                publisher.publish(String(data=text))
            return f"ignored a message on /{topic}" in live.health[reader].message

        live.wait_for(named, period=0.2)
    assert node_processes(live.run) == before
