"""Says what each vehicle is doing, or whom it waits for."""

from __future__ import annotations

from shopfleet.model.dispatch import VehicleView
from shopfleet.model.status import VehicleStatus
from shopfleet.traffic.course import SAME
from shopfleet.traffic.tracker import VehicleTracker

OUT_OF_SERVICE = "out of service"


def vehicle_view(tracker: VehicleTracker, now: float) -> VehicleView:
    report, grant = tracker.report, tracker.grant
    state, detail = _activity(tracker, now)
    status = VehicleStatus(
        state,
        detail,
        pose=report.pose if report else None,
        waits_for=tracker.blocker.vehicle if state == "waiting" and tracker.blocker else None,
        granted=tuple([(point.x, point.y) for point in grant.waypoints]),
        planned=tuple([(point.x, point.y) for point in grant.horizon]),
        warning=report.warning if report else "",
        charge=report.charge if report else None,
    )
    handled = report.handled if report else None
    passages = tuple(tracker.passages.recent)
    return VehicleView(
        status, tracker.at_stop, handled, passages, tracker.enrolment, tracker.is_awaited
    )


def _activity(tracker: VehicleTracker, now: float) -> tuple[str, str]:
    report, course, handling = tracker.report, tracker.course, tracker.handling
    if tracker.hold == OUT_OF_SERVICE:
        return "out", OUT_OF_SERVICE
    if report is None:
        return "silent", "its agent has not reported yet"
    if tracker.is_silent(now):
        return "silent", f"no report for {now - tracker.heard_at:.0f} s"
    if report.state == "lost" and not tracker.is_awaited:
        return "lost", f"{report.detail}; check where it is, then send vehicle_in"
    if report.state in ("fault", "obstacle"):
        return report.state, report.detail
    if tracker.hold is not None or course is None:
        return "held", tracker.hold or "it must stand still to be found on the map"
    if handling is not None and tracker.is_charging:
        return "charging", f"at {handling.station}"
    if handling is not None:
        return f"{handling.kind}ing", f"{handling.job} at {handling.station}"
    if tracker.grant_end > course.progress + SAME:
        stalled = f"has not moved for {now - tracker.able_at:.0f} s"
        return "driving", stalled if tracker.is_stuck else ""
    if tracker.blocker is not None:
        return "waiting", f"for {tracker.blocker.vehicle} to pass"
    return ("waiting" if course.moves or course.stops else "idle"), ""
