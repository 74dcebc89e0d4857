from dataclasses import replace

import pytest

from shopfleet import InputError, load_shop
from shopfleet.checking.hazards import find_hazards
from shopfleet.checking.ros_names import require_ros_names
from shopfleet.model.fleet import Battery, Fleet
from shopfleet.model.roadmap import Lane, Roadmap
from shopfleet.model.shop import Job, Machine, Shop, Vehicle

RING = {"a": (0, 0), "b": (8, 0), "c": (8, 8), "d": (0, 8)}
LINE = {"a": (0, 0), "b": (4, 0), "c": (8, 0)}


def shop_on(nodes, lanes, yards=(), **stations):
    """Each word of `lanes` names two nodes; a `>` after them makes the lane one-way."""
    roadmap = Roadmap(
        nodes, tuple(Lane(w[0], w[1], ">" in w) for w in lanes.split()), frozenset(yards)
    )
    vehicles = {"agv1": Vehicle("a"), "agv2": Vehicle("b")}
    stations = {"L": "a", "M": "c"} | stations
    return Shop({}, vehicles, "L", fleet=Fleet(margin=0.1), roadmap=roadmap, stations=stations)


def warnings(shop):
    return "\n".join(hazard.message for hazard in find_hazards(shop))


@pytest.mark.parametrize(
    "shop",
    [
        load_shop("lab"),
        shop_on(RING, "ab> bc> cd> da>"),
        shop_on(LINE | {"e": (4, 1)}, "ab bc be"),
        shop_on(LINE, "ab bc", yards="b"),
        replace(shop_on(LINE, "ab bc"), vehicles={"agv1": Vehicle("a")}),
        shop_on(RING | {"e": (7.8, 0), "f": (8, 0.2)}, "ae eb bf fc cd da"),
    ],
    ids=["lab", "one-way ring", "bay", "yard", "one vehicle", "short lanes in a row"],
)
def test_a_sound_layout_has_no_warnings(shop):
    assert warnings(shop) == ""


@pytest.mark.parametrize(
    ("shop", "words"),
    [
        (shop_on(LINE, "ab bc"), "no place to pass: the lanes are one line"),
        (shop_on(LINE | {"e": (4, 0.5)}, "ab bc be"), "Add a bay at least 0.7 m deep"),
        (
            shop_on(RING | {"e": (18, 0), "f": (28, 0)}, "ab bc cd da be ef", N="f"),
            "between nodes b and f, and no way round: oncoming vehicles wait up to 20 s",
        ),
        (shop_on(RING, "ab ad dc>"), "station M cannot be left"),
        (shop_on(RING, "ab> ad dc"), "vehicle agv2 cannot reach L"),
        (shop_on(RING, "ab bc ca"), "no lanes join L to the nodes d"),
        (shop_on(RING, "ab bd dc ca"), "cross with no shared node"),
        (
            shop_on({"a": (0, 0), "b": (8, 0), "c": (8, 0.5), "d": (0, 0.5)}, "ab bc cd da"),
            "too close for these vehicles: 0.50 m apart where they need 0.7 m",
        ),
        (shop_on(RING | {"e": (4, 0.65)}, "ab bc cd da de"), "0.65 m apart"),
    ],
    ids=range(9),
)
def test_what_will_hurt_is_named(shop, words):
    assert words in warnings(shop)


@pytest.mark.parametrize(("name", "usable"), [("AGV-1", "AGV_1"), ("7", "agv7"), ("Éric", "Eric")])
def test_a_name_that_ros_cannot_take_is_explained(name, usable):
    shop = shop_on(RING, "ab bc cd da")
    require_ros_names(shop)
    shop = replace(shop, vehicles={name: Vehicle("a")})
    assert "cannot be a ROS namespace" in warnings(shop)
    with pytest.raises(InputError, match=f"Name it {usable},"):
        require_ros_names(shop)


def test_two_nodes_on_one_spot_get_one_warning():
    shop = shop_on(RING | {"e": RING["d"]}, "ab bc cd da ce ea")
    assert warnings(shop) == "nodes d and e are on one spot, with room for one vehicle"


def test_a_flood_of_one_kind_is_cut_short():
    vehicles = {str(number): Vehicle("a") for number in range(9)}
    lines = warnings(replace(shop_on(RING, "ab bc cd da"), vehicles=vehicles)).splitlines()
    assert lines[5:] == ["and 4 more of this kind"]


def only_for(shop, ends, *names):
    lanes = tuple(
        replace(lane, vehicles=frozenset(names)) if lane.start + lane.end in ends.split() else lane
        for lane in shop.roadmap.lanes
    )
    return replace(shop, roadmap=replace(shop.roadmap, lanes=lanes))


def test_lanes_are_too_close_only_for_the_vehicles_that_may_use_them():
    shop = shop_on({"a": (0, 0), "b": (8, 0), "c": (8, 1), "d": (0, 1)}, "ab bc cd da")
    assert warnings(shop) == ""
    shop = replace(shop, vehicles=shop.vehicles | {"tug": Vehicle("c", figures={"radius": 0.8})})
    assert "1.00 m apart where they need 1.2 m" in warnings(shop)
    assert "too close" not in warnings(only_for(shop, "ab cd", "agv1", "agv2"))


def test_what_restricted_lanes_rule_out_is_named():
    ring = shop_on(RING, "ab bc cd da")
    assert "vehicle agv2 can carry nothing" in warnings(only_for(ring, "ab bc", "agv1"))
    words = warnings(only_for(ring, "cd", "agv9"))
    assert "no vehicle of this shop may use the lane c - d, which is for agv9" in words
    assert "the lanes are one line" in words


def test_a_single_track_matters_as_its_vehicles_are_many_and_slow():
    shop = shop_on(RING | {"e": (18, 0)}, "ab bc cd da be", N="e")
    assert warnings(shop) == ""
    shop = replace(shop, vehicles=shop.vehicles | {"tug": Vehicle("c", figures={"speed": 0.5})})
    assert "wait up to 20 s" in warnings(shop)
    assert warnings(only_for(shop, "be", "tug")) == ""


@pytest.mark.parametrize(
    ("charger", "charging", "words"),
    [
        ("e", 50, ""),
        ("a", 50, "a vehicle that charges on node a blocks station L. A bay would help"),
        ("b", 50, "a vehicle that charges on node b blocks a way through. A bay would help"),
        ("e", 150, "to drive all the time, these vehicles need 2 chargers, and the shop has 1"),
    ],
)
def test_chargers_should_be_enough_and_out_of_the_way(charger, charging, words):
    shop = shop_on(RING | {"e": (10, 0)}, "ab bc cd da be")
    fleet = replace(shop.fleet, battery=Battery(driving=100, charging=charging))
    assert warnings(replace(shop, fleet=fleet, chargers=(charger,))) == words


def test_a_shop_with_no_load_station_is_judged_from_its_busiest_origin():
    jobs = {"T": Job((), origin="L", destination="M")}
    shop = replace(shop_on(RING, "ab ad dc>"), load_station=None, jobs=jobs)
    assert "no lanes lead from node c back to L" in warnings(shop)


def test_a_family_that_no_job_has_is_named():
    machines = {"M": Machine(setup={"J": {"gold": 1}, "gold": {"J": 1}})}
    shop = replace(shop_on(RING, "ab bc cd da"), machines=machines, jobs={"J": Job(({"M": 1},))})
    assert warnings(shop) == "no job is of these families, which have setups: gold"
