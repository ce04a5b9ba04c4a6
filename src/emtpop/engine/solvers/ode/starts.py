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
from emtpop.engine.solvers.ode.paths import Count, Precision, integrated
from emtpop.engine.solvers.ode.terms import DEATH, DIVISION, KILL, SWITCHING, Terms

# Each search begins with all cells in one state, but for this share in each other.
_OTHERS = 1e-4
# Searches have found one composition if no share differs by more than this.
_AGREEING = 1e-7
# A linear search lasts for two to this power times the shortest time scale, which is about 1e13.
_SQUARINGS = 44
# Any other pauses after these multiples of the time in which the fastest state divides or dies.
_PAUSES = 4.0 ** np.arange(3, 16)
# It has ended once no share has moved by more than this many tolerances since the last pause.
_STILL = 1000
# A state with a smaller share of the stationary culture is dying out.
_EXTINCT = 1e-28
# That of such a search, and of the one that checks it. A culture that grows for ever has its
# composition under a crowd of about 1e30 cells.
_PRECISION, _ROUGHER = (Precision(tolerance, _EXTINCT, 70.0) for tolerance in (1e-12, 1e-11))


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


def stationary_shares(model: Culture, checking: bool = False) -> Array:
    """Those to which every mixture of the states settles, with every drug at 0.

    Raises `InputError` if they depend on the mixture, or never settle. If it is `checking` an
    earlier search, it has other errors than that.
    """
    terms, count = Terms(model), model.cell.subpopulations
    mixtures = np.where(np.eye(count), 1 - _OTHERS * (count - 1), _OTHERS)
    tables = [terms.table(np.zeros(len(model.drugs)), each) for each in mixtures]
    crowds = tables[0][:, DEATH, None] * terms.crowding
    interact = terms.of_shares or (crowds != crowds[0]).any()
    if interact:
        both, precision = zip(mixtures, tables, strict=True), _ROUGHER if checking else _PRECISION
        ends = np.array([_settled(terms, shares, table, precision) for shares, table in both])
    else:
        ends = mixtures @ _long_run(tables[0], 2.7 if checking else 2)
        ends /= ends.sum(axis=1, keepdims=True)
    if np.ptp(ends, axis=0).max() > _AGREEING:
        cause = "its cells act on each other" if interact else "cells hardly ever switch"
        raise unsettled(f"{cause}, so it depends on where they began")
    return np.where(ends[-1] > _EXTINCT, ends[-1], 0)


def _long_run(table: Array, shift: float) -> Array:
    """A multiple of the matrix that takes cells far ahead in time, by repeated squaring.

    A `shift` of the diagonal, in units of its lowest entry, leaves no term negative.
    """
    switching, gain = table[:, SWITCHING:], table[:, DIVISION] - table[:, KILL]
    diagonal = gain - gain.max() - switching.sum(axis=1)
    matrix = switching + np.diag(diagonal - (shift * diagonal.min() or -1))
    for _ in range(_SQUARINGS // 4):
        matrix = np.linalg.matrix_power(matrix / matrix.max(), 2**4)
    return matrix


def _settled(terms: Terms, shares: Array, table: Array, precision: Precision) -> Array:
    """The shares long after a saturated culture had these, at whose rates the `table` is."""
    births = shares @ (table[:, DIVISION] - table[:, KILL])
    cells = saturation(float(births), float(shares @ (table[:, DEATH] * (terms.crowding @ shares))))
    now, medium = Count(0.0, shares[None], np.log(cells)), first_period(terms.model).medium
    for pause in _PAUSES[:, None] / (table[:, :DEATH].max() or table.max() or 1.0):
        try:
            before, (now,) = now.shares, integrated(terms, medium, now, pause, precision)
        except InputError as error:
            raise InputError(f"{error}, while the start settles") from None
        except SolverError:
            break
        if np.allclose(now.shares, before, _STILL * precision.tolerance, _EXTINCT / 10):
            return now.shares[0]
    raise unsettled("it keeps changing")
