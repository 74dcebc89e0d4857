"""A reading that is stamped by the agent's own clock shows no offset of clocks."""

import time

import pytest

from support.driving import open_floor
from support.ros_fleet import RosFleet

# isort: split
from nav_msgs.msg import Odometry

from shopfleet.ros.support import topics
from shopfleet.ros.support.clock import FleetClock
from shopfleet.ros.support.messages import to_stamp
from shopfleet.ros.support.parameters import AgentParameters
from shopfleet.ros.vehicle.sensors import RobotSensors
from shopfleet.vehicle.agent import Agent


@pytest.mark.parametrize("lead", [0.0, 1000.0])
def test_a_reading_is_timed_on_arrival_and_not_by_the_last_tick(tmp_path, lead):
    with RosFleet(tmp_path) as fleet:
        agent, clock = Agent(open_floor(), "agv", "life"), FleetClock(0.0)
        clock.update(time.time() - 0.04, 0.0)
        RobotSensors(fleet.node, clock, agent, AgentParameters())
        wheels = fleet.node.create_publisher(Odometry, "odom", topics.RECENT)
        reading = Odometry()
        reading.header.stamp = to_stamp(time.time() + lead)
        fleet.wait_for(lambda: wheels.publish(reading) or agent.localiser.odometry)
    assert (agent.sensor_monitor.clock_lead > 0) == bool(lead)
