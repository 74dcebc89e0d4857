"""The emergency stop of real processes, each started and killed by hand."""

from shopfleet.model.grants import Report
from shopfleet.ros.launch.graph import FleetGraph
from support.ros_fleet import RosFleet, Truth, topics, write_tiny_shop

VEHICLES = ("one", "two")
PLANNER, MANAGER = "/production_planner", "/traffic_manager"


def test_a_stop_given_with_no_planner_outlasts_every_node_and_is_then_released(tmp_path):
    graph = FleetGraph(str(write_tiny_shop(tmp_path)), VEHICLES)
    nodes = graph.simulated_fleet(str(tmp_path / "state"), {"seconds": 0.2}, {"speedup": 3.0})
    specs = {node.full_name: node for node in nodes}
    with RosFleet(tmp_path) as fleet:
        truth = Truth(fleet, VEHICLES)
        reports = fleet.watch_wire("one/report", Report, topics.LOSSY)

        def kill(*names):
            for name in names:
                fleet.processes[name].kill()
                fleet.processes[name].wait()

        fleet.start(*nodes)
        fleet.wait_for(lambda: truth.moving() and fleet.status())
        kill(PLANNER)
        # With an id, the planner is asked first.
        stop = "send", "{id: red, emergency_stop: true}", "--timeout", 2
        fleet.wait_for(lambda: "holds every vehicle" in fleet.shopfleet(*stop).stdout)
        now = fleet.wait_for(lambda: reports[-1].latch.stopped and truth.time)
        fleet.wait_for(lambda: truth.time > now + 1)
        stood = truth.positions()

        everyone = PLANNER, MANAGER, "/one/agent", "/two/agent"
        kill(*everyone)
        last_manager = reports[-1].manager
        fleet.start(*map(specs.get, everyone))
        now = fleet.wait_for(lambda: reports[-1].manager not in ("", last_manager) and truth.time)
        fleet.wait_for(lambda: truth.time > now + 3 and fleet.status().phase == "stopped")
        assert truth.positions() == stood

        release = fleet.shopfleet("send", "emergency_stop: false", "--timeout", 60)
        assert release.stdout == "accepted: the emergency stop is released\n"
        fleet.wait_for(truth.moving)
