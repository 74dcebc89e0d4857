"""Who passes each place first: the order that a plan's time windows fix.

It is an action dependency graph (Hoenig et al. 2019) whose edges are found when first needed.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable

from shopfleet.model.dispatch import LaneKey, lane_key
from shopfleet.model.roadmap import Roadmap
from shopfleet.traffic.contact import closest_approach
from shopfleet.traffic.course import StraightMove
from shopfleet.traffic.yards import part_at_yard

SAME_TIME = 1e-6


class PassingOrder:
    """Every move that is still to be driven, filed by lane in order of departure."""

    def __init__(self, roadmap: Roadmap) -> None:
        self._roadmap, self._clearance = roadmap, 0.0
        self._queues: dict[LaneKey, deque[StraightMove]] = {}
        self._neighbours: dict[LaneKey, list[LaneKey]] = {}
        self._boxes: dict[LaneKey, tuple[float, float, float, float]] = {}
        for lane in roadmap.lanes:
            xs, ys = zip(roadmap.nodes[lane.start], roadmap.nodes[lane.end], strict=True)
            self._boxes[lane_key(lane.start, lane.end)] = min(xs), min(ys), max(xs), max(ys)

    def widen(self, clearance: float) -> None:
        """Moves this far apart may conflict. The order of those that do not has no effect."""
        if clearance > self._clearance:
            self._clearance, self._neighbours = clearance, {}

    def rebuild(self, moves: Iterable[StraightMove]) -> None:
        queues = defaultdict(list)
        for move in moves:
            if move.lane is not None:
                queues[move.lane].append(move)
        self._queues = {
            lane: deque(sorted(queue, key=lambda move: (move.generation, move.depart)))
            for lane, queue in queues.items()
        }

    def on_lane(self, lane: LaneKey) -> list[StraightMove]:
        return [move for move in self._queues.get(lane, ()) if not move.is_gone]

    def earlier_than(self, move: StraightMove) -> list[StraightMove]:
        """Other vehicles' moves that may come close to this one, and pass first."""
        if move.earlier is None:
            move.earlier = []
            for lane in self._lanes_near(move.lane) if move.lane else ():
                queue = self._queues.get(lane)
                while queue and queue[0].is_gone:
                    queue.popleft()
                for other in queue or ():
                    if other.generation > move.generation or (
                        other.generation == move.generation
                        and other.depart >= move.arrive - SAME_TIME
                    ):
                        break
                    if self._goes_first(other, move):
                        move.earlier.append(other)
        return move.earlier

    def _goes_first(self, one: StraightMove, other: StraightMove) -> bool:
        if one.is_gone or one.course is other.course:
            return False
        if one.generation < other.generation or one.arrive <= other.depart + SAME_TIME:
            return True
        # The pairs of points that conflict form a convex set, which the plan passes on one side:
        # any one pair tells which.
        _, own_share, others_share = closest_approach(
            one.start.point, one.end.point, other.start.point, other.end.point
        )
        return one.time_at(own_share) < other.time_at(others_share)

    def _lanes_near(self, lane: LaneKey) -> list[LaneKey]:
        if lane not in self._neighbours:
            nodes, reach = self._roadmap.nodes, self._clearance
            left, bottom, right, top = self._boxes[lane]
            left, bottom, right, top = left - reach, bottom - reach, right + reach, top + reach
            start, end = nodes[lane[0]], nodes[lane[1]]
            self._neighbours[lane] = [
                other
                for other, (x0, y0, x1, y1) in self._boxes.items()
                if x0 < right and x1 > left and y0 < top and y1 > bottom
                if not part_at_yard(self._roadmap, lane, other)
                if closest_approach(start, end, nodes[other[0]], nodes[other[1]])[0] < reach
            ]
        return self._neighbours[lane]
