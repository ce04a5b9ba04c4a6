"""The turnover of cells in a few states, as switching and then growth in each of some steps."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import expm

from emtpop.common.arrays import Array
from emtpop.engine.model.timeline import Period
from emtpop.engine.output.history import Turnover
from emtpop.engine.solvers.ode.paths import Count
from emtpop.engine.solvers.ode.terms import DEATH, DIVISION, SWITCHING, Terms

# A step over the time in which the fastest state divides or is killed.
_STEP_FRACTION = 0.25
# No step is shorter than the run over this, unless a period or an output cuts it short.
_MOST_STEPS = 5000
# Switching has mixed the states fully once its rate times the step is this.
_MIXED = 1e6


def step_ends(terms: Terms, period: Period, now: Count) -> Array:
    """The times that divide the rest of the `period` into steps."""
    shares, span = now.shares.sum(axis=0), period.end - now.time
    tables = (terms.table(period.medium.levels(t), shares) for t in (now.time, period.end))
    fastest = max(each[:, :DEATH].max() for each in tables)
    count = span * np.fmin(fastest / _STEP_FRACTION, _MOST_STEPS / period.run_length)
    return np.linspace(now.time, period.end, 2 + int(count))[1:]


def turnover(terms: Terms, period: Period, counts: Sequence[Count]) -> list[Turnover]:
    """From each of the `counts` to the next, at the mean of the rates at those two."""
    times, cells = np.array([c.time for c in counts]), np.array([c.cells.sum(0) for c in counts])
    both = zip(period.medium.levels(times).T, counts, strict=True)
    tables = np.array([terms.table(levels, each.shares.sum(axis=0)) for levels, each in both])
    crowding = tables[..., DEATH] * (cells @ terms.crowding.T)

    def over_steps(rates: Array) -> Array:
        return ((rates[:-1] + rates[1:]).T * np.diff(times) / 2).T

    switches = over_steps(tables[..., SWITCHING:])
    switches /= np.maximum(switches.max(axis=(1, 2), keepdims=True) / _MIXED, 1)
    switches -= switches.sum(axis=2, keepdims=True) * np.eye(cells.shape[1])
    flows = cells[:-1, :, None] * np.maximum(expm(switches), 0)
    before = flows.sum(axis=1)
    births, crowded = before * over_steps(tables[..., DIVISION]), before * over_steps(crowding)
    rows = np.stack([before, cells[1:], births, crowded], axis=1)
    return list(map(Turnover, times[1:].tolist(), rows, flows))
