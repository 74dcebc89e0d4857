"""The traffic manager: it alone owns the live reservations, and grants what may be driven."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection

from shopfleet.model.dispatch import Directive, Dispatch, FloorView, Place
from shopfleet.model.emergency_stop import EMERGENCY_STOP, StopLatch
from shopfleet.model.grants import HEARTBEAT, SILENCE_TIMEOUT, Grant, Report
from shopfleet.model.shop import Shop
from shopfleet.traffic.course import SAME, Course
from shopfleet.traffic.handover import Handover
from shopfleet.traffic.locator import VehicleLocator
from shopfleet.traffic.membership import Membership
from shopfleet.traffic.obstructions import ObstructionMonitor
from shopfleet.traffic.reservations import Reservations
from shopfleet.traffic.tracker import VehicleTracker
from shopfleet.traffic.views import OUT_OF_SERVICE, vehicle_view


class TrafficManager:
    """The manager with no ROS in it: tell it what arrives, and send what `step` returns.

    It stores nothing: after a restart, the vehicles say where they are. All vehicles are looked at
    on each heartbeat and whenever something concerns them all. In between, a report wakes only its
    sender and those who wait for it.
    """

    def __init__(self, shop: Shop, session: str) -> None:
        self._reservations = Reservations(shop.require_map())
        self._membership = Membership(shop, session)
        self._trackers = self._membership.trackers
        self._locator = VehicleLocator(self._reservations, self._trackers, session)
        self._obstructions = ObstructionMonitor(self._reservations, self._trackers)
        self._handover = Handover(self._reservations, self._trackers, self._obstructions)
        self._directive, self._directed_at = Directive("", 0), -math.inf
        self._dispatch: Dispatch | None = None
        self.latch = StopLatch()
        self._floor, self._beat_at = FloorView(session, 0), -math.inf
        self._last_fleet_state: tuple[object, ...] = ()
        self._awake: dict[str, None] = {}
        self._waiting_for: dict[str, dict[str, None]] = defaultdict(dict)
        self._stale_views: set[str] = set()

    @property
    def vehicles(self) -> Collection[str]:
        return self._trackers.keys()

    def quiet_until(self, now: float) -> float:
        """While messages only repeat themselves, it does nothing new before this time."""
        timeouts = (tracker.next_timeout(now) for tracker in self._trackers.values())
        return min([self._obstructions.next_opening, *timeouts])

    def hear_latch(self, latch: StopLatch) -> None:
        """Take in another copy of the emergency stop."""
        self.latch = self.latch.merged(latch)

    def on_report(self, now: float, report: Report) -> None:
        name = report.vehicle
        tracker = self._trackers.get(name)
        if tracker is None or not tracker.apply_report(now, report):
            return
        self.hear_latch(report.latch)
        self._locator.note_report(tracker, report)
        self._awake[name] = None
        if name in self._waiting_for:
            self._awake |= self._waiting_for.pop(name)
        view = self._floor.vehicles.get(name)
        if view and (view.handled != report.handled or view.at_stop != tracker.at_stop):
            self._stale_views.add(name)

    def on_directive(self, now: float, directive: Directive) -> None:
        old = self._directive
        if directive.planner == old.planner and directive.sequence < old.sequence:
            return
        self._directive, self._directed_at = directive, now
        self.hear_latch(directive.latch)
        if directive.planner == old.planner and directive.sequence == old.sequence:
            return
        self._membership.follow(directive)
        self._change_fleet(now)
        self._obstructions.close_lanes(now, sorted({*directive.closed_lanes} - {*old.closed_lanes}))
        for name, tracker in self._trackers.items():
            if directive.admissions.get(name, 0) > old.admissions.get(name, 0) and old.planner:
                self._locator.vouch_for(name)
            handling, passed = directive.handlings.get(name), directive.passed.get(name, 0)
            if tracker.apply_directive(now, handling, passed):
                self._awake[name] = None
                self._stale_views.add(name)

    def on_dispatch(self, now: float, dispatch: Dispatch) -> None:
        self._dispatch = dispatch

    def set_emergency_stop(self, stopped: bool) -> None:
        self.latch = self.latch.pressed(self._floor.manager) if stopped else self.latch.released()

    def step(self, now: float) -> list[Grant | FloorView]:
        """Decide what has become due, and return what is to be sent."""
        beat = not 0 <= now - self._beat_at < HEARTBEAT - SAME
        if beat:
            self._beat_at = now
            self._obstructions.forget_old_obstacles(now)
        self._change_fleet(now)
        if self._locator.locate(now, self._directive.out):
            self._obstructions.note_upset()
        hold = self._fleet_hold(now)
        for name in self._due_vehicles(hold, beat):
            self._watch(now, self._trackers[name], hold)
        self._hand_over(now)
        due = self._due_vehicles(hold, beat)
        messages: list[Grant | FloorView] = []
        for name in due:
            tracker = self._trackers[name]
            if tracker.course is not None:
                self._extend(now, tracker, tracker.course)
            # A grant from a new manager resets an agent, so first hear how that stands.
            if tracker.report is not None and (grant := tracker.due_grant(beat)):
                messages.append(grant)
        if due is self._trackers:
            self._last_fleet_state = self._fleet_state(hold)
            self._stale_views.update(due)
        self._awake.clear()
        if self._stale_views:
            messages.append(self._next_floor(now))
        return messages

    def _change_fleet(self, now: float) -> None:
        left, joined = self._membership.update(now)
        for tracker in left:
            self._locator.forget(tracker.name)
            self._obstructions.forget(tracker.name)
            self._waiting_for.pop(tracker.name, None)
        for tracker in joined:
            self._obstructions.note_upset()
            if tracker.name not in self._directive.awaited:
                self._locator.unlocated.append(tracker.name)
                continue
            roadmap = self._reservations.roadmap
            node = str(self._membership.present.vehicles[tracker.name].home)
            self._locator.expect(now, tracker, Place(roadmap.nodes[node], node))
            if node not in roadmap.yards:
                self._obstructions.keep_away(now, tracker, roadmap.nodes[node])

    def _fleet_state(self, hold: str | None) -> tuple[object, ...]:
        """When any of this changes, every vehicle is looked at."""
        upsets, out = self._obstructions.upsets, self._directive.out.keys()
        barred, handover = tuple(self._membership.barred), self._handover
        return hold, self.latch, out, barred, upsets, handover.cut, handover.adopted

    def _due_vehicles(self, hold: str | None, beat: bool) -> Collection[str]:
        everyone = beat or self._last_fleet_state != self._fleet_state(hold)
        return self._trackers if everyone else [n for n in self._awake if n in self._trackers]

    def _fleet_hold(self, now: float) -> str | None:
        if self.latch.stopped:
            return EMERGENCY_STOP
        if not 0 <= now - self._directed_at <= SILENCE_TIMEOUT:
            return "the production planner is silent"
        if self._locator.unlocated:
            return f"waiting to learn where {self._locator.unlocated[0]} is"
        return self._directive.hold

    def _watch(self, now: float, tracker: VehicleTracker, hold: str | None) -> None:
        out = tracker.name in self._directive.out
        barred = OUT_OF_SERVICE if out else self._locator.barred.get(tracker.name)
        barred = barred or self._membership.barred.get(tracker.name)
        tracker.hold, tracker.latch = barred or hold, self.latch
        if tracker.course is not None:
            self._obstructions.watch(now, tracker, barred is not None)

    def _hand_over(self, now: float) -> None:
        if self._locator.unlocated:
            return
        self._handover.update(now, self._directive.cut)
        if self._dispatch and self._dispatch.directive <= self._directive.sequence:
            self._handover.adopt(self._dispatch)
            self._dispatch = None

    def _extend(self, now: float, tracker: VehicleTracker, course: Course) -> None:
        if course.reserved - course.progress >= tracker.least_grant:
            return
        limit = self._handover.limits.get(tracker.name, math.inf)
        goal = min(course.next_stop, course.progress + tracker.full_grant, limit)
        tracker.blocker = None
        if goal <= course.reserved + SAME or not tracker.may_drive(now):
            return
        tracker.blocker = self._reservations.extend(course, goal)
        # With more left than this, its own next report or the heartbeat is soon enough.
        if tracker.blocker and course.reserved - course.progress < tracker.short_grant:
            self._waiting_for[tracker.blocker.vehicle][tracker.name] = None

    def _next_floor(self, now: float) -> FloorView:
        last, handover = self._floor, self._handover
        views = {
            name: vehicle_view(tracker, now) if name in self._stale_views else last.vehicles[name]
            for name, tracker in self._trackers.items()
        }
        self._stale_views.clear()
        self._floor = FloorView(
            last.manager,
            last.sequence + 1,
            self.latch,
            views,
            self._obstructions.upsets,
            handover.cut,
            handover.adopted,
            handover.dropped,
            self._obstructions.openings,
        )
        return self._floor
