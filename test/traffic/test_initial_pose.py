"""An operator who gives a vehicle its pose need not send `vehicle_in` too."""

import math

import pytest

from shopfleet.model.geometry import Pose
from shopfleet.sim.world import World, WorldSettings
from support.live import LiveShop, small_shop

NODES = {"L": (0, 0), "a": (3, 0), "M": (6, 0), "p": (3, 3), "q": (3, -3)}
SHOP = small_shop(NODES, "L-a a-M a-p a-q", {"agv": "p"}, {"J": [{"M": 1}]})
ELSEWHERE = Pose(3, -3, math.pi / 2)


def state(status):
    return status.vehicles["agv"].state


@pytest.mark.parametrize("wrong_first", [None, Pose(20, 20, 0)])
def test_a_vehicle_that_starts_elsewhere_works_once_it_is_given_its_pose(wrong_first):
    world = World(SHOP, WorldSettings(odometry_origin="start"), {"agv": ELSEWHERE})
    live = LiveShop(SHOP, world=world)
    live.accept("emergency_stop: true")
    localiser = live.simulation.agents["agv"].localiser
    live.wait(3)
    if wrong_first:
        localiser.on_initial_pose(wrong_first)
        live.until(lambda status: "off the map" in status.vehicles["agv"].detail)
    localiser.on_initial_pose(ELSEWHERE)
    live.wait(3)
    live.accept("emergency_stop: false")
    live.until(lambda status: status.vehicles["agv"].state == "unloading")
    assert world.true_pose("agv")[:2] == pytest.approx(NODES["M"], abs=0.05)


@pytest.mark.parametrize("restarted", [None, "manager"])
def test_an_earlier_pose_does_not_vouch_for_a_later_jump(restarted):
    live = LiveShop(SHOP)
    live.wait(1)
    localiser = live.simulation.agents["agv"].localiser
    localiser.on_initial_pose(live.world.true_pose("agv"))
    live.until(lambda status: status.vehicles["agv"].pose.y < 2)
    live.world.jump_odometry("agv", Pose(0, 0.15, 0))
    live.until(lambda status: state(status) == "lost")
    if restarted:
        live.simulation.restart(restarted)
    live.wait(15)
    assert "vehicle_in" in live.status.vehicles["agv"].detail

    localiser.on_initial_pose(live.world.true_pose("agv"))
    live.finish()


def test_the_status_shows_a_vehicles_warning():
    live = LiveShop(SHOP)
    live.simulation.agents["agv"].localiser.warning = "raise `margin`"
    live.until(lambda status: state(status) == "driving")
    assert live.status.vehicles["agv"].warning == "raise `margin`"
