"""The grid solver's error, from its runs at other resolutions.

These go through the whole timeline, and decide its conditional events as the run itself did.
"""

from contextlib import suppress
from functools import partial

import numpy as np

from emtpop.common.errors import InputError
from emtpop.engine.accuracy.close_calls import with_close_calls
from emtpop.engine.accuracy.errors import Errors, difference
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.output.solution import Marginals
from emtpop.engine.solvers.grid.levels import Levels

# Over the error at first order, to which discontinuities and collapsing peaks bring the scheme.
_MARGIN = 1.5
# The most work, as `Levels` counts it, for a second opinion: some seconds.
_CHECKING = 5e8


def _first_order(timeline: Timeline, run: Marginals, half: Marginals, third: Marginals) -> Errors:
    """From runs two and three times as coarse, since one alone may agree by chance."""
    nearer, further = (difference(timeline.model, run, each) for each in (half, third))
    return nearer.at_least(further.times(1 / 2)).envelope()


def _left(before: Errors, change: Errors) -> Errors:
    """The error of the finer of two runs, if further changes shrink as `change` did."""
    shrinking = np.clip(before.worst / change.worst, 4 / 3, 4)
    return change.at_least(before.times(1 / 8)).times(_MARGIN / (shrinking - 1))


def estimate(
    timeline: Timeline, levels: Levels, level: int, run: Marginals, allowed: float
) -> Errors:
    """Richardson's estimate at first order, which is six times the error at second order.

    So above the `allowed` error it measures the order, from three levels that each double the
    last. These lie below a refined run, and around one that is not.
    """
    same = timeline.decided(run.history.taken)
    half, third = (levels.marginals(level, same, ratio) for ratio in (2, 3))
    rough = _first_order(timeline, run, half, third)
    errors = rough.times(_MARGIN)
    if allowed < errors.worst and level > 1:
        before = _first_order(timeline, half, *(levels.marginals(level, same, n) for n in (4, 6)))
        errors = _left(before, difference(timeline.model, run, half).envelope())
    elif allowed < errors.worst < 6 * allowed:
        with suppress(InputError):  # no finer run is possible
            if levels.work(2 * level, timeline, run.history.periods) < _CHECKING:
                change = difference(timeline.model, run, levels.marginals(2 * level, same))
                errors = change.envelope().plus(_left(rough, change.envelope()))
    return with_close_calls(timeline, errors, partial(levels.marginals, level))
