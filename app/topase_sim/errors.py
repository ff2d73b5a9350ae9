"""Failures that a user can act on. Each says what was wrong and, where it can, what to do."""

from typing import ClassVar


class SimulatorError(Exception):
    """Shown to the user as it is: as an error body, or as one line by the command."""

    status: ClassVar[int] = 500


class BadRequestError(SimulatorError):
    status = 400


class UnauthenticatedError(SimulatorError):
    status = 401


class ForbiddenError(SimulatorError):
    status = 403


class NotFoundError(SimulatorError):
    status = 404


class ConflictError(SimulatorError):
    status = 409


class EarlierRevisionsError(ConflictError):
    """A sample can break its rule only after another document."""

    def __init__(self, revision: int) -> None:
        super().__init__(f"File revision {revision} of this document first: take the plain sample.")
        self.revision = revision


class PrerequisiteError(ConflictError):
    """A sample can be what was asked only after something else has been done."""

    def __init__(self, first: str, document: bytes | None) -> None:
        super().__init__(f"First {first}.")
        self.document = document
        """What the sample would then be, if that can be told."""


class TooLargeError(SimulatorError):
    status = 413


class UnsupportedTypeError(SimulatorError):
    """A body in a media type or a coding that is not read."""

    status = 415


class InvalidError(SimulatorError):
    """Well-formed input to the control API, with a value that cannot be used."""

    status = 422


class UnavailableError(SimulatorError):
    status = 503


class StartupError(SimulatorError):
    """The server cannot start."""
