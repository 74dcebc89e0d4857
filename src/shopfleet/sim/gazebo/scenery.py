"""What stands still: the floor, the painted lanes and chargers, and the stations."""

from __future__ import annotations

import math
import re
from xml.etree.ElementTree import Element

import numpy as np

from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import Point, between
from shopfleet.model.roadmap import Roadmap
from shopfleet.model.shop import Shop
from shopfleet.report.layout import shown_machines
from shopfleet.sim.gazebo.labels import Labels
from shopfleet.sim.gazebo.sdf import collision, geometry, pose, static_model, visual

BORDER = 4.0
PAINT = 0.002
"""The thickness of one layer of floor markings."""

ROOM = 0.2
"""Metres between a machine and the space that vehicles need."""

FLOOR, LANE, ONE_WAY = (0.8, 0.8, 0.78), (0.9, 0.7, 0.1), (0.9, 0.4, 0.1)
RESTRICTED, CHARGER = (0.55, 0.48, 0.72), (0.25, 0.72, 0.36)
MACHINE, DOCK = (0.2, 0.35, 0.55), (0.2, 0.5, 0.3)
WHITE, BLACK = (1.0, 1.0, 1.0), (0.0, 0.0, 0.0)


def scenery(shop: Shop, labels: Labels) -> list[Element]:
    """Each model's name has a hyphen, so that no vehicle has it too."""
    roadmap = shop.require_map()
    widest = max(map(shop.fleet_of, shop.vehicles), key=lambda fleet: fleet.radius + fleet.margin)
    pads = [
        _charger(f"charger-{index}", roadmap.nodes[node], 2.4 * widest.radius)
        for index, node in enumerate(shop.chargers)
    ]
    lanes = _lanes(roadmap, widest.radius / 3)
    return [_floor(roadmap), lanes, *pads, *_stations(shop, widest, labels)]


def _charger(name: str, point: Point, side: float) -> Element:
    pad = geometry("box", size=(side, side, PAINT))
    return static_model(name, pose(*point), visual("pad", pose(z=0.75 * PAINT), pad, CHARGER))


def _floor(roadmap: Roadmap) -> Element:
    xs, ys = zip(*roadmap.nodes.values(), strict=True)
    size = (max(xs) - min(xs) + 2 * BORDER, max(ys) - min(ys) + 2 * BORDER)
    plane = geometry("plane", normal=(0, 0, 1), size=size)
    return static_model(
        "shop-floor",
        pose((min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2),
        collision("floor", pose(), plane),
        visual("floor", pose(), plane, FLOOR),
    )


def _lanes(roadmap: Roadmap, width: float) -> Element:
    stripes = []
    for index, lane in enumerate(roadmap.lanes):
        middle = between(roadmap.nodes[lane.start], roadmap.nodes[lane.end], 0.5)
        place = pose(*middle, PAINT / 2, yaw=roadmap.bearing(lane.start, lane.end))
        box = geometry("box", size=(roadmap.length(lane.start, lane.end) + width, width, PAINT))
        colour = RESTRICTED if lane.vehicles is not None else ONE_WAY if lane.one_way else LANE
        stripes.append(visual(f"lane_{index}", place, box, colour))
    return static_model("shop-lanes", pose(), *stripes)


def _stations(shop: Shop, widest: Fleet, labels: Labels) -> list[Element]:
    """A labelled block beside each station, or a label on the floor where no block fits."""
    roadmap, side = shop.require_map(), 2.5 * widest.radius
    sites = _Sites(roadmap, side, widest.radius + widest.margin + ROOM)
    machines, models = set(shown_machines(shop)), []
    for index, (name, node) in enumerate(shop.stations.items()):
        title = f"station-{index}-{re.sub('[^A-Za-z0-9]+', '_', name)}"
        site = sites.take_near(roadmap.nodes[node])
        if site is None:
            label = labels.visual(name, 2 * PAINT, side, BLACK)
            models.append(static_model(title, pose(*roadmap.nodes[node]), label))
            continue
        place, block = pose(z=side / 2), geometry("box", size=(side,) * 3)
        parts = (
            collision("block", place, block),
            visual("block", place, block, MACHINE if name in machines else DOCK),
            labels.visual(name, side + 2 * PAINT, 0.85 * side, WHITE),
        )
        models.append(static_model(title, pose(*site), *parts))
    return models


class _Sites:
    """Places for square blocks, clear of the traffic and of one another."""

    def __init__(self, roadmap: Roadmap, side: float, clearance: float) -> None:
        nodes = {name: complex(*point) for name, point in roadmap.nodes.items()}
        segments = [(nodes[lane.start], nodes[lane.end]) for lane in roadmap.lanes]
        starts, ends = np.array([*segments, *((node, node) for node in nodes.values())]).T
        self._starts, self._spans = starts, ends - starts
        self._diagonal = side * math.sqrt(2)
        self._clearance = clearance + self._diagonal / 2
        self._taken: list[complex] = []

    def take_near(self, point: Point) -> Point | None:
        centre = complex(*point)
        distances = self._distances(centre, slice(None))
        near = distances < 4 * self._clearance
        # Of equally roomy places, the one that faces the lanes which end here.
        meeting = distances < 1e-9
        middles = self._starts[meeting] + self._spans[meeting] / 2
        for reach in (1.01, 1.5, 2.0):
            ring = centre + reach * self._clearance * np.exp(1j * np.arange(8) * math.tau / 8)
            room = {complex(site): self._distances(site, near).min() for site in ring}
            away = {site: np.abs(site - middles).sum() for site in room}
            for site in sorted(room, key=lambda site: (-round(room[site], 6), -away[site])):
                alone = all(abs(site - other) > self._diagonal for other in self._taken)
                if room[site] >= self._clearance and alone:
                    self._taken.append(site)
                    return site.real, site.imag
        return None

    def _distances(self, point: complex, chosen: slice | np.ndarray) -> np.ndarray:
        offsets, spans = point - self._starts[chosen], self._spans[chosen]
        shares = (offsets * spans.conj()).real / np.maximum(np.abs(spans) ** 2, 1e-12)
        return np.abs(offsets - shares.clip(0, 1) * spans)
