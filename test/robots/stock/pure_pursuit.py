"""How Nav2's regulated pure pursuit behaves, by the parameters in config/robots/nav2.yaml."""

import cmath
import math
from itertools import pairwise

from robots.stock.base import STEP
from robots.stock.plane import clamp, wrap


class PurePursuit:
    """Follows one path. It sees only the poses within the local costmap."""

    def __init__(self, path, settings, tolerance, costmap_width):
        self._points, self._goal = [pose.at for pose in path], path[-1]
        self._settings, self._tolerance, self._sight = settings, tolerance, costmap_width / 2
        self._only_turns = False

    def velocity(self, pose, turn_rate, speed_limit):
        """The speed and the turn rate; None if no pose of the path is in sight."""
        settings = self._settings
        if not (ahead := self._in_sight(pose)):
            return None
        carrot = _carrot(ahead, settings["lookahead_dist"])
        self._only_turns |= abs(carrot) < self._tolerance
        if self._only_turns:
            return 0.0, self._turn(wrap(self._goal.yaw - pose.yaw), turn_rate)
        if abs(cmath.phase(carrot)) > settings["rotate_to_heading_min_angle"]:
            return 0.0, self._turn(cmath.phase(carrot), turn_rate)
        curvature = 2 * carrot.imag / abs(carrot) ** 2 if abs(carrot) ** 2 > 0.001 else 0.0
        tightness = abs(curvature) * settings["regulated_linear_scaling_min_radius"]
        top = speed_limit or settings["desired_linear_vel"]
        speed = min(
            top, max(top / max(1.0, tightness), settings["regulated_linear_scaling_min_speed"])
        )
        approach = settings["approach_velocity_scaling_dist"]
        if sum(abs(b - a) for a, b in pairwise(ahead)) < approach:
            slowed = speed * abs(ahead[-1]) / approach
            speed = min(speed, max(slowed, settings["min_approach_linear_velocity"]))
        return speed, speed * curvature

    def _in_sight(self, pose):
        gaps = [abs(point - pose.at) for point in self._points]
        del self._points[: min(gaps.index(min(gaps)), max(0, len(gaps) - 2))]
        ahead = []
        for point in map(pose.inner, self._points):
            if abs(point) > self._sight:
                break
            ahead.append(point)
        return ahead

    def _turn(self, angle, turn_rate):
        acceleration = self._settings["max_angular_accel"]
        wanted = math.copysign(self._settings["rotate_to_heading_angular_vel"], angle)
        rate = turn_rate + clamp(wanted - turn_rate, acceleration * STEP)
        stoppable = math.sqrt(2 * acceleration * abs(angle))
        return math.copysign(stoppable, angle) if abs(rate) > stoppable else rate


def _carrot(ahead, lookahead):
    """Where the path leaves the circle of that radius; or else the path's nearer end."""
    if abs(ahead[0]) >= lookahead:
        return ahead[0]
    for start, end in pairwise(ahead):
        if abs(end) >= lookahead:
            along = cmath.rect(1, cmath.phase(end - start))
            aside = (start / along).imag
            return complex(math.sqrt(lookahead**2 - aside**2), aside) * along
    return ahead[-1]
