"""One vehicle's agent: drives what it is granted, and stops when in doubt."""

from __future__ import annotations

from math import hypot, inf

from shopfleet.model.fleet import CREEP
from shopfleet.model.geometry import Pose, bearing
from shopfleet.model.grants import HEARTBEAT, SILENCE_TIMEOUT, AgentState, Grant, Report, Waypoint
from shopfleet.model.shop import Shop
from shopfleet.vehicle.battery import EMPTY, BatteryGauge
from shopfleet.vehicle.course import SAME_PLACE, GrantedCourse
from shopfleet.vehicle.follower import PathFollower
from shopfleet.vehicle.lidar.stop_field import StopField
from shopfleet.vehicle.limits import EXACT, DrivingLimits
from shopfleet.vehicle.link import Dwell, ManagerLink
from shopfleet.vehicle.localisation.localiser import Localiser
from shopfleet.vehicle.sensor_monitor import SensorMonitor
from shopfleet.vehicle.sensors import STOP, UNSTATED, MapPose, Odometry, Scan, Scatter, Velocity
from shopfleet.vehicle.settings import AgentSettings

AT_REST = 0.02
"""Metres or radians a second that are only noise."""

STUCK_SECONDS = 4.0

SHORT_SHARE = 0.8
"""Of the lane tolerance: how far short of a stop a vehicle that steers itself may end."""

DEFAULT_SETTINGS = AgentSettings()


class Agent:
    """Turns readings and grants into velocities, paths and reports."""

    def __init__(
        self, shop: Shop, name: str, session: str, settings: AgentSettings = DEFAULT_SETTINGS
    ) -> None:
        shop.require_vehicle(name)
        self.name, self._session, self._settings = name, session, settings
        fleet = shop.fleet_of(name)
        self._limits = DrivingLimits(fleet, settings)
        self.localiser = Localiser(shop.home_pose(name), settings, self._limits)
        self._follower = PathFollower(self._limits)
        self._field = StopField(fleet, settings, self._limits)
        self._link = ManagerLink(name)
        self._dwell = Dwell()
        self._gauge = BatteryGauge(fleet.battery is not None)
        self.charging = False
        """Whether the vehicle is to charge now. A hold or a failing sensor does not end that."""
        self.sensor_monitor = SensorMonitor(self.localiser, settings)
        self._grant: Grant | None = None
        """The one that the last step obeyed."""
        self._course: GrantedCourse | None = None
        self._located = False
        self._lost = ""
        self._lost_within = inf
        """How far past its frozen progress a lost vehicle may find itself again."""
        self._now = self._moved_at = self._reported_at = -inf
        self._state: AgentState = "fault"
        self._detail = "no odometry yet"
        self._standing = False
        self._reported: tuple[object, ...] = ()
        self._sequence = 0

    @property
    def idle(self) -> bool:
        """It stands, and only a new grant or a failing sensor will change that."""
        waiting = self._state == "ready" or self._state == "held" or self.charging
        return waiting and self._standing and self._grant is self._link.grant

    def on_odometry(self, now: float, odometry: Odometry) -> None:
        self.sensor_monitor.on_odometry(now, odometry)

    def on_scan(self, now: float, scan: Scan) -> None:
        self.sensor_monitor.on_scan(now, scan)

    def on_map_pose(
        self, now: float, stamp: float, pose: Pose, scatter: Scatter = UNSTATED
    ) -> None:
        self.localiser.on_map_pose(MapPose(stamp, pose, scatter))

    def on_battery(self, now: float, charge: float | None) -> None:
        """From 0 to 1. Anything else is unknown."""
        self._gauge.hear(now, charge)

    def on_grant(self, now: float, grant: Grant) -> None:
        self._link.receive(now, grant, self._standing)

    def step(self, now: float) -> Velocity:
        elapsed, self._now = now - self._now, now
        if elapsed < 0:
            self._on_clock_jump(now)
        if self._link.grant is not self._grant:
            self._adopt_grant()
        pose, odometry = self.localiser.pose, self.localiser.odometry
        if odometry is not None and self.sensor_monitor.clock_lead:
            odometry = odometry._replace(stamp=odometry.stamp - self.sensor_monitor.clock_lead)
        fault = self.sensor_monitor.pose_fault(now)
        if fault or pose is None or odometry is None:
            self._state, self._detail, command = "fault", fault, STOP
        else:
            self._track(pose, odometry)
            command = self._decide(now, elapsed, pose, odometry)
        if self._settings.waypoints_only:
            command = STOP
        self._follower.note(now, command)
        self._standing = not command[0] and self._is_at_rest(now, odometry)
        return command

    def report(self, now: float) -> Report | None:
        grant, course = self._grant, self._course
        news = (
            self._state,
            self._detail,
            self.localiser.pose,
            self._standing,
            grant.manager if grant else "",
            grant.sequence if grant else 0,
            grant.course if grant else "",
            course.progress if course else 0.0,
            self._dwell.handled,
            self._field.obstacle if self._state == "obstacle" else None,
            self._link.latch,
            self.localiser.placements,
            self._gauge.warning(now, self.localiser.warning),
        )
        if news == self._reported and 0 <= now - self._reported_at < HEARTBEAT - EXACT:
            return None
        self._reported, self._reported_at = news, now
        self._sequence += 1
        # The charge is no news: it goes with the next heartbeat, however noisy it is.
        return Report(self.name, self._session, self._sequence, *news, self._gauge.charge(now))

    def path(self, to_next_stop: bool = False) -> tuple[Waypoint, ...]:
        """What it may drive now, from where it is. Empty while it must not move."""
        course = self._course
        if course is None or self._state not in ("ready", "driving"):
            return ()
        return course.between(course.progress, course.stop if to_next_stop else course.end)

    @property
    def lane_speed(self) -> float:
        """For a vehicle that steers itself: the lowest limit within its braking distance."""
        course, drive = self._course, self._limits.drive
        ahead = course.between(course.progress, course.progress + drive.reach) if course else ()
        return min([drive.top, *(waypoint.speed for waypoint in ahead[1:])])

    def accept_arrival(self) -> bool:
        """A vehicle that steers itself says that it is at its next stop. Is it near enough?"""
        return self._course is not None and self._course.arrive(SHORT_SHARE * self._limits.lane)

    def _on_clock_jump(self, now: float) -> None:
        self.sensor_monitor.on_clock_jump(now)
        self._link.heard = min(self._link.heard, now - SILENCE_TIMEOUT)
        self._follower.forget_times()
        self._field.forget()

    def _adopt_grant(self) -> None:
        old, grant = self._grant, self._link.grant
        assert grant is not None
        self._grant = grant
        self.charging &= grant.handling is not None and grant.handling.kind == "charge"
        if old is None or old.course != grant.course or old.manager != grant.manager:
            self._course, self._located, self._lost, self._lost_within = None, False, "", inf
            self._field.forget()
        if self._course is not None:
            odometry = self.localiser.odometry
            kept = grant.waypoints or self._course.between(self._course.progress, -inf)
            self._course.update(kept, abs(odometry.speed) if odometry else 0.0)
        elif grant.waypoints:
            self._course = GrantedCourse(grant.waypoints, self._limits)

    def _track(self, pose: Pose, odometry: Odometry) -> None:
        course, localiser = self._course, self.localiser
        if localiser.jump:
            if course is not None and not self._lost:
                self._lose(localiser.jump, odometry)
            localiser.jump = ""
        if course is None:
            return
        if not self._located:
            if self._lost and not self._standing:
                return
            if not course.locate(pose, self._lost_within):
                self._lost = self._lost or "it is not on the granted path"
                return
            self._located, self._lost = True, ""
        error = course.track(pose)
        if error > self._limits.lane:
            self._lose(f"it left its path by {error:.2f} m", odometry)

    def _lose(self, reason: str, odometry: Odometry) -> None:
        self._located, self._lost, self._standing = False, reason, False
        self._lost_within = self._limits.drive.stopping_distance(abs(odometry.speed))
        self._lost_within += self._limits.lane

    def _decide(self, now: float, elapsed: float, pose: Pose, odometry: Odometry) -> Velocity:
        """Sets the state and its detail, and returns the command."""
        grant, course = self._grant, self._course
        if self._lost:
            self._state, self._detail = "lost", self._lost
            return STOP
        if self._settings.use_lidar and (fault := self.sensor_monitor.scan_fault(now)):
            self._state, self._detail = "fault", fault
        elif grant is None:
            self._state, self._detail = "held", "no grant from the traffic manager yet"
        elif grant.hold is not None:
            self._state, self._detail = "held", grant.hold or "held by the traffic manager"
        elif now - self._link.heard >= SILENCE_TIMEOUT:
            self._state, self._detail = "held", "the traffic manager is silent"
        elif not self._handle(grant, elapsed, odometry):
            if course is not None and course.legs and course.progress < course.end:
                return self._drive(now, course, pose, odometry)
            return self._wait(now, grant, pose, odometry)
        return self._follower.brake(course, pose, odometry) if course else STOP

    def _handle(self, grant: Grant, elapsed: float, odometry: Odometry) -> bool:
        """Whether it is busy with a part, or with its battery."""
        handling = grant.handling
        if handling is None or handling.id == self._dwell.handled:
            return False
        has_stopped = abs(odometry.speed) - self._limits.drive.step <= CREEP
        if handling.kind == "charge":
            self.charging |= self._standing
            self._state, self._detail = "handling", f"charging at {handling.station}"
            return True
        if has_stopped:
            self._dwell.work(handling, elapsed if self._state == "handling" else 0.0)
        if handling.id == self._dwell.handled:
            return False
        self._state = "handling"
        self._detail = f"{handling.kind}ing {handling.job} at {handling.station}"
        return True

    def _drive(self, now: float, course: GrantedCourse, pose: Pose, odometry: Odometry) -> Velocity:
        limit, scan = inf, self.sensor_monitor.scan
        if scan is not None and self._settings.use_lidar:
            odometry_now = now + self.sensor_monitor.clock_lead
            limit = self._field.speed_limit(odometry_now, scan, course, self.localiser)
            if self._field.obstacle is not None:
                self._state, self._detail = "obstacle", "an obstacle is on its path"
                return self._follower.brake(course, pose, odometry)
        moves = abs(odometry.speed) > AT_REST or abs(odometry.turn_rate) > AT_REST
        if moves or self._state != "driving":
            self._moved_at = now
        stuck = now - self._moved_at > STUCK_SECONDS
        if (stuck or self._detail == EMPTY) and self._gauge.is_empty(now):
            self._state, self._detail = "fault", EMPTY
            return STOP
        self._state, self._detail = "driving", "it is told to move, and does not" if stuck else ""
        return self._follower.drive(now, course, pose, odometry, limit)

    def _wait(self, now: float, grant: Grant, pose: Pose, odometry: Odometry) -> Velocity:
        """At the end of the grant, or past it if that was taken back."""
        command = self._follower.brake(self._course, pose, odometry) if self._course else STOP
        if grant.waypoints and grant.handling is None and not self._settings.waypoints_only:
            end = grant.waypoints[-1]
            for point in grant.horizon if command is STOP else ():
                if hypot(point.x - end.x, point.y - end.y) > SAME_PLACE:
                    heading = bearing((end.x, end.y), (point.x, point.y))
                    command = self._follower.face(now, heading, pose, odometry)
                    break
        if command is not STOP or odometry.speed - self._limits.drive.step > CREEP:
            self._state, self._detail = "driving", ""
        else:
            self._state, self._detail = "ready", "at the end of its grant"
        return command

    def _is_at_rest(self, now: float, odometry: Odometry | None) -> bool:
        if odometry is None or abs(now - odometry.stamp) > self._settings.sensor_timeout:
            return False
        if self._state == "driving":
            # Turning towards the horizon takes no space, and no grant is being used up.
            if self._course is None or self._course.progress < self._course.end:
                return False
        elif abs(odometry.turn_rate) > 5 * AT_REST:
            return False
        settled = self._follower.drove_until + self._limits.response_time - EXACT
        return abs(odometry.speed) <= AT_REST and odometry.stamp >= settled
