"""Ids, and the commands that the shop's further rules bear on."""

from dataclasses import replace

from shopfleet.model.shop import Job, Machine, Vehicle
from support.live import LiveShop, small_shop

NODES = {"L": (0, 0), "a": (3, 0), "M": (6, 0), "S": (3, -3), "p": (3, 3)}
SHOP = small_shop(NODES, "L-a a-M a-S a-p", {"one": "p"}, {"J": [{"M": 1}]})


def test_an_id_stands_for_one_command_also_after_a_restart(tmp_path):
    shop = LiveShop(SHOP, state=tmp_path / "state")
    shop.accept("{id: a, add_jobs: {C: [{M: 3}]}}")
    shop.simulation.restart("planner")
    for other in ("add_jobs: {D: [{M: 3}]}", "add_jobs: {C: [{M: 4}]}", "cancel_job: C"):
        first, again = (shop.send(f"{{id: a, {other}}}") for _ in range(2))
        assert (first.event, first.id, first.about, again.about) == (
            "refused",
            "a",
            {},
            {"repeated": 1},
        )
        assert "used for another command (accepted: added C)" in first.message
    respelt = shop.send('{"add_jobs": {"C": {"operations": [{"M": 3.0}]}}, "id": "a"}')
    assert (respelt.event, respelt.about) == ("accepted", {"repeated": 1})
    assert shop.finish().completed == ("J", "C")


def test_an_order_keeps_every_key_through_a_restart_and_counts_in_the_cost(tmp_path):
    shop = LiveShop(SHOP, state=tmp_path / "state")
    shop.wait(2)
    ordered_at = shop.status.time
    shop.accept("add_jobs: {T: {from: S, to: M, due: 5, family: tin, priority: 2, vehicles: one}}")
    shop.simulation.restart("planner")
    run = shop.finish()
    job = run.added_jobs["T"]
    assert replace(job, release=0) == Job((), 0, 2, 5, "tin", "S", "M", vehicles=("one",))
    assert ordered_at <= job.release <= ordered_at + 0.1
    end = run.actual.job_ends["T"]
    assert run.actual.cost == round(run.makespan + 2 * end + 10 * (end - 5), 4)


def test_an_order_that_cannot_be_done_is_refused():
    shop = LiveShop(replace(SHOP, jobs={}, load_station=None), stay=True)
    for job, reason in {
        "[{M: 1}]": "needs `from`",
        "{from: Z, to: M}": "unknown station 'Z'",
        "{from: S, to: M, vehicles: [tug]}": "unknown vehicle 'tug'",
        "{from: S, to: S}": "nothing to do",
    }.items():
        answer = shop.send(f"add_jobs: {{T: {job}}}")
        assert (answer.event, reason in answer.message) == ("refused", True), answer


def test_confirm_follows_the_vehicles_own_setting():
    confirming = Vehicle("p", figures={"confirm_handling": True})
    shop = LiveShop(replace(SHOP, vehicles={"one": confirming}))
    shop.until(lambda status: status.vehicles["one"].state == "loading")
    shop.wait(20)
    assert shop.send("confirm: {vehicle: one}").message == "one has loaded J"
    shop.accept("add_vehicle: {two: {home: S}}")
    assert "two has no `confirm_handling`" in shop.send("confirm: {vehicle: two}").message


def test_parts_that_are_put_at_a_full_machine_by_hand_are_all_done():
    jobs = {name: Job(({"M": 20},)) for name in "ABC"}
    shop = LiveShop(replace(SHOP, jobs=jobs, machines={"M": Machine(capacity=1)}))
    shop.until(lambda status: status.machines["M"].job)
    for name, job in shop.status.jobs.items():
        if job.place == "L":
            shop.accept(f"part_at: {{job: {name}, station: M}}")
    assert shop.status.machines["M"].parts == 3
    assert len(shop.finish().completed) == 3
