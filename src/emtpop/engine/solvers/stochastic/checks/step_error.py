"""The error that the steps add up to, which replicates share and so cannot show.

It is found by step doubling: some cells live through a finished run twice, with the same jumps, and
the second time in steps of half the length.
"""

from collections.abc import Iterator

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.accuracy.errors import Errors
from emtpop.engine.output.solution import MEAN, Marginals
from emtpop.engine.solvers.stochastic.cells import Cells, Step
from emtpop.engine.solvers.stochastic.checks.replay import few_cells, steps_again
from emtpop.engine.solvers.stochastic.motion.mover import Moved, Mover
from emtpop.engine.solvers.stochastic.population.growth import grow
from emtpop.engine.solvers.stochastic.population.resampling import resample
from emtpop.engine.solvers.stochastic.population.sample import draw_jumps
from emtpop.engine.solvers.stochastic.scheme import RandomCells, State

_REPLICATES = 16
# Twins on a separatrix or in chaos part by chance. A gap counts from this many standard errors.
_SIGNIFICANT = 3.5
# The finer twin has an error too: half as much at worst.
_MARGIN = 2


def step_error(scheme: RandomCells, state: State, sample: Marginals, seed: int) -> Errors:
    """Of the run that has reached this `state`, and has given the `sample`."""
    model = state.sample.model
    cell, gaps = model.cell, np.array([*_gaps(scheme, state, set(sample.times.tolist()), seed)])
    mean, spread = np.abs(gaps.mean(axis=2)), gaps.std(axis=2, ddof=1)
    significant = mean > _SIGNIFICANT * spread / np.sqrt(_REPLICATES)
    growth, *rest = _MARGIN * np.where(significant, mean, 0).T
    shares, places = np.split(np.array(rest), [len(cell.phenotypes)])
    measured = {"cells": growth * sample.cells, **dict(zip(cell.phenotypes, shares, strict=True))}
    measured |= zip(sample.means, places[len(cell.axes) :], strict=True)
    # A level that stays below every floor may be rounding alone, which no step can mend.
    least = state.mover.dynamics.limits.floors.min(initial=1.0)
    spans = {axis.name: axis.length for axis in cell.axes}
    spans |= {name: max(np.abs(sample.means[MEAN + name]).max(), least) for name in cell.reported}
    positions = {name: gap / span for (name, span), gap in zip(spans.items(), places, strict=True)}
    return Errors(model, sample, measured, positions)


def _gaps(scheme: RandomCells, state: State, outputs: set[float], seed: int) -> Iterator[Array]:
    """Between the twins at each output, as an array (quantity, replicate)."""
    random = np.random.default_rng([seed, 2])
    few = few_cells(state, _REPLICATES, random)
    (coarse,) = (fine,) = few.batches
    cell = few.model.cell
    yield np.zeros((1 + len(cell.phenotypes) + len(cell.axes) + len(cell.reported), _REPLICATES))
    for step in steps_again(state):
        mover = scheme.mover(step.period.model)
        if step.kept is not None:
            coarse, fine = (
                each._replace(weights=each.weights * step.kept[each.subpopulations])
                for each in (coarse, fine)
            )
        parents, weights = resample(coarse, few.size, 0, random)
        ratios = fine.weights[parents] / coarse.weights[parents]
        coarse = coarse.take(parents)._replace(weights=weights)
        fine = fine.take(parents)._replace(weights=weights * ratios)
        coarse, fine = _twins_after(coarse, fine, mover, step, random)
        if step.end in outputs:
            yield _measured(coarse, mover, step) - _measured(fine, mover, step)


def _twins_after(
    coarse: Cells, fine: Cells, mover: Mover, step: Step, random: np.random.Generator
) -> tuple[Cells, Cells]:
    def grown(moved: Moved) -> Cells:
        grow(moved.cells.weights, moved.gains, moved.deaths)
        return moved.cells

    jumps, middle = draw_jumps(coarse, mover, step, 0, random)[1], (step.start + step.end) / 2
    for half in (step._replace(end=middle), step._replace(start=middle)):
        fine = grown(mover.move(fine, half, jumps, finer=2))
    return grown(mover.move(coarse, step, jumps)), fine


def _measured(cells: Cells, mover: Mover, step: Step) -> Array:
    """The log of the total, each share, and the mean of each axis and each reported level."""
    cell, totals = mover.model.cell, np.bincount(cells.groups, cells.weights)
    rises = mover.rises(None, step.drugs(step.end))
    inside = [members[cells.subpopulations] for members in cell.phenotypes.values()]
    values = *inside, *cells.states[: len(cell.axes)], *cell.levels(cells.states, step.end, rises)
    shares = cells.weights / totals[cells.groups]
    return np.array([np.log(totals), *(np.bincount(cells.groups, v * shares) for v in values)])
