"""How much of a grant to release now."""

from __future__ import annotations

from shopfleet.model.fleet import Fleet
from shopfleet.model.grants import Grant, Waypoint
from shopfleet.vehicle.drivers.vda5050.line import EPSILON, turning_points

RELEASE_INTERVAL = 0.5
"""The least seconds between an update and the next one that ends between nodes."""

LEAD_TIME = 1.5
"""Seconds before a vehicle would brake for the end of its base, at which that is extended."""

HORIZON_NODES = 8


def to_release(
    fleet: Fleet,
    grant: Grant,
    base_end: float,
    progress: float,
    since_update: float,
    order_interval: float,
) -> list[Waypoint]:
    """Map nodes and bends go at once, and an end between nodes when the base runs low."""
    release = turning_points(grant.waypoints, base_end)
    end = release[-1].distance if release else base_end
    lead_time = fleet.braking_time(fleet.speed) + LEAD_TIME + order_interval
    low = end - progress <= fleet.speed * lead_time
    due = bool(release) or since_update >= RELEASE_INTERVAL
    if low and due and grant.waypoints[-1].distance > end + EPSILON:
        release.append(grant.waypoints[-1])
    return release


def horizon(grant: Grant, base_end: float) -> list[Waypoint]:
    return turning_points((*grant.waypoints, *grant.horizon), base_end)[:HORIZON_NODES]
