"""Each node's parameters, with their defaults and descriptions."""

# ruff: noqa: RUF009

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import Field, dataclass, field, fields
from typing import Any

from shopfleet.model.errors import InputError
from shopfleet.model.geometry import Pose
from shopfleet.model.grants import CONTROL_PERIOD
from shopfleet.model.shop import Vehicle
from shopfleet.sim.settings import DEFAULT_SETTINGS as WORLD
from shopfleet.vehicle.agent import DEFAULT_SETTINGS as AGENT
from shopfleet.vehicle.drivers.vda5050.settings import Vda5050Settings
from shopfleet.vehicle.settings import AgentSettings, require_choice

BROKER = Vda5050Settings()
DRIVERS = ("cmd_vel", "waypoints", "nav2", "vda5050")


def parameter(
    default: Any, description: str, least: float = 0.0, sizes: tuple[int, ...] = (3,)
) -> Any:
    """The default gives the type. None is an optional pose, whose length is one of `sizes`."""
    metadata = {"description": description, "least": least, "sizes": sizes}
    return field(default=default, metadata=metadata)


@dataclass(frozen=True)
class NodeParameters:
    """What every node takes."""

    shop: str = parameter("", "The shop file, or `lab` for the bundled one")


@dataclass(frozen=True)
class PlannerParameters(NodeParameters):
    """Of the production planner."""

    seconds: float = parameter(5.0, "The first search's budget")
    seed: int = parameter(0, "The search's random seed", least=-math.inf)
    autostart: bool = parameter(False, "Let the vehicles move with no `start` command")
    stay: bool = parameter(True, "Stay up for more orders once the jobs are done")
    state: str = parameter("", "Keep orders and progress in this file, and resume from it")
    events: str = parameter("", "A file of timed commands")
    out: str = parameter("", "Write the run file here on exit")
    map_frame: str = parameter("map", "The frame of the markers")
    simulated: bool = parameter(False, "Accept the commands stall, silence and obstacle")


@dataclass(frozen=True)
class ManagerParameters(NodeParameters):
    """Of the traffic manager."""

    state: str = parameter("", "The planner's state file: the emergency stop is kept beside it")


@dataclass(frozen=True)
class AgentParameters(NodeParameters):
    """Of the agent of one vehicle."""

    driver: str = parameter("", "cmd_vel, waypoints, nav2 or vda5050; by default as the shop says")

    odom_topic: str = parameter("odom", "The vehicle's Odometry")
    scan_topic: str = parameter("scan", "The vehicle's LaserScan")
    battery_topic: str = parameter("battery_state", "The vehicle's BatteryState")
    full_percentage: float = parameter(
        0.0, "The `percentage` of a full battery: 1 or 100; with 0 it is told from the readings"
    )
    cmd_vel_topic: str = parameter("cmd_vel", "Where the vehicle takes its velocity")
    enable_stamped_cmd_vel: bool = parameter(False, "Send TwistStamped in place of Twist")
    waypoints_only: bool = parameter(False, "The same as `driver: waypoints`")

    follow_path_action: str = parameter("follow_path", "Nav2: the controller server's action")
    controller_id: str = parameter("", "Nav2: which controller, if it has several")
    goal_checker_id: str = parameter("", "Nav2: which goal checker, if it has several")
    progress_checker_id: str = parameter("", "Nav2: which progress checker, if it has several")

    pose_source: str = parameter(AGENT.pose_source, "odometry, map_odometry, map_pose or tf")
    map_pose_topic: str = parameter("amcl_pose", "Poses in the map frame, for map_pose")
    start_pose: Pose | None = parameter(None, "Where odometry reads zero, if not at home")
    anchor_file: str = parameter("", "Keeps the pose from initialpose, if not under ~/.ros")
    tf_topic: str = parameter("", "Where the vehicle's TF is: by default its own `tf`, or else /tf")

    map_frame: str = parameter("map", "The frame of the shop's map")
    odom_frame: str = parameter("", "The odometry's frame in TF, if not <vehicle>/odom")
    base_frame: str = parameter("", "The frame of a stamped velocity, if not <vehicle>/base_link")
    publish_tf: bool = parameter(True, "Publish the vehicle's pose on /tf")

    use_lidar: bool = parameter(AGENT.use_lidar, "Stop for obstacles, and with no scan")
    lidar_no_echo: str = parameter(
        AGENT.lidar_no_echo, "A scan with no echo at all: auto, clear or blind"
    )
    lidar_mount: tuple[float, ...] | None = parameter(
        None,
        "In place of TF: the lidar's x, y and yaw, or x, y, z, roll, pitch and yaw",
        sizes=(3, 6),
    )
    lidar_ignore_radius: float = parameter(
        AGENT.lidar_ignore_radius, "Returns this near to the centre are the vehicle's own body"
    )
    stop_gap: float = parameter(AGENT.stop_gap, "How far before an obstacle the vehicle stops")
    response_time: float = parameter(
        AGENT.response_time, "The most seconds that the vehicle takes to act on a command"
    )
    sensor_timeout: float = parameter(
        AGENT.sensor_timeout, "Odometry or a scan that is older than this stops the vehicle"
    )

    mqtt_host: str = parameter(BROKER.host, "VDA 5050: the broker")
    mqtt_port: int = parameter(BROKER.port, "VDA 5050: its port; 0 is 1883, or 8883 with TLS")
    mqtt_tls: bool = parameter(BROKER.tls, "VDA 5050: connect with TLS")
    mqtt_ca_file: str = parameter("", "VDA 5050: who signed the broker's certificate")
    mqtt_cert_file: str = parameter("", "VDA 5050: this client's certificate")
    mqtt_key_file: str = parameter("", "VDA 5050: that certificate's key")
    station_type: str = parameter(BROKER.station_type, "VDA 5050: stationType of pick and drop")
    load_type: str = parameter(BROKER.load_type, "VDA 5050: loadType of pick and drop")

    simulated: bool = parameter(False, "Obey the command silence, and never use VDA 5050")

    def driver_of(self, vehicle: Vehicle) -> str:
        if self.driver:
            require_choice("driver", self.driver, DRIVERS)
        kind = self.driver or ("vda5050" if vehicle.vda5050 else "")
        if kind == "vda5050" and self.simulated:
            kind = ""
        return kind or ("waypoints" if self.waypoints_only else "cmd_vel")

    def agent_settings(self) -> AgentSettings:
        values = {setting.name: getattr(self, setting.name) for setting in fields(AgentSettings)}
        if self.driver:
            values["waypoints_only"] = self.driver in ("waypoints", "nav2")
        return AgentSettings(**values)

    def vda5050_settings(self) -> Vda5050Settings:
        return Vda5050Settings(
            host=self.mqtt_host,
            port=self.mqtt_port,
            tls=self.mqtt_tls,
            ca_file=self.mqtt_ca_file,
            cert_file=self.mqtt_cert_file,
            key_file=self.mqtt_key_file,
            station_type=self.station_type,
            load_type=self.load_type,
        )


@dataclass(frozen=True)
class WatchdogParameters(NodeParameters):
    """Of the watchdog of one vehicle."""

    timeout: float = parameter(
        0.15, "Seconds with no command, after which it stops the vehicle", least=2 * CONTROL_PERIOD
    )
    cmd_vel_topic: str = parameter("cmd_vel", "A velocity topic to guard, besides the agent's")


@dataclass(frozen=True)
class SimulatorParameters(NodeParameters):
    """Of the built-in simulator."""

    speedup: float = parameter(1.0, "At most this many simulated seconds a second", least=0.1)
    publish_clock: bool = parameter(True, "If false, run on wall time as real vehicles do")
    state: str = parameter("", "Keep the world in this state file, and resume from it")
    leave_out: str = parameter("", "Vehicles not to simulate, separated by commas")
    enable_stamped_cmd_vel: bool = parameter(False, "Take TwistStamped in place of Twist")
    seed: int = parameter(0, "The random seed of stalls and noise", least=-math.inf)
    delays: float = parameter(WORLD.delays, "The share of its driving time that a vehicle stalls")
    flaws: bool = parameter(False, "Give every flaw below that is 0 a realistic size")
    drift: float = parameter(WORLD.drift, "Odometry errs by this share of the distance")
    slip: float = parameter(WORLD.slip, "The odometry's random error after a metre")
    noise: float = parameter(WORLD.noise, "The standard deviation of ranges, in metres")
    latency: float = parameter(WORLD.latency, "Seconds by which odometry and scans are late")
    scatter: float = parameter(
        WORLD.scatter, "The standard deviation of poses on amcl_pose, in metres"
    )
    lidar_mount: Pose = parameter(WORLD.lidar_mount, "The lidar's x, y and yaw on a vehicle")


def check(declared: Field[Any], value: Any) -> Any:
    """The value in the parameter's own type."""
    default: Any = declared.default
    least = declared.metadata["least"]
    if default is None or isinstance(default, Pose):
        if value is None and default is None:
            return None
        sizes = declared.metadata["sizes"]
        if isinstance(value, Sequence) and len(value) in sizes and all(map(_is_number, value)):
            return Pose(*map(float, value)) if len(value) == 3 else tuple(map(float, value))
        wanted = "three numbers: [x, y, yaw]"
        wanted += ", or six: [x, y, z, roll, pitch, yaw]" if 6 in sizes else ""
    elif isinstance(default, bool | str):
        if type(value) is type(default):
            return value
        wanted = "true or false" if isinstance(default, bool) else "text"
    else:
        kind = type(default)
        if _is_number(value) and value >= least and value == kind(value):
            return kind(value)
        wanted = "a whole number" if kind is int else "a number"
        wanted += f", {least:g} or more" if least > -math.inf else ""
    raise InputError(f"the parameter `{declared.name}` must be {wanted}, not {value!r}")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
