from dataclasses import replace

import pytest
import yaml
from builtin_interfaces.msg import Time
from rclpy.serialization import deserialize_message, serialize_message
from visualization_msgs.msg import Marker, MarkerArray

from shopfleet.files.bundled import share_dir
from shopfleet.model.geometry import Pose
from shopfleet.model.status import MachineStatus, Status, VehicleStatus
from shopfleet.ros.support import topics
from shopfleet.ros.viz.markers import build_markers
from support.sample_results import rules_shop, sample_shop, warehouse

BUSY = Status(
    time=12,
    phase="running",
    detail="",
    vehicles={
        "a": VehicleStatus("driving", "", Pose(1, 0, 0), "J1", None, ((1, 0), (2, 0)), ((4, 0),)),
        "b": VehicleStatus("waiting", "", Pose(0, -2, 1.57), waits_for="a"),
    },
    machines={"M1": MachineStatus("working", job="added later"), "M2": MachineStatus("down")},
    jobs={},
    closed_lanes=(("x", "m2"),),
)


def received(status, shop=None):
    """As a viewer gets them. The sample's coordinates are ints, which must arrive as floats."""
    sent = build_markers(shop or sample_shop(), status, Time(sec=3), "floor")
    return deserialize_message(serialize_message(sent), MarkerArray).markers


def shown(markers, namespace):
    return [m for m in markers if m.ns == namespace and m.action == Marker.ADD]


def points(marker):
    return [(point.x, point.y) for point in marker.points]


def test_the_map_shows_before_there_is_a_status():
    markers = received(None)
    assert points(shown(markers, "lanes")[0])[:2] == [(-2, 0), (0, 0)]
    assert [marker.text for marker in shown(markers, "station labels")] == ["IN", "M1", "M2"]
    assert shown(markers, "vehicles") == []
    assert {(m.header.frame_id, m.header.stamp.sec) for m in markers} == {("floor", 3)}


def test_a_busy_floor_shows_loads_routes_waits_and_closed_lanes():
    markers = received(BUSY)
    assert [m.text for m in shown(markers, "vehicle labels")] == ["a [J1]", "b\nwaits for a"]
    labels = [m.text for m in shown(markers, "station labels")]
    assert labels == ["IN", "M1\nworking added later", "M2\ndown"]
    assert shown(markers, "vehicles")[0].pose.position.x == 1
    assert [points(m) for m in shown(markers, "granted routes")] == [[(1, 0), (2, 0)]]
    assert [points(m) for m in shown(markers, "planned routes")] == [[(2, 0), (4, 0)]]
    assert points(shown(markers, "closed lanes")[0])[:2] == [(2, 0), (2, -2)]
    ((tail, head),) = [points(m) for m in shown(markers, "waiting")]
    assert (*tail, *head) == pytest.approx((0, -2, 1, 0), abs=0.2)


def test_every_message_adds_or_deletes_the_same_markers():
    lost = replace(
        BUSY, vehicles={"b": VehicleStatus("silent", "", waits_for="a")}, closed_lanes=()
    )
    keys = [[(m.ns, m.id) for m in received(status)] for status in (None, BUSY, lost)]
    assert keys[0] == keys[1] == keys[2]
    assert len(set(keys[0])) == len(keys[0])


def test_no_marker_is_one_that_rviz_rejects():
    lists = (Marker.LINE_LIST, Marker.SPHERE_LIST, Marker.TRIANGLE_LIST, Marker.ARROW)
    for marker in received(BUSY):
        if marker.action == Marker.ADD:
            assert marker.color.a > 0 and marker.scale.x > 0 and marker.pose.orientation.w == 1
            assert bool(marker.points) == (marker.type in lists)


def test_text_is_folded_to_the_letters_that_rviz_can_draw():
    labels = shown(received(None, sample_shop(machine="Fräse\t旋")), "station labels")
    assert labels[1].text == "Frase??"


def test_an_emergency_stop_is_spelt_out():
    (headline,) = shown(received(replace(BUSY, phase="stopped")), "status")
    assert headline.text.startswith("EMERGENCY STOP")


def test_the_rviz_file_asks_for_the_latched_markers():
    config = yaml.safe_load((share_dir() / "config" / "fleet.rviz").read_text())
    topic = config["Visualization Manager"]["Displays"][-1]["Topic"]
    assert topic["Value"] == f"/{topics.MARKERS}"
    assert (topic["Durability Policy"], topic["Reliability Policy"]) == (
        "Transient Local",
        "Reliable",
    )


def test_radii_charge_chargers_setups_and_room_show():
    vehicles = {**BUSY.vehicles, "b": VehicleStatus("charging", "", Pose(0, -2, 0), charge=0.42)}
    machines = {"M2": MachineStatus("setup", job="J2", parts=1, capacity=2)}
    markers = received(replace(BUSY, vehicles=vehicles, machines=machines), rules_shop())
    discs = [m for m in shown(markers, "vehicles") if m.type == Marker.CYLINDER]
    assert [disc.scale.x for disc in discs] == [0.5, 1.0]
    assert shown(markers, "vehicle labels")[1].text == "b 42%\ncharging"
    assert shown(markers, "station labels")[2].text == "M2 1/2\nsetup J2"
    assert [m.pose.position.y for m in shown(markers, "chargers")] == [-2]
    assert points(shown(markers, "lanes")[1]) == [(0, -2), (0, 0)]


def test_a_removed_vehicle_is_deleted():
    markers = received(replace(BUSY, vehicles={"b": BUSY.vehicles["b"]}))
    assert [m.action for m in markers if m.ns == "vehicle labels"] == [Marker.DELETE, Marker.ADD]


def test_the_many_stations_of_a_warehouse_are_one_marker():
    markers = received(None, warehouse()[0])
    assert [len(m.points) for m in shown(markers, "stations")] == [40]
