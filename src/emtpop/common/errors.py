"""The exceptions and the warning that emtpop raises."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A scenario, model or file that cannot be used. The message is one line with the cause."""


class SolverError(RuntimeError):
    """A solver failed or met a value that is not finite."""


class AccuracyWarning(UserWarning):
    """The run finished, but walls, resolution or a clipped rate may have shaped its result."""


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Put the name of the file in front of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
