"""The answers that ids have had. An id stands for one command, for as long as the state lasts."""

from __future__ import annotations

import contextlib
from collections.abc import Collection
from dataclasses import replace

from shopfleet.files.commands import format_request, parse_request
from shopfleet.model import commands
from shopfleet.model.commands import Command, Request
from shopfleet.model.errors import InputError
from shopfleet.model.status import FleetEvent
from shopfleet.production.state.journal import Journal


class AnswerLog:
    """Tells a repeat, which gets its answer again, from another command under the same id."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._last_clash: Request | None = None

    def store(self, request: Request, answer: FleetEvent) -> None:
        if request.id is not None:
            self._journal.put_answer(request.id, format_request(Request(request.command)), answer)

    def answer_again(self, request: Request, time: float) -> FleetEvent | None:
        """None unless its id has been answered before."""
        if request.id is None or (answer := self._journal.answer(request.id)) is None:
            return None
        if self._is_repeat(request.id, request.command, answer):
            return replace(answer, about={"repeated": 1})
        is_told, self._last_clash = request == self._last_clash, request
        message = (
            f"the id {request.id} was used for another command "
            f"({answer.event}: {answer.message}): give this one a new id"
        )
        return FleetEvent(time, "refused", message, request.id, {"repeated": 1} if is_told else {})

    def _is_repeat(self, id: str, command: Command, answer: FleetEvent) -> bool:
        stored = self._journal.command(id)
        if stored is None:
            return answer.event == "refused" or self._fits_old_answer(command, answer.message)
        with contextlib.suppress(InputError):  # Spelt out in full, it may be over the size limit.
            return parse_request(stored).command == command
        return stored == format_request(Request(command))

    def _fits_old_answer(self, command: Command, said: str) -> bool:
        """The first release stored no commands. These are the words with which it accepted each."""
        match command:
            case commands.AddJobs(jobs):
                stored = {name: known.job for name in jobs if (known := self._journal.job(name))}
                return stored == jobs and said == f"added {listed(jobs)}"
            case commands.CancelJob(job):
                return said.removesuffix("; its part will be taken away") == f"{job} is cancelled"
            case commands.SetMachine(machine, up):
                return said == f"{machine} is {'up' if up else 'down'}"
            case commands.SetVehicle(vehicle, in_service):
                return said == f"{vehicle} is {'in' if in_service else 'out of'} service"
            case commands.SetLane((a, b), is_open):
                return said == f"the lane between {a} and {b} is {'open' if is_open else 'closed'}"
            case commands.PartAt(job, station):
                return said == f"{job} is at {station}"
            case commands.Confirm(machine, vehicle, job):
                verbs = ("finished",) if machine else ("loaded", "unloaded")
                starts = [f"{machine or vehicle} has {verb} " for verb in verbs]
                return any(
                    said == start + job if job else said.startswith(start) for start in starts
                )
            case commands.EmergencyStop(stopped):
                return said == ("emergency stop" if stopped else "the emergency stop is released")
            case commands.Start():
                return said == "the fleet is started"
            case commands.Stall() | commands.Silence() | commands.Obstacle():
                return said == describe_fault(command)
        return False


def describe_fault(fault: commands.Fault) -> str:
    whose = "" if isinstance(fault, commands.Obstacle) else f" of {fault.vehicle}"
    return f"{type(fault).__name__.lower()}{whose} for {fault.seconds:g} s"


def listed(names: Collection[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(list(names)[:most]) + more
