"""The controller of a real fleet. Nothing moves until `shopfleet send start`."""

from launch import Action, LaunchDescription

from shopfleet.ros.launching import Arguments, describe


def build(arguments: Arguments) -> list[Action]:
    nodes = arguments.graph.controller(**arguments.paths("state", "events", "out"))
    if arguments.flag("agents"):
        nodes += arguments.graph.agents()
    return arguments.nodes(nodes)


def generate_launch_description() -> LaunchDescription:
    return describe(build, use_sim_time=False, agents=True, state="", events="", out="")
