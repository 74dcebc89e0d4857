"""Whether a scan shows the way ahead.

Lidars mark a ray with no echo as +inf, zero or NaN, or trim it from the scan. Most mark it in the
same way when they are covered, so the mark says nothing: only the other rays and the last scans do.
"""

from __future__ import annotations

from math import degrees, inf, radians, tau

import numpy as np

from shopfleet.model.geometry import wrap
from shopfleet.vehicle.lidar.rays import Rays
from shopfleet.vehicle.sensors import Scan
from shopfleet.vehicle.settings import AgentSettings

GREATEST_TILT = radians(20)

SECTORS = 36
"""Directions from the lidar, counted to the left from straight ahead."""
FRONT = range(-4, 4)

COVERED, UNCOVERED = 15, 6
"""A lidar is covered when this many sectors side by side lose their echoes at once, which is
more than a removed obstacle leaves. It is free again when fewer than the second figure are left."""

AT_ONCE = 0.45
"""Seconds: two turns of a slow lidar."""

NO_ECHO = (
    "the lidar has no echo at all, and may be covered. If the floor is open beyond its range, set "
    "lidar_no_echo to clear"
)
LOOKS_ELSEWHERE = (
    "the scan does not look ahead: check lidar_mount, or for a lidar that trims open floor from "
    "its scans, set lidar_no_echo to clear"
)


class ScanCheck:
    """Examines one lidar's scans in turn."""

    def __init__(self, settings: AgentSettings) -> None:
        self._policy, self._own_body = settings.lidar_no_echo, settings.lidar_ignore_radius
        self._heard_at = np.full(SECTORS, -inf)
        self._silenced = np.zeros(SECTORS, bool)
        """The sectors of a covered lidar that have not had an echo again."""
        self._extent: tuple[float, int] | None = None
        self._trims = self._policy == "clear"

    def fault(self, scan: Scan) -> str:
        """Empty if the scan can be driven by."""
        if not scan.range_max > scan.range_min:  # every return would count as clear
            return "the scan's range_max is not above its range_min"
        if scan.mount.tilt > GREATEST_TILT:
            return f"the lidar must be level, and is tilted {degrees(scan.mount.tilt):.0f} degrees"
        rays = Rays(scan)
        if not np.isfinite(rays.angles).all():
            return "the scan's angles are not numbers"
        ranges, echoes = rays.ranges, rays.outside(self._own_body)
        looks_ahead = self._looks_ahead(scan)
        if self._is_newly_covered(scan, rays, echoes):
            return "the lidar is covered: the echoes in front of it all ceased at once"
        if not echoes.any():
            too_near = (ranges == -inf) | (ranges > 0) & (ranges <= scan.range_max)
            if too_near.sum() > len(ranges) / 2:
                return "the lidar is covered: all that it sees is too near to measure"
            if not self._is_open_floor(scan, ranges):
                return NO_ECHO
        return "" if looks_ahead else LOOKS_ELSEWHERE

    def _is_open_floor(self, scan: Scan, ranges: np.ndarray) -> bool:
        """For a scan with no echo at all."""
        if self._policy == "auto":
            return scan.simulated and bool((ranges > scan.range_max).any())
        return self._policy == "clear"

    def _looks_ahead(self, scan: Scan) -> bool:
        extent = scan.angle_min, len(scan.ranges)
        self._trims |= self._extent not in (None, extent)
        self._extent = extent
        half = scan.angle_increment * (len(scan.ranges) - 1) / 2
        aside = wrap(scan.angle_min + half - scan.mount.ahead)
        return self._trims or abs(aside) <= abs(half) + abs(scan.angle_increment)

    def _is_newly_covered(self, scan: Scan, rays: Rays, echoes: np.ndarray) -> bool:
        sectors = ((rays.angles - scan.mount.ahead) // (tau / SECTORS)).astype(int) % SECTORS
        heard = np.zeros(SECTORS, bool)
        heard[sectors[echoes]] = True
        lost = ~heard & (self._silenced | (abs(scan.stamp - self._heard_at) <= AT_ONCE))
        # What touched the lidar may well be taken away at once.
        self._heard_at[sectors[echoes & rays.measured]] = scan.stamp
        most = max(int(lost[_gap_around(sector, heard)].sum()) for sector in FRONT)
        is_covered = most >= (UNCOVERED if self._silenced.any() else COVERED)
        self._silenced = lost & is_covered
        return is_covered


def _gap_around(sector: int, heard: np.ndarray) -> np.ndarray:
    """The sectors between the nearest echoes to the left and to the right."""
    offsets = (np.flatnonzero(heard) - sector) % SECTORS
    if not len(offsets):
        return np.arange(SECTORS)
    if offsets.min() == 0:
        return np.arange(0)
    return (sector + np.arange(offsets.max() + 1 - SECTORS, offsets.min())) % SECTORS
