# What release 017a9b2 offered, as read from that release. Add to it; never take from it.

# A number is the place of a positional argument.
commands:
  init:
    1: {required: true}
  check:
    1: {required: true}
    2: {values: '?'}
    --draw: {}
  plan:
    1: {required: true}
    --seconds: {default: 5.0}
    --seed: {default: 0}
    --method: {default: tuned, choices: [tuned, paper, exact]}
    --evaluations: {}
    --target: {}
    --warm: {}
    --conflicts: {values: 0}
    --out: {}
    --csv: {}
    --report: {}
    --chart: {values: 2, repeats: true, default: []}
    --population: {}
    --generations: {}
    --crossover: {}
    --mutation: {}
    --elite: {}
    --runs: {}
  size:
    1: {required: true}
    --seconds: {default: 5.0}
    --seed: {default: 0}
    --min: {default: 1}
    --max: {}
    --out: {}
    --chart: {}
  simulate:
    1: {required: true}
    --seconds: {default: 5.0}
    --seed: {default: 0}
    --events: {}
    --delays: {default: 0.0}
    --out: {}
    --csv: {}
    --report: {}
    --chart: {values: 2, repeats: true, default: []}
    --evaluations: {}
    --verbose: {values: 0}
  run:
    1: {required: true}
    --seconds: {default: 5.0}
    --seed: {default: 0}
    --events: {}
    --delays: {default: 0.0}
    --out: {}
    --csv: {}
    --report: {}
    --chart: {values: 2, repeats: true, default: []}
    --speedup: {default: 1.0}
    --state: {}
    --stay: {values: 0}
  send:
    1: {required: true, values: +}
    --namespace: {default: ''}
    --timeout: {default: 10.0}
  status:
    --json: {values: 0}
    --namespace: {default: ''}
    --timeout: {default: 10.0}
  gazebo:
    1: {required: true}
    --out: {required: true}
  import-map:
    1: {required: true}
    --out: {required: true}
    --level: {}
    --speed: {default: 1.0}
    --draw: {}

# Parameters and their defaults. Each node also has `shop`.
nodes:
  production_planner: {seconds: 5.0, seed: 0, autostart: false, stay: true, state: '', events: '',
    out: '', map_frame: map, simulated: false}
  traffic_manager: {}
  agent:
    odom_topic: odom
    scan_topic: scan
    cmd_vel_topic: cmd_vel
    enable_stamped_cmd_vel: false
    waypoints_only: false
    pose_source: odometry
    map_pose_topic: amcl_pose
    start_pose: null
    map_frame: map
    odom_frame: ''
    base_frame: ''
    publish_tf: true
    use_lidar: true
    lidar_mount: null  # It was [0, 0, 0]. Unset, the mount is now read from TF, not guessed.
    lidar_ignore_radius: 0.0
    stop_gap: 0.15
    response_time: 0.1
    sensor_timeout: 0.5
    mqtt_host: localhost
    mqtt_port: 0
    mqtt_tls: false
    mqtt_ca_file: ''
    mqtt_cert_file: ''
    mqtt_key_file: ''
    station_type: floor
    load_type: EPAL
    simulated: false
  simulator:
    speedup: 1.0
    publish_clock: true
    state: ''
    leave_out: ''
    enable_stamped_cmd_vel: false
    seed: 0
    delays: 0.0
    drift: 0.0
    noise: 0.0
    latency: 0.0
    lidar_mount: [0.0, 0.0, 0.0]

# Arguments and their defaults. One with null is required.
launch:
  agent.launch.py: {shop: lab, namespace: '', params_file: '', rviz: 'false', vehicle: null, use_sim_time: 'false'}
  gazebo.launch.py: {shop: lab, namespace: '', params_file: '', rviz: 'false', use_sim_time: 'true',
    gui: 'true', stay: 'true', events: '', out: ''}
  lab.launch.py: {shop: lab, namespace: '', params_file: '', rviz: 'false', use_sim_time: 'false',
    agents: 'true', state: '', events: '', out: ''}
  sim.launch.py: {shop: lab, namespace: '', params_file: '', rviz: 'false', use_sim_time: 'true',
    speedup: '', stay: 'true', state: '', events: '', out: ''}

# Names and their arguments. One with null is not called.
python:
  shopfleet:InputError: null
  shopfleet:NoPlanError: null
  shopfleet:Plan: [makespan, operations, trips, routes=None, lower_bound=None, method=None, convergence=(),
    conflicts=None]
  shopfleet:Plan.gap: null
  shopfleet:Plan.to_dict: [self]
  shopfleet:Shop: [jobs, vehicles, load_station, unload_station=None, fleet=<factory>, roadmap=None,
    stations=<factory>, travel=None, machines=<factory>, name='shop']
  shopfleet:Shop.station_names: null
  shopfleet:Shop.machine_names: null
  shopfleet:Shop.require_map: [self]
  shopfleet:Shop.home_pose: [self, name]
  shopfleet:ShopfleetError: null
  shopfleet:load_shop: [path]
  shopfleet:plan: [shop, seconds=1.0, seed=0, method='tuned', target=None, '*', evaluations=None,
    warm=None, paper=None, conflicts=False, on_progress=None]
  shopfleet:__version__: null
  shopfleet.report.charts:save_chart: [kind, path, shop, result]
  shopfleet.report.page:write_report: [path, shop, result]
  shopfleet.scheduling.settings:PaperSettings: [population=100, generations=100, crossover=0.9,
    mutation=0.5, elite=10, runs=20]
  shopfleet.scheduling.settings:METHODS: null
  shopfleet.production.planning:plan: [shop, seconds=1.0, seed=0, method='tuned', target=None,
    '*', evaluations=None, warm=None, paper=None, conflicts=False, on_progress=None]
  shopfleet.sim.world:WorldSettings: [seed=0, delays=0.0, drift=0.0, noise=0.0, latency=0.0, command_latency=0.0,
    'lidar_mount=Pose(x=0.0, y=0.0, yaw=0.0)', lidar_range=8.0, walls=(), odometry_origin='home']
  shopfleet.ros.graph:join: ['*args']
  shopfleet.ros.graph:FleetGraph: [shop, vehicles, namespace='', use_sim_time=False]
  shopfleet.ros.graph:FleetGraph.controller: [self, '**kwargs']
  shopfleet.ros.graph:FleetGraph.agent: [self, vehicle, '**kwargs']
  shopfleet.ros.graph:FleetGraph.agents: [self, '**kwargs']
  shopfleet.ros.graph:FleetGraph.simulated_fleet: [self, state, planner, simulator]
  shopfleet.ros.graph:NodeSpec: [executable, namespace='/', parameters=<factory>]
  shopfleet.ros.graph:NodeSpec.full_name: null
  shopfleet.ros.graph:NodeSpec.command: [self]
  shopfleet.ros.launching:Arguments: [context]
  shopfleet.ros.launching:Arguments.text: [self, name]
  shopfleet.ros.launching:Arguments.flag: [self, name]
  shopfleet.ros.launching:Arguments.number: [self, name]
  shopfleet.ros.launching:Arguments.paths: [self, '*args']
  shopfleet.ros.launching:Arguments.nodes: [self, specs]
  shopfleet.ros.launching:describe: [build, '**kwargs']
  shopfleet.ros.launching:keep_to_this_computer: []
  shopfleet.ros.launching:scratch_folder: []
  shopfleet.sim.gazebo.export:export: [shop, folder]
  shopfleet.sim.gazebo.export:GazeboFiles: [world, bridge, classic_world]
  # The records that a Shop, a Plan or `on_progress` hands out. Their methods were internal.
  shopfleet.model.plan:Operation: [job, index, machine, start, end]
  shopfleet.model.plan:Trip: [job, index, vehicle, origin, destination, pickup, dropoff]
  shopfleet.model.plan:Visit: [node, arrive, depart]
  shopfleet.model.plan:Conflict: [kind, vehicles, nodes, time, resolution, yielding]
  shopfleet.model.shop:Job: [operations, release=0.0, priority=0]
  shopfleet.model.shop:Machine: [confirm=False, maintenance=()]
  shopfleet.model.shop:Vehicle: [home=None, heading=None, vda5050=None]
  # `interface` was 'uagv', which None still means for the versions 2.0 and 2.1.
  shopfleet.model.shop:Vda5050Link: [manufacturer, serial_number, version='2.0.0', interface=None,
    map_id='map']
  shopfleet.model.fleet:Fleet: [speed=1.0, radius=0.3, margin=0.0, acceleration=None, turn_rate=None,
    load_time=0.0, unload_time=0.0, confirm_handling=False]
  shopfleet.model.roadmap:Roadmap: [nodes, lanes, yards=frozenset()]
  shopfleet.model.roadmap:Lane: [start, end, one_way=False, speed=None]
  shopfleet.model.budget:Progress: [stage, seconds, makespan=None, lower_bound=None]
