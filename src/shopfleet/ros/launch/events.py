"""What an events file means for the processes of a fleet."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from shopfleet.checking.ros_names import require_ros_names
from shopfleet.files.commands import load_events
from shopfleet.model.commands import AddVehicle
from shopfleet.model.shop import Shop


def with_scripted_vehicles(shop: Shop, events: str | Path | None) -> Shop:
    """With those too that the events file adds. Raises InputError if ROS cannot play the file."""
    commands = [request.command for request in load_events(events, shop)] if events else []
    added = {one.name: one.vehicle for one in commands if isinstance(one, AddVehicle)}
    require_ros_names(replace(shop, vehicles=added, name=str(events)))
    return replace(shop, vehicles={**added, **shop.vehicles})
