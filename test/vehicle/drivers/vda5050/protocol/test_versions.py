"""What differs between the versions of VDA 5050."""

import pytest

from shopfleet.model.errors import InputError
from support.vda5050_bench import start, under_way


def drive_and_pause(version):
    bench, vehicle = under_way(version)
    bench.change(hold="wait")
    bench.until(standing=True)
    pause = next(message for _, _, message in vehicle.sent if "startPause" in str(message))
    return vehicle.orders()[0], pause


@pytest.mark.parametrize(("version", "both"), [("2.0.0", True), ("2.1.0", False)])
def test_only_version_2_0_gets_both_spellings(version, both):
    order, pause = drive_and_pause(version)
    assert ("instantActions" in pause) == both
    assert ("allowedDeviationXy" in order["nodes"][0]["nodePosition"]) == both
    assert "instantActions" not in str(order)


def test_version_3_gets_its_own_edges_deviations_and_instant_actions():
    order, pause = drive_and_pause("3.0.0")
    assert order["edges"][0] == {
        "edgeId": "a-b",
        "sequenceId": 1,
        "released": True,
        "maximumSpeed": 1.0,
        "actions": [],
    }
    assert order["nodes"][0]["nodePosition"]["allowedDeviationXY"] == {
        "a": 0.1,
        "b": 0.1,
        "theta": 0,
    }
    assert pause["actions"][0]["blockingType"] == "NONE"


@pytest.mark.parametrize("version", ["1.1.0", "4.0.0"])
def test_other_major_versions_are_refused(version):
    with pytest.raises(InputError, match=f"speaks VDA 5050 {version}, not 2.0, 2.1 or 3.0"):
        start(version)


@pytest.mark.parametrize(
    ("safety", "detail"),
    [
        ({"activeEmergencyStop": "REMOTE", "fieldViolation": False}, "stop is on (REMOTE)"),
        ({"fieldViolation": False}, "missing required field `activeEmergencyStop`"),
    ],
)
def test_a_state_of_version_3_is_read_and_faulted_in_its_own_words(safety, detail):
    bench, vehicle = start("3.0.0")
    vehicle.overrides = {"safetyState": safety}
    assert detail in bench.until(state="fault").detail


def test_an_intervention_cancels_the_order_and_nothing_else_is_sent():
    bench, vehicle = under_way("3.0.0")
    sent = len(vehicle.instant_types())
    vehicle.overrides = {"operatingMode": "INTERVENED"}
    bench.run(10)
    assert vehicle.instant_types()[sent:] == ["cancelOrder"]
    assert (bench.report.state, bench.report.standing) == ("fault", False)


def test_a_critical_error_is_a_fault_until_a_new_order_has_ended_it():
    bench, vehicle = start("3.0.0")
    bench.new_course("a", "b", "c", (4.0, 30.0))
    bench.run(1)
    vehicle.overrides = {"errors": [{"errorType": "NODE_UNREACHABLE", "errorLevel": "CRITICAL"}]}
    bench.until(state="fault", detail="the vehicle reports NODE_UNREACHABLE")
    bench.until(lambda _: len({order["orderId"] for order in vehicle.orders()}) == 2)
    vehicle.overrides = {}
    bench.until_arrived()
