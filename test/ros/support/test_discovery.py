"""When discovery counts as done, on a clock and a graph that the test sets."""

from types import SimpleNamespace

import pytest

discovery = pytest.importorskip("shopfleet.ros.support.discovery", reason="needs ROS 2")


@pytest.fixture
def first_time(monkeypatch):
    """When a question is first answered yes, with nodes that are found at the given times."""

    def ask(question, found_at, patience=10.0):
        now = 0.0
        monkeypatch.setattr(discovery, "time", SimpleNamespace(monotonic=lambda: now))
        node = SimpleNamespace(get_node_names=lambda: [at for at in found_at if at <= now])
        watched = discovery.Discovery(node)
        while not getattr(watched, question)(patience):
            now += 0.25
        return now

    return ask


def test_a_node_may_start_one_second_after_the_last_was_found(first_time):
    assert first_time("is_quiet", [0.0, 0.5]) == 1.5


def test_it_is_not_complete_before_a_node_that_missed_the_greeting_announces_itself(first_time):
    assert first_time("is_complete", [0.0]) == 3.5
    assert first_time("is_complete", [0.0, 3.0]) == 4.0


def test_patience_ends_a_stream_of_new_nodes_but_not_the_round(first_time):
    stream = [count / 2 for count in range(100)]
    assert first_time("is_quiet", stream, patience=4.0) == 4.0
    assert first_time("is_complete", stream, patience=6.0) == 6.0
    assert first_time("is_complete", stream, patience=0.0) == 3.5
