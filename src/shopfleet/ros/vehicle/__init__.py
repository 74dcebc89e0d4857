"""The ROS side of one vehicle: its sensors, its drivers and its watchdog."""
