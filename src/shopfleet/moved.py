"""Keeps a released module's name working after the module has moved.

To move one that users may import, add its row to `MOVED`. The old name then gives the very
same module as the new one, and nothing is imported until it is asked for.
"""

from __future__ import annotations

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "shopfleet.production.planning": "shopfleet.planning.solve",
    "shopfleet.ros.graph": "shopfleet.ros.launch.graph",
    "shopfleet.ros.launching": "shopfleet.ros.launch.description",
    "shopfleet.scheduling.settings": "shopfleet.planning.settings",
}


class MovedModules:
    """The finder and loader that Python asks last, for a module that it has found nowhere."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        is_package = any(old.startswith(f"{name}.") for old in MOVED)
        if name not in MOVED and not is_package:
            return None
        return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        # A package that is gone stays an empty one, through which its modules are reached.
        if module.__name__ in MOVED:
            sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


def keep_old_names() -> None:
    sys.meta_path.append(MovedModules())
