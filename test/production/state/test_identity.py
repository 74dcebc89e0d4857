"""Which shops a state file opens for."""

from dataclasses import replace

import pytest

from shopfleet.model.errors import InputError
from shopfleet.model.shop import Job
from shopfleet.production.state.journal import open_journal
from support.live import LiveShop, carrier, small_shop

NODES = {"L": (0, 0), "a": (3, 0), "M": (6, 0), "p": (3, 3)}
LANES, HOMES, JOBS = "L-a a-M a-p", {"one": "p"}, {"J": [{"M": 1}]}
SHOP = small_shop(NODES, LANES, HOMES, JOBS)


def test_a_run_goes_on_in_a_shop_that_has_gained_a_node_a_lane_a_station_and_a_vehicle(tmp_path):
    before = LiveShop(SHOP, state=tmp_path / "state")
    before.until(carrier)
    before.simulation.planner.close()
    nodes = NODES | {"N": (3, -3), "q": (0, -3)}
    grown = small_shop(nodes, f"{LANES} a-N N-q", HOMES | {"two": "q"}, JOBS)
    after = LiveShop(grown, state=tmp_path / "state")
    after.world.restore(before.world.save())
    after.accept("add_jobs: {K: {operations: [{N: 1}], vehicles: [two]}}")
    run = after.simulation.run()
    assert {(trip.job, trip.vehicle) for trip in run.actual.trips} == {("J", "one"), ("K", "two")}
    with pytest.raises(InputError, match="node N is gone"):
        open_journal(tmp_path / "state", SHOP)


@pytest.mark.parametrize(
    ("shop", "words"),
    [
        (small_shop(NODES | {"p": (3, 4)}, LANES, HOMES, JOBS), "node p has moved"),
        (small_shop(NODES, "L-a a-M M-p", HOMES, JOBS), "the lane from a to p is gone"),
        (replace(SHOP, stations={"L": "L", "M": "a"}), "station M is at another node"),
        (replace(SHOP, unload_station=None), "the load or unload station is another"),
        (small_shop(NODES, LANES, {"one": "a"}, JOBS), "vehicle one has another home"),
        (small_shop(NODES, LANES, HOMES, {"K": JOBS["J"]}), "job J is gone; job K is new"),
        (replace(SHOP, jobs={"J": Job(({"M": 1},), origin="M")}), "job J has another `from`"),
    ],
)
def test_another_shop_is_refused_with_what_differs(tmp_path, shop, words):
    open_journal(tmp_path / "state", SHOP).close()
    with pytest.raises(InputError, match=rf"belongs to another shop \({words}"):
        open_journal(tmp_path / "state", shop)
    open_journal(tmp_path / "state", SHOP).close()
