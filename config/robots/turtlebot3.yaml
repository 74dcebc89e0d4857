# TurtleBot 3 on Jazzy, localised by AMCL or slam_toolbox. See docs/how-to/stock-robots.md.
/**/agent:
  ros__parameters:
    enable_stamped_cmd_vel: true    # as in turtlebot3_bringup/param/*.yaml
    full_percentage: 100.0          # its battery_state is not from 0 to 1
    pose_source: tf                 # always current, whereas amcl_pose may be 0.25 m old
