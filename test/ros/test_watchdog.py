"""The watchdog's node, with the test in the parts of the agent, the base and the clock."""

import pytest

from support.ros_fleet import RosFleet

# isort: split
from geometry_msgs.msg import Twist, TwistStamped
from rosgraph_msgs.msg import Clock

from shopfleet.ros.launch.graph import NodeSpec
from shopfleet.ros.support import topics
from shopfleet.ros.support.messages import read_stamp, read_velocity, to_stamp
from shopfleet.vehicle.command_timeout import STOP_REPEATS, CommandTimeout
from shopfleet.vehicle.sensors import STOP


def stops_sent(commands, until=3.0):
    """When stops are sent, given the commands as {hundredths of a second: whether it moves}."""
    timeout, sent = CommandTimeout(0.15, 0.0), []
    for tick in range(round(until * 100)):
        now = tick / 100
        if tick in commands:
            timeout.hear(now, commands[tick])
        if timeout.due <= now + 1e-9:
            timeout.note_stop(now)
            timeout.hear(now, False)
            sent.append(tick)
    return sent


def test_it_stops_a_vehicle_whose_commands_cease_and_then_leaves_it_to_be_driven_by_hand():
    sent = stops_sent(dict.fromkeys(range(0, 101, 5), True))
    assert sent == list(range(115, 115 + 5 * STOP_REPEATS, 5))


def test_it_is_silent_after_a_command_to_stand():
    assert stops_sent({0: True, 5: True, 10: False}) == []


def test_it_gives_way_at_once_to_an_agent_that_is_back():
    assert stops_sent({0: True, 22: True, 27: False}) == [15, 20]


def test_it_stops_a_base_that_may_have_been_rolling_before_it_started():
    assert stops_sent({})[0] == 15


@pytest.mark.parametrize("kind", [Twist, TwistStamped])
def test_it_sends_zero_in_the_type_that_the_base_takes(tmp_path, kind):
    with RosFleet(tmp_path) as fleet:
        heard = fleet.watch("one/cmd_vel", kind, convert=read_velocity)
        commands = fleet.node.create_publisher(kind, "one/cmd_vel", topics.NEWEST)
        health = fleet.watch_health()
        fleet.start(NodeSpec("watchdog", "/one"))
        fleet.wait_for(lambda: heard)

        forward = kind()
        getattr(forward, "twist", forward).linear.x = 0.5
        commands.publish(forward)
        fleet.wait_for(lambda: heard[-1] == STOP and (0.5, 0) in heard)
        fleet.wait_for(lambda: "fell silent" in getattr(health.get("/one/watchdog"), "message", ""))


def test_on_simulated_time_it_waits_for_the_clock(tmp_path):
    with RosFleet(tmp_path) as fleet:
        stamps = fleet.watch("one/cmd_vel", TwistStamped, convert=read_stamp)
        clock = fleet.node.create_publisher(Clock, topics.CLOCK, topics.NEWEST)
        health = fleet.watch_health()
        fleet.start(NodeSpec("watchdog", "/one", {"use_sim_time": True}))
        fleet.wait_for(lambda: "guarding" in getattr(health.get("/one/watchdog"), "message", ""))
        assert not stamps
        times = iter(range(1, 10**6))
        fleet.wait_for(lambda: clock.publish(Clock(clock=to_stamp(next(times) / 20))) or stamps)
        assert stamps[0] >= 0.15
