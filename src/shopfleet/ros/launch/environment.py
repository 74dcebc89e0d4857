"""What a command settles before it touches ROS."""

from __future__ import annotations

import importlib
import os

from shopfleet.model.errors import InputError
from shopfleet.ros.launch.standard_output import reserve_standard_output

MODULES = ("rclpy.node", "nav_msgs.msg", "sensor_msgs.msg", "diagnostic_msgs.msg", "std_srvs.srv")
LAST_DOMAIN = 232

LOCAL_DISCOVERY = {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
    "ROS_STATIC_PEERS": "",
    "ROS_DISCOVERY_SERVER": "",
    "ROS_LOCALHOST_ONLY": "",
}
"""The environment of a simulation, which must never find a real robot on the network."""


def require_ros() -> None:
    """Call it before anything is printed, and before ROS is imported."""
    reserve_standard_output()
    try:
        for module in MODULES:
            importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this command needs ROS 2, which did not load ({error}). Either source your ROS 2 "
            "installation (`. /opt/ros/jazzy/setup.bash`), or install shopfleet with its `ros` "
            'extra in a virtual environment on Linux x86_64 (`pip install ".[ros]"`). '
            "`shopfleet simulate` needs no ROS"
        ) from None
    if not (domain().isdecimal() and int(domain()) <= LAST_DOMAIN):
        raise InputError(f"ROS_DOMAIN_ID must be from 0 to {LAST_DOMAIN}, not {domain()!r}")


def seek_this_computer_too() -> None:
    """A simulation hears no multicast, and would be found only when it next announces itself."""
    defaults = (None, "", "SUBNET")
    if all(os.environ.get(name) in defaults for name in LOCAL_DISCOVERY):
        os.environ["ROS_STATIC_PEERS"] = "127.0.0.1"


def domain() -> str:
    return os.environ.get("ROS_DOMAIN_ID") or "0"
