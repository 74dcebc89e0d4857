"""Says what each vehicle, machine and job is doing, or why it waits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from shopfleet.model.dispatch import VehicleView
from shopfleet.model.status import JobStatus, MachineStatus, VehicleStatus
from shopfleet.production.foreman import PLAIN_MACHINE, Foreman
from shopfleet.production.ledger import Ledger
from shopfleet.production.state import OpenJob


def vehicle_statuses(
    ledger: Ledger, foreman: Foreman, views: Mapping[str, VehicleView]
) -> dict[str, VehicleStatus]:
    loads = {job.carrier: name for name, job in ledger.jobs.items()}
    statuses = {}
    for name in ledger.shop.vehicles:
        view = views.get(name)
        status = view.status if view else VehicleStatus("silent", "the traffic manager is silent")
        detail, stops = status.detail, foreman.stops.get(name)
        if name in ledger.shift.transfers and ledger.shop.fleet.confirm_handling:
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


def machine_statuses(ledger: Ledger, foreman: Foreman) -> dict[str, MachineStatus]:
    working = {
        job.place: name for name, job in ledger.jobs.items() if job.working_since is not None
    }
    statuses = {}
    for machine in ledger.shop.machine_names:
        windows = ledger.shop.machines.get(machine, PLAIN_MACHINE).maintenance
        until = next((end for begin, end in windows if begin <= ledger.time < end), None)
        if machine in ledger.shift.machines_down:
            status = MachineStatus("down", "waits for machine_up")
        elif name := working.get(machine):
            status = MachineStatus("working", _time_left(ledger, ledger.jobs[name]), name)
        elif until is not None:
            status = MachineStatus("maintenance", f"until {until:g} s")
        else:
            queue = foreman.queues.get(machine)
            status = MachineStatus("idle", f"{queue[0][0]} is next" if queue else "")
        statuses[machine] = status
    return statuses


def job_statuses(
    ledger: Ledger, foreman: Foreman, waiting: Mapping[str, tuple[int, str]]
) -> dict[str, JobStatus]:
    errands = {
        (stop.job, stop.index, stop.kind): (vehicle, stop.station)
        for vehicle, stops in foreman.stops.items()
        for stop in stops
    }
    statuses = {
        name: JobStatus(outcome, "", job.place, job.done, len(job.job.operations))
        for name, (outcome, job) in ledger.ended.items()
    }
    for name, job in ledger.jobs.items():
        status = JobStatus(
            "waiting", "", job.carrier or job.place, job.done, len(job.job.operations)
        )
        index, cause = waiting.get(name, (None, ""))
        fetch = errands.get((name, job.step, "load"))
        delivery = errands.get((name, job.step, "unload"))
        if job.working_since is not None:
            status = replace(status, state="processing", detail=_time_left(ledger, job))
        elif index == job.step and not (job.carrier and delivery):
            status = replace(status, detail=cause)
        elif job.carrier or ledger.handler_of(name):
            status = replace(status, state="moving", detail=f"to {delivery[1]}" if delivery else "")
        elif job.job.release > ledger.time:
            status = replace(status, detail=f"until its release at {job.job.release:g} s")
        elif fetch:
            status = replace(status, detail=f"for {fetch[0]}")
        else:
            queued = (name, job.step) in foreman.queues.get(job.place, ())
            status = replace(status, detail=f"for {job.place}" if queued else "for a plan")
        if job.cancelled:
            status = replace(status, detail=f"{status.detail} (cancelled)".strip())
        statuses[name] = status
    return dict(sorted(statuses.items(), key=lambda pair: (len(pair[0]), pair[0])))


def _time_left(ledger: Ledger, job: OpenJob) -> str:
    if ledger.shop.machines.get(job.place, PLAIN_MACHINE).confirm:
        return "waits for confirm"
    return f"{max(0.0, job.due - ledger.time):.0f} s left"
