"""The lab in real time, with the controller and each vehicle on a host of its own.

The simulator stands for the vehicles' bodies, so nothing is lost between it and their agents.
"""

import json
import math
import sys
import time
from pathlib import Path

import pytest

from shopfleet.files.shop_file import find_shop, load_shop
from shopfleet.model.grants import SILENCE_TIMEOUT
from shopfleet.ros.launch.graph import SIMULATOR, FleetGraph, NodeSpec
from support.namespaces import Network
from support.ros_fleet import RosFleet

LOSS = 20
PARTITION = 10.0
CUT_OFF = "agv2"


class Recording:
    def __init__(self, fleet, process):
        self._read = lambda: fleet.output(process).split("\n")[:-1]

    def of(self, key, start=0.0, end=math.inf):
        lines = (json.loads(line) for line in self._read() if line.startswith('{"wall"'))
        return [line[key] for line in lines if key in line and start <= line["wall"] <= end]

    def drives_at_speed(self):
        places = self.of(CUT_OFF, time.time() - 1)
        return places and math.dist(places[0], places[-1]) > 0.7


def start_fleet(fleet, network, shop, out):
    path = str(find_shop("lab"))
    graph = FleetGraph(path, tuple(shop.vehicles))
    peers = {"ROS_STATIC_PEERS": ";".join(host.address for host in network.hosts.values())}
    nodes = {name: [graph.agent(name)] for name in shop.vehicles}
    nodes["floor"] = [NodeSpec(SIMULATOR, parameters={"shop": path, "publish_clock": False})]
    nodes["control"] = graph.controller(autostart=True, stay=False, seconds=1, out=str(out))
    for name, specs in nodes.items():
        fleet.start(*specs, prefix=network.hosts[name].prefix, environment=peers)
    recorder = [sys.executable, Path(__file__).with_name("recorder.py"), CUT_OFF]
    process = fleet.spawn([*network.hosts["floor"].prefix, *recorder], "recorder", peers)
    return Recording(fleet, process)


@pytest.mark.slow
@pytest.mark.timeout(1200)
def test_the_lab_is_finished_under_packet_loss_and_a_partition(tmp_path):
    shop, out = load_shop("lab"), tmp_path / "run.json"
    with Network(["control", "floor", *shop.vehicles]) as network, RosFleet(tmp_path) as fleet:
        for name in shop.vehicles:
            network.lose("control", name, LOSS)
        recording = start_fleet(fleet, network, shop, out)
        fleet.wait_for(lambda: time.sleep(0.2) or recording.drives_at_speed(), seconds=400)
        network.lose("control", CUT_OFF, 100)
        cut = time.time()
        time.sleep(PARTITION)
        healed = time.time()
        network.lose("control", CUT_OFF, LOSS)
        fleet.wait_for(out.exists, seconds=700)
        packets = network.counters("agv1")

    run = json.loads(out.read_text())
    places = recording.of(CUT_OFF, cut, healed)
    print(
        f"planned {run['planned_makespan']:.0f} s, real {run['makespan']:.0f} s, "
        f"{run['min_distance']:.2f} m; {CUT_OFF} went {math.dist(places[0], places[-1]):.1f} m "
        f"further; agv1 lost {packets['lost']} of {packets['seen']} packets"
    )
    assert sorted(run["completed"]) == sorted(shop.jobs)
    assert run["min_distance"] >= 2 * shop.fleet.radius
    assert packets["lost"] / packets["seen"] == pytest.approx(LOSS / 100, abs=0.04)
    late = cut + 3 * SILENCE_TIMEOUT
    assert {states[CUT_OFF] for states in recording.of("states", late, healed)} == {"silent"}
    assert len({tuple(place) for place in recording.of(CUT_OFF, late, healed)}) == 1
    assert math.dist(places[-1], recording.of(CUT_OFF)[-1]) > 0
