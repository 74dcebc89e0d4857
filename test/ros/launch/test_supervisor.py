import sys
import time
from dataclasses import dataclass

import pytest

from shopfleet.model.errors import InputError, ShopfleetError
from shopfleet.ros.launch.graph import NodeSpec
from shopfleet.ros.launch.supervisor import CRASH_LIMIT, Supervisor


@dataclass(frozen=True)
class Script(NodeSpec):
    code: str = ""

    def command(self):
        return [sys.executable, "-c", self.code]


def supervise(folder, code):
    supervisor = Supervisor([Script("traffic_manager", code=code)], folder)
    supervisor.start()
    try:
        while True:
            supervisor.watch()
            time.sleep(0.02)
    finally:
        supervisor.stop()


def test_a_node_that_keeps_crashing_ends_the_run(tmp_path):
    with pytest.raises(ShopfleetError, match=r"(?s)/traffic_manager keeps crashing.*by zero"):
        supervise(tmp_path, "open('lives', 'a').write('x'); 1 / 0")
    assert (tmp_path / "lives").read_text() == "x" * CRASH_LIMIT


def test_a_node_that_refuses_is_not_restarted_and_has_the_last_word(tmp_path):
    with pytest.raises(InputError, match=r"^there is another$"):
        supervise(tmp_path, "print('shopfleet: there is another'); raise SystemExit(2)")
