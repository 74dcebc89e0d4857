import re
import unicodedata

import networkx as nx
import pytest

from shopfleet import InputError, load_shop
from shopfleet.files.parsing import limits
from shopfleet.model.roadmap import Lane
from shopfleet.model.shop import Job, Machine, Vda5050Link, Vehicle
from support.shop_files import MAP, SHOP, TABLE, write, write_shop

VDA5050 = "home: d, vda5050: {manufacturer: acme, serial_number: one, "
MATRIX = "load_station: L\ntravel:\n  L: [0, 6]\n  M: [12, 0]\nvehicles: {agv1: {}}\n"
NO_JOBS = SHOP[: SHOP.index("jobs:")]


def refusal(path):
    with pytest.raises(InputError) as error:
        load_shop(path)
    return str(error.value)


def test_a_shop_is_read_with_its_map(tmp_path):
    shop = load_shop(write_shop(tmp_path))
    assert shop.jobs["J1"] == Job(({"M1": 8.5}, {"M1": 10, "Fräse": 14}))
    assert shop.stations == {"L/U": "a", "M1": "b", "Fräse": "c"}
    assert shop.roadmap.lanes[:2] == (Lane("a", "b"), Lane("b", "c", True, 0.5))
    assert shop.fleet.clearance == pytest.approx(0.7)
    assert load_shop(tmp_path) == shop


def test_the_optional_keys_are_read(tmp_path):
    address = "{manufacturer: acme, serial_number: 007, reach: -1.2, headings: {b: 3}}"
    link = f"{{home: a, heading: 1.5, vda5050: {address}}}"
    text = NO_JOBS.replace("{home: a}", link) + (
        "machines: {M1: {confirm: yes, maintenance: [[50, 70], [10, 20], [15, 30]]}}\n"
        "jobs: {J: {operations: [{M1: 0}], release: 5, priority: 2}}\n"
    )
    shop = load_shop(write_shop(tmp_path, text))
    docking = {"reach": -1.2, "headings": {"b": 3}}
    assert shop.vehicles["agv1"] == Vehicle("a", 1.5, Vda5050Link("acme", "007", **docking))
    assert shop.machines == {"M1": Machine(True, ((10, 30), (50, 70)))}
    assert shop.jobs == {"J": Job(({"M1": 0},), 5, 2)}


@pytest.mark.parametrize("jobs", ["", "jobs:", "jobs: {}", "jobs: []"])
def test_a_fleet_may_wait_for_orders(tmp_path, jobs):
    assert load_shop(write_shop(tmp_path, NO_JOBS + jobs)).jobs == {}


def test_jobs_may_come_from_a_table(tmp_path):
    listed = load_shop(write_shop(tmp_path))
    write(tmp_path, "jobs.csv", TABLE)
    assert load_shop(write_shop(tmp_path, NO_JOBS + "jobs: .\\jobs.csv")) == listed


def test_the_rows_of_a_matrix_are_from(tmp_path):
    shop = load_shop(write_shop(tmp_path, MATRIX))
    assert shop.travel == {"L": {"L": 0, "M": 6}, "M": {"L": 12, "M": 0}}


@pytest.mark.parametrize("name", ["1", "007", "NO", "on", "1.50", "1e3", "null", "2024-01-01"])
def test_names_stay_text(tmp_path, name):
    def rename(text):
        return re.sub(r"\b(a|L/U|agv1|J1)\b", name, text)

    shop = load_shop(write_shop(tmp_path, rename(SHOP), rename(MAP)))
    assert shop.stations[name] == shop.vehicles[name].home == shop.unload_station == name
    assert name in shop.jobs


def test_anchors_and_merges_work(tmp_path):
    jobs = "jobs:\n  A: &a {operations: [{M1: 3}], release: 1}\n  B: {<<: *a, release: 2}\n  C: *a"
    shop = load_shop(write_shop(tmp_path, NO_JOBS + jobs))
    assert [job.release for job in shop.jobs.values()] == [1, 2, 1]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("utf-32"),
        lambda text: text.encode("cp1252"),
        lambda text: b"# \xe9\n" + text.encode(),
        lambda text: text.replace("\n", "  \r\n"),
        lambda text: text.replace(" ", "\xa0"),
        lambda text: f"---\n{text}---\n",
        lambda text: text.replace("Fräse", unicodedata.normalize("NFD", "Fräse"), 1),
    ],
)
def test_files_as_people_save_them_read_alike(tmp_path, save):
    clean = load_shop(write_shop(tmp_path))
    assert load_shop(write_shop(tmp_path, save(SHOP), save(MAP))) == clean


def test_a_guessed_code_page_is_shown(tmp_path, caplog):
    load_shop(write_shop(tmp_path, SHOP.encode("cp1252")))
    assert "shop.yaml:4: not UTF-8" in caplog.text
    assert "Fräse" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("M1: 8.5", "M7: 8.5", "10: unknown machine 'M7' in job J1"),
        ("M1: b", "M1: z", "4: unknown node 'z'"),
        ("8.5", "-1", "10: the time of job J1 on M1 cannot be negative"),
        ("8.5", ".nan", "10: the time of job J1 on M1 must be a finite number"),
        ("8.5", "1e999", "10: the time of job J1 on M1 is 1e999, over the limit"),
        ("8.5", "8,5", "10: unknown machine '5' in job J1: write decimals with a point"),
        ("Größe", "J1", "11: duplicate key 'J1', first on line 10"),
        ("Größe", '"\\e[2J"', "11: one of the jobs has a control character"),
        ("[{Fräse: 1250}]", "[]", "11: job Größe has no operations"),
        ("[{Fräse: 1250}]", "{Fräse: 1}", "11: job Größe must be a list of operations"),
        ("radius", "raduis", "5: unknown key 'raduis' in `fleet`: did you mean 'radius'?"),
        ("speed: 1.0, ", "", "5: `fleet` needs `speed`"),
        ("speed: 1.0", "speed: 0", "5: `speed` must be at least 0.001"),
        ("vehicles", "vehicle", "6: unknown key 'vehicle' in the shop: did you mean 'vehicles'?"),
        ("home: d", "home: a", "8: vehicles agv1 and agv2 start on one spot"),
        ("margin: 0.1", "margin: 3", "8: vehicles agv1 and agv2 start 3 m apart, and need 3.6 m"),
        ("home: d", "home: d, heading: 90", "8: the heading of vehicle agv2, in radians,"),
        ("home: d", VDA5050 + "reach: 1200}", "8: `reach` is 1200, over the limit of 10"),
        ("home: d", VDA5050 + "headings: {M1: 0}}", "8: unknown node 'M1'"),
        ("home: d", VDA5050 + "headings: {b: 90}}", "8: the heading of vehicle agv2 at node b"),
        ("map.yaml", "mop.yaml", "1: `map` names 'mop.yaml', and there is no such file"),
        ("map: map.yaml", "travel: {}", "4: `travel` replaces `map` and `stations`"),
        ("  agv1", "\tagv1", "7: not valid YAML"),
        ("jobs:", "---\njobs:", "10: a second document"),
    ],
)
def test_a_wrong_shop_is_refused_with_file_line_and_cause(tmp_path, old, new, message):
    assert f"shop.yaml:{message}" in refusal(write_shop(tmp_path, SHOP.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[c, d]", "[c, e]", "map.yaml:9: unknown node 'e'"),
        ("[4, 3]", "[4, 3, 5]", "map.yaml:4: node c must be two values"),
        ("[4, 3]", "[4, 0]", "map.yaml:8: the lane from b to c has no length"),
        ("[c, d]", "[c, b]", "map.yaml:9: the lane from c to b is listed twice"),
        ("one_way", "oneway", "map.yaml:8: unknown key 'oneway'"),
        ("true", "", "map.yaml:8: `one_way` must be true or false"),
        ("[a, b]", "[a, c]", "shop.yaml:4: station M1 is unreachable"),
        ("  - [c, d]\n", "", "shop.yaml:11: station Fräse cannot be left for L/U"),
    ],
)
def test_a_wrong_map_is_refused_with_file_line_and_cause(tmp_path, old, new, message):
    assert message in refusal(write_shop(tmp_path, SHOP, MAP.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[12, 0]", "[12]", "4: the `travel` row of M has 1 times"),
        ("[12, 0]", "[0, 12]", "4: the travel time from M to itself must be 0"),
        ("{}", "{home: L}", "5: with `travel`, vehicles start at the load station"),
        ("{}", "{charge: 0.5}", "5: `charge` needs a `map`"),
        ("vehicles", "fleet: {battery: {driving: 9, charging: 9}}\nvehicles", "5: `battery` needs"),
        ("vehicles", "chargers: [L]\nvehicles", "5: `chargers` are nodes"),
        ("load_station: L", "", "2: a shop with `travel` needs `load_station`"),
    ],
)
def test_a_wrong_matrix_is_refused(tmp_path, old, new, message):
    assert f"shop.yaml:{message}" in refusal(write_shop(tmp_path, MATRIX.replace(old, new)))


def test_vehicles_may_share_a_yard(tmp_path):
    shop = load_shop(write_shop(tmp_path, SHOP.replace("home: d", "home: a"), MAP + "yards: [a]"))
    assert [vehicle.home for vehicle in shop.vehicles.values()] == ["a", "a"]


def test_too_many_vehicles_are_refused(tmp_path):
    vehicles = ", ".join(f"v{i}: {{}}" for i in range(limits.VEHICLES + 1))
    message = refusal(write_shop(tmp_path, MATRIX.replace("agv1: {}", vehicles)))
    assert "the vehicles: 501 is over the limit of 500" in message


def test_the_bundled_shops_load_anywhere_but_a_users_file_comes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load_shop("lab") == load_shop("config/lab.yaml") != load_shop("lab_paper")
    assert "no such shop file" in refusal("other/lab.yaml")
    write(tmp_path, "lab", MATRIX)
    assert load_shop("lab").travel


@pytest.mark.parametrize("name", ["lab", "lab_paper"])
def test_the_labs_map_gives_the_papers_table_2(name):
    table_2 = {
        "L/U": [0, 18, 16, 12, 8],
        "M1": [18, 0, 14, 14, 18],
        "M2": [16, 14, 0, 12, 12],
        "M3": [12, 14, 12, 0, 16],
        "M4": [8, 18, 12, 16, 0],
    }
    shop, graph = load_shop(name), nx.DiGraph()
    for arc in shop.roadmap.arcs:
        graph.add_edge(*arc, weight=shop.roadmap.length(*arc) / shop.roadmap.speed(*arc, 1.0))
    for station, row in table_2.items():
        seconds = nx.single_source_dijkstra_path_length(graph, shop.stations[station])
        assert [seconds[shop.stations[to]] for to in table_2] == pytest.approx(row)
