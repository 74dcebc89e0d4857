from shopfleet.model.fleet import Fleet
from shopfleet.model.problem import VehicleStart
from support.problems import CASES, even_shop, lower_bound, part, published


def test_no_bound_exceeds_a_published_optimum_and_many_reach_it():
    slack = [case.optimum - lower_bound(published(name)) for name, case in CASES.items()]
    assert min(slack) == 0 and slack.count(0) >= 15


def test_one_long_job_sets_the_bound():
    assert lower_bound(even_shop(part("J1", {"A": 5, "B": 9}, {"B": 2}))) == 21


def test_a_crowded_machine_sets_the_bound():
    parts = [part(f"J{n}", {"A": 100}) for n in range(3)]
    assert lower_bound(even_shop(*parts)) == 310


def test_a_short_fleet_sets_the_bound_with_its_drives_back():
    parts = [part(f"J{n}", {"A": 0}) for n in range(3)]
    late = VehicleStart("late", "L", ready=1000)
    assert lower_bound(even_shop(*parts)) == 50
    assert lower_bound(even_shop(*parts, vehicles=["v1", late])) <= 50


def test_a_part_on_board_is_not_loaded_again():
    problem = even_shop(
        part("J1", {"A": 0}, carrier="v1"),
        vehicles=[VehicleStart("v1", "A")],
        fleet=Fleet(load_time=50, unload_time=2),
    )
    assert lower_bound(problem) == 2


def test_no_parts_have_a_bound_of_zero():
    assert lower_bound(even_shop()) == 0
