"""One agent, on its vehicle's computer."""

from launch import Action, LaunchDescription

from shopfleet.ros.launching import Arguments, describe


def build(arguments: Arguments) -> list[Action]:
    return arguments.nodes([arguments.graph.agent(arguments.text("vehicle"))])


def generate_launch_description() -> LaunchDescription:
    return describe(build, vehicle=None, use_sim_time=False)
