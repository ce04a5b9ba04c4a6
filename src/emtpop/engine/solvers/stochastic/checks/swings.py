"""Mean levels that swing between the outputs, as under a daily dose that is read once a day."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.compiled import UnboundedModel
from emtpop.engine.output.solution import Solution
from emtpop.engine.solvers.stochastic.population.cells import Cells
from emtpop.engine.solvers.stochastic.population.origins import dealt_evenly, some_of
from emtpop.engine.solvers.stochastic.scheme import RandomCells, State

_MOST_CELLS = 64
# A picture has room for no more than the second number.
_LOOKS_PER_OUTPUT, _MOST_LOOKS = 24, 1200
# A swing counts from this part of the level's range, and from so many standard errors of the mean.
# A departure is a difference of two such means, and there are a thousand looks.
_NOTABLE, _CHANCE = 0.05, 6
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def swings(
    scheme: RandomCells, model: UnboundedModel, state: State, solution: Solution, seed: int
) -> dict[str, list[tuple[float, float]]]:
    """Points (time, level) of each mean, wherever it leaves the straight line between two outputs.

    A few cells live through the steps of the finished run again, and are looked at often. Only
    their departure from their own straight line is used, in which most sampling error cancels.
    """
    assert solution.percentiles
    outputs, means = solution.times, solution.marginals.means
    looks = zip(*_looks(scheme, model, state, outputs, seed), strict=True)
    times, levels, sorted_before = map(np.array, looks)
    at_output, interval = np.isin(times, outputs), outputs.searchsorted(times)
    after_sort = np.isin(interval, interval[sorted_before])
    found = {}
    ranked = solution.percentiles.levels.swapaxes(0, 1)
    for (name, mean), own, percentiles in zip(means.items(), levels.T, ranked, strict=True):
        departure = own - np.interp(times, times[at_output], own[at_output])
        least = _NOTABLE * max(np.ptp(percentiles), 0.1 * abs(mean).max())
        chance = _CHANCE * percentiles.std(axis=1).max() / np.sqrt(_MOST_CELLS)
        # After a sort the few cells stand for the others only in a level that all share.
        usable = ~at_output & (~after_sort | (np.ptp(percentiles, axis=1).max() <= least))
        shown = usable & np.isin(interval, interval[abs(departure) > max(least, chance)])
        level = np.maximum(np.interp(times, outputs, mean) + departure, min(own.min(), mean.min()))
        if shown.any():
            found[name] = [*zip(times[shown].tolist(), level[shown].tolist(), strict=True)]
    return found


def _looks(
    scheme: RandomCells, model: UnboundedModel, state: State, outputs: Array, seed: int
) -> Iterator[tuple[float, Array, bool]]:
    """The time, the mean levels, and whether a sort has just acted; also at each step's end."""
    random, size = np.random.default_rng([seed, 7]), min(scheme.size, _MOST_CELLS)
    move = scheme.plan(model).mover(random, (1, size))
    cells = Cells([some_of(state.start, size, model, random)], dealt_evenly(model), move, random)
    cells.weights *= model.initial_cells

    def mean(now: object, time: float) -> Array:
        assert isinstance(now, UnboundedModel)
        return now.levels(cells.states, time) @ (cells.weights[0] / cells.weights.sum())

    # Uneven, so that no rhythm can fall between the looks for long.
    numbers = np.arange(1, min(_LOOKS_PER_OUTPUT * (len(outputs) - 1), _MOST_LOOKS) + 1)
    times = outputs[-1] * (numbers - numbers * _GOLDEN_RATIO % 1) / len(numbers)
    yield 0.0, mean(model, 0.0), False
    for step in scheme.replay(cells, model, state.steps):
        within = times[(step.start < times) & (times < step.end)].tolist()
        was_sorted = step.kept is not None and bool(np.ptp(step.kept))
        for start, end in pairwise([step.start, *within, step.end]):
            cells.advance(step.period, start, end, step.shares)
            yield end, mean(step.period.model, end), was_sorted
