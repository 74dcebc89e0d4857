import sys

from support import interfaces
from support.ros_fleet import RosFleet

SERVER = """
import rclpy
from geometry_msgs.msg import TransformStamped
from nav2_msgs.action import FollowPath
from rclpy.action import ActionServer
from tf2_msgs.msg import TFMessage

def follow(goal):
    goal.abort()
    return FollowPath.Result(error_code=FollowPath.Result.INVALID_CONTROLLER)

rclpy.init()
node = rclpy.create_node("server")
ActionServer(node, FollowPath, "follow_path", follow)
tf = node.create_publisher(TFMessage, "tf", 1)
message = TFMessage(transforms=[TransformStamped(child_frame_id="a")])
node.create_timer(0.1, lambda: tf.publish(message))
rclpy.spin(node)
"""


def test_both_packages_travel_between_a_child_and_the_test(tmp_path):
    from rclpy.action import ActionClient

    follow_path = interfaces.load("nav2_msgs.action").FollowPath
    with RosFleet(tmp_path) as fleet:
        fleet.spawn([sys.executable, "-c", SERVER], "/server", interfaces.environment())
        heard = fleet.watch("tf", interfaces.load("tf2_msgs.msg").TFMessage)
        client = ActionClient(fleet.node, follow_path, "follow_path")
        fleet.wait_for(lambda: heard and client.server_is_ready())
        goal = fleet.wait_for(client.send_goal_async(follow_path.Goal()).result)
        outcome = fleet.wait_for(goal.get_result_async().result)
    assert heard[0].transforms[0].child_frame_id == "a"
    assert outcome.result.error_code == 101
