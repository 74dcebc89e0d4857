from pytest import approx

from shopfleet.ros.sim.pacing import CATCH_UP, PATIENCE, Pacer


def test_a_step_waits_for_its_turn_and_for_a_live_node():
    pacer = Pacer({"agent": 0.0}, wall=0)
    pacer.hear("agent", time=0.0)
    pacer.stepped(0.01, wall=0)
    assert pacer.wait(0.05, wall=0.004) == approx(PATIENCE - 0.004)
    pacer.hear("agent", time=0.05)
    assert pacer.wait(0.05, wall=0.004) == approx(0.006)


def test_a_dead_node_is_waited_for_once_and_an_absent_one_never():
    pacer = Pacer({"dead": 0.0, "absent": 0.0}, wall=0)
    pacer.hear("dead", time=0.0)
    pacer.stepped(0.01, wall=0)
    assert pacer.give_up(0.05, wall=PATIENCE / 2) == []
    assert pacer.give_up(0.05, wall=PATIENCE) == ["dead"]
    pacer.stepped(0.01, wall=PATIENCE)
    assert pacer.wait(0.1, wall=PATIENCE) == 0


def test_time_that_was_lost_is_not_raced_after():
    pacer, steps = Pacer({}, wall=0), 0
    while not pacer.wait(0.0, wall=60):
        pacer.stepped(0.01, wall=60)
        steps += 1
    assert steps == approx(CATCH_UP / 0.01, abs=1)
