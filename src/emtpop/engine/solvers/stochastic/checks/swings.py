"""Mean levels that swing between the outputs, as under a daily dose that is read once a day."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.output.solution import Solution
from emtpop.engine.solvers.stochastic.cells import Step
from emtpop.engine.solvers.stochastic.checks.replay import MOST_CELLS, few_cells, steps_again
from emtpop.engine.solvers.stochastic.motion.mover import Mover
from emtpop.engine.solvers.stochastic.scheme import RandomCells, State

# A picture has room for no more than the second number.
_LOOKS_PER_OUTPUT, _MOST_LOOKS = 24, 1200
# A swing counts from this part of the level's range, and from so many standard errors of the mean.
# A departure is a difference of two such means, and there are a thousand looks.
_NOTABLE, _CHANCE = 0.05, 6
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def swings(
    scheme: RandomCells, state: State, solution: Solution, seed: int
) -> dict[str, list[tuple[float, float]]]:
    """Points (time, level) of each mean, wherever it leaves the straight line between two outputs.

    A few cells live through the steps of the finished run again, and are looked at often. Only
    their departure from their own straight line is used, in which most sampling error cancels.
    """
    if not solution.percentiles:
        return {}
    outputs, means = solution.times, solution.marginals.means
    looks = zip(*_looks(scheme, state, outputs, seed), strict=True)
    times, levels, sorted_before = map(np.array, looks)
    at_output, interval = np.isin(times, outputs), outputs.searchsorted(times)
    after_sort = np.isin(interval, interval[sorted_before])
    found = {}
    ranked = solution.percentiles.levels.swapaxes(0, 1)
    for (name, mean), own, percentiles in zip(means.items(), levels.T, ranked, strict=True):
        departure = own - np.interp(times, times[at_output], own[at_output])
        least = _NOTABLE * max(np.ptp(percentiles), 0.1 * abs(mean).max())
        chance = _CHANCE * percentiles.std(axis=1).max() / np.sqrt(MOST_CELLS)
        # After a sort the few cells stand for the others only in a level that all share.
        usable = ~at_output & (~after_sort | (np.ptp(percentiles, axis=1).max() <= least))
        shown = usable & np.isin(interval, interval[abs(departure) > max(least, chance)])
        level = np.maximum(np.interp(times, outputs, mean) + departure, min(own.min(), mean.min()))
        if shown.any():
            found[name] = [*zip(times[shown].tolist(), level[shown].tolist(), strict=True)]
    return found


def _looks(
    scheme: RandomCells, state: State, outputs: Array, seed: int
) -> Iterator[tuple[float, Array, bool]]:
    """The time, the mean levels, and whether a sort has just acted; also at each step's end."""
    # The fewest replicates that a sample can have.
    few = few_cells(state, 2, np.random.default_rng([seed, 7]))

    def mean(mover: Mover, time: float, step: Step, drugs: Array) -> Array:
        (cells,) = few.batches
        levels = mover.model.cell.levels(cells.states, time, mover.rises(step.shares, drugs))
        return levels @ (cells.weights / few.total)

    # Uneven, so that no rhythm can fall between the looks for long.
    numbers = np.arange(1, min(_LOOKS_PER_OUTPUT * (len(outputs) - 1), _MOST_LOOKS) + 1)
    times = outputs[-1] * (numbers - numbers * _GOLDEN_RATIO % 1) / len(numbers)
    first_levels = np.array([drug.level for drug in few.model.drugs])
    yield 0.0, mean(scheme.mover(few.model), 0.0, state.steps[0], first_levels), False
    for step in steps_again(state):
        mover = scheme.mover(step.period.model)
        within = times[(step.start < times) & (times < step.end)].tolist()
        was_sorted = step.kept is not None and bool(np.ptp(step.kept))
        few = few if step.kept is None else few.after_removal(step.kept[None])
        for start, end in pairwise([step.start, *within, step.end]):
            few = few.advanced(mover, step._replace(start=start, end=end))
            yield end, mean(mover, end, step, step.drugs(end)), was_sorted
