"""Robots that behave as the sources of TurtleBot 3 and 4, ros2_control, AMCL and Nav2 say.

They check the agent from outside, so nothing here imports shopfleet. docs/how-to/stock-robots.md
names the sources.
"""

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2, or the `ros` extra")
