"""Starts from the stationary culture of cells that no mesh can hold, and whether it was found.

Each replicate searches alone, so the standard errors include the search. Every other one begins
with a very different composition. The two halves must agree, and must have stopped changing.

The start is also refused if cells switch less than about once in 1e10 divisions.
"""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.stats import t as student

from emtpop.common.arrays import Array
from emtpop.common.cores.threads import in_threads
from emtpop.common.errors import InputError
from emtpop.common.progress import progress
from emtpop.engine.equations.dynamics import Dynamics
from emtpop.engine.equations.integrator.jump_law import no_jumps
from emtpop.engine.equations.symbolic.formulas import parts, variable
from emtpop.engine.model.cell import Cell
from emtpop.engine.model.culture import Culture, starts, stationary_starts, untreated
from emtpop.engine.model.starts import AGREEING, unsettled
from emtpop.engine.model.timeline import first_period
from emtpop.engine.output.histogram import TINY
from emtpop.engine.solvers.stochastic.cells import Cells, Step, first_cells, joined
from emtpop.engine.solvers.stochastic.motion.cell_rates import JUMP
from emtpop.engine.solvers.stochastic.motion.mover import Mover
from emtpop.engine.solvers.stochastic.population.resampling import resampled
from emtpop.engine.solvers.stochastic.starts.ensemble import Ensemble
from emtpop.engine.solvers.stochastic.starts.pieces import PiecewiseStart, fire_at_the_start

# The cells that each replicate needs.
_FEWEST_CELLS = 250
# How many times longer than at first the rounds are in each attempt.
_ATTEMPTS = 1, 3, 9
# The divisions of the fastest cell in a round at most.
_LONGEST_ROUND = 20
# A first round lasts for a division, or for this part of the time in which a variable relaxes.
_RELAXED = 1 / 4
# No search can wait for a variable that moves by less than this part of its spread in a division.
_FROZEN = 1e-3
# A level that has decayed to this part of its highest mean has settled at zero.
_GONE = 1e-3
# How often chance may part two sets of replicates in one quantity.
_FALSE_ALARM = 1e-5
_REMEDY = "raise the noise or solver.samples, or shorten a half-life or rise time"


def draw_settled(
    movers: Sequence[Mover],
    replicates: int,
    size: int,
    depths: Sequence[float],
    random: np.random.Generator,
) -> tuple[list[list[Cells]], list[str]]:
    """For each mover's model the first cells of each replicate, and any warning about them.

    The models differ only in their starts, and in the `depths` of the tails that matter to them.
    """
    if size < _FEWEST_CELLS:
        raise InputError(
            f"solver.samples: a start from a culture needs {_FEWEST_CELLS} for each replicate"
        )
    randoms = random.spawn(replicates)
    populations, shares = _settle(movers[0], size, randoms)
    # With the same random numbers, so that a start does not depend on the others.
    return [
        list(_starts_from(mover.model, populations, size, depth, deepcopy(randoms)))
        for mover, depth in zip(movers, depths, strict=True)
    ], list(_warnings(shares))


def _settle(
    mover: Mover, size: int, randoms: Sequence[np.random.Generator]
) -> tuple[Sequence[Cells], Array]:
    """The stationary population of each replicate, and the shares of its subpopulations."""
    model, runs = untreated(mover.model), []
    if model.cell.at_rest is not None:
        model = replace(model, cell=replace(model.cell, equations=mover.dynamics.timeless()))
    if mover.own.laws:
        mover = _mover_for(model, mover.duration, mover.fraction)
    if not (division := _turnover_rate(mover)):
        raise unsettled("its cells do not divide")
    cell, mover = model.cell, _mover_for(model, _LONGEST_ROUND / division, mover.fraction)
    ensembles = [Ensemble(mover, size, each, upper=i % 2 == 1) for i, each in enumerate(randoms)]
    needed = _needed_divisions(mover, size)
    for attempt in _ATTEMPTS:
        span, found = min(attempt * needed, _LONGEST_ROUND) / division, []
        with progress(len(ensembles), "replicates", "settling") as advanced:
            for each in in_threads(partial(Ensemble.search, span=span), ensembles, mover.threaded):
                found.append(each)
                advanced(1)
        # A lone replicate that saw no switch only widens the spread.
        if np.isinf(np.median([each.memory for each in ensembles])):
            raise unsettled(f"too few cells switch to show it; {_REMEDY}")
        populations, summaries = zip(*found, strict=True)
        if cell.at_rest is not None:
            _check_restored(mover.dynamics, populations[0].states)
        runs.append(np.array(summaries))
        if not (cause := _unsettled(cell, np.hstack(runs))):
            return populations, runs[-1][:, -1, : cell.subpopulations]
    neighbours = ", or weaken their competition or paracrine signal" * mover.subpopulations.interact
    raise unsettled(f"{cause}, {_REMEDY}{neighbours}")


def _mover_for(model: Culture, duration: float, fraction: float) -> Mover:
    """It knows the rates that a cell meets from rest, where they follow laws of the cell."""
    mover = Mover(model, duration, fraction)
    if mover.own.of_cells.any() and model.cell.at_rest is not None:
        cell = first_cells(model, model.cell.at_rest[:, None], np.ones(1), 0)
        mover.move(cell, Step(first_period(model), 0.0, duration, 1.0), no_jumps(1))
    return mover


def _turnover_rate(mover: Mover) -> float:
    """That of the fastest division, which sets the rounds. If no cell divides, jumps stand in."""
    return mover.rates.fastest_division or float(mover.rates.fastest[JUMP])


def _needed_divisions(mover: Mover, size: int) -> float:
    """In a round, by how much of their spread the first cells lose in one division."""
    cell, needed = mover.model.cell, [1.0]
    ensemble = Ensemble(mover, size, np.random.default_rng(0), upper=False)
    ensemble.run(1, 1 / _turnover_rate(mover))
    for name, old, new in zip(cell.variables, ensemble.before, ensemble.cells.states, strict=True):
        if np.ptp(old):
            if np.abs(new - old).mean() < _FROZEN * old.std():
                raise unsettled(f"its cells keep their start along {name}; {_REMEDY}")
            needed.append(_RELAXED / max(np.cov(old, old - new)[0, 1] / old.var(), _FROZEN))
    return max(needed)


def _check_restored(dynamics: Dynamics, states: Array) -> None:
    """A random walk spreads too slowly to show in the search, but only selection could end it."""
    rates, gated = (
        dynamics.values(dynamics.system.rates, states, 0.0),
        dynamics.system.subpopulation,
    )
    wandering = dynamics.noisy & ~rates.any(axis=1) & (np.ptp(states, axis=1) > 0)
    for i, name in enumerate(dynamics.names):
        if wandering[i] and variable(i) not in parts([gated]):
            raise unsettled(f"nothing undoes the jumps of {name}, so give it no noise")


def _unsettled(cell: Cell, summaries: Array) -> str:
    """Why the culture has not settled, if it has not, from an array (replicate, run, quantity)."""
    count, levels = cell.subpopulations, list(cell.reported or cell.variables)
    names = ["its composition"] * count + levels + [f"the spread of {name}" for name in levels]
    sizes = np.add(*np.hsplit(np.abs(summaries[..., count:]).mean(axis=0), 2))
    scales = np.r_[np.ones(count), np.tile(sizes[-1] + _GONE * sizes.max(axis=0) + TINY, 2)]
    early, late = summaries[:, -2] / scales, summaries[:, -1] / scales
    for differences, cause in (
        (late[1::2] - late[:-1:2], "still depends on its start; to let cells forget that"),
        (late - early, "still changes, and may oscillate or grow without end; if it is only slow"),
    ):
        # With one pair of replicates, the standard error shows all that can be known.
        if (pairs := len(differences)) > 1:
            chance = student.isf(_FALSE_ALARM, pairs - 1) * differences.std(axis=0, ddof=1)
            excess = np.abs(differences.mean(axis=0)) - chance / np.sqrt(pairs)
            if excess.max() > AGREEING:
                return f"{names[excess.argmax()]} {cause}"
    return ""


def _warnings(shares: Array) -> Iterator[str]:
    """A replicate errs in the logarithm of the odds, so a wide spread shifts the mean share."""
    mean, spread = shares.mean(axis=0), shares.std(axis=0, ddof=1)
    lopsided = np.maximum(np.abs(0.5 - mean), spread) / np.maximum(mean * (1 - mean), AGREEING)
    if (spread**2 * lopsided).max() > AGREEING:
        yield (
            "the stationary culture was not found reliably: cells switch so rarely that a share of "
            f"it differs by {np.ptp(shares, axis=0).max():.2g} between replicates, and their mean "
            "may be off by more than its error; raise the noise or solver.samples"
        )


def _starts_from(
    model: Culture,
    populations: Sequence[Cells],
    size: int,
    depth: float,
    randoms: Sequence[np.random.Generator],
) -> Iterator[Cells]:
    """The first cells of each replicate, with weights that add up to one."""
    cell, settled, pieces = model.cell, stationary_starts(model), PiecewiseStart(model)
    others = starts(model)[: -len(settled)]
    for population, random in zip(populations, randoms, strict=True):
        states, drawn = population.states.copy(), []
        fire_at_the_start(model, states)
        for number, start in enumerate(settled, len(others)):
            cells = first_cells(model, states, population.weights, number)
            # They are sorted before they meet any drug.
            kept = start.sort(cells.weights, cell.classify(states, 0.0), cell.phenotypes)
            weights = start.share * kept
            drawn.append(cells._replace(weights=weights).take(np.flatnonzero(weights)))
        if others:
            cells = pieces.draw(random, size, depth)
            drawn.append(cells._replace(weights=cells.weights * sum(s.share for s in others)))
        cells = resampled(joined(drawn), size, depth, random)
        yield cells._replace(weights=cells.weights / cells.weights.sum())
