"""A lidar's mount and a vehicle's pose, from chains of transforms in three dimensions."""

import math

import pytest

from shopfleet.vehicle.lidar.mount import Mount
from shopfleet.vehicle.localisation.frame_tree import FrameTree, Joint, on_the_floor
from shopfleet.vehicle.sensors import Scan
from support.driving import Rig

HALF = math.sqrt(0.5)
LEVEL, QUARTER_TURN, ROLLED_OVER = (1, 0, 0, 0), (HALF, 0, 0, HALF), (0, 1, 0, 0)


def tree_of(*joints):
    tree = FrameTree()
    for joint in joints:
        tree.add(Joint(*joint))
    return tree


def test_a_chain_with_a_turn_and_a_flip_places_the_scans_points():
    tree = tree_of(
        ("base", "shell", (0.1, 0, 0.2), QUARTER_TURN), ("shell", "lidar", (0.2, 0, 0), ROLLED_OVER)
    )
    mount = Mount.from_matrix(tree.transform("base", "lidar"))
    assert mount.place(1, 0) == pytest.approx((0.1, 1.2))
    assert mount.place(0, 1) == pytest.approx((1.1, 0.2))
    assert mount.ahead == pytest.approx(math.pi / 2)
    assert str(mount) == "at (0.10, 0.20), turned 90 degrees, upside down"
    same = Mount.from_numbers((0.1, 0.2, 0.2, math.pi, 0, math.pi / 2))
    assert sum(same, ()) == pytest.approx(sum(mount, ()))


def test_frames_on_two_branches_are_joined_by_their_common_ancestor():
    tree = tree_of(("body", "wheels", (1, 0, 0), QUARTER_TURN), ("body", "lidar", (1, 2, 0), LEVEL))
    assert on_the_floor(tree.transform("wheels", "lidar")) == pytest.approx((2, 0, -math.pi / 2))


@pytest.mark.parametrize(
    "joints",
    [
        [("other", "lidar", (0, 0, 0), LEVEL)],
        [("a", "lidar", (0, 0, 0), LEVEL), ("lidar", "a", (0, 0, 0), LEVEL)],
        [("a", "base", (0, 0, 0), LEVEL), ("base", "a", (0, 0, 0), LEVEL)],
        [("base", "lidar", (0, 0, 0), (0, 0, 0, 0))],
        [("base", "lidar", (math.nan, 0, 0), LEVEL)],
    ],
)
def test_frames_that_no_sound_chain_joins_have_no_transform(joints):
    assert tree_of(*joints).transform("base", "lidar") is None


@pytest.mark.parametrize(("roll", "state"), [(0.0, "driving"), (math.pi, "obstacle")])
def test_the_stop_field_mirrors_the_scan_of_a_lidar_that_is_upside_down(roll, state):
    rig = Rig()
    rig.feeds.remove("scan")
    rig.allow([(0, 0), (6, 0)])
    mount = Mount.from_numbers((0, 0, 0, roll, 0, math.pi / 2))
    ranges = [0.4 if degree == 90 else 3.0 for degree in range(360)]
    rig.agent.on_scan(0.0, Scan(0.0, 0.0, math.radians(1), 0.1, 8.0, ranges, mount=mount))
    rig.step()
    assert rig.report.state == state
