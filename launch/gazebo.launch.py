"""The whole fleet in Gazebo Harmonic, kept to this computer."""

import shlex

from launch import Action, LaunchDescription
from launch.actions import (
    GroupAction,
    IncludeLaunchDescription,
    SetEnvironmentVariable,
    Shutdown,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from shopfleet.model.errors import InputError
from shopfleet.ros.launch.description import (
    Arguments,
    describe,
    keep_to_this_computer,
    scratch_folder,
)
from shopfleet.ros.launch.graph import join
from shopfleet.sim.gazebo.export import export
from shopfleet.sim.gazebo.harmonic import AGENT_PARAMETERS, BRIDGE, GAZEBO_CLOCK, private_transport


def build(arguments: Arguments) -> list[Action]:
    # On any other clock the agents would not wait for the guard against real vehicles.
    if not arguments.flag("use_sim_time"):
        raise InputError("use_sim_time must be true in Gazebo")
    graph, folder = arguments.graph, scratch_folder()
    files = export(arguments.shop, folder)
    window = "" if arguments.flag("gui") else "-s --headless-rendering "
    include = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(
            PathJoinSubstitution([FindPackageShare("ros_gz_sim"), "launch", "gz_sim.launch.py"])
        ),
        launch_arguments=[
            ("gz_args", f"-r {window}{shlex.quote(str(files.world))}"),
            ("on_exit_shutdown", "true"),
        ],
    )
    # ros_gz_sim starts it through a shell, which would not pass on the signal to stop.
    gazebo = GroupAction([include], launch_configurations={"launch-prefix": "exec"})
    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        name=BRIDGE,
        parameters=[{"config_file": str(files.bridge)}],
        remappings=[
            ("/clock", join(graph.namespace, GAZEBO_CLOCK)),
            *(
                (join(vehicle, topic), join(graph.namespace, vehicle, topic))
                for vehicle in graph.vehicles
                for topic in ("cmd_vel", "odom", "scan", "ground_truth")
            ),
        ],
    )
    clock = Node(
        package="shopfleet",
        executable="gazebo_clock",
        namespace=join(graph.namespace),
        parameters=[{"shop": graph.shop}],
        output="screen",
        on_exit=Shutdown(),
    )
    controller = graph.controller(
        autostart=True,
        stay=arguments.flag("stay"),
        state=str(folder / "state.db"),
        **arguments.paths("events", "out"),
    )
    nodes = arguments.nodes([*controller, *graph.agents(**AGENT_PARAMETERS)])
    transport = [SetEnvironmentVariable(*item) for item in private_transport().items()]
    return [*keep_to_this_computer(), *transport, gazebo, bridge, clock, *nodes]


def generate_launch_description() -> LaunchDescription:
    return describe(build, use_sim_time=True, gui=True, stay=True, events="", out="")
