"""Which vehicles are on the floor: those of the shop file, as the planner's roster changes them."""

from __future__ import annotations

from shopfleet.model.dispatch import Directive
from shopfleet.model.fleet import Fleet
from shopfleet.model.shop import Shop
from shopfleet.traffic.tracker import VehicleTracker

REMOVED = "it is removed from the fleet"
UNKNOWN = "the planner does not know it: send add_vehicle again"


class Membership:
    """Keeps a tracker for each vehicle. One leaves only when told to, and only once it stands."""

    def __init__(self, shop: Shop, session: str) -> None:
        self._shop, self._session = shop, session
        self.trackers = {
            name: VehicleTracker(name, session, shop.fleet_of(name)) for name in shop.vehicles
        }
        self.present = shop
        """With the vehicles that the planner wants."""
        self.barred: dict[str, str] = {}
        """Why a vehicle that has a tracker is not one of those."""
        self._directive = Directive("", 0)
        self._is_settled = True
        self._last_grants: dict[str, int] = {}
        """An agent that outlives its vehicle's removal ignores any grant with a lower sequence."""

    def follow(self, directive: Directive) -> None:
        old, roster = self._directive.roster, directive.roster
        self._directive = directive
        if roster == old:
            return
        self.present, self.barred, self._is_settled = roster.applied_to(self._shop), {}, False
        for name, tracker in self.trackers.items():
            if name not in self.present.vehicles:
                # A planner that has lost its state file must not free a vehicle's space.
                self.barred[name] = REMOVED if name in roster.removed else UNKNOWN
            elif (tracker.enrolment, tracker.fleet) != self._description(name):
                self.barred[name] = REMOVED

    def update(self, now: float) -> tuple[list[VehicleTracker], list[VehicleTracker]]:
        """Those that have left, and those that have joined."""
        if self._is_settled:
            return [], []
        leaving = [self.trackers[name] for name, why in self.barred.items() if why == REMOVED]
        left = [tracker for tracker in leaving if tracker.has_stopped(now)]
        for tracker in left:
            del self.trackers[tracker.name], self.barred[tracker.name]
            self._last_grants[tracker.name] = tracker.grant.sequence
        self._is_settled = len(left) == len(leaving)
        return left, [
            self._enrol(name) for name in self.present.vehicles if name not in self.trackers
        ]

    def _enrol(self, name: str) -> VehicleTracker:
        enrolment, fleet = self._description(name)
        tracker = VehicleTracker(
            name, self._session, fleet, enrolment, self._last_grants.get(name, 0)
        )
        self.trackers[name] = tracker
        return tracker

    def _description(self, name: str) -> tuple[int, Fleet]:
        return self._directive.roster.enrolments.get(name, 0), self.present.fleet_of(name)
