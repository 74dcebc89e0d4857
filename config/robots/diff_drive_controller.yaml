# A base under ros2_control's diff_drive_controller on Jazzy, localised by slam_toolbox or AMCL.
# See docs/how-to/stock-robots.md.
/**/agent:
  ros__parameters:
    # Both topics begin with the name that you gave the controller.
    odom_topic: diff_drive_controller/odom
    cmd_vel_topic: diff_drive_controller/cmd_vel
    enable_stamped_cmd_vel: true    # it takes no plain Twist
    pose_source: tf
