"""Follows each battery's level, and learns how fast it really drains.

Driving is counted as a plan counts it: each lane at its speed. So the drain that is measured takes
in the turns and ramps, which a plan does not book.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from shopfleet.model.dispatch import Passage, VehicleView
from shopfleet.model.fleet import Battery
from shopfleet.model.shop import Shop
from shopfleet.production.state.records import Gauge, Shift
from shopfleet.production.state.shop_state import ShopState

FIRST_GUESS = 1.25
"""Until it is measured, a second of planned driving is taken to drain so many of the file's."""

GUESS_WEIGHT, DRIVING_MEMORY = 0.05, 0.3
"""Shares of a battery's driving time: what that guess counts for, and how far back it looks."""

STANDING_WEIGHT, STANDING_MEMORY = 600.0, 3600.0
"""The same in seconds, for the file's drain while standing."""

SETTLING_TIME = 5.0
"""Seconds after a drive in which a fall of the level is still put down to it."""

SMOOTHING_TIME, JUMP = 1.0, 0.05
"""Readings are noisy, and are averaged over so many seconds. A jump is believed at once."""

BLIND_MARGIN = 1.15
"""With no reading, a battery is taken to drain this much faster and to charge this much slower."""


def gauge_of(shop: Shop, shift: Shift, vehicle: str) -> Gauge:
    return shift.gauges.get(vehicle) or Gauge(shop.vehicles[vehicle].charge)


def measured(rated: Battery, gauge: Gauge, guess: float = FIRST_GUESS) -> Battery:
    """The battery as it has lately behaved, but never better than its file says."""
    guessed = GUESS_WEIGHT * rated.driving
    driving = (gauge.driving_loss + guess * GUESS_WEIGHT) / (gauge.driven + guessed)
    standing = rated.drain(0.0, STANDING_WEIGHT) + gauge.standing_loss
    standing = max(standing / (gauge.stood + STANDING_WEIGHT), rated.drain(0.0, 1.0))
    return replace(
        rated,
        driving=1 / max(driving, 1 / rated.driving),
        standing=1 / standing if standing > 1e-7 else None,
    )


@dataclass
class _Sample:
    """What was last seen of one vehicle."""

    time: float
    reading: float | None = None
    state: str = ""
    passage: Passage | None = None
    drove_at: float = -math.inf
    unbooked_loss: float = 0.0
    """Since the last node that it passed."""


class GaugeReader:
    """Turns the vehicles' reports into the gauges of the shop's state."""

    def __init__(self, state: ShopState) -> None:
        self._state = state
        self._samples: dict[tuple[str, int], _Sample] = {}

    def read(self, views: Mapping[str, VehicleView]) -> None:
        state, gauges = self._state, {}
        for name, vehicle in state.shop.vehicles.items():
            is_plain = not (state.shop.fleet.battery or vehicle.figures)
            if is_plain or name not in views or not (rated := state.shop.fleet_of(name).battery):
                continue
            enrolment = name, state.shift.enrolments.get(name, 0)
            sample = self._samples.setdefault(enrolment, _Sample(state.time))
            if sample.time < state.time or not sample.state:
                gauge = _with_reading(self._gauge(name), rated, sample, views[name], state.time)
                gauges[name] = self._with_lanes(name, gauge, rated, sample, views[name])
        if gauges:
            state.batteries_read(gauges)

    def _gauge(self, name: str) -> Gauge:
        return gauge_of(self._state.shop, self._state.shift, name)

    def _with_lanes(
        self, name: str, gauge: Gauge, rated: Battery, sample: _Sample, view: VehicleView
    ) -> Gauge:
        """Books the lanes that it has finished, with what they cost."""
        last, shop = sample.passage, self._state.shop
        sample.passage = view.passages[-1] if view.passages else None
        if last is None or sample.passage is None or last.serial == sample.passage.serial:
            return gauge
        roadmap, speed = shop.require_map(), shop.fleet_of(name).speed
        nodes = [passage.node for passage in view.passages if passage.serial >= last.serial]
        arcs = list(itertools.pairwise(nodes))
        loss, sample.unbooked_loss = sample.unbooked_loss, 0.0
        if not arcs or any(arc not in roadmap.arcs for arc in arcs):
            return gauge  # It has turned round on a lane, or has been moved.
        seconds = sum(roadmap.length(*arc) / roadmap.speed(*arc, speed) for arc in arcs)
        kept = math.exp(-seconds / (DRIVING_MEMORY * rated.driving))
        driven, loss = kept * gauge.driven + seconds, kept * gauge.driving_loss + loss
        return replace(gauge, driven=driven, driving_loss=loss)


def _with_reading(
    gauge: Gauge, rated: Battery, sample: _Sample, view: VehicleView, now: float
) -> Gauge:
    seconds, before, was = now - sample.time, sample.reading, sample.state
    reading, state = view.status.charge, view.status.state
    if state == "silent":  # Its last report grows old.
        reading = None
    sample.time, sample.reading, sample.state = now, reading, state
    is_driving = was == "driving"
    if is_driving:
        sample.drove_at = now
    if reading is not None and before is not None:
        loss = before - reading
    elif was == "charging":
        loss = -seconds / rated.charging / BLIND_MARGIN
    else:
        loss = BLIND_MARGIN * rated.drain(seconds * is_driving, seconds * (not is_driving))

    if reading is None:
        level = min(1.0, max(0.0, gauge.level - loss))
    elif before is None or abs(reading - gauge.level) > JUMP:
        level = reading
    else:
        level = reading + (gauge.level - reading) * math.exp(-seconds / SMOOTHING_TIME)
    gauge = replace(gauge, level=level)
    # A battery that was swapped, or a gauge that resets itself, says nothing of the drain.
    if "charging" in (was, state) or abs(loss) > JUMP + 3 * rated.drain(
        seconds * is_driving, seconds
    ):
        return gauge
    if now - sample.drove_at <= SETTLING_TIME:
        sample.unbooked_loss += loss - (0.0 if is_driving else rated.drain(0.0, seconds))
        return gauge
    kept = math.exp(-seconds / STANDING_MEMORY)
    stood, loss = kept * gauge.stood + seconds, kept * gauge.standing_loss + loss
    return replace(gauge, stood=stood, standing_loss=loss)
