"""Mean levels that swing between the outputs, as under a daily dose that is read once a day."""

from collections.abc import Iterator
from itertools import repeat

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.integrator.jump_law import Jumps
from emtpop.engine.output.solution import Solution
from emtpop.engine.solvers.stochastic.cells import Cells, Step
from emtpop.engine.solvers.stochastic.checks.replay import MOST_CELLS, few_cells, steps_again
from emtpop.engine.solvers.stochastic.motion.mover import Mover
from emtpop.engine.solvers.stochastic.population.resampling import resampled
from emtpop.engine.solvers.stochastic.population.sample import draw_jumps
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
    random = np.random.default_rng([seed, 7])
    # The fewest replicates that a sample can have.
    few = few_cells(state, 2, random)
    (cells,) = few.batches
    # Uneven, so that no rhythm can fall between the looks for long.
    numbers = np.arange(1, min(_LOOKS_PER_OUTPUT * (len(outputs) - 1), _MOST_LOOKS) + 1)
    times = outputs[-1] * (numbers - numbers * _GOLDEN_RATIO % 1) / len(numbers)
    mover, first_levels = scheme.mover(few.model), np.array([d.level for d in few.model.drugs])
    rises = mover.rises(state.steps[0].shares, first_levels)
    yield 0.0, few.model.cell.levels(cells.states, 0.0, rises) @ cells.weights / few.total, False
    for step in steps_again(state):
        was_sorted = step.kept is not None and bool(np.ptp(step.kept))
        if step.kept is not None:
            cells = cells._replace(weights=cells.weights * step.kept[cells.subpopulations])
        ends = np.r_[times[(step.start < times) & (times < step.end)], step.end]
        cells = resampled(cells, few.size, 0, random)
        cells, means = _means_at(ends, cells, scheme.mover(step.period.model), step, random)
        yield from zip(ends.tolist(), means, repeat(was_sorted))


def _means_at(
    ends: Array, cells: Cells, mover: Mover, step: Step, random: np.random.Generator
) -> tuple[Cells, Array]:
    """The `cells` after the `step`, and their mean levels at these times, of which the last is its
    end. Each time has a copy of them with the same jumps, so that one move serves all."""
    count, jumps = len(cells.weights), draw_jumps(cells, mover, step, 0, random)[1]
    first = np.r_[0, np.tile(np.diff(jumps.first), len(ends)).cumsum()]
    same_jumps = Jumps(first, *(np.tile(each, len(ends)) for each in jumps[1:]))
    copies, stops = cells.take(np.tile(np.arange(count), len(ends))), ends.repeat(count)
    moved = mover.move(copies, step, same_jumps, times=(np.full_like(stops, step.start), stops))
    growth = (moved.gains - step.crowd * moved.deaths).reshape(-1, count)
    weights = cells.weights * np.exp(growth - growth.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    rises = mover.rises(step.shares, step.drugs(stops, copies.groups), copies.groups)
    levels = mover.model.cell.levels(moved.cells.states, stops, rises).reshape(-1, *weights.shape)
    after = moved.cells.take(np.arange(len(stops) - count, len(stops)))
    return after._replace(weights=weights[-1]), (levels * weights).sum(axis=2).T
