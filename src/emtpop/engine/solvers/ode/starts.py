"""The first cells in each state, and the composition to which a culture of states settles."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError, SolverError
from emtpop.engine.model.culture import Culture, labels, starts, stationary_starts
from emtpop.engine.model.snapshot import Sampled, Snapshot
from emtpop.engine.model.starts import Box, Stationary, saturation, unsettled
from emtpop.engine.model.timeline import Timeline, first_period
from emtpop.engine.solvers.ode.paths import Count, integrated
from emtpop.engine.solvers.ode.terms import DEATH, DIVISION, KILL, SWITCHING, Terms

# Each search begins with all cells in one state, but for this share in each other.
_OTHERS = 1e-4
# It lasts for two to this power times the shortest time scale, which is about 1e11.
_DOUBLINGS = 36
# Searches have found one composition if no share differs by more than this.
_AGREEING = 1e-7
# The relative tolerance of a search's steps.
_TOLERANCE = 1e-12
# A culture that grows for ever has its composition under a crowd of e to this power.
_LOG_MOST = 70.0
# A state with a smaller share of the stationary culture is dying out.
_EXTINCT = 1e-100


def first_count(model: Culture, stationary: Callable[[], Array]) -> Count:
    """With a group for the cells without a label, and then for each. It may need the shares of the
    `stationary` culture."""
    groups = [None, *labels(model)]
    shares = np.zeros((len(groups), model.cell.subpopulations))
    for start in starts(model):
        shares[groups.index(start.label)] += start.share * _shares_of(start, model, stationary)
    return Count(0.0, shares / shares.sum(), float(np.log(model.initial_cells)))


def _shares_of(
    start: Box | Snapshot | Stationary, model: Culture, stationary: Callable[[], Array]
) -> Array:
    states = np.arange(model.cell.subpopulations)
    if isinstance(start, Box):
        return 1.0 * (states == start.bounds[0][0])
    if isinstance(start, Stationary):
        return start.sort(stationary(), states, model.cell.phenotypes)
    assert isinstance(start, Sampled)
    masses = np.bincount(start.states[0].astype(np.intp), start.masses, len(states))
    return masses / masses.sum()


def with_settled_starts(timeline: Timeline) -> Timeline:
    """With each stationary start as its cells in each state, which dishes can draw from."""
    model = timeline.model
    if not stationary_starts(model):
        return timeline
    shares = stationary_shares(model)

    def settled(start: Stationary) -> Sampled:
        masses = _shares_of(start, model, lambda: shares)
        states = 1.0 * np.array(np.nonzero(masses))
        return Sampled(
            states=states, masses=masses[masses > 0], share=start.share, label=start.label
        )

    assert not callable(model.initial)
    initial = [settled(each) if isinstance(each, Stationary) else each for each in model.initial]
    return replace(timeline, model=replace(model, initial=initial))


def stationary_shares(model: Culture) -> Array:
    """Those to which every mixture of the states settles, with every drug at 0.

    Raises `InputError` if they depend on the mixture, or never settle.
    """
    terms, count = Terms(model), model.cell.subpopulations
    mixtures = np.where(np.eye(count), 1 - _OTHERS * (count - 1), _OTHERS)
    tables = [terms.table(np.zeros(len(model.drugs)), each) for each in mixtures]
    crowds = tables[0][:, DEATH, None] * terms.crowding
    interact = terms.of_shares or (crowds != crowds[0]).any()
    if interact:
        ends = np.vstack([_settled(terms, *each) for each in zip(mixtures, tables, strict=True)])
    else:
        ends = mixtures @ _long_run(tables[0])
        ends /= ends.sum(axis=1, keepdims=True)
    if np.ptp(ends, axis=0).max() > _AGREEING:
        cause = "its cells act on each other" if interact else "cells hardly ever switch"
        raise unsettled(f"{cause}, so it depends on where they began")
    return np.where(ends[-1] > _EXTINCT, ends[-1], 0)


def _long_run(table: Array) -> Array:
    """A multiple of the matrix that takes cells far ahead in time, by repeated squaring."""
    switching, gain = table[:, SWITCHING:], table[:, DIVISION] - table[:, KILL]
    diagonal = gain - gain.max() - switching.sum(axis=1)
    matrix = switching + np.diag(diagonal - 2 * diagonal.min() if diagonal.any() else diagonal + 1)
    for _ in range(_DOUBLINGS):
        matrix /= matrix.max()
        matrix = matrix @ matrix
    return matrix


def _settled(terms: Terms, shares: Array, table: Array) -> Array:
    """The shares long after a saturated culture had these, at whose rates the `table` is."""
    births = shares @ (table[:, DIVISION] - table[:, KILL])
    cells = saturation(births, shares @ (table[:, DEATH] * (terms.crowding @ shares)))
    pace = table[:, :DEATH].max() or table.max() or 1.0
    times, first = 2.0 ** np.arange(_DOUBLINGS + 1) / pace, Count(0.0, shares[None], np.log(cells))
    medium = first_period(terms.model).medium
    try:
        *_, before, last = integrated(terms, medium, first, times, _TOLERANCE, _LOG_MOST)
    except InputError as error:
        raise InputError(f"{error}, while the start settles") from None
    except SolverError:
        raise unsettled("it keeps changing") from None
    if np.abs(last.shares - before.shares).max() > _AGREEING:
        raise unsettled("it keeps changing")
    return last.shares[0]
