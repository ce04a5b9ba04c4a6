"""Terms of the rates that only a function in Python can give, as the integrator calls for them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.integrator import lanes as at
from emtpop.engine.equations.integrator.arguments import Limits
from emtpop.engine.equations.integrator.program import Pause

# A forward difference is most accurate over the root of the machine's precision.
_NUDGE = np.sqrt(np.finfo(float).eps)
# A value near zero is nudged as if it were this part of its floor.
_LEAST_VALUE = 1e-3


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

    def callback(
        self,
        blocks: Array,
        pauses: Sequence[Pause],
        matrix: Mapping[tuple[int, int], int],
        limits: Limits,
    ) -> Callable[[int, int], None]:
        """What the loop calls at each of the `pauses`, for the lanes of all `blocks` in use.

        The stiff method has the entries of its `matrix` in those rows.
        """
        last: list[Array] = []

        def add(pause: int, in_use: int) -> None:
            (stage, first), used = pauses[pause], blocks[:in_use]
            rows = at.of_variables(at.THERE if stage else at.HERE, self.variables)
            states = used[:, rows].swapaxes(0, 1).copy().reshape(self.variables, -1)
            if first is None:
                slopes = self._differences(states, np.array(last), limits)
                for entry, slope in zip(self.entries, slopes, strict=True):
                    finite = np.where(np.isfinite(slope), slope, 0).reshape(in_use, -1)
                    used[:, matrix[entry]] -= used[:, at.STEP] * finite
                return
            if matrix:  # a singular matrix gives NaN, and its step is then rejected
                np.fmax(states, limits.lower[: len(states), None], out=states)
            last[:] = (
                np.broadcast_to(each, states.shape[1]) if np.ndim(each) == 0 else each
                for each in self.values(states, not stage)
            )
            for row, value in zip(self.rows, last, strict=True):
                used[:, first + row * at.GROUP] += value.reshape(in_use, -1)

        return add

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
