import math

import pytest

from shopfleet.model.geometry import Pose
from shopfleet.vehicle.sensors import Odometry

messages = pytest.importorskip("shopfleet.ros.support.messages", reason="needs ROS 2")
serialization = pytest.importorskip("rclpy.serialization")


def sent(message):
    return serialization.deserialize_message(
        serialization.serialize_message(message), type(message)
    )


def test_whole_numbers_survive_the_wire():
    message = messages.OdometryMessage()
    messages.write_odometry(message, Odometry(3, Pose(1, -2, 3), 1, 0))
    received = sent(message)
    stamp, pose, *speeds = messages.read_odometry(received, messages.read_stamp(received))
    assert [stamp, *pose, *speeds] == pytest.approx([3, 1, -2, 3, 1, 0])


def test_each_pose_of_a_path_faces_the_way_to_drive():
    corner = [(0, 0), (2, 0), (2, 3)]
    path = sent(messages.to_path(corner, 1.0, messages.to_stamp(0), "floor"))
    assert [messages.read_pose(pose.pose).yaw for pose in path.poses] == pytest.approx(
        [0, math.pi / 2, math.pi / 2]
    )
    assert {pose.header.frame_id for pose in path.poses} == {"floor"}


def test_a_transform_holds_the_child_pose():
    link = sent(messages.to_transform("map", "agv1", Pose(1, 2, math.pi), messages.to_stamp(1.5)))
    shift, turn = link.transform.translation, link.transform.rotation
    assert (link.header.frame_id, link.child_frame_id) == ("map", "agv1")
    assert (shift.x, shift.y, turn.z, turn.w) == pytest.approx((1, 2, 1, 0))
