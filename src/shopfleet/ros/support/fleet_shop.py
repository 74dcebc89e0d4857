"""Loads a shop that a fleet can drive over ROS."""

from __future__ import annotations

from shopfleet.checking.ros_names import require_ros_names
from shopfleet.files.shop_file import load_shop
from shopfleet.model.errors import InputError
from shopfleet.model.shop import Shop


def load_fleet_shop(path: str) -> Shop:
    if not path:
        raise InputError("the parameter `shop` is not set: give a shop file, or `lab`")
    shop = load_shop(path)
    shop.require_map()
    require_ros_names(shop)
    return shop
