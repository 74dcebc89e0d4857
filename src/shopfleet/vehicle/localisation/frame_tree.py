"""The frames of one robot and the transforms between them, as TF publishes them."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np
from transforms3d.affines import compose
from transforms3d.euler import mat2euler
from transforms3d.quaternions import quat2mat

from shopfleet.model.geometry import Pose


class Joint(NamedTuple):
    """The latest transform from a frame to its parent."""

    parent: str
    child: str
    translation: tuple[float, float, float]
    rotation: tuple[float, float, float, float]
    """A quaternion: w, x, y and z."""
    stamp: float | None = None
    """None if it is static."""

    @property
    def matrix(self) -> np.ndarray:
        return compose(self.translation, quat2mat(self.rotation), np.ones(3))


class FrameTree:
    """Keeps no history: the agent matches poses with odometry by their stamps."""

    def __init__(self) -> None:
        self._joints: dict[str, Joint] = {}

    def add(self, joint: Joint) -> None:
        # As in tf2, what is no rigid motion is dropped.
        length = sum(part * part for part in joint.rotation)
        if abs(length - 1) < 0.1 and np.isfinite(sum(joint.translation)):
            self._joints[joint.child] = joint

    def chain(self, ancestor: str, frame: str) -> list[Joint] | None:
        """The joints that lead from `ancestor` down to `frame`, if any do."""
        joints: list[Joint] = []
        while frame != ancestor:
            joint = self._joints.get(frame)
            if joint is None or joint in joints:
                return None
            joints.insert(0, joint)
            frame = joint.parent
        return joints

    def transform(self, reference: str, frame: str) -> np.ndarray | None:
        """Where `frame` lies in `reference`, by way of their nearest common ancestor."""
        ancestor = reference
        for _ in range(len(self._joints) + 1):
            if (down := self.chain(ancestor, frame)) is not None:
                return np.linalg.inv(product(self.chain(ancestor, reference) or ())) @ product(down)
            if ancestor not in self._joints:
                break
            ancestor = self._joints[ancestor].parent
        return None


def product(joints: Iterable[Joint]) -> np.ndarray:
    return reduce(np.matmul, (joint.matrix for joint in joints), np.eye(4))


def on_the_floor(transform: np.ndarray) -> Pose:
    return Pose(float(transform[0, 3]), float(transform[1, 3]), mat2euler(transform)[2])
