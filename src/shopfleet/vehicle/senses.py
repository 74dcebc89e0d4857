"""Whether the clock, the pose and the lidar are fit to drive by. No fault is an empty text."""

from __future__ import annotations

from math import inf

from shopfleet.model.geometry import wrap
from shopfleet.vehicle.localisation import Localiser
from shopfleet.vehicle.sensors import Odometry, Scan
from shopfleet.vehicle.settings import AgentSettings

CLOCK_SETTLING = 1.0
"""Seconds that a vehicle stands after its clock has jumped back."""

BLIND_DISTANCE = 3.0
"""Metres that a vehicle which relies on map poses may drive with none."""


class Senses:
    def __init__(self, localiser: Localiser, settings: AgentSettings) -> None:
        self._localiser, self._timeout = localiser, settings.sensor_timeout
        # Where near returns are left out, a lidar that is covered would seem to see nothing.
        self._too_close = None if settings.lidar_ignore_radius else -inf
        self.scan: Scan | None = None
        self._scan_fault = ""
        self._lidar_yaw = settings.lidar_mount[2]
        self._clock_settled = -inf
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
        self._scan_fault = "" if scan.bounds is not None else self._examine(scan)
        if scan.stamp - now > self._timeout:
            self._scan_fault = self._staleness("scan", -inf)
        # No scan is newer than its arrival. Else what it shows would move along with the vehicle.
        latest = now + self._tolerated_lead
        self.scan = scan._replace(stamp=latest) if scan.stamp > latest else scan

    def _examine(self, scan: Scan) -> str:
        low = scan.range_min
        if not scan.range_max > low:  # every return would count as clear
            return "the scan's range_max is not above its range_min"
        if not any(r == self._too_close or (r >= low and r > 0) for r in scan.ranges):
            return "the scan has no valid reading"
        half = scan.angle_increment * (len(scan.ranges) - 1) / 2
        aside = wrap(self._lidar_yaw + scan.angle_min + half)
        if not abs(aside) <= abs(half) + abs(scan.angle_increment):
            return "the scan does not look ahead: check lidar_mount"
        return ""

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
        if localiser.pose is None:
            return "no map pose yet"
        if localiser.uncorrected > BLIND_DISTANCE:
            return f"no map pose for {BLIND_DISTANCE:g} m"
        return ""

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
