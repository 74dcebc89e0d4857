"""Says what each vehicle, machine and job is doing, or why it waits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from shopfleet.model.dispatch import VehicleView
from shopfleet.model.status import JobStatus, MachineStatus, VehicleStatus
from shopfleet.production.executor import PlanExecutor
from shopfleet.production.replanning.live_parts import Holdup
from shopfleet.production.state.records import OpenJob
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
        detail, stops = status.detail, executor.stops.get(name)
        if name in state.shift.transfers and state.shop.fleet.confirm_handling:
            detail += "; waits for confirm"
        elif not detail and stops:
            stop = stops[0]
            if view and view.at_stop is not None:
                detail = f"for {stop.job} to be ready at {stop.station}"
            else:
                detail = f"to {stop.station}, to {stop.kind} {stop.job}"
        elif not detail and status.state == "driving":
            detail = "making way"
        statuses[name] = replace(status, detail=detail, load=loads.get(name))
    return statuses


def machine_statuses(state: ShopState, executor: PlanExecutor) -> dict[str, MachineStatus]:
    in_work = state.jobs_in_work()
    statuses = {}
    for machine in state.shop.machine_names:
        windows = state.machine(machine).maintenance
        until = next((end for begin, end in windows if begin <= state.time < end), None)
        if machine in state.shift.machines_down:
            status = MachineStatus("down", "waits for machine_up")
        elif name := in_work.get(machine):
            status = MachineStatus("working", _time_left(state, state.jobs[name]), name)
        elif until is not None:
            status = MachineStatus("maintenance", f"until {until:g} s")
        else:
            queue = executor.queues.get(machine)
            status = MachineStatus("idle", f"{queue[0].job} is next" if queue else "")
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
        name: JobStatus(outcome, "", job.place, job.done, len(job.job.operations))
        for name, (outcome, job) in state.ended.items()
    }
    for name, job in state.jobs.items():
        place = job.carrier or job.place
        status = JobStatus("waiting", "", place, job.done, len(job.job.operations))
        holdup = holdups.get(name)
        fetcher, _ = errands.get((name, job.step, "load"), (None, None))
        _, target = errands.get((name, job.step, "unload"), (None, None))
        if job.is_in_work:
            status = replace(status, state="processing", detail=_time_left(state, job))
        elif holdup and holdup.step == job.step and not (job.carrier and target):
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


def _time_left(state: ShopState, job: OpenJob) -> str:
    if state.machine(job.place).confirm:
        return "waits for confirm"
    return f"{max(0.0, job.operation_end - state.time):.0f} s left"
