"""The guard of `gazebo.launch.py`. The test's node stands in for `ros_gz_bridge`."""

import itertools

import pytest

from support.ros_fleet import RosFleet, rclpy, write_tiny_shop

# isort: split
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from shopfleet.ros.launch.graph import NodeSpec
from shopfleet.ros.support import topics
from shopfleet.ros.support.messages import to_stamp
from shopfleet.sim.gazebo.harmonic import BRIDGE, GAZEBO_CLOCK


@pytest.mark.parametrize("real_vehicle_is_first", [True, False])
def test_the_fleet_has_no_clock_beside_a_real_vehicle(tmp_path, real_vehicle_is_first):
    with RosFleet(tmp_path) as fleet:
        heard = fleet.watch(topics.CLOCK, Clock, topics.LOSSY)
        bridge = rclpy.create_node(BRIDGE, context=fleet.node.context)
        bridge.create_publisher(Odometry, "hall/one/odom", topics.RECENT)
        clock = bridge.create_publisher(Clock, f"hall/{GAZEBO_CLOCK}", topics.RECENT)
        steps = itertools.count(1)

        def run_gazebo_until(condition):
            def step():
                clock.publish(Clock(clock=to_stamp(0.002 * next(steps))))
                return condition()

            fleet.wait_for(step)

        spec = NodeSpec("gazebo_clock", "/hall", {"shop": str(write_tiny_shop(tmp_path))})
        if real_vehicle_is_first:
            fleet.node.create_publisher(Odometry, "hall/two/odom", topics.RECENT)
        guard = fleet.start(spec)
        if not real_vehicle_is_first:
            run_gazebo_until(lambda: len(heard) > 3)
            fleet.node.create_publisher(Odometry, "hall/two/odom", topics.RECENT)
        run_gazebo_until(lambda: guard.poll() is not None)
        bridge.destroy_node()
        assert guard.returncode == 2
        assert "/hall/two/odom is published already" in fleet.output(guard)
        assert bool(heard) != real_vehicle_is_first
