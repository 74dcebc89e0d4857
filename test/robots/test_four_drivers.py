"""One fleet with a vehicle of each driver: cmd_vel, waypoints, nav2 and vda5050."""

import pytest

from robots.entrants import NAV2, OWN_FOLLOWER, TURTLEBOT4, Entrant
from robots.floors import AISLE
from robots.stock.base import STEP
from robots.stock.room import Disc
from robots.trial import Trial
from shopfleet.files.shop_file import load_shop
from support.mqtt import Broker, VirtualFleet


class VirtualAgv:
    """Puts the virtual AGV of vda-5050-lib in the room, where the lidars see it."""

    def __init__(self, fleet, name, radius):
        self._fleet, self._name, self._radius = fleet, name, radius

    @property
    def disc(self):
        return Disc(complex(*self._fleet.place(self._name)), self._radius)


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_each_carries_a_job_and_none_touches_another(tmp_path):
    with Broker(tmp_path) as broker:
        agv = Entrant(
            overrides={"mqtt_host": broker.settings.host, "mqtt_port": broker.port},
            entry={"vda5050": {"manufacturer": "virtual", "serial_number": "agv"}},
        )
        trial = Trial(tmp_path, AISLE, nav2=NAV2, cmd_vel=TURTLEBOT4, own=OWN_FOLLOWER, agv=agv)
        # The virtual AGV runs by the wall clock, so the robots' clock is held to its pace.
        trial.least_step_time = STEP / 4
        with VirtualFleet(load_shop(trial.shop_file), broker, speedup=4) as virtual, trial:
            trial.room.robots.append(VirtualAgv(virtual, "agv", trial.figures["radius"]))
            trial.begin()
            trial.finish()
            places = [complex(*places["agv"]) for places in virtual.track]
            for kind in ("load", "machine"):
                stations = [at for node, at in AISLE.nodes.items() if node.startswith(kind)]
                assert min(abs(at - station) for at in places for station in stations) < 0.05
            print(f"least gap {trial.least_gap:.3f} m")
