"""The generated files. `make test-gazebo` drives them in Gazebo itself."""

import math
import struct
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from shopfleet.cli.main import main
from shopfleet.files.shop_file import load_shop
from shopfleet.model.errors import InputError
from shopfleet.model.fleet import Battery
from shopfleet.model.geometry import distance_to_segment
from shopfleet.sim.gazebo.export import cautions, export
from shopfleet.sim.gazebo.labels import text_mesh

SCENARIOS = Path(__file__).parents[2] / "scenarios"


@pytest.fixture(scope="module")
def lab():
    return load_shop("lab")


@pytest.fixture(scope="module")
def files(lab, tmp_path_factory):
    return export(lab, tmp_path_factory.mktemp("lab"))


def models(path):
    return {model.get("name"): model for model in ElementTree.parse(path).iter("model")}


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def test_each_vehicle_stands_at_home_with_the_same_body_in_both_worlds(lab, files):
    def body(model):
        parts = [*model.iter("collision"), *model.iter("inertial"), *model.iter("joint")]
        return ["".join(ElementTree.tostring(part, "unicode").split()) for part in parts]

    harmonic, classic = models(files.world), models(files.classic_world)
    for name in lab.vehicles:
        x, y, _, _, _, yaw = numbers(harmonic[name], "pose")
        assert (x, y, yaw) == pytest.approx(lab.home_pose(name))
        assert numbers(harmonic[name], "link/collision/geometry/cylinder/radius") == [0.3]
        assert body(harmonic[name]) == body(classic[name])


def test_no_two_siblings_share_a_name_as_sdf_demands(files):
    for element in ElementTree.parse(files.world).iter():
        names = [child.get("name") for child in element if child.get("name")]
        assert len(names) == len(set(names))


def test_the_drive_matches_the_wheels_and_the_fleets_limits(files):
    model = models(files.world)["agv1"]
    drive = model.find("plugin[@name='gz::sim::systems::DiffDrive']")
    for side, sign in (("left", 1), ("right", -1)):
        joint = model.find(f"joint[@name='{drive.findtext(f'{side}_joint')}']")
        wheel = model.find(f"link[@name='{joint.findtext('child')}']")
        assert [2 * sign * numbers(wheel, "pose")[1]] == numbers(drive, "wheel_separation")
        assert numbers(wheel, "collision/geometry/sphere/radius") == numbers(drive, "wheel_radius")
    assert numbers(drive, "min_linear_acceleration") == [-0.8]
    assert numbers(drive, "max_angular_velocity") == [1.5]


def test_the_bridge_names_the_topics_that_the_world_has(lab, files):
    entries = {entry["ros_topic_name"]: entry for entry in yaml.safe_load(files.bridge.read_text())}
    assert len(entries) == 1 + 4 * len(lab.vehicles)
    assert [name for name, entry in entries.items() if entry["direction"] == "ROS_TO_GZ"] == [
        f"/{name}/cmd_vel" for name in lab.vehicles
    ]
    model = models(files.world)["agv2"]
    paths = {"cmd_vel": "plugin/topic", "odom": "plugin/odom_topic", "scan": "link/sensor/topic"}
    for topic, path in paths.items():
        assert entries[f"/agv2/{topic}"]["gz_topic_name"] == model.findtext(path)


@pytest.mark.parametrize(
    "name", ["lab", SCENARIOS / "near_lanes.yaml", SCENARIOS / "plant_10.yaml"]
)
def test_every_station_is_a_labelled_block_clear_of_the_traffic(name, tmp_path):
    shop = load_shop(name)
    found = models(export(shop, tmp_path).world)
    stations = [model for title, model in found.items() if title.startswith("station-")]
    assert len(stations) == len(shop.stations)
    assert all((tmp_path / station.findtext(".//mesh/uri")).is_file() for station in stations)
    centres = [tuple(numbers(station, "pose")[:2]) for station in stations]
    diagonal = math.hypot(*numbers(stations[0], "link/collision/geometry/box/size")[:2])
    lanes = [
        (shop.roadmap.nodes[start], shop.roadmap.nodes[end]) for start, end in shop.roadmap.arcs
    ]
    room = min(distance_to_segment(centre, *lane) for centre in centres for lane in lanes)
    assert room > diagonal / 2 + shop.fleet.radius + shop.fleet.margin
    assert min(math.dist(*pair) for pair in combinations(centres, 2)) > diagonal


def test_any_station_name_stays_text(lab, tmp_path):
    names = ['</model>&"', "../../up", " ", "Fräse\x01", "x" * 500]
    shop = replace(lab, stations=dict(zip(names, lab.stations.values(), strict=True)))
    found = models(export(shop, tmp_path / "out").world)
    assert len(found) == 2 + len(names) + len(lab.vehicles)
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_a_label_is_an_upright_letter_that_faces_up():
    mesh = text_mesh("L")
    corners = np.array([facet[3:12] for facet in struct.iter_unpack("<12fH", mesh[84:])])
    corners = corners.reshape(-1, 3, 3)
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2]
    assert struct.unpack_from("<I", mesh, 80) == (len(corners),)
    assert (areas > 0).all()
    assert (np.average(corners.mean(axis=1), axis=0, weights=areas)[:2] < 0).all()


@pytest.mark.parametrize("name", ["agv 1", "world"])
def test_a_vehicle_name_that_gazebo_or_ros_cannot_take_is_refused(lab, name, tmp_path):
    with pytest.raises(InputError, match=name):
        export(replace(lab, vehicles={name: lab.vehicles["agv1"]}), tmp_path)
    assert not any(tmp_path.iterdir())


def test_the_command_warns_of_an_ideal_fleet_and_refuses_a_file_as_its_folder(tmp_path, capsys):
    assert main(["gazebo", "lab_paper", "--out", str(tmp_path)]) == 0
    assert "no acceleration, turn_rate, margin" in capsys.readouterr().err
    assert main(["gazebo", "lab", "--out", str(tmp_path / "world.sdf")]) == 2


def test_each_body_has_its_own_figures_and_every_lidar_sees_every_shell(lab, tmp_path):
    figures = {"radius": 0.6, "speed": 0.5, "turn_rate": None, "battery": Battery(100, 50)}
    vehicles = {**lab.vehicles, "agv2": replace(lab.vehicles["agv2"], figures=figures)}
    shop = replace(lab, vehicles=vehicles, chargers=("9",))
    found = models(export(shop, tmp_path).world)
    for name, radius, speed in (("agv1", 0.3, 1), ("agv2", 0.6, 0.5)):
        shell = found[name].find("link/collision")
        assert numbers(shell, "geometry/cylinder/radius") == [radius]
        assert numbers(found[name], "plugin/max_linear_velocity") == [speed]
        assert radius < numbers(found[name], ".//range/min")[0] < 1.1 * radius
        middle, (length,) = numbers(shell, "pose")[2], numbers(shell, "geometry/cylinder/length")
        for other in vehicles:
            assert abs(numbers(found[other], "link/sensor/pose")[2] - middle) < length / 2
    assert numbers(found["charger-0"], "pose")[:2] == list(lab.roadmap.nodes["9"])
    turning, battery = cautions(shop)
    assert "agv2 has no turn_rate" in turning and "battery_state" in battery
