"""One agent and its watchdog, on their vehicle's computer."""

from launch import Action, LaunchDescription

from shopfleet.ros.launch.description import Arguments, describe


def build(arguments: Arguments) -> list[Action]:
    return arguments.nodes(arguments.graph.on_board(arguments.text("vehicle")))


def generate_launch_description() -> LaunchDescription:
    return describe(build, vehicle=None, use_sim_time=False)
