"""The agent's logic, in virtual time and with no broker."""

import json
import math
import random
from dataclasses import replace

import pytest

from shopfleet.model.grants import HEARTBEAT
from shopfleet.vehicle.drivers.vda5050.protocol.ids import handling_action_id
from shopfleet.vehicle.drivers.vda5050.protocol.link import Outage, Received
from support.vda5050_bench import DROP, PICK, one_vehicle_shop, start, under_way, waypoint_at

ORIGIN = {"x": 0, "y": 0, "theta": 0, "mapId": "map", "positionInitialized": True}


def nodes_of(order):
    return [(node["nodeId"], node["sequenceId"], node["released"]) for node in order["nodes"]]


def test_the_grant_is_the_base_the_rest_the_horizon_and_updates_stitch():
    bench, vehicle = start()
    bench.new_course("a", "b", "c", "d", end=4)
    bench.run(1)
    bench.grant_to(7)
    bench.until_arrived()
    first, second = vehicle.orders()
    assert nodes_of(first) == [("a", 0, True), ("b", 2, True), ("c", 4, False), ("d", 6, False)]
    assert nodes_of(second) == [("b", 2, True), ("c", 4, True), ("d", 6, False)]
    assert [edge["released"] for edge in second["edges"]] == [True, False]
    assert (second["orderId"], second["orderUpdateId"]) == (first["orderId"], 1)
    assert second["nodes"][0] == first["nodes"][1]


def test_a_creeping_grant_is_released_sparingly_and_in_the_end_entirely():
    bench, vehicle = start()
    bench.new_course("a", "b", "c", end=0)
    for centimetres in range(1, 602, 3):
        bench.grant_to(centimetres / 100)
        bench.step()
    bench.until_arrived()
    assert vehicle.place == pytest.approx((4, 2.01))
    assert len(vehicle.orders()) <= 2 * vehicle.time + 1


def test_a_grant_that_grows_by_a_rounding_error_is_still_reached_exactly():
    bench, _ = start()
    bench.new_course("a", "b", end=4 - 1e-9)
    bench.until_arrived()
    bench.grant_to(4)
    assert bench.until_arrived().progress == 4


def test_taking_back_what_was_not_released_needs_no_stop():
    bench, vehicle = start()
    bench.new_course("a", "b", "c", end=6.5)
    bench.run(0.5)
    bench.grant_to(5)
    bench.until_arrived()
    assert set(vehicle.instant_types()) == {"stateRequest", "factsheetRequest"}


def test_taking_back_the_base_pauses_before_it_cancels():
    bench, vehicle = under_way()
    bench.grant_to(3)
    report = bench.until(grant=bench.grant.sequence)
    assert not report.standing
    assert vehicle.instant_types()[-2:] == ["startPause", "cancelOrder"]
    bench.until_arrived()
    assert vehicle.place == pytest.approx((3, 0))


def test_another_way_under_the_same_course_id_cancels_too():
    bench, vehicle = under_way()
    bench.line = [*bench.line[:2], replace(bench.line[2], y=-3.0, node=None)]
    bench.change()
    bench.until_arrived()
    assert vehicle.place == (4, -3)


def test_a_new_course_is_acknowledged_only_once_the_old_order_is_gone():
    bench, vehicle = under_way(delay=0.3)
    old = bench.report.course
    bench.line = []
    bench.change(course="")
    bench.run(0.2)
    assert (bench.report.course, bench.report.standing) == (old, False)
    report = bench.until(course="", standing=True, grant=bench.grant.sequence)
    bench.new_course(report.pose[:2], "a")
    bench.until_arrived()
    assert vehicle.place == (0, 0)


@pytest.mark.parametrize(
    "change", [{"sequence": 0}, {"vehicle": "other", "sequence": 9}, {"manager": "rival"}]
)
def test_a_stale_or_foreign_grant_is_ignored(change):
    bench, vehicle = start()
    bench.new_course("a", "b", end=0)
    bench.until_arrived()
    bench.granting = False
    bench.agent.on_grant(bench.now, replace(bench.grant, waypoints=tuple(bench.line), **change))
    bench.run(1)
    assert not vehicle.orders()


def test_a_restarted_manager_finds_it_standing_and_takes_over():
    bench, vehicle = under_way()
    bench.line = []
    bench.change(manager="next", course="")
    report = bench.until(manager="next", standing=True)
    bench.new_course(report.pose[:2], "a")
    bench.until_arrived()
    assert vehicle.place == (0, 0)


def test_a_pause_made_at_the_vehicle_is_not_ended_by_the_agent():
    bench, vehicle = under_way()
    vehicle.paused = True
    bench.until(state="fault", detail="it was paused at the vehicle")
    for hold in ("wait", None):
        vehicle.inject(Outage("the broker is gone"))
        bench.change(hold=hold)
        bench.run(3)
    assert vehicle.paused
    vehicle.paused = False
    bench.until_arrived()


@pytest.mark.parametrize(
    ("fields", "state", "detail"),
    [
        ({"operatingMode": "SERVICE"}, "fault", "in SERVICE mode"),
        ({"safetyState": {"eStop": "MANUAL", "fieldViolation": False}}, "fault", "emergency stop"),
        ({"safetyState": {"eStop": "NONE", "fieldViolation": True}}, "obstacle", "field"),
        ({"agvPosition": ORIGIN | {"positionInitialized": False}}, "fault", "not initialised"),
        ({"agvPosition": ORIGIN | {"mapId": "cellar"}}, "fault", "on map 'cellar', not 'map'"),
        ({"agvPosition": None}, "fault", "no position"),
        ({"errors": [{"errorType": "a\x1b[2Jb", "errorLevel": "FATAL"}]}, "fault", "a [2Jb"),
        ({"driving": "maybe"}, "fault", "not valid VDA 5050"),
    ],
)
def test_what_stops_the_vehicle_is_named_and_no_order_goes_out(fields, state, detail):
    bench, vehicle = start()
    vehicle.overrides = fields
    bench.new_course("a", "b")
    bench.run(5)
    assert bench.report.state == state
    assert detail in bench.report.detail
    assert not vehicle.orders()
    vehicle.overrides = {}
    bench.until_arrived()


@pytest.mark.parametrize("topic", ["state", "visualization", "connection", "factsheet"])
@pytest.mark.parametrize(
    "payload", [b"", b"[]", b'{"timestamp": "\xff"}', b'{"a":' * 9999], ids=range(4)
)
def test_unreadable_messages_do_no_lasting_harm(topic, payload):
    bench, vehicle = under_way()
    vehicle.inject(Received(topic, payload))
    assert bench.until_arrived().pose[:2] == (4, 3)


def test_a_position_older_than_the_state_does_not_count_after_a_u_turn():
    bench, vehicle = start()
    bench.new_course("a", "b", "a")
    bench.until(lambda report: report.progress > 3.9)
    view = {"timestamp": "1970-01-01T00:00:03Z", "agvPosition": ORIGIN | {"x": 3.6}}
    vehicle.inject(Received("visualization", json.dumps(view).encode()))
    bench.step()
    assert bench.report.progress < 4.1


@pytest.mark.parametrize(("shift", "detail"), [((2.0, 0), "jumped"), ((0, 0.3), "off its lane")])
def test_a_jump_or_leaving_the_lane_is_lost_until_a_new_course(shift, detail):
    bench, vehicle = under_way()
    before = bench.report.progress
    vehicle.place = (vehicle.place[0] + shift[0], shift[1])
    report = bench.until(state="lost", standing=True)
    assert detail in report.detail
    assert report.progress == before
    bench.new_course(report.pose[:2], "b")
    bench.until_arrived()


def test_a_vehicle_that_is_driven_away_by_hand_is_lost_and_followed():
    bench, vehicle = under_way()
    vehicle.forget_order()
    vehicle.place, vehicle.overrides = (vehicle.place[0], 0.4), {"operatingMode": "MANUAL"}
    report = bench.until(state="lost", standing=False)
    assert report.detail == "it is 0.40 m off its lane, and the vehicle is in MANUAL mode"
    assert report.pose[:2] == vehicle.place
    sent = len(vehicle.sent)
    bench.run(5)
    assert len(vehicle.sent) == sent


def test_a_vehicle_a_little_off_its_first_node_sets_off():
    bench, vehicle = start()
    vehicle.place, vehicle.overrides = (0, 0.09), {"newBaseRequest": False}
    bench.new_course("a", "b")
    bench.until_arrived()
    assert vehicle.place == (4, 0)


def test_a_course_that_begins_elsewhere_is_not_driven():
    bench, vehicle = start()
    bench.new_course("b", "c")
    bench.until(state="lost", detail="it is 4.00 m from its new course")
    assert not vehicle.orders()


def test_a_refused_order_is_a_fault_and_is_offered_ever_more_rarely():
    bench, vehicle = start()
    vehicle.refuses = True
    bench.new_course("a", "b")
    bench.run(20)
    assert bench.report.detail == "the vehicle has not taken its order: orderError: no"
    assert len(vehicle.orders()) == 5
    vehicle.refuses = False
    bench.until_arrived()


def test_a_vehicle_that_does_not_stop_is_a_fault():
    bench, vehicle = under_way()
    vehicle.overrides = {"paused": False, "driving": True}
    bench.change(hold="wait")
    bench.until(state="fault", detail="the vehicle has not carried out startPause", standing=False)
    assert vehicle.instant_types().count("startPause") <= 6


def test_a_vehicle_that_forgot_its_order_gets_a_new_one():
    bench, vehicle = under_way()
    vehicle.forget_order()
    bench.until_arrived()
    assert len({order["orderId"] for order in vehicle.orders()}) == 2


def test_a_failed_pick_is_repeated_only_after_an_operator_took_over():
    bench, vehicle = start()
    vehicle.fails = True
    bench.new_course("a")
    bench.change(handling=PICK)
    bench.run(10)
    assert bench.report.detail == "the pick of J1 at L/U failed: no cause is given"
    assert (bench.report.handled, vehicle.done) == (None, ["pick"])
    vehicle.fails, vehicle.overrides = False, {"operatingMode": "MANUAL"}
    bench.run(1)
    vehicle.overrides = {}
    bench.until(state="ready", handled=PICK.id)


def test_a_pick_with_an_unknown_outcome_is_not_repeated():
    bench, vehicle = start()
    bench.new_course("a")
    bench.change(handling=PICK)
    bench.run(0.5)
    vehicle.forget_order()
    bench.run(10)
    assert "may or may not have done it" in bench.report.detail
    assert len(vehicle.orders()) == 1


def test_a_pick_outlasts_a_new_course_and_a_new_agent():
    bench, vehicle = start()
    bench.new_course("a")
    bench.change(handling=PICK)
    bench.run(0.3)
    bench.new_course("a")
    bench.run(0.2)
    bench.agent.close()
    bench.restart_agent()
    bench.until(handled=PICK.id)
    bench.restart_agent()
    bench.run(5)
    assert (bench.report.handled, vehicle.done) == (PICK.id, ["pick"])


def test_a_vehicle_that_is_loaded_by_hand_gets_no_action():
    shop = one_vehicle_shop("2.1.0")
    bench, vehicle = start(shop=replace(shop, fleet=replace(shop.fleet, confirm_handling=True)))
    bench.new_course("a")
    bench.change(handling=PICK)
    bench.until(state="ready", handled=PICK.id)
    assert not vehicle.orders()


def test_any_handling_id_survives_the_recommended_characters():
    name = "Früh ~ 50%: a/b"
    assert handling_action_id(name) == "shopfleet.handling.Fr:C3:BCh:20:7E:2050:25:3A:20a:2Fb"


def test_an_idle_vehicle_is_left_alone_and_reported_each_heartbeat():
    bench, vehicle = start()
    sent, reports = len(vehicle.sent), len(bench.reports)
    bench.run(100)
    assert len(vehicle.sent) == sent
    assert 0.8 * 100 / HEARTBEAT <= len(bench.reports) - reports <= 100 / HEARTBEAT


@pytest.mark.parametrize("seed", range(25))
def test_reports_stay_true_under_loss_delay_holds_and_changing_grants(seed):
    chance = random.Random(seed)
    bench, vehicle = start(("2.1.0", "3.0.0")[seed % 2], loss=0.2, delay=0.3, seed=seed)
    bench.new_course("a", "b", (1.5, 0.0), "b", "c", end=0)
    bench.change(handling=PICK)
    bench.until(handled=PICK.id)
    bench.change(handling=None)
    length, limit, reached = bench.line[-1].distance, 0.0, 0.0
    for _ in range(1500):
        roll = chance.random()
        if roll < 0.03:
            bench.grant_to(min(length, max(0, bench.report.progress + chance.uniform(-1, 2))))
        elif roll < 0.04:
            bench.change(hold=None if bench.grant.hold else "wait")
        elif roll < 0.045:
            vehicle.loss = 0.2 if vehicle.loss == 1 else 1
        limit = max(limit, bench.end)
        bench.step()
        report = bench.report
        if report.standing and report.grant == bench.grant.sequence:
            limit = max(report.progress, bench.end)  # as the traffic manager frees the rest
        assert vehicle.driven <= limit + 0.005
        # A U-turn may be cut short by the deviation that nodes allow, there and back.
        assert reached <= report.progress <= vehicle.driven + 0.1
        assert report.state != "lost"
        reached = report.progress
    vehicle.loss = 0.2
    bench.change(hold=None)
    bench.grant_to(length)
    bench.until_arrived()
    bench.change(handling=DROP)
    bench.until(handled=DROP.id)
    end = waypoint_at(bench.line, length)
    assert math.dist(vehicle.place, (end.x, end.y)) < 1e-9
    assert vehicle.done == ["pick", "drop"]
