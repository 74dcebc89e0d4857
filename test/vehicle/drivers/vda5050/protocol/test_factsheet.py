"""A vehicle's factsheet is read and respected."""

import json
from dataclasses import replace
from itertools import pairwise

import pytest

from shopfleet.vehicle.drivers.vda5050.protocol.link import Received
from support.vda5050_bench import DROP, PICK, bench_with, one_vehicle_shop, start
from support.vda5050_factsheets import INSTANT, action, factsheet
from support.vda5050_model import ModelVehicle

ZIGZAG = ("a", *((0.5 * step, 0.2 * (step % 2)) for step in range(1, 8)), "b", "c")
CONTROLS = [action(kind, "INSTANT") for kind in INSTANT]


@pytest.fixture(params=["2.1.0", "3.0.0"])
def version(request):
    return request.param


def start_with(version, shop=None, **limits):
    vehicle = ModelVehicle(version, factsheet=factsheet(version, **limits))
    return bench_with(vehicle, shop), vehicle


def do_a_job(bench):
    """With a pause and a cancellation on the way."""
    bench.new_course(*ZIGZAG, end=0)
    bench.handle(PICK)
    bench.grant_to(6)
    bench.until(lambda report: report.progress > 1)
    bench.grant_to(0)
    bench.until(standing=True, grant=bench.grant.sequence)
    bench.grant_to(bench.line[-1].distance)
    bench.until_arrived()
    bench.handle(DROP)
    assert not {"fault", "lost"} & {report.state for report in bench.reports if report.pose}


def actions_in(vehicle):
    return [a for order in vehicle.orders() for node in order["nodes"] for a in node["actions"]]


def test_a_vehicle_without_one_is_asked_three_times_and_works(version):
    vehicle = ModelVehicle(version)
    do_a_job(bench_with(vehicle))
    assert vehicle.instant_types().count("factsheetRequest") == 3


def test_one_that_cannot_be_read_is_named_and_the_vehicle_works():
    bench, _ = start(factsheet={"physicalParameters": {"speedMax": "fast"}})
    do_a_job(bench)
    assert "$.physicalParameters.speedMax" in bench.report.warning


def test_a_new_one_replaces_the_old(version):
    bench, vehicle = start_with(version, length=2)
    bench.until(lambda report: "too large" in report.detail)
    vehicle.inject(Received("factsheet", json.dumps(factsheet(version)).encode()))
    bench.until(state="ready", warning="")


def test_one_that_comes_late_replaces_the_order_that_was_refused(version):
    bench, vehicle = start(version)
    vehicle.refuses = True
    bench.new_course("a", "b")
    bench.until(state="fault")
    vehicle.inject(Received("factsheet", json.dumps(factsheet(version, numerical=True)).encode()))
    bench.until(lambda _: vehicle.orders()[-1]["orderId"].isdigit())
    vehicle.refuses = False
    bench.until_arrived()


@pytest.mark.parametrize(
    ("arrays", "most"),
    [({"order.nodes": 2}, 2), ({"order.edges": 3}, 4), ({"state.nodeStates": 3}, 3)],
)
def test_it_never_gets_or_holds_more_nodes_than_it_can(version, arrays, most):
    bench, vehicle = start_with(version, arrays=arrays)
    do_a_job(bench)
    assert max(len(order["nodes"]) for order in vehicle.orders()) == most
    assert vehicle.most_nodes <= most


def test_instant_actions_come_singly_if_it_takes_no_more(version):
    bench, vehicle = start_with(version, arrays={"instantActions": 1})
    do_a_job(bench)
    assert "cancelOrder" in vehicle.instant_types()
    assert max(len(message.get("actions", ())) for _, _, message in vehicle.sent) == 1


def test_no_message_is_longer_than_it_takes(version):
    bench, vehicle = start_with(version, message=1300)
    do_a_job(bench)
    lengths = [len(json.dumps(message, separators=",:")) for _, _, message in vehicle.sent]
    assert 1000 < max(lengths) <= 1300


@pytest.mark.parametrize("limits", [{"id": 8}, {"id": 30}, {"numerical": True}])
def test_ids_are_as_short_or_numerical_as_it_needs(version, limits):
    bench, vehicle = start_with(version, **limits)
    do_a_job(bench)
    ids = [a["actionId"] for _, _, message in vehicle.sent for a in message.get("actions", ())]
    ids += [item["actionId"] for item in actions_in(vehicle)]
    for order in vehicle.orders():
        ids += [order["orderId"], *(node["nodeId"] for node in order["nodes"])]
        ids += [edge["edgeId"] for edge in order["edges"]]
    assert max(map(len, ids)) <= limits.get("id", 8)
    assert all(map(str.isdigit, ids)) or "id" in limits


def test_a_restarted_agent_knows_a_pick_by_its_short_id(version):
    bench, vehicle = start_with(version, numerical=True)
    bench.new_course("a")
    bench.change(handling=PICK)
    bench.until(lambda _: vehicle.done)
    bench.restart_agent()
    bench.run(10)
    assert (bench.report.handled, vehicle.done) == (PICK.id, ["pick"])


def test_orders_keep_their_interval_also_when_they_are_repeated(version):
    bench, vehicle = start_with(version, order_interval=2.5)
    vehicle.refuses = True
    bench.new_course(*ZIGZAG, end=1)
    bench.run(10)
    vehicle.refuses = False
    bench.creep_to(7)
    times = [time for time, topic, _ in vehicle.sent if topic == "order"]
    assert 2.5 <= min(later - earlier for earlier, later in pairwise(times)) < 2.7


def test_states_are_not_asked_for_faster_than_it_sends_them(version):
    bench, vehicle = start_with(version, state_interval=3, heartbeat=60)
    vehicle.state_interval = 60
    bench.run(200)
    assert "stateRequest" not in vehicle.instant_types()
    bench.new_course("a", "b", "c", (4.0, 30.0))
    bench.until_arrived()
    times = [time for time, _, message in vehicle.sent if "stateRequest" in str(message)]
    assert min(later - earlier for earlier, later in pairwise(times)) >= 3


def test_a_vehicle_without_state_requests_gets_none_and_is_missed_when_silent(version):
    actions = [action(kind, "INSTANT") for kind in INSTANT if kind != "stateRequest"]
    bench, vehicle = start_with(version, actions=actions)
    bench.new_course("a", "b", "c")
    bench.until_arrived()
    vehicle.loss = 1
    bench.until(state="fault", detail="the vehicle does not answer")
    assert "stateRequest" not in vehicle.instant_types()


def test_only_the_optional_fields_that_it_lists_are_sent(version):
    bench, vehicle = start_with(version, speed=1.0, fields={"nodes.nodePosition": "REQUIRED"})
    do_a_job(bench)
    positions = [node["nodePosition"] for order in vehicle.orders() for node in order["nodes"]]
    assert {key for position in positions for key in position} == {"x", "y", "mapId"}
    assert "Speed" not in str(vehicle.orders())


def test_optional_fields_that_it_requires_are_on_every_node_and_edge(version):
    required = ("nodes.nodePosition.theta", "edges.length", "edges.orientation")
    bench, vehicle = start_with(version, speed=1.0, fields=dict.fromkeys(required, "REQUIRED"))
    bench.new_course("a", "b", "c")
    bench.until_arrived()
    (order,) = vehicle.orders()
    assert [round(node["nodePosition"]["theta"], 2) for node in order["nodes"]] == [0, 0, 1.57]
    assert [(edge["length"], edge["orientation"]) for edge in order["edges"]] == [(4, 0), (3, 0)]


@pytest.mark.parametrize(
    ("parameters", "limits", "sent"),
    [
        (None, {}, ["stationType", "loadType", "stationName", "loadId"]),
        (None, {"load_id": 1}, ["stationType", "loadType", "stationName"]),
        ({"loadId": True, "height": True}, {}, ["loadId"]),
        (
            {"loadType": True, "stationName": False},
            {"arrays": {"actions.actionsParameters": 1}},
            ["stationName"],
        ),
    ],
)
def test_a_pick_has_only_the_parameters_that_it_takes(version, parameters, limits, sent):
    bench, vehicle = start_with(version, actions=[action("pick", "NODE", parameters)], **limits)
    bench.new_course("a")
    bench.handle(PICK)
    assert [item["key"] for item in actions_in(vehicle)[0]["actionParameters"]] == sent


def test_a_pick_blocks_as_firmly_as_it_can():
    pick = action("pick", "NODE", blockingTypes=["NONE", "SOFT"])
    bench, vehicle = start_with("3.0.0", actions=[pick])
    bench.new_course("a")
    bench.handle(PICK)
    assert actions_in(vehicle)[0]["blockingType"] == "SOFT"


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"length": 1.2}, "by its factsheet it is 1.2 by 0.3 m, too large for `radius` 0.3"),
        ({"actions": CONTROLS[1:]}, "it has no startPause"),
        ({"fields": {"edges.trajectory": "REQUIRED"}}, "it requires order.edges.trajectory"),
        ({"id": 4}, "its ids have 4 characters, and 8 are needed"),
        ({"arrays": {"order.nodes": 1}}, "its orders have one node"),
        ({"message": 300}, "allows messages of 300 bytes"),
        ({"actions": CONTROLS}, "the pick of J1 at L/U is not sent: by its factsheet the vehicle"),
        ({"actions": [action("pick", "EDGE")]}, "has no pick"),
        ({"actions": [action("pick", "NODE", {"height": False})]}, "requires `height`"),
    ],
)
def test_what_cannot_be_respected_is_a_fault_and_no_order_goes_out(version, limits, cause):
    bench, vehicle = start_with(version, **limits)
    bench.new_course("a")
    bench.change(handling=PICK)
    bench.run(5)
    assert bench.report.state == "fault"
    assert cause in bench.report.detail
    assert not vehicle.orders()


@pytest.mark.parametrize(
    ("version", "name"), [("2.1.0", "angularSpeedMax"), ("3.0.0", "maximumAngularSpeed")]
)
def test_a_low_turn_rate_is_named(version, name):
    shop = one_vehicle_shop(version)
    shop = replace(shop, fleet=replace(shop.fleet, turn_rate=1.5))
    bench, _ = start(version, shop, factsheet={"physicalParameters": {name: 0.5}})
    assert bench.report.warning == "by its factsheet its turn rate is 0.5, below `turn_rate` 1.5"


def test_a_vehicle_that_would_ignore_the_limit_of_a_lane_is_not_driven(version):
    shop = one_vehicle_shop(version)
    lanes = tuple(replace(lane, speed=0.5) for lane in shop.roadmap.lanes)
    shop = replace(shop, roadmap=replace(shop.roadmap, lanes=lanes))
    bench, _ = start_with(version, shop, fields={"nodes.nodePosition": "SUPPORTED"})
    bench.until(lambda report: "a lane has one of 0.5 m/s" in report.detail, state="fault")


@pytest.mark.parametrize(
    ("figures", "warning"),
    [
        ({"kind": "FORKLIFT"}, "it is a forklift, and its `reach` is not given"),
        ({"speed": 0.8}, "its top speed is 0.8, below `speed` 1"),
        ({"acceleration": 0.5}, "its acceleration is 0.5, below `acceleration` 1"),
        ({"deceleration": 0.5}, "its deceleration is 0.5, below `acceleration` 1"),
        ({"least_speed": 1.2}, "its least speed is 1.2, above the limit of 1"),
        ({"width": 0.6, "length": 0.6}, "its corners, if any, reach 0.42 m, beyond `radius` 0.3"),
        (
            {"fields": {"nodes.nodePosition": "SUPPORTED"}},
            "it takes no speed limit, and may drive at 2 m/s",
        ),
    ],
)
def test_figures_that_contradict_the_fleet_are_named_and_it_drives(version, figures, warning):
    bench, _ = start_with(version, **figures)
    bench.new_course("a", "b")
    assert bench.until_arrived().warning == f"by its factsheet {warning}"
