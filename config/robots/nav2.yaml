# A robot that is driven by Nav2's controller server on Jazzy. Give this one file to both the agent
# and the controller server. See docs/how-to/stock-robots.md.
/**/agent:
  ros__parameters:
    driver: nav2
    pose_source: tf                 # the pose by which Nav2 steers
    response_time: 0.2              # a stop passes through the controller server

/**/controller_server:
  ros__parameters:
    enable_stamped_cmd_vel: true    # false if the base takes a plain Twist
    controller_frequency: 20.0
    controller_plugins: [FollowPath]
    goal_checker_plugins: [goal_checker]
    progress_checker_plugins: [progress_checker]

    # Pure pursuit stays on the lane. MPPI and DWB leave it when they see a better way.
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.2       # until the agent sends the shop's `speed` on speed_limit
      lookahead_dist: 0.4
      use_velocity_scaled_lookahead_dist: false
      allow_reversing: false

      # It turns on the spot at a corner, and does not drive an arc.
      use_rotate_to_heading: true
      rotate_to_heading_min_angle: 0.35
      rotate_to_heading_angular_vel: 1.0    # the shop's `turn_rate`
      max_angular_accel: 2.0

      approach_velocity_scaling_dist: 0.2   # at least speed^2 / acceleration
      min_approach_linear_velocity: 0.05
      regulated_linear_scaling_min_radius: 0.9
      regulated_linear_scaling_min_speed: 0.05

      # The agent watches the lidar, and cancels the goal before an obstacle.
      use_collision_detection: false
      use_cost_regulated_linear_velocity_scaling: false

    goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.03       # well below the `margin`; Nav2's default is 0.25
      yaw_goal_tolerance: 0.25
      stateful: true

    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.1
      movement_time_allowance: 10.0

/**/local_costmap:
  ros__parameters:
    global_frame: odom
    robot_base_frame: base_link
    rolling_window: true
    width: 3
    height: 3
    resolution: 0.05
    update_frequency: 5.0
    plugins: [inflation_layer]      # ROS takes no empty list
    inflation_layer:
      plugin: nav2_costmap_2d::InflationLayer
