"""The lab in real time over ROS 2, with one VDA 5050 vehicle beside two that take `cmd_vel`."""

import json

import numpy as np
import pytest
import yaml

from shopfleet.files.shop_file import find_shop, load_shop
from shopfleet.ros.launch.graph import SIMULATOR, FleetGraph, NodeSpec
from support.mqtt import Broker, Listener, VirtualFleet
from support.ros_fleet import RosFleet


def write_mixed_lab(path):
    lab = find_shop("lab")
    shop = yaml.safe_load(lab.read_text())
    shop["map"] = str(lab.parent / shop["map"])
    shop["vehicles"]["agv1"]["vda5050"] = {"manufacturer": "virtual", "serial_number": "agv1"}
    path.write_text(yaml.safe_dump(shop, sort_keys=False))
    return str(path)


def timed_place(message):
    stamp, position = message.header.stamp, message.pose.position
    return stamp.sec + stamp.nanosec / 1e9, position.x, position.y


def least_distance(virtual, truth):
    wall, *others = np.array(truth).T
    places = np.array([places["agv1"] for places in virtual.track]).T
    gaps = (np.interp(wall, virtual.times, a) - b for a, b in zip(places, others, strict=True))
    return np.hypot(*gaps).min()


@pytest.mark.slow
@pytest.mark.timeout(1000)
def test_they_finish_the_lab_and_never_touch(tmp_path):
    from geometry_msgs.msg import PoseStamped

    path, out = write_mixed_lab(tmp_path / "mixed.yaml"), tmp_path / "run.json"
    shop = load_shop(path)
    graph = FleetGraph(path, tuple(shop.vehicles))
    floor = {"shop": path, "publish_clock": False, "leave_out": "agv1"}
    with (
        Broker(tmp_path) as broker,
        Listener(broker) as listener,
        VirtualFleet(shop, broker, speedup=1) as virtual,
        RosFleet(tmp_path) as fleet,
    ):
        truths = [
            fleet.watch(f"{name}/ground_truth", PoseStamped, convert=timed_place)
            for name in ("agv2", "agv3")
        ]
        fleet.start(
            NodeSpec(SIMULATOR, parameters=floor),
            *graph.agents(mqtt_host=broker.settings.host, mqtt_port=broker.port),
            *graph.controller(autostart=True, stay=False, seconds=1, out=str(out)),
        )
        fleet.status()
        fleet.wait_for(out.exists, seconds=900)

    run = json.loads(out.read_text())
    least = min(run["min_distance"], *(least_distance(virtual, truth) for truth in truths))
    print(f"planned {run['planned_makespan']:.0f} s, real {run['makespan']:.0f} s, {least:.2f} m")
    assert sorted(run["completed"]) == sorted(shop.jobs)
    assert least >= 2 * shop.fleet.radius
    assert {trip["vehicle"] for trip in run["trips"]} == set(shop.vehicles)
    actions = {a["actionId"] for o in listener.on("order") for a in o["nodes"][0]["actions"]}
    assert len(actions) == 2 * sum(trip["vehicle"] == "agv1" for trip in run["trips"])
