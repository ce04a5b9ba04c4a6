"""The exceptions and the warning that emtpop raises."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A scenario, model or file that cannot be used.

    It is a `ValueError`. Its message is one line, with the key or the file and the cause.

    Example:
        >>> import emtpop
        >>> try:
        ...     emtpop.Scenario(hours=-1)
        ... except emtpop.InputError as error:
        ...     print(error)
        hours: must be greater than 0, got -1
    """


class SolverError(RuntimeError):
    """A solver failed or met a value that is not finite. It is a `RuntimeError`.

    Example:
        >>> from emtpop import Axis, Box, Model, SolverError, solve
        >>> axis = Axis("y", (0, 1), drift=float("nan"))
        >>> try:
        ...     solve(Model(axes=[axis], initial=[Box([(0, 1)])]), until=1, output_every=1)
        ... except SolverError as error:
        ...     print(error)
        the drift of y is NaN or infinite somewhere in the domain
    """


class AccuracyWarning(UserWarning):
    """The run or the fit finished, but its result may mislead. It is a `UserWarning`.

    Walls, the resolution or a clipped rate may have shaped the result, a key may not do what it
    seems to, or the data may not determine an estimate. The text is also kept, in
    `result.attrs["warnings"]` or `fit.summary["warnings"]`.

    Example:
        To stop at any such warning, make it an error:

        >>> import warnings
        >>> import emtpop
        >>> with warnings.catch_warnings(action="error", category=emtpop.AccuracyWarning):
        ...     emtpop.simulate(emtpop.Scenario(death=0.03, hours=24))  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        emtpop.common.errors.AccuracyWarning: death = 0.03 gives a capacity of only 0.61 cells...
    """


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Put the name of the file in front of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
