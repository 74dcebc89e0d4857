"""The robots. Figures that their sources do not give are marked as assumed."""

import math
from dataclasses import replace

from robots.stock.base import BaseModel
from robots.stock.controller_server import ControllerServer
from robots.stock.lidar import LDS_01, LDS_02, RPLIDAR, Joint
from robots.stock.localisers import Amcl, SlamToolbox
from robots.stock.plane import Placement
from robots.stock.robot import RobotModel
from robots.stock.waypoint_follower import WaypointFollower

SWITCHED_ON_ELSEWHERE = Placement(-3.2 + 7.5j, 2.4)

# Its firmware has no acceleration limit, so that figure is assumed.
BURGER = RobotModel(
    radius=0.105,
    base=BaseModel(wheel_speed=0.22, track=0.16, acceleration=1.0, resolution=0.01),
    lidar=LDS_01,
    base_frame="base_footprint",
    joints=(Joint("base_link", (0, 0, 0.01)), Joint("base_scan", (-0.032, 0, 0.172))),
    localiser=Amcl,
)

WAFFLE = replace(
    BURGER,
    radius=0.22,
    base=replace(BURGER.base, wheel_speed=0.26, track=0.287),
    lidar=LDS_02,
    joints=(Joint("base_link", (0, 0, 0.01)), Joint("base_scan", (-0.064, 0, 0.122))),
)

TURTLEBOT4 = RobotModel(
    radius=0.17,
    base=BaseModel(wheel_speed=0.306, track=0.233, acceleration=0.9, timeout=0.5),
    lidar=RPLIDAR,
    base_frame="base_link",
    joints=(
        Joint("shell_link", (0, 0, 0.094)),
        Joint("rplidar_link", (-0.04, 0, 0.099), (0, 0, math.pi / 2)),
    ),
    localiser=Amcl,
    best_effort_odometry=True,
    first_odometry=SWITCHED_ON_ELSEWHERE,
)

# A home-built robot, so its figures are assumed. Its lidar hangs under a bracket, at a slant.
DIFF_DRIVE = RobotModel(
    radius=0.25,
    base=BaseModel(wheel_speed=0.8, track=0.4, acceleration=0.8, timeout=0.5, reads_stamps=True),
    lidar=replace(RPLIDAR, takes_prefix=True),
    base_frame="base_link",
    joints=(
        Joint("bracket", (0.1, 0.05, 0.4), (math.pi, 0, 0)),
        Joint("laser", (0.05, 0.15, 0.1), (0, 0, 2.2)),
    ),
    localiser=SlamToolbox,
    driver_namespace="diff_drive_controller/",
    shares_tf=True,
)

NAV2 = replace(WAFFLE, follower=ControllerServer)
OWN_FOLLOWER = replace(TURTLEBOT4, follower=WaypointFollower)
