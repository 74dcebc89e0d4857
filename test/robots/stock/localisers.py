"""AMCL and slam_toolbox as a listener sees them: sparse, scattered poses, and map -> odom."""

from geometry_msgs.msg import PoseWithCovarianceStamped
from std_srvs.srv import Empty

from robots.stock import messages
from robots.stock.plane import Placement

SCATTER, YAW_SCATTER = 0.04, 0.02
"""The standard deviations of each pose's error: in x and in y, and in direction."""


class Localiser:
    """Matches a scan once the robot has moved far enough. Its answer is one scan late."""

    topic: str
    qos: object
    update_distance: float
    update_turn: float
    post_dating: float
    """Seconds by which map -> odom is stamped later than the scan."""
    repeats: bool
    """map -> odom is sent at every step, and not once for each scan."""

    def __init__(self, robot):
        self._robot = robot
        self._poses = robot.node.create_publisher(PoseWithCovarianceStamped, self.topic, self.qos)
        self._matched = self._waiting = self._scan_stamp = None
        self._updates = 0
        robot.node.create_subscription(
            PoseWithCovarianceStamped, "initialpose", self._on_initial_pose, 1
        )
        self.has_initial_pose = True
        self.odom_in_map = None
        self.bias = 0j
        """Added to each estimate, as by a match with the wrong wall."""

    @property
    def unmatched_distance(self):
        """How far the robot has come since its last published pose."""
        return abs(self._robot.base.odometry.at - self._matched.at)

    def on_scan(self, stamp, pose, odometry):
        waiting, self._waiting = self._waiting, (stamp, pose, odometry)
        if waiting and self.has_initial_pose:
            self._scan_stamp = waiting[0]
            if self._is_due(waiting[2]):
                self._match(*waiting)
            self._send_transform()

    def step(self):
        if self.repeats and self.odom_in_map:
            self._send_transform()

    def variances(self):
        """Of the position and the direction, as the pose states them."""
        return SCATTER**2, YAW_SCATTER**2

    def _on_initial_pose(self, _):
        self.has_initial_pose, self.bias = True, 0j
        self._matched, self._updates = None, 0

    def _is_due(self, odometry):
        last = self._matched
        return (
            last is None
            or abs(odometry.at - last.at) > self.update_distance
            or abs(odometry.yaw - last.yaw) > self.update_turn
        )

    def _match(self, stamp, pose, odometry):
        x, y, yaw = self._robot.random.normal(0, (SCATTER, SCATTER, YAW_SCATTER))
        estimate = Placement(pose.at + self.bias + complex(x, y), pose.yaw + yaw)
        self._matched, self.odom_in_map = odometry, estimate.then(odometry.inverse())
        message = messages.set_header(PoseWithCovarianceStamped(), "map", stamp)
        messages.set_pose(message.pose.pose, estimate)
        variance, yaw_variance = self.variances()
        message.pose.covariance[[0, 7, 35]] = variance, variance, yaw_variance
        self._poses.publish(message)
        self._updates += 1

    def _send_transform(self):
        stamp = self._scan_stamp + self.post_dating
        self._robot.broadcast("map", self._robot.frame("odom"), self.odom_in_map, stamp)


class Amcl(Localiser):
    """With Nav2's default parameters, just after an initial pose from rviz."""

    topic, qos = "amcl_pose", messages.LATCHED
    update_distance, update_turn, post_dating, repeats = 0.25, 0.2, 1.0, False

    def __init__(self, robot):
        super().__init__(robot)
        robot.node.create_service(Empty, "request_nomotion_update", self._force_update)

    def _force_update(self, _, response):
        self._matched = None
        return response

    def variances(self):
        # It states the spread of its particles, which starts wide and stays above the error.
        shrunk = 0.7**self._updates
        return max(0.25 * shrunk, 0.01), max(0.068 * shrunk, 0.005)


class SlamToolbox(Localiser):
    """In localisation mode, with its default parameters."""

    topic, qos = "pose", 10
    update_distance, update_turn, post_dating, repeats = 0.5, float("inf"), 0.2, True
