"""The cells at later times: by the matrix exponential where that is exact, and else by LSODA."""

import warnings
from threading import Lock
from typing import NamedTuple

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled
from emtpop.common.errors import SolverError
from emtpop.engine.model.drugs.laws import with_levels
from emtpop.engine.model.drugs.levels import Medium
from emtpop.engine.output.solution import without_bound
from emtpop.engine.solvers.ode.terms import (
    DEATH,
    DIVISION,
    KILL,
    SWITCHING,
    VANISHED,
    Terms,
    slopes,
)

# The logarithm of the largest total that a float can hold, with some room.
_LOG_MOST = 700.0
# The fastest rate times the duration, beyond which the exponential's rounding would tell.
_STIFF = 5000
# The fastest rate times the step over which the exponential's series is summed.
_REACH = 30
# The shares down to which the error is relative, in a state that begins a period empty, and in one
# that a rate with a kink feeds. No step is short enough to resolve the very first of its cells.
_LEAST_IF_EMPTY, _LEAST_IF_KINKED = 1e-28, 1e-10
# The steps from one time to the next.
_MOST_STEPS = 200_000
# For so many half-lives, a step spans at most one. A rate with a kink gives no warning before it
# acts, so it needs some steps in each.
_HALF_LIVES, _STEPS_IF_KINKED = 100, 8
# LSODA and the filters of warnings are global.
_ONE_AT_A_TIME = Lock()


class Precision(NamedTuple):
    """The relative `tolerance` of a step holds down to the `rarest` share.

    The crowd that cells feel stops growing at e to the `log_most`.
    """

    tolerance: float
    rarest: float = 1e-240
    log_most: float = _LOG_MOST


class Count(NamedTuple):
    """The `shares` (group, state) of all cells, and the logarithm of their total, at a `time`."""

    time: float
    shares: Array
    log_cells: float

    @property
    def cells(self) -> Array:
        """As an array (group, state). They are infinite if they overflow."""
        return (
            self.shares * np.exp(self.log_cells)
            if self.log_cells < _LOG_MOST
            else self.shares + np.inf
        )


def followed(
    terms: Terms, medium: Medium, now: Count, times: Array, precision: Precision
) -> list[Count]:
    """At each of the later `times`."""
    if terms.crowded or terms.of_shares or any(medium.decays):
        return integrated(terms, medium, now, times, precision)
    table = terms.table(medium.levels(now.time), now.shares[0])
    if not table.max() * (times[-1] - now.time) < _STIFF:
        return integrated(terms, medium, now, times, precision)
    found = []
    for time in times.tolist():
        shares, rise = _exponential(now.shares, table, time - now.time)
        found.append(now := Count(time, shares, now.log_cells + rise))
    return found


@compiled()
def _exponential(first: Array, table: Array, duration: float) -> tuple[Array, float]:
    """The later shares and the rise in the logarithm of the total, by uniformisation.

    A shift of the diagonal leaves Taylor's series with no negative term. So the rarest state has
    all its digits, which a Pade approximation does not promise.
    """
    groups, count = first.shape
    matrix, shift = table[:, SWITCHING:].copy(), -np.inf
    for a in range(count):
        matrix[a, a] = table[a, DIVISION] - table[a, KILL] - matrix[a].sum()
        shift = max(shift, -matrix[a, a])
    fastest = 0.0
    for a in range(count):
        matrix[a, a] += shift
        fastest = max(fastest, matrix[a].sum())
    steps = 1 + int(fastest * duration / _REACH)
    step, shares, rise = duration / steps, first.copy(), 0.0
    term, following = np.empty(count), np.empty(count)
    for _ in range(steps):
        for group in range(groups):
            order, settled = 0, False
            for a in range(count):
                term[a] = shares[group, a]
            while not settled:
                order, settled = order + 1, True
                for b in range(count):
                    following[b] = 0.0
                    for a in range(count):
                        following[b] += term[a] * matrix[a, b] * (step / order)
                    if following[b] > 1e-18 * shares[group, b]:
                        settled = False
                    shares[group, b] += following[b]
                term, following = following, term
        total = shares.sum()
        shares /= total
        rise += np.log(total) - shift * step
    return shares, rise


def integrated(
    terms: Terms, medium: Medium, now: Count, times: Array, precision: Precision
) -> list[Count]:
    """As `followed`, by LSODA."""
    found, decays = list[Count](), sorted(filter(None, medium.decays), reverse=True)
    for half_life in [*(np.log(2) / decay for decay in decays), np.inf]:
        end = min(medium.time + _HALF_LIVES * half_life, times[-1])
        if end > now.time:
            due = times[len(found) : times.searchsorted(end, "right")]
            longest = half_life / (_STEPS_IF_KINKED if terms.kinked.any() else 1)
            stops = np.concatenate([[now.time], due, [end]])
            *counts, now = _lsoda(terms, medium, now, stops, precision, longest)
            found += counts
    return found


def _lsoda(
    terms: Terms, medium: Medium, now: Count, times: Array, precision: Precision, longest: float
) -> list[Count]:
    """At the `times` after the first, which is now, by steps no longer than the `longest`."""
    tolerance, rarest, log_most = precision
    levels, elapsed, notes = medium.levels(now.time), times - now.time, np.array([0.0, -1.0, 0.0])
    least = np.where(now.shares > rarest, rarest, _LEAST_IF_EMPTY)
    least[:, terms.kinked[:, SWITCHING:].any(axis=0)] = _LEAST_IF_KINKED
    table = terms.table(levels, now.shares.sum(axis=0))
    table[:, DEATH] *= np.abs(terms.crowding).max() * np.exp(min(now.log_cells, log_most))
    fastest = np.fmax(min(table.max(), 1e150), max(1 / longest, 1 / elapsed[-1]))
    drugs, found = np.array([levels, medium.decays]).T.copy(), np.empty(now.shares.size + 1)
    empty = now.shares.ravel() == 0
    arguments = *terms.program, terms.crowding, drugs, now.log_cells, log_most, notes, empty

    def right_side(unknowns: Array, time: float) -> Array:
        slopes(time, unknowns, found, *arguments)
        return found

    with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as failures:
        warnings.simplefilter("always", ODEintWarning)
        path = odeint(
            right_side,
            np.append(now.shares, 0.0),
            elapsed,
            rtol=tolerance,
            atol=tolerance * np.append(least, 1.0),
            tcrit=elapsed[-1:],
            # The first step is of first order, and must resolve the rarest state.
            h0=np.sqrt(tolerance * (now.shares + least).min()) / fastest,
            hmax=min(longest, elapsed[-1]),
            mxstep=_MOST_STEPS,
        )
    reached = now.time + notes[0]
    if notes[1] >= 0:
        where = f"at t = {reached:g}{with_levels(terms.model.drugs, medium.levels(reached))}"
        terms.laws[int(notes[1])].check(notes[2:], lambda _: where)
    if any(each.category is ODEintWarning for each in failures) or not np.isfinite(path).all():
        raise _failure(terms, reached)
    if (beyond := now.log_cells + path[:, -1] > _LOG_MOST).any() and terms.helpful:
        raise without_bound(times[beyond][0])
    shares = np.where((path[1:, :-1] > VANISHED) & ~empty, path[1:, :-1], 0)
    totals = shares.sum(axis=1)
    shares = (shares / totals[:, None]).reshape(-1, *now.shares.shape)
    logs = now.log_cells + path[1:, -1] + np.log(totals)
    return list(map(Count, times[1:].tolist(), shares, logs.tolist()))


def _failure(terms: Terms, time: float) -> SolverError:
    if terms.helpful:
        return without_bound(time)
    return SolverError(
        f"the states cannot be followed beyond t = {time:g}: the number of cells overflows, or a "
        "rate blows up or swings too fast for the length of the run"
    )
