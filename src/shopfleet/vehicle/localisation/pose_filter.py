"""An extended Kalman filter that joins smooth, drifting odometry with scattered map poses.

Besides the pose it learns the odometry's steady errors, so that drift does not make it lag.
"""

from __future__ import annotations

from math import hypot, sqrt

import numpy as np

from shopfleet.model.geometry import Pose, wrap
from shopfleet.vehicle.localisation.frames import compose, invert
from shopfleet.vehicle.localisation.scatter import ScatterEstimate
from shopfleet.vehicle.sensors import Scatter

POSE, POSITION = slice(0, 3), slice(0, 2)
X, Y, YAW, STRETCH, VEER = range(5)
"""The state. Wheels of the wrong size stretch each metre, and unequal ones veer by radians a
metre."""

STEADY_ERRORS = (0.02, 0.02)
"""The standard deviations of STRETCH and VEER before anything is known."""

NOISE_PER_METRE = np.square([0.008, 0.008, 0.006, 0.002, 0.002])
NOISE_PER_RADIAN = np.square([0.004, 0.004, 0.03, 0.0, 0.0])
NOISE_PER_POSE = np.square([0.0005, 0.0005, 0.0005, 0.0, 0.0])
"""The variance that slipping wheels add to the state."""

SHIFT_WEIGHT = 0.4
SHIFT_SIGMAS = 5.0
"""Poses that keep lying to one side show a real shift once their running mean, with this weight
on the newest, is this many standard deviations out. The filter then follows at once."""

SUSPECT_SIGMAS, CERTAIN_SIGMAS = 3.0, 8.0
"""A lone outlier is no shift: the mean must have been suspect before, unless it is now certain."""


class PoseFilter:
    """Holds the vehicle's pose at the moment of the latest map pose."""

    def __init__(self, odometry: Pose, pose: Pose, scatter: Scatter) -> None:
        self.scatter = ScatterEstimate(scatter)
        self._state = np.zeros(5)
        self._covariance = np.diag(np.square([0.0, 0.0, 0.0, *STEADY_ERRORS]))
        self.restart(odometry, pose, self.scatter.seen)

    @property
    def pose(self) -> Pose:
        return Pose(*self._state[POSE].tolist())

    def restart(self, odometry: Pose, pose: Pose, error: Scatter) -> None:
        """Forgets where it was, and takes a pose that is known to within `error`."""
        self._odometry, self._state[POSE] = odometry, pose
        self._covariance[POSE, :] = self._covariance[:, POSE] = 0.0
        self._covariance[POSE, POSE] = np.diag(_variances(error))
        self._residual, self._shift = np.zeros(3), np.zeros(3)

    def predict(self, odometry: Pose) -> None:
        """Moves on to the moment at which the odometry read this."""
        ahead, left, turn = compose(invert(self._odometry), odometry)
        self._odometry, before = odometry, self.pose
        scale, veer = 1 + self._state[STRETCH], self._state[VEER] * ahead
        after = compose(before, Pose(scale * ahead, scale * left + veer * ahead / 2, turn + veer))
        self._state[POSE] = after

        dx, dy = after.x - before.x, after.y - before.y
        jacobian = np.eye(5)
        jacobian[POSITION, YAW] = -dy, dx
        jacobian[POSITION, STRETCH] = dx / scale, dy / scale
        jacobian[POSE, VEER] = -dy * ahead / 2, dx * ahead / 2, ahead
        noise = NOISE_PER_METRE * hypot(ahead, left) + NOISE_PER_RADIAN * abs(turn) + NOISE_PER_POSE
        self._covariance = jacobian @ self._covariance @ jacobian.T + np.diag(noise)

    def correct(self, pose: Pose, stated: Scatter) -> None:
        innovation = self._innovation(pose)
        noise = np.diag(_variances(self.scatter.of(stated)))
        variances = np.diag(self._covariance[POSE, POSE] + noise) * self.scatter.doubt
        self._follow_shift(innovation, variances)
        # The step from one map pose to the next does not depend on how well the filter does.
        dx, dy, turn = (innovation - self._residual).tolist()
        self.scatter.learn(stated, hypot(dx, dy), turn)

        gain = self._covariance[:, POSE] @ np.linalg.inv(self._covariance[POSE, POSE] + noise)
        self._state += gain @ innovation
        self._covariance -= gain @ self._covariance[POSE, :]
        self._residual = self._innovation(pose)

    def _innovation(self, pose: Pose) -> np.ndarray:
        x, y, yaw = self.pose
        return np.array([pose.x - x, pose.y - y, wrap(pose.yaw - yaw)])

    def _follow_shift(self, innovation: np.ndarray, variances: np.ndarray) -> None:
        spread = np.sqrt(variances) * sqrt(SHIFT_WEIGHT / (2 - SHIFT_WEIGHT))
        before = self._shift / spread
        self._shift += SHIFT_WEIGHT * (innovation - self._shift)
        after = self._shift / spread
        for axes in ([X, Y], [YAW]):
            was_suspect = hypot(*before[axes]) > SUSPECT_SIGMAS
            if hypot(*after[axes]) > (SHIFT_SIGMAS if was_suspect else CERTAIN_SIGMAS):
                self._covariance[axes, axes] += innovation[axes] @ innovation[axes]
                self._shift[axes] = 0.0


def _variances(scatter: Scatter) -> np.ndarray:
    return np.square([scatter.position, scatter.position, scatter.heading])
