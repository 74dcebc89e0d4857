"""Says what each vehicle, machine and job is doing, or why it waits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from shopfleet.model.dispatch import VehicleView
from shopfleet.model.status import JobStatus, MachineStatus, VehicleStatus
from shopfleet.production.executor import PlanExecutor
from shopfleet.production.replanning.selection import Holdup
from shopfleet.production.state.records import OpenJob, Stop
from shopfleet.production.state.shop_state import ShopState


def vehicle_statuses(
    state: ShopState, executor: PlanExecutor, views: Mapping[str, VehicleView]
) -> dict[str, VehicleStatus]:
    """What the traffic manager says of each vehicle, with its load and its errand."""
    loads = {job.carrier: name for name, job in state.jobs.items()}
    statuses = {}
    for name in state.shop.vehicles:
        view = views.get(name)
        status = view.status if view else VehicleStatus("silent", "the traffic manager is silent")
        detail, stops, load = status.detail, executor.stops.get(name), loads.get(name)
        charge, holdup = state.charge_of(name), executor.work.holdups.get(load or "")
        if charge and status.state == "charging":
            detail += f", up to {charge.stop.level:.0%}"
        elif executor.needs_confirmation(name):
            detail += "; waits for confirm"
        elif (
            stops
            and status.state == "waiting"
            and (full := _why_no_room(state, executor, stops[0]))
        ):
            detail = full
        elif not detail and stops:
            detail = _errand(executor, stops[0], has_arrived=bool(view and view.at_stop))
        elif not detail and status.state == "driving":
            detail = "making way"
        notes = [detail]
        if (
            load
            and holdup
            and holdup.step == state.jobs[load].step
            and not (view and view.is_stopped)
        ):
            notes.append(f"{load} cannot go on: {holdup.cause}")
        if name in executor.work.stranded:
            notes.append(f"{executor.work.stranded[name]}; it takes no work that would empty it")
        statuses[name] = replace(status, detail="; ".join(filter(None, notes)), load=load)
    return statuses


def _why_no_room(state: ShopState, executor: PlanExecutor, stop: Stop) -> str | None:
    is_on_board = stop.job in state.jobs and not state.handler_of(stop.job)
    return executor.why_no_room(stop) if is_on_board else None


def _errand(executor: PlanExecutor, stop: Stop, has_arrived: bool) -> str:
    if stop.kind == "charge":
        return f"to {stop.station}, to charge"
    if has_arrived:
        return f"for {stop.job} to be ready at {stop.station}"
    holdup = executor.work.holdups.get(stop.job)
    if stop.kind == "unload" and holdup and holdup.step == stop.index:
        return f"to {stop.station}, to set {stop.job} down"
    return f"to {stop.station}, to {stop.kind} {stop.job}"


def machine_statuses(state: ShopState, executor: PlanExecutor) -> dict[str, MachineStatus]:
    in_work = state.jobs_in_work()
    statuses = {}
    for machine in state.shop.machine_names:
        windows = state.machine(machine).maintenance
        until = next((end for begin, end in windows if begin <= state.time < end), None)
        tooling = state.shift.toolings.get(machine)
        if machine in state.shift.machines_down:
            status = MachineStatus("down", "waits for machine_up")
        elif name := in_work.get(machine):
            status = MachineStatus("working", _time_left(state, state.jobs[name]), name)
        elif tooling and (setup := tooling.changeover):
            left = max(0.0, setup.end - state.time)
            status = MachineStatus("setup", f"for {setup.family}, {left:.0f} s left", setup.job)
        elif until is not None:
            status = MachineStatus("maintenance", f"until {until:g} s")
        else:
            queue = executor.queues.get(machine)
            status = MachineStatus("idle", f"{queue[0].job} is next" if queue else "")
        if capacity := state.machine(machine).capacity:
            status = replace(status, parts=len(state.parts_at(machine)), capacity=capacity)
        statuses[machine] = status
    return statuses


def job_statuses(
    state: ShopState, executor: PlanExecutor, holdups: Mapping[str, Holdup]
) -> dict[str, JobStatus]:
    errands = {
        (stop.job, stop.index, stop.kind): (vehicle, stop.station)
        for vehicle, stops in executor.stops.items()
        for stop in stops
    }
    statuses = {
        name: replace(_progress(job, job.ended_at), state=outcome)
        for name, (outcome, job) in state.ended.items()
    }
    for name, job in state.jobs.items():
        end = None if job.job.due is None else executor.work.ends.end_of(name, job, state.time)
        status, holdup = _progress(job, end), holdups.get(name)
        fetcher, _ = errands.get((name, job.step, "load"), (None, None))
        _, target = errands.get((name, job.step, "unload"), (None, None))
        if job.is_in_work:
            status = replace(status, state="processing", detail=_time_left(state, job))
        elif holdup and holdup.step == job.step and job.carrier and target:
            status = replace(status, state="moving", detail=f"to {target}, to wait: {holdup.cause}")
        elif holdup and holdup.step == job.step:
            status = replace(status, detail=holdup.cause)
        elif job.carrier or state.handler_of(name):
            status = replace(status, state="moving", detail=f"to {target}" if target else "")
        elif job.job.release > state.time:
            status = replace(status, detail=f"until its release at {job.job.release:g} s")
        elif fetcher:
            status = replace(status, detail=f"for {fetcher}")
        else:
            queued = (name, job.step) in executor.queues.get(job.place, ())
            status = replace(status, detail=f"for {job.place}" if queued else "for a plan")
        if job.cancelled:
            status = replace(status, detail=f"{status.detail} (cancelled)".strip())
        statuses[name] = status
    # Shorter names first puts J2 before J10.
    return {name: statuses[name] for name in sorted(statuses, key=lambda name: (len(name), name))}


def _progress(job: OpenJob, end: float | None) -> JobStatus:
    lateness = None if end is None or job.cancelled else job.lateness(end)
    place, operations = job.carrier or job.place, len(job.job.operations)
    return JobStatus("waiting", "", place, job.done, operations, job.job.due, lateness)


def _time_left(state: ShopState, job: OpenJob) -> str:
    if state.machine(job.place).confirm:
        return "waits for confirm"
    return f"{max(0.0, job.operation_end - state.time):.0f} s left"
