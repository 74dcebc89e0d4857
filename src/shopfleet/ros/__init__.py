"""ROS 2 nodes: they translate messages and hold no logic."""
