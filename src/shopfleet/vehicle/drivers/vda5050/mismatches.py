"""Where a factsheet contradicts the shop, or asks for what the agent cannot give."""

from __future__ import annotations

import math
from collections.abc import Iterator

from shopfleet.model.fleet import Fleet
from shopfleet.model.shop import Shop
from shopfleet.vehicle.drivers.vda5050.charging import START, STOP
from shopfleet.vehicle.drivers.vda5050.instant_actions import CANCEL, PAUSE, RESUME
from shopfleet.vehicle.drivers.vda5050.protocol.factsheet import Factsheet
from shopfleet.vehicle.drivers.vda5050.protocol.ids import SHORT_LENGTH
from shopfleet.vehicle.drivers.vda5050.protocol.messages import KNOWN_FIELDS, SPEED_FIELDS


def faults(sheet: Factsheet, shop: Shop, name: str) -> Iterator[str]:
    """Why the vehicle cannot be driven safely, or at all. Each follows "by its factsheet"."""
    body, radius = sheet.physical_parameters, shop.fleet_of(name).radius
    if max(body.length, body.width) > 2 * radius:
        yield f"it is {body.length:g} by {body.width:g} m, too large for `radius` {radius:g}"
    slowest = min(_lane_limits(shop, name), default=math.inf)
    if not sheet.takes_field(*SPEED_FIELDS) and slowest < (body.speed_max or math.inf):
        yield f"it takes no speed limit, and a lane has one of {slowest:g} m/s"
    for kind in (PAUSE, RESUME, CANCEL):
        if not sheet.takes_instant_action(kind):
            yield f"it has no {kind}"
    for field in sheet.required_fields():
        if field.name not in KNOWN_FIELDS:
            yield f"it requires {field.parameter}, which is never sent"
    if 0 < sheet.strings.id_len < SHORT_LENGTH:
        yield f"its ids have {sheet.strings.id_len} characters, and {SHORT_LENGTH} are needed"
    if sheet.most_nodes < 2:
        yield "its orders have one node, and two are needed"


def warnings(sheet: Factsheet, shop: Shop, name: str) -> Iterator[str]:
    """What should be mended in the shop file. Each follows "by its factsheet"."""
    body, fleet, link = sheet.physical_parameters, shop.fleet_of(name), shop.vehicles[name].vda5050
    if sheet.type_specification.agv_class == "FORKLIFT" and link and link.reach is None:
        yield "it is a forklift, and its `reach` is not given"
    for kind in (START, STOP) if fleet.battery else ():
        if not sheet.takes_instant_action(kind):
            yield f"it has no instant action {kind}"
    corner = math.hypot(body.length, body.width) / 2
    if corner > fleet.radius:
        yield f"its corners, if any, reach {corner:.2f} m, beyond `radius` {fleet.radius:g}"
    for what, own, key, planned in (
        ("top speed", body.speed_max, "speed", fleet.speed),
        ("acceleration", body.acceleration_max, "acceleration", fleet.acceleration),
        ("deceleration", abs(body.deceleration_max), "acceleration", fleet.acceleration),
        ("turn rate", body.angular_speed_max, "turn_rate", fleet.turn_rate),
    ):
        if planned and 0 < own < planned:
            yield f"its {what} is {own:g}, below `{key}` {planned:g}"
    slowest = min([fleet.speed, *_lane_limits(shop, name)])
    if body.speed_min > slowest:
        yield f"its least speed is {body.speed_min:g}, above the limit of {slowest:g}"
    if top_speed(sheet, fleet) > fleet.speed:
        yield f"it takes no speed limit, and may drive at {body.speed_max:g} m/s"


def top_speed(sheet: Factsheet, fleet: Fleet) -> float:
    unchecked = 0.0 if sheet.takes_field(*SPEED_FIELDS) else sheet.physical_parameters.speed_max
    return max(fleet.speed, unchecked)


def _lane_limits(shop: Shop, name: str) -> list[float]:
    return [lane.speed for lane in shop.require_map().open_to(name).lanes if lane.speed]
