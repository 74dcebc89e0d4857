import signal

from support.ros_fleet import PATIENCE, RosFleet, write_tiny_shop

# isort: split
from shopfleet.model.dispatch import FloorView
from shopfleet.ros.launch.graph import NodeSpec
from shopfleet.ros.support import topics


def test_of_two_managers_that_meet_late_the_younger_exits(tmp_path):
    manager = NodeSpec("traffic_manager", parameters={"shop": str(write_tiny_shop(tmp_path))})
    with RosFleet(tmp_path) as fleet:
        floors = fleet.watch_wire(topics.FLOOR, FloorView)
        older = fleet.start(manager)
        session = fleet.wait_for(lambda: floors)[0].manager
        older.send_signal(signal.SIGSTOP)
        younger = fleet.start(manager)
        fleet.wait_for(lambda: floors[-1].manager != session)
        older.send_signal(signal.SIGCONT)

        assert younger.wait(PATIENCE) == 2
        floors.clear()
        fleet.wait_for(lambda: len(floors) > 4 and floors[-1].manager == session)
        assert older.poll() is None
