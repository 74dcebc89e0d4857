import pytest
import yaml

from shopfleet import InputError
from shopfleet.files.map_file import format_map, load_map
from shopfleet.files.maps.convert import import_map
from shopfleet.model.roadmap import Lane, Roadmap
from support.shop_files import LIF, MAP, NAV2, OPENTCS, RMF, write


def convert(folder, content, **options):
    return import_map(write(folder, "no_suffix", content), **options)


def lost(imported, word):
    return next(names for kind, names in imported.losses.items() if word in kind)


def test_an_rmf_nav_graph(tmp_path):
    imported = convert(tmp_path, RMF)
    assert imported.roadmap == Roadmap(
        {"dock": (0, 0), "ground_v1": (4, 0), "v1": (4, 3), "cabin": (0, 3)},
        (Lane("dock", "ground_v1"), Lane("ground_v1", "v1", True, 0.5), Lane("v1", "cabin", True)),
        chargers=("v1",),
    )
    assert imported.stations == {"crane": ("dock",), "cabin": ("cabin",)}
    assert imported.parking == ("v1",)
    losses = [lost(imported, word) for word in ("doors", "lifts", "levels")]
    assert losses == [("gate",), ("goods_lift",), ("attic",)]


def test_another_level_can_be_chosen(tmp_path):
    assert list(convert(tmp_path, RMF, level="attic").roadmap.nodes) == ["attic_v0", "store"]
    with pytest.raises(InputError, match="unknown level 'roof': choose from ground, attic"):
        convert(tmp_path, RMF, level="roof")


def test_a_made_up_name_never_takes_a_given_one(tmp_path):
    one_level = RMF[: RMF.index("  attic")]
    assert list(convert(tmp_path, one_level).roadmap.nodes) == ["dock", "_v1", "v1", "cabin"]


def test_a_lane_of_no_length_still_joins_its_neighbours(tmp_path):
    imported = convert(tmp_path, RMF.replace("[4, 3,", "[4, 0,"))
    assert imported.roadmap.lanes == (Lane("dock", "ground_v1"), Lane("ground_v1", "cabin", True))
    assert imported.parking == imported.roadmap.chargers == ("ground_v1",)


def test_a_nav2_route_graph(tmp_path):
    imported = convert(tmp_path, NAV2, top_speed=2)
    assert imported.roadmap == Roadmap(
        {"0": (0, 0), "1": (4, 0), "2": (4, 3)},
        (
            Lane("0", "1"),
            Lane("1", "2", True, 0.4),
            Lane("2", "1", True, 0.5),
            Lane("2", "0", True),
        ),
    )
    assert (lost(imported, "curves"), lost(imported, "actions")) == (("2 to 0",), ("beep (0)",))


@pytest.mark.parametrize(
    "content",
    [
        OPENTCS,
        OPENTCS.replace("positionX", "xPosition").replace("positionY", "yPosition"),
        OPENTCS.replace("UTF-8", "UTF-16").encode("utf-16"),
        OPENTCS.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    ],
    ids=["current", "old", "utf-16", "latin-1"],
)
def test_an_opentcs_plant_model(tmp_path, content):
    imported = convert(tmp_path, content)
    assert imported.roadmap == Roadmap(
        {"P1": (0, 0), "P2": (4, -0.5), "P3": (4, 3)},
        (Lane("P1", "P2", False, 0.8), Lane("P3", "P2", True, 0.3)),
    )
    assert (imported.stations, imported.parking) == ({"Fräse 1": ("P3", "P1")}, ("P2",))
    assert (lost(imported, "curves"), lost(imported, "locked")) == (("P2 to P3",), ("P3 to P1",))


def test_a_plant_model_that_was_only_drawn_takes_the_drawings_positions(tmp_path):
    point = (
        '<point name="{0}" xPosition="0" yPosition="0">'
        '<pointLayout xPosition="{0}" yPosition="0"/></point>'
    )
    imported = convert(tmp_path, f"<model>{point.format(1000)}{point.format(2000)}</model>")
    assert list(imported.roadmap.nodes.values()) == [(1, 0), (2, 0)]
    assert lost(imported, "real positions")


def test_a_lif_file(tmp_path):
    imported = convert(tmp_path, LIF)
    assert imported.roadmap == Roadmap(
        {"N1": (0, 0), "N2": (4.5, 0), "N3": (4.5, 3)},
        (Lane("N1", "N2", True, 0.7), Lane("N2", "N3", True)),
    )
    assert imported.stations == {"S1": ("N2",)}
    assert (lost(imported, "curves"), lost(imported, "between")) == (("N2 to N3",), ("N2 to N9",))


RECHARGING = """
  <locationType name="Plug"><allowedOperation name="CHARGE"/></locationType>
  <locationType name="Chute"><allowedOperation name="Discharge"/></locationType>
  <location name="C1" type="Plug">
    <link point="P2"/><link point="P3"><allowedOperation name="NOP"/></link>
  </location>
  <location name="C2" type="Plug" locked="true"><link point="P1"/></location>
  <location name="C3" type="Chute"><link point="P1"/></location>
</model>"""
LIF_ACTIONS = '"vehicleTypeNodeProperties": [{"actions": [{"actionType": "startCharging"}]}]'


@pytest.mark.parametrize(
    ("content", "charger"),
    [
        (OPENTCS.replace("</model>", RECHARGING), "P2"),
        (LIF.replace('"nodeId": "N2"', f'"nodeId": "N2", {LIF_ACTIONS}'), "N2"),
        (NAV2.replace("beep", "dock_and_charge"), "0"),
        (NAV2.replace('"id": 2', '"id": 2, "metadata": {"class": "charger"}'), "2"),
    ],
    ids=["opentcs", "lif", "nav2 operation", "nav2 class"],
)
def test_chargers_are_kept(tmp_path, content, charger):
    assert convert(tmp_path, content).roadmap.chargers == (charger,)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MAP, "a shopfleet map already"),
        ("image: depot.pgm\nresolution: 0.05", "occupancy grid"),
        ("<svg/>", "this is not an Open-RMF nav graph"),
        ("<model/>", "has no nodes"),
        (RMF.replace("[0, 0, {", "[0, 0, 0, dock, {"), ":5: this looks like a building file"),
        (RMF.replace("[2, 3,", "[2, 4,"), ":13: a lane's vertex is 4"),
        (OPENTCS.replace('name="P2"', 'name="P1"'), ":4: there are two nodes called 'P1'"),
        (OPENTCS.replace("</path>", ""), ":12: not valid XML"),
        (LIF.replace('"endNodeId": "N9"', '"endNodeId": "N8"'), r":\d+: unknown node 'N8'"),
    ],
    ids=range(9),
)
def test_what_cannot_be_imported_is_explained(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        convert(tmp_path, content)


def test_a_written_map_reads_back_alike_in_any_yaml_reader(tmp_path):
    names = ["007", "NO", "null", "a: b", "#x", 'q"\\', "*a", "Größe 😀", "1e3", "a-b/c"]
    roadmap = Roadmap(
        {name: (index - 1.0, 1e-5) for index, name in enumerate(names)},
        tuple(Lane(name, names[0], True, 0.25, frozenset(names)) for name in names[1:]),
        yards=frozenset(names[:3]),
        chargers=tuple(names[:4]),
    )
    text = format_map(roadmap, ["a comment"])
    assert load_map(write(tmp_path, "map.yaml", text)) == roadmap
    assert yaml.safe_load(text)["nodes"] == {n: list(xy) for n, xy in roadmap.nodes.items()}
