"""Agents and the simulator, with the test in the parts of the planner and the traffic manager."""

import json

import pytest

from support.ros_fleet import PATIENCE, RosFleet, write_tiny_shop

# isort: split
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Float64, String

from shopfleet.files import wire
from shopfleet.model.fleet import Battery
from shopfleet.model.grants import Grant, Handling, Report, Waypoint
from shopfleet.model.roster import Roster
from shopfleet.model.shop import Vehicle
from shopfleet.ros.launch.graph import SIMULATOR, FleetGraph, NodeSpec
from shopfleet.ros.support import topics

TUG = Vehicle("c", figures={"radius": 0.4, "battery": Battery(100, 100, 2000)}, charge=0.5)


@pytest.fixture
def fleet(tmp_path):
    with RosFleet(tmp_path) as fleet:
        shop = write_tiny_shop(tmp_path)
        shop.write_text(shop.read_text() + "chargers: [c]\n")
        fleet.graph = FleetGraph(str(shop), ("one", "two"), use_sim_time=True)
        yield fleet


def sender(fleet, topic, qos):
    publisher = fleet.node.create_publisher(String, topic, qos)
    return lambda message: publisher.publish(String(data=wire.encode(message)))


def start_simulator(fleet):
    parameters = {"shop": fleet.graph.shop, "speedup": 3.0, "state": "state.db"}
    return fleet.start(NodeSpec(SIMULATOR, parameters=parameters))


@pytest.mark.slow
def test_a_vehicle_that_no_shop_file_has_is_added_charges_moves_house_and_is_removed(fleet):
    reports, health = fleet.watch_wire("tug/report", Report), fleet.watch_health()
    requests = fleet.watch("tug/charge", Bool, convert=lambda message: message.data)
    batteries = fleet.watch("tug/battery_state", BatteryState)
    lowest = fleet.watch(topics.MIN_CHARGE, Float64, topics.LATCHED)
    enrol = sender(fleet, topics.ROSTER, topics.LATCHED)
    grant = sender(fleet, "tug/grant", topics.RECENT)
    enrol(Roster())
    simulator = start_simulator(fleet)
    agent = fleet.start(*fleet.graph.on_board("tug"))
    fleet.wait_for(lambda: "add_vehicle" in getattr(health.get("/tug/agent"), "message", ""))

    enrol(Roster({"tug": TUG}, ("two",), {"tug": 1}))
    fleet.wait_for(lambda: reports and reports[-1].charge and reports[-1].pose)
    assert (reports[-1].pose[:2], reports[-1].warning) == ((4, 0), "")
    fleet.wait_for(lambda: reports[-1].charge < 0.5)
    fleet.wait_for(lambda: not fleet.node.count_publishers("/two/odom"))

    stay, charge = (Waypoint(4, 0, 0, 1, "c"),), Handling("c1", "charge", "", "c", 1)
    charging = Grant("tug", "manager", 1, "course", stay, handling=charge)
    fleet.wait_for(lambda: grant(charging) or reports[-1].charge > 0.52)
    assert requests[-1] is True
    assert batteries[-1].power_supply_status == BatteryState.POWER_SUPPLY_STATUS_CHARGING
    assert lowest[-1].data < 0.5
    fleet.wait_for(lambda: grant(Grant("tug", "manager", 2, "course", stay)) or not requests[-1])

    result = fleet.shopfleet("doctor", fleet.graph.shop, "--json", "--timeout", 60)
    findings = json.loads(result.stdout)
    assert list(findings) == ["one", "tug"]
    assert [f["passed"] for f in findings["tug"] if f["check"] == "battery"] == [True]

    simulator.kill()
    simulator.wait()
    heard = len(batteries)
    start_simulator(fleet)
    fleet.wait_for(lambda: len(batteries) > heard + 5)
    assert batteries[-1].percentage > 0.5

    enrol(Roster({"tug": Vehicle("d")}, ("two",), {"tug": 2}))
    fleet.wait_for(lambda: reports[-1].pose and reports[-1].pose[:2] == (6, 0))
    assert (agent.poll(), reports[-1].charge) == (None, None)
    enrol(Roster({"tug": Vehicle("d")}, ("two", "tug"), {"tug": 2}))
    fleet.wait_for(lambda: not fleet.node.count_publishers("/tug/odom"))


def test_with_no_planner_the_agent_of_an_unknown_vehicle_gets_one_message(fleet):
    agent = fleet.start(fleet.graph.agent("tug"))
    assert agent.wait(PATIENCE) == 2
    assert "namespace must end with one of one, two" in fleet.output(agent)
