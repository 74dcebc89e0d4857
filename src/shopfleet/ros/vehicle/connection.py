"""Chooses a vehicle's driver, and connects it to the vehicle's topics."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Bool

from shopfleet.model.geometry import Pose
from shopfleet.model.shop import Shop
from shopfleet.ros.support import topics, wiring
from shopfleet.ros.support.node import FleetNode
from shopfleet.ros.support.parameters import AgentParameters
from shopfleet.ros.support.transforms import frame_name
from shopfleet.ros.vehicle.initial_pose import InitialPose
from shopfleet.ros.vehicle.map_poses import FreshPoseRequest
from shopfleet.ros.vehicle.sensors import RobotSensors
from shopfleet.ros.vehicle.velocity import VelocityPublisher
from shopfleet.vehicle.agent import Agent
from shopfleet.vehicle.drivers.cmd_vel import CmdVelDriver
from shopfleet.vehicle.drivers.nav2 import Nav2Driver
from shopfleet.vehicle.drivers.protocol import Driver
from shopfleet.vehicle.drivers.vda5050.driver import Vda5050Driver
from shopfleet.vehicle.drivers.waypoints import Heartbeat, WaypointsDriver

Faults = dict[str, str | None]


@dataclass(frozen=True)
class VehicleConnection:
    """A driver, and the upkeep of the topics behind it."""

    driver: Driver
    seek: Callable[[], None] = lambda: None
    """Joins topics whose publishers have appeared."""
    faults: Callable[[], Faults] = dict
    """What is wrong with each topic."""
    odometry_origin: Callable[[], Pose | None] = lambda: None
    """On the map, if no localisation of the vehicle's own places it."""
    is_charging: Callable[[], bool] | None = None
    """For a vehicle with a battery that is told over ROS when to charge."""
    on_shop: Callable[[Shop], None] = lambda _: None
    """Takes the shop anew, when other vehicles have been added."""


def connect_vehicle(
    node: FleetNode, shop: Shop, vehicle: str, parameters: AgentParameters
) -> VehicleConnection:
    kind = parameters.driver_of(shop.vehicles[vehicle])
    if kind == "vda5050":
        driver = Vda5050Driver(shop, vehicle, node.session, parameters.vda5050_settings())
        return VehicleConnection(driver, on_shop=driver.on_shop)
    agent = Agent(shop, vehicle, node.session, parameters.agent_settings())
    sensors = RobotSensors(node, node.clock, agent, parameters)
    initial_pose = InitialPose(node, agent.localiser, parameters)
    sensors.after_odometry = initial_pose.after_odometry
    fresh_pose = sensors.poses and FreshPoseRequest(node, sensors.poses.topic)

    def seek() -> None:
        sensors.seek()
        if fresh_pose:
            fresh_pose.try_to_ask()

    def faults() -> Faults:
        operator = {initial_pose.topic: initial_pose.fault}
        return sensors.faults() | output_faults(node, kind, parameters) | operator

    return VehicleConnection(
        ROS_DRIVERS[kind](node, agent, parameters),
        seek,
        faults,
        lambda: agent.localiser.anchor if parameters.pose_source == "odometry" else None,
        (lambda: agent.charging) if shop.fleet_of(vehicle).battery else None,
    )


def output_faults(node: Node, kind: str, parameters: AgentParameters) -> Faults:
    """Whether the vehicle listens to what this kind of driver publishes."""
    if kind == "waypoints":
        return {topics.WAYPOINTS: wiring.subscriber_fault(node, topics.WAYPOINTS, Path)}
    if kind != "cmd_vel":
        return {}
    stamped, topic = parameters.enable_stamped_cmd_vel, parameters.cmd_vel_topic
    advice = f": set enable_stamped_cmd_vel to {str(not stamped).lower()}"
    return {topic: wiring.subscriber_fault(node, topic, TwistStamped if stamped else Twist, advice)}


def _cmd_vel(node: Node, agent: Agent, parameters: AgentParameters) -> Driver:
    kind = TwistStamped if parameters.enable_stamped_cmd_vel else Twist
    frame = parameters.base_frame or frame_name(node.get_namespace(), "base_link")
    return CmdVelDriver(agent, VelocityPublisher(node, parameters.cmd_vel_topic, kind, frame))


def _waypoints(node: Node, agent: Agent, parameters: AgentParameters) -> Driver:
    return WaypointsDriver(agent, _heartbeat(node))


def _nav2(node: Node, agent: Agent, parameters: AgentParameters) -> Driver:
    from shopfleet.ros.vehicle.follow_path import FollowPathClient  # nav2_msgs is slow to import

    return Nav2Driver(agent, FollowPathClient(node, parameters), _heartbeat(node))


def _heartbeat(node: Node) -> Heartbeat:
    publisher = node.create_publisher(Bool, topics.HEARTBEAT, topics.NEWEST)
    return lambda may_move: publisher.publish(Bool(data=may_move))


ROS_DRIVERS = {"cmd_vel": _cmd_vel, "waypoints": _waypoints, "nav2": _nav2}
