"""Whether the clock, the pose and the lidar are fit to drive by. No fault is an empty text."""

from __future__ import annotations

from math import inf

from shopfleet.vehicle.lidar.mount import Mount
from shopfleet.vehicle.lidar.scan_check import ScanCheck
from shopfleet.vehicle.localisation.localiser import Localiser
from shopfleet.vehicle.sensors import Odometry, Scan
from shopfleet.vehicle.settings import AgentSettings

CLOCK_SETTLING = 1.0
"""Seconds that a vehicle stands after its clock has jumped back."""


class SensorMonitor:
    """Takes the readings, and says why they will not do."""

    def __init__(self, localiser: Localiser, settings: AgentSettings) -> None:
        self._localiser, self._timeout = localiser, settings.sensor_timeout
        self._check = ScanCheck(settings)
        self._mount = Mount.from_numbers(settings.lidar_mount) if settings.lidar_mount else None
        self.scan: Scan | None = None
        self.view_fault = self._scan_fault = ""
        self._clock_settled = -inf
        self.wiring_fault = ""
        """Why readings that arrive cannot be handed over, such as an unknown frame."""
        self.clock_lead = 0.0
        """Seconds by which the odometry's clock is seen to be ahead of the agent's."""

    def on_odometry(self, now: float, odometry: Odometry) -> None:
        last = self._localiser.odometry
        if last is None or not odometry.stamp < last.stamp <= now + self._tolerated_lead:
            self._localiser.on_odometry(odometry)
            if self._localiser.odometry is not last and odometry != last:
                self.clock_lead = max(odometry.stamp - now, 0.0)

    @property
    def _tolerated_lead(self) -> float:
        return min(self.clock_lead, self._timeout)

    def on_scan(self, now: float, scan: Scan) -> None:
        if self._mount is not None:
            scan = scan._replace(mount=self._mount)
        self.view_fault = "" if scan.bounds is not None else self._check.fault(scan)
        self._scan_fault = self.view_fault
        if scan.stamp - now > self._timeout:
            self._scan_fault = self._staleness("scan", -inf)
        # No scan is newer than its arrival. Else what it shows would move along with the vehicle.
        latest = now + self._tolerated_lead
        self.scan = scan._replace(stamp=latest) if scan.stamp > latest else scan

    def on_clock_jump(self, now: float) -> None:
        self._clock_settled = now + CLOCK_SETTLING

    def pose_fault(self, now: float) -> str:
        localiser = self._localiser
        if now < self._clock_settled:
            return "the clock jumped back"
        if localiser.odometry is None:
            return "no odometry yet"
        if self.clock_lead > self._timeout:
            return self._staleness("odometry", -inf)
        age = now + self.clock_lead - localiser.odometry.stamp
        if not -self._timeout <= age <= self._timeout:
            return self._staleness("odometry", age)
        return self.wiring_fault or localiser.fault

    def scan_fault(self, now: float) -> str:
        if self.scan is None:
            return "no scan yet"
        age = now + self.clock_lead - self.scan.stamp
        if not -self._timeout <= age <= self._timeout:
            return self._staleness("scan", age)
        return self._scan_fault

    def _staleness(self, sensor: str, age: float) -> str:
        if age < 0:
            return f"the {sensor} is stamped in the future: the clocks differ"
        return f"the {sensor} is stale: its stamp is over {self._timeout:g} s old"
