"""Runs the charging stops of a plan, and says when a battery has fallen behind that plan."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Callable, Mapping, Sequence

from shopfleet.model.dispatch import VehicleView
from shopfleet.production.gauges import GaugeReader, gauge_of, measured
from shopfleet.production.replanning.work_lists import ChargeForecast, WorkLists
from shopfleet.production.state.records import Stop
from shopfleet.production.state.shop_state import ShopState

NEARLY_FULL = 0.98
"""Many a battery never reports more."""

TAPER = 0.9
"""Above this, a level that rises no more means a full battery, and not a broken charger."""

LEAST_RISE, CHARGE_PATIENCE = 0.01, 60.0
"""A charge must gain so much in so many seconds, or in thrice its file's time if longer."""

AVOIDANCE, LONGEST_AVOIDANCE = 120.0, 3600.0
"""Seconds for which plans avoid a charger that has failed. Doubled if it fails again."""

SHORTFALL, SLACK_SHARE = 0.025, 0.25
"""A plan bears a level that is so much lower, and this share of what it has above the reserve."""

BLIND_STANDING = 86400.0
"""A battery that should lose nothing while it stands is watched as if it lasted so many seconds."""


class ChargeSupervisor:
    """Watches the batteries against the plan in force."""

    def __init__(self, state: ShopState, replan: Callable[[str], None]) -> None:
        self._state, self._replan = state, replan
        self._reader = GaugeReader(state)
        self._forecasts: dict[str, ChargeForecast] = {}
        self._rises: dict[str, tuple[float, float]] = {}
        """For each vehicle that is charging: when it last gained, and its level then."""
        self._failures: Counter[str] = Counter()
        """For each charger, how often in a row."""
        self.is_worth_waiting = False
        """Whether a charge is running, at a charger that is not known to fail."""

    def adopt(self, work: WorkLists, stops: Mapping[str, deque[Stop]]) -> None:
        """A charge goes on, with no break, only if the new plan begins with it."""
        state, self._forecasts = self._state, dict(work.forecasts)
        for name, itinerary in work.itineraries.items():
            if state.charge_of(name) is None:
                continue
            if stops[name] and stops[name][0].kind == "charge" and itinerary.stops[0][0] == 0:
                state.charge_taken_over(name, stops[name].popleft())
            else:
                state.charge_finished(name)

    def quiet_until(self, stops: Mapping[str, Sequence[Stop]]) -> float:
        """About when a level next calls for something, while every vehicle stands."""
        state = self._state
        due = [*state.shift.failed_chargers.values()]
        for name, gauge in state.shift.gauges.items():
            rated, charge = state.shop.fleet_of(name).battery, state.charge_of(name)
            if charge is not None:
                seconds = self.seconds_left(name, charge.stop)
                due.append(state.time + min(seconds, CHARGE_PATIENCE / 2))
            elif rated and name in self._forecasts and name not in state.shift.vehicles_out:
                expected, bearable = self._expected(name, stops.get(name, ()))
                spare = gauge.level - expected + bearable
                due.append(state.time + spare * (measured(rated, gauge).standing or BLIND_STANDING))
        return min(due, default=math.inf)

    def step(
        self, views: Mapping[str, VehicleView], stops: Mapping[str, Sequence[Stop]], may_end: bool
    ) -> None:
        state = self._state
        self._reader.read(views)
        self.is_worth_waiting = False
        for name in state.shift.gauges:
            if (charge := state.charge_of(name)) is None:
                self._compare(name, stops.get(name, ()), views.get(name))
            elif may_end and name in views:
                self._watch(name, charge.stop, views[name])
        for node, until in state.shift.failed_chargers.items():
            if state.time >= until:
                state.charger_readmitted(node)
                self._replan(f"the charger at {node} may be tried again")

    def begin(self, vehicle: str, stop: Stop) -> None:
        if self._has_reached(vehicle, stop):
            self._state.charge_skipped(vehicle, stop)
        else:
            self._rises.pop(vehicle, None)
            self._state.charge_started(vehicle, stop, self.seconds_left(vehicle, stop))

    def seconds_left(self, vehicle: str, stop: Stop) -> float:
        """By its file."""
        battery = self._state.shop.fleet_of(vehicle).battery
        return max(0.0, _goal(stop) - self.level(vehicle)) * battery.charging if battery else 0.0

    def level(self, vehicle: str) -> float:
        return gauge_of(self._state.shop, self._state.shift, vehicle).level

    def _has_reached(self, vehicle: str, stop: Stop) -> bool:
        return self.level(vehicle) >= _goal(stop)

    def _watch(self, vehicle: str, stop: Stop, view: VehicleView) -> None:
        state, level, node = self._state, self.level(vehicle), stop.station
        battery = state.shop.fleet_of(vehicle).battery
        since, before = self._rises.setdefault(vehicle, (state.time, level))
        patience = max(CHARGE_PATIENCE, 3 * LEAST_RISE * battery.charging if battery else 0.0)
        is_trying = view.status.state in ("charging", "fault")  # Not if it is held, or silent.
        self.is_worth_waiting |= is_trying and node not in self._failures
        if battery is None or self._has_reached(vehicle, stop):
            state.charge_finished(vehicle)
        elif level >= before + LEAST_RISE:
            self._rises[vehicle] = state.time, level
            del self._failures[node]
        elif not is_trying:
            self._rises[vehicle] = state.time, before
        elif state.time - since > patience and level >= TAPER:
            state.charge_finished(vehicle)
            self._forecasts.pop(vehicle, None)
        elif state.time - since > patience:
            avoidance = min(LONGEST_AVOIDANCE, AVOIDANCE * 2 ** min(self._failures[node], 10))
            self._failures[node] += 1
            state.charge_failed(vehicle, state.time + avoidance)
            self._replan(f"{vehicle} gains no charge at {node}")

    def _expected(self, vehicle: str, stops: Sequence[Stop]) -> tuple[float, float]:
        """Its planned level at its next stop, and how much less the plan can bear."""
        forecast = self._forecasts[vehicle]
        level = forecast.levels[stops[0].number] if stops else forecast.last_level
        return level, SHORTFALL + SLACK_SHARE * forecast.slack(stops)

    def _compare(self, vehicle: str, stops: Sequence[Stop], view: VehicleView | None) -> None:
        """Asks for a plan at most once for each plan and vehicle."""
        forecast, rated = self._forecasts.get(vehicle), self._state.shop.fleet_of(vehicle).battery
        if forecast is None or rated is None or vehicle in self._state.shift.vehicles_out:
            return
        gauge = self._state.shift.gauges[vehicle]
        expected, bearable = self._expected(vehicle, stops)
        is_reported = view is not None and view.status.charge is not None
        excess = forecast.battery.driving / measured(rated, gauge).driving - 1
        drain_ahead = expected - forecast.battery.reserve - forecast.slack(stops)
        if gauge.level < expected - bearable:
            verb = "is down to" if is_reported else "is estimated at"
            reason = f"{vehicle} {verb} {gauge.level:.0%}, and {expected:.0%} was planned"
        elif excess > 0 and gauge.level - excess * max(0.0, drain_ahead) < expected - bearable:
            reason = f"{vehicle} {'drains' if is_reported else 'may drain'} faster than planned"
        else:
            return
        del self._forecasts[vehicle]
        self._replan(reason)


def _goal(stop: Stop) -> float:
    return min(stop.level - 1e-3, NEARLY_FULL)
