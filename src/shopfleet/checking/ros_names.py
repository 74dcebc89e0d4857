"""Each vehicle's name is its ROS namespace, and ROS takes only some names."""

from __future__ import annotations

import re
import unicodedata

from shopfleet.model.errors import InputError
from shopfleet.model.shop import Shop

# The rule of rmw_validate_namespace, for a namespace of one token.
NAMESPACE = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


def require_ros_names(shop: Shop) -> None:
    for fault in ros_name_faults(shop):
        raise InputError(f"{shop.name}: {fault}")


def ros_name_faults(shop: Shop) -> list[str]:
    return [
        f"vehicle {name!r} cannot be a ROS namespace, as in /{name}/cmd_vel: ROS takes only "
        f"A-Z, a-z, digits and _, with no digit first. Name it {_usable(name)}, say; "
        "`plan` and `simulate` take any name"
        for name in shop.vehicles
        if not NAMESPACE.fullmatch(name)
    ]


def _usable(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    word = re.sub(r"\W+", "_", plain).strip("_")
    return word if word[:1].isalpha() else f"agv{word or 1}"
