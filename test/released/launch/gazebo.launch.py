"""The whole fleet in Gazebo Harmonic, kept to this computer."""

import shlex

from launch import Action, LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from shopfleet.ros.graph import join
from shopfleet.ros.launching import Arguments, describe, keep_to_this_computer, scratch_folder
from shopfleet.sim.gazebo.export import export


def build(arguments: Arguments) -> list[Action]:
    graph, folder = arguments.graph, scratch_folder()
    files = export(arguments.shop, folder)
    window = "" if arguments.flag("gui") else "-s --headless-rendering "
    gazebo = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(
            PathJoinSubstitution([FindPackageShare("ros_gz_sim"), "launch", "gz_sim.launch.py"])
        ),
        launch_arguments=[
            ("gz_args", f"-r {window}{shlex.quote(str(files.world))}"),
            ("on_exit_shutdown", "true"),
        ],
    )
    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        parameters=[{"config_file": str(files.bridge)}],
        remappings=[
            (join(vehicle, topic), join(graph.namespace, vehicle, topic))
            for vehicle in graph.vehicles
            for topic in ("cmd_vel", "odom", "scan", "ground_truth")
        ],
    )
    controller = graph.controller(
        autostart=True,
        stay=arguments.flag("stay"),
        state=str(folder / "state.db"),
        **arguments.paths("events", "out"),
    )
    # Wheel odometry drifts, so the true pose serves as motion capture.
    agents = graph.agents(simulated=True, pose_source="map_pose", map_pose_topic="ground_truth")
    nodes = arguments.nodes([*controller, *agents])
    return [*keep_to_this_computer(), gazebo, bridge, *nodes]


def generate_launch_description() -> LaunchDescription:
    return describe(build, use_sim_time=True, gui=True, stay=True, events="", out="")
