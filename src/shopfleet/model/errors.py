"""The errors that reach users as one message."""

from __future__ import annotations


class ShopfleetError(Exception):
    """A failure whose text is all that the user needs."""

    exit_status = 1


class InputError(ShopfleetError):
    """A wrong file, command or argument, or a missing extra."""

    exit_status = 2


class NoPlanError(ShopfleetError):
    """The search found no valid plan. `vehicle` names the one that is shut in, if any."""

    def __init__(self, message: str, vehicle: str | None = None) -> None:
        super().__init__(message)
        self.vehicle = vehicle
