"""When a vehicle may join a running fleet, and when it may leave."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace

from shopfleet.checking.ros_names import ros_name_faults
from shopfleet.files.equipment import link_clash
from shopfleet.files.parsing import limits
from shopfleet.files.parsing.entry import suggest
from shopfleet.files.parsing.text import quote
from shopfleet.files.reach import FleetReach
from shopfleet.model.commands import AddVehicle
from shopfleet.model.dispatch import VehicleView
from shopfleet.model.errors import InputError
from shopfleet.model.geometry import distance_to_segment
from shopfleet.model.shop import Vehicle
from shopfleet.production.settings import PlannerSettings
from shopfleet.production.state.shop_state import ShopState

RECALL_TIME = 1.0
"""Seconds that a simulated vehicle is given to hear that another has been put in its way."""

MOVES_ON = ("driving", "waiting", "loading", "unloading")


class FleetChanges:
    """Checks `add_vehicle` and `remove_vehicle`. Each check raises InputError with the reason."""

    def __init__(self, state: ShopState, settings: PlannerSettings) -> None:
        self._state, self._settings = state, settings

    def check_addition(self, command: AddVehicle, views: Mapping[str, VehicleView]) -> None:
        shop, name, vehicle = self._state.shop, command.name, command.vehicle
        if name in shop.vehicles:
            raise InputError(f"there is a vehicle {name} already")
        if len(shop.vehicles) >= limits.VEHICLES:
            raise InputError(f"a fleet can have at most {limits.VEHICLES} vehicles")
        if not self._settings.lockstep:
            for fault in ros_name_faults(replace(shop, vehicles={name: vehicle})):
                raise InputError(fault)
        nodes = shop.require_map().nodes
        for node in (str(vehicle.home), *(vehicle.vda5050.headings if vehicle.vda5050 else ())):
            if node not in nodes:
                raise InputError(f"unknown node {quote(node)}{suggest(node, nodes)}")
        reach = FleetReach(replace(shop, vehicles={name: vehicle})).of(name)
        if vehicle.within(shop.fleet).battery and vehicle.home not in reach.to_charger:
            raise InputError(
                f"{name} has a battery, and no lane that it may use leads from node "
                f"{vehicle.home} to one of the shop's `chargers`"
            )
        for other, entry in shop.vehicles.items():
            if clash := link_clash(entry, vehicle):
                raise InputError(f"{other} and {name} {clash}")
        if occupant := self._occupant(vehicle, views):
            raise InputError(
                f"{occupant} is at node {vehicle.home}, or too near to stop short of it: "
                f"give {name} another home, or send this again once {occupant} has gone"
            )

    def is_worth_delaying(self, command: AddVehicle, views: Mapping[str, VehicleView]) -> bool:
        """Whether its home is taken, but only by a vehicle that is passing."""
        if command.vehicle.home not in self._state.shop.require_map().nodes:
            return False
        view = views.get(self._occupant(command.vehicle, views) or "")
        return not views or (view is not None and view.status.state in MOVES_ON)

    def check_removal(self, name: str, view: VehicleView | None) -> None:
        state = self._state
        if len(state.shop.vehicles) == 1:
            raise InputError(f"{name} is the last vehicle: add another first, or send vehicle_out")
        for job, open_job in state.jobs.items():
            if name in (open_job.carrier, state.handler_of(job)):
                raise InputError(
                    f"{name} has the part of {job}: send vehicle_out, take the part off, "
                    "and say where it is with part_at first"
                )
        if view and view.status.state == "driving" and name not in state.shift.vehicles_out:
            raise InputError(f"{name} reports that it is driving: send vehicle_out first")

    def _occupant(self, vehicle: Vehicle, views: Mapping[str, VehicleView]) -> str | None:
        """A real vehicle is there already, so others must stop for it as best they can. A
        simulated one is put down only where they are sure to."""
        shop, roadmap = self._state.shop, self._state.shop.require_map()
        if vehicle.home in roadmap.yards:
            return None
        home, own = roadmap.nodes[str(vehicle.home)], vehicle.within(shop.fleet)
        for name in shop.vehicles:
            fleet, view = shop.fleet_of(name), views.get(name)
            pose = (view and view.status.pose) or self._state.shift.poses.get(name)
            distance = math.dist(home, (pose or shop.home_pose(name))[:2])
            if distance < own.radius + fleet.radius:
                return name
            if self._settings.simulated and view:
                clearance = own.clearance_to(fleet)
                braking = fleet.speed * (RECALL_TIME + fleet.braking_time(fleet.speed))
                moves = itertools.pairwise(view.status.granted)
                passes = any(distance_to_segment(home, *move) < clearance for move in moves)
                if passes and (view.is_stopped or distance < clearance + braking):
                    return name
        return None
