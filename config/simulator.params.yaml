# The simulator's parameters, at their defaults.
# To change some, copy them to a file of your own and launch with params_file:=FILE.
/**/simulator:
  ros__parameters:
    speedup: 1.0                    # at most this many simulated seconds a second
    publish_clock: true             # if false, run on wall time as real vehicles do
    state: ""                       # keep the world in this state file, and resume from it
    leave_out: ""                   # vehicles not to simulate, as "agv1,agv2"
    enable_stamped_cmd_vel: false   # take TwistStamped in place of Twist

    # Flaws of real vehicles.
    seed: 0
    delays: 0.0                     # the share of its driving time that a vehicle stalls
    flaws: false                    # give every flaw below that is 0 a realistic size
    drift: 0.0                      # odometry errs by this share of the distance
    slip: 0.0                       # the odometry's random error after a metre
    noise: 0.0                      # the standard deviation of ranges, in metres
    latency: 0.0                    # seconds by which odometry and scans are late
    scatter: 0.0                    # the standard deviation of poses on amcl_pose, in metres
    lidar_mount: [0.0, 0.0, 0.0]    # x, y and yaw on the vehicle, published on /tf_static
