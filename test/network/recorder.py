"""Prints a fleet's status and its vehicles' true places as lines of JSON, from any host.

python recorder.py VEHICLE...
"""

import json
import sys
import time
from functools import partial

import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from shopfleet.ros.support import topics


def on_status(message):
    status = json.loads(message.data)
    states = {name: vehicle["state"] for name, vehicle in status["vehicles"].items()}
    print(json.dumps({"wall": time.time(), "time": status["time"], "states": states}), flush=True)


def on_truth(name, message):
    stamp, position = message.header.stamp, message.pose.position
    wall = stamp.sec + stamp.nanosec / 1e9
    print(json.dumps({"wall": wall, name: [position.x, position.y]}), flush=True)


if __name__ == "__main__":
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("recorder")
    node.create_subscription(String, topics.STATUS, on_status, topics.LOSSY)
    for vehicle in sys.argv[1:]:
        topic = f"{vehicle}/{topics.GROUND_TRUTH}"
        node.create_subscription(PoseStamped, topic, partial(on_truth, vehicle), topics.LOSSY)
    rclpy.spin(node)
