# An agent's parameters, at their defaults.
# To change some, copy them to a file of your own and launch with params_file:=FILE.
# `/**/agent` is every vehicle's agent, and `/agv1/agent` is one.
/**/agent:
  ros__parameters:
    # How the vehicle is driven: cmd_vel, waypoints, nav2 or vda5050. By default it is vda5050
    # for a vehicle whose shop entry has `vda5050`, and cmd_vel for any other.
    driver: ""
    waypoints_only: false           # the same as `driver: waypoints`

    # The vehicle's topics. A name with no leading / lies in the vehicle's namespace.
    odom_topic: odom
    scan_topic: scan
    battery_topic: battery_state
    full_percentage: 0.0            # of a full battery: 1 or 100; 0 tells it from the readings
    cmd_vel_topic: cmd_vel
    enable_stamped_cmd_vel: false   # true for diff_drive_controller and the TurtleBots
    tf_topic: ""                    # by default its own `tf` if that is published, or else /tf

    # For `driver: nav2`. An id is needed only if the controller server has several of its kind.
    follow_path_action: follow_path
    controller_id: ""
    goal_checker_id: ""
    progress_checker_id: ""

    # Where the pose comes from.
    #   odometry      reads zero at the vehicle's home, until an operator publishes `initialpose`
    #   map_odometry  is in the map frame already
    #   map_pose      is any odometry, corrected by the poses on map_pose_topic
    #   tf            is any odometry, corrected by the transform from map_frame to the base
    pose_source: odometry
    map_pose_topic: amcl_pose       # PoseWithCovarianceStamped, PoseStamped or Odometry
    # start_pose: [0.0, 0.0, 0.0]   # x, y and yaw at which `odometry` reads zero, if not at home
    anchor_file: ""                 # keeps the pose from `initialpose`; by default under ~/.ros

    map_frame: map
    odom_frame: ""                  # if not <vehicle>/odom
    base_frame: ""                  # of a stamped velocity, if not <vehicle>/base_link
    publish_tf: true

    # Stopping. This is not a certified safety function.
    use_lidar: true
    # The lidar's mount is read from TF. This replaces it: x, y and yaw from the vehicle's centre,
    # or x, y, z, roll, pitch and yaw. An upside-down lidar has a roll of 3.1416.
    # lidar_mount: [0.0, 0.0, 0.0]
    # A scan with no echo at all is open floor (clear) or a covered lidar (blind).
    lidar_no_echo: auto             # blind for a real lidar, and clear for a simulated one
    lidar_ignore_radius: 0.0        # returns this near to the centre are the vehicle's own body
    stop_gap: 0.15                  # how far before an obstacle the vehicle stops
    response_time: 0.1              # the most seconds that the vehicle takes to act on a command
    sensor_timeout: 0.5             # odometry or a scan that is older than this stops the vehicle

    # For a vehicle whose shop entry has `vda5050`. The user name and the password are read
    # from SHOPFLEET_MQTT_USERNAME and SHOPFLEET_MQTT_PASSWORD.
    mqtt_host: localhost
    mqtt_port: 0                    # 0 is 1883, or 8883 with TLS
    mqtt_tls: false
    mqtt_ca_file: ""                # who signed the broker's certificate, if no public authority
    mqtt_cert_file: ""
    mqtt_key_file: ""
    station_type: floor             # stationType of pick and drop actions
    load_type: EPAL                 # their loadType

    simulated: false                # obey the command silence, and never use VDA 5050
