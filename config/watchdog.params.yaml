# A watchdog's parameters, at their defaults.
# To change some, copy them to a file of your own and launch with params_file:=FILE.
/**/watchdog:
  ros__parameters:
    timeout: 0.15                   # seconds with no command, after which it stops the vehicle
    # It guards this topic, and whichever one the agent sends velocities on. "" is only the latter.
    cmd_vel_topic: cmd_vel
