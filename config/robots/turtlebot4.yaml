# TurtleBot 4, Standard or Lite, on Jazzy, localised by AMCL or slam_toolbox.
# See docs/how-to/stock-robots.md.
/**/agent:
  ros__parameters:
    enable_stamped_cmd_vel: true    # it takes a plain Twist on cmd_vel_unstamped
    pose_source: tf                 # always current, whereas amcl_pose may be 0.25 m old
    lidar_ignore_radius: 0.17       # the Standard's posts stand in the lidar's view
    response_time: 0.2              # an estimate: commands are relayed to the Create 3's computer
