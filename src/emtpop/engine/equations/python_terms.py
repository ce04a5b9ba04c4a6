"""Terms of the rates that only a function in Python can give, as the integrator calls for them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.integrator.arguments import JACOBIAN, Callback, Limits

# A forward difference is most accurate over the root of the machine's precision.
_NUDGE = np.sqrt(np.finfo(float).eps)
# A value near zero is nudged as if it were this part of its floor.
_LEAST_VALUE = 1e-3

NO_CALLBACK = Callback(0, *np.empty((2, 0, 0)), *np.empty((2, 0), np.uintp))


class PythonTerms(NamedTuple):
    """They are added to the rates of the variables in `rows`, and read so many first `variables`.

    `values` gives them in that order, at an array (variable, cell) within the walls. It is also
    told whether these are the starts of steps, where the cells have really been.
    """

    rows: tuple[int, ...]
    variables: int
    values: Callable[[Array, bool], Iterable[Array]]

    @property
    def entries(self) -> tuple[tuple[int, int], ...]:
        """Theirs in the Jacobian, as (row, column)."""
        return tuple((row, column) for column, row in product(range(self.variables), self.rows))

    @contextmanager
    def callback(self, lanes: int, places: Sequence[int], limits: Limits) -> Iterator[Callback]:
        """For so many `lanes`. The stiff method has the `entries` at those `places`."""
        if not self.rows:
            yield NO_CALLBACK
            return
        # An idle lane at the end uses a further column.
        states = np.empty((self.variables, lanes + 1))
        values = np.zeros((max(len(self.rows), len(places)), lanes + 1))

        def fill(stage: int, count: int) -> None:
            given, found = states[:, :count], values[:, :count]
            if stage == JACOBIAN:
                found[:] = self._differences(given, found[: len(self.rows)], limits)
                return
            if places:  # a singular matrix gives NaN, and its step is then rejected
                np.fmax(given, limits.lower[: len(given), None], out=given)
            for row, value in zip(found, self.values(given, not stage), strict=False):
                row[:] = value

        rows, entries = (np.array(each, np.uintp) for each in (self.rows, places))
        yield Callback(id(fill), states, values, rows, entries)

    def _differences(self, states: Array, values: Array, limits: Limits) -> Array:
        """The `entries` by forward differences, from the `values` at these `states`."""
        columns = np.empty((self.variables, *values.shape))
        for i, column in enumerate(columns):
            old, lower, upper = states[i].copy(), limits.lower[i], limits.upper[i]
            nudge = _NUDGE * (np.abs(old) + _LEAST_VALUE * limits.floors[i])
            states[i] = np.clip(old + np.where(old + nudge < upper, nudge, -nudge), lower, upper)
            for row, value in zip(column, self.values(states, False), strict=True):
                row[:] = value
            column -= values
            # What a wall holds does not move, and so moves nothing else.
            column *= ((lower < old) & (old < upper)) / (states[i] - old)
            states[i] = old
        return columns.reshape(-1, states.shape[1])


NO_TERMS = PythonTerms((), 0, lambda *_: ())
