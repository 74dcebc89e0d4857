from shopfleet.ros.support.clock import FleetClock


def test_zero_is_not_a_time_and_is_named_once_discovery_has_had_its_chance():
    clock = FleetClock(wall=50)
    clock.update(0.0, wall=51)
    assert not clock.started
    assert clock.halt(wall=51) is None
    assert "no /clock" in clock.halt(wall=60)


def test_a_pause_is_named_until_time_goes_on():
    clock = FleetClock(wall=0)
    clock.update(7.0, wall=1)
    clock.update(7.0, wall=9)
    assert "paused at 7.00 s" in clock.halt(wall=9)
    clock.update(7.05, wall=10)
    assert clock.halt(wall=10) is None


def test_a_reset_never_turns_time_back_and_stamps_follow():
    clock = FleetClock(wall=0)
    clock.update(100.0, wall=1)
    clock.update(1.0, wall=2)
    clock.update(3.0, wall=4)
    assert clock.now == clock.translate(3.0) == 102
    assert "back by 99.00 s" in clock.reset(wall=4)
    assert clock.reset(wall=60) is None
