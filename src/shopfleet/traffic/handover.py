"""The manager's side of handing over to new routes while the vehicles move."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

from shopfleet.model.dispatch import Cut, CutRequest, Dispatch
from shopfleet.traffic.course import SAME
from shopfleet.traffic.obstructions import ObstructionMonitor
from shopfleet.traffic.placement import is_on_map
from shopfleet.traffic.reservations import Reservations
from shopfleet.traffic.tracker import VehicleTracker
from shopfleet.traffic.yards import lead_into_yard

RECALL_PATIENCE = 6.0
"""Seconds that a cut waits to learn where a recalled vehicle comes to stand."""


class Handover:
    """Opens the cut that the planner asks for, and adopts the routes that begin there."""

    def __init__(
        self,
        reservations: Reservations,
        trackers: Mapping[str, VehicleTracker],
        obstructions: ObstructionMonitor,
    ) -> None:
        self._reservations, self._trackers, self._obstructions = (
            reservations,
            trackers,
            obstructions,
        )
        self.cut: Cut | None = None
        self.adopted: str | None = None
        self.dropped: str | None = None
        self.limits: dict[str, float] = {}
        """While a cut is open: how far along its course each vehicle may be granted."""
        self._expires: float | None = None

    def update(self, now: float, request: CutRequest | None) -> None:
        """Open the cut that is asked for, or give up one that no longer serves."""
        cut = self.cut
        if cut is not None and (
            request is None
            or request.id != cut.id
            or cut.upsets != self._obstructions.upsets
            or (self._expires is not None and now > self._expires)
        ):
            self.cut, self.dropped, self.limits = None, cut.id, {}
        if self.cut is None and request and request.id not in (self.adopted, self.dropped):
            recalls = (tracker.recall for tracker in self._trackers.values())
            if not any(recall and now - recall.time < RECALL_PATIENCE for recall in recalls):
                self._open(now, request)

    def adopt(self, dispatch: Dispatch) -> None:
        """Replace all beyond the cut with the dispatch, if it was made for this cut."""
        if self.cut is None or self.cut.id != dispatch.cut or not self._fits(dispatch, self.cut):
            return
        for name, course in self._reservations.courses.items():
            course.truncate(self.limits[name])
            course.stops.clear()
        self._reservations.adopt(dispatch)
        self.cut, self.adopted, self.limits = None, dispatch.cut, {}

    def _open(self, now: float, request: CutRequest) -> None:
        courses = self._reservations.courses
        goals = {}
        for name, tracker in self._trackers.items():
            if tracker.is_stuck or tracker.recall is not None:
                continue
            course, fleet = courses[name], tracker.fleet
            lead_into_yard(course, self._reservations.roadmap, self._reservations.widest_clearance)
            stop = course.next_stop
            if tracker.handling is not None:
                # It will leave by itself within the search, unless it waits to be told so.
                stays = fleet.confirm_handling or tracker.is_charging
                later = (at for at, _ in course.stops if at > course.progress + SAME)
                stop = course.progress if stays else next(later, course.length)
            lookahead = tracker.full_grant + fleet.speed * request.seconds
            goals[name] = min(stop, course.progress + lookahead)
        reached = self._reservations.dry_run(goals)
        berths = {name: courses[name].berth_at(distance) for name, distance in reached.items()}
        berths = {name: berth for name, berth in berths.items() if is_on_map(berth.place)}
        standing = (tracker for name, tracker in self._trackers.items() if name not in berths)
        blockages = self._obstructions.blockages(standing)
        self.cut = Cut(request.id, self._obstructions.upsets, berths, blockages)
        self.limits = {name: reached.get(name, course.reserved) for name, course in courses.items()}
        withholds = any(reached[name] < courses[name].length - SAME for name in reached)
        self._expires = now + request.seconds if withholds else None

    def _fits(self, dispatch: Dispatch, cut: Cut) -> bool:
        """Whether each itinerary begins at its vehicle's berth and keeps to lanes open to it."""
        arcs = self._reservations.roadmap.arcs
        for name, itinerary in dispatch.itineraries.items():
            names = [visit[0] for visit in itinerary.visits]
            if name not in cut.berths or not names:
                return False
            place = cut.berths[name].place
            if names[0] != place.node and dispatch.spots.get(names[0]) != place:
                return False
            for arc in itertools.pairwise(names):
                spot = dispatch.spots.get(arc[0]) or dispatch.spots.get(arc[1])
                ways = (spot.lane, spot.lane[::-1]) if spot and spot.lane else (arc,)
                if not any(way in arcs and arcs[way].admits(name) for way in ways):
                    return False
        return True
