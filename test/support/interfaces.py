"""tf2_msgs and nav2_msgs, for the tests that need them. The rclpy wheels come without both.

A ROS installation's own packages are used if present, or else those that `make test` generates.
Call these inside a test or a fixture, so that the other tests of the file run without them.
"""

import ctypes
import importlib
import os
import sys

from interfaces import generate
from support.tools import require

_PATHS = {"PYTHONPATH": generate.PREFIX / "python", "LD_LIBRARY_PATH": generate.PREFIX / "lib"}
_MISSING = generate.missing()


def environment():
    """The variables that give a child process both packages: `fleet.environment |= ...`."""
    if not _MISSING:
        return {}
    remedy = generate.obstacle() or "run `make interfaces`"
    require(generate.is_generated(), f"{' and '.join(_MISSING)} ({remedy})")
    return {
        name: os.pathsep.join(filter(None, [os.environ.get(name), str(path)]))
        for name, path in _PATHS.items()
    }


def load(module):
    """Imports `tf2_msgs.msg` or `nav2_msgs.action` into this process, for good."""
    if environment() and str(_PATHS["PYTHONPATH"]) not in sys.path:
        sys.path.append(str(_PATHS["PYTHONPATH"]))
        # It is too late to set LD_LIBRARY_PATH, but a library that is loaded is found by its name.
        for library in _PATHS["LD_LIBRARY_PATH"].glob("*.so"):
            ctypes.CDLL(str(library))
    return importlib.import_module(module)
