"""The ROS side of a simulated fleet: its pace, its sensors, and its guard against real vehicles."""
