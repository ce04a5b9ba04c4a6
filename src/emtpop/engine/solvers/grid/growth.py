"""Division and death on a mesh."""

from collections.abc import Sequence

import numpy as np
from numba import njit

from emtpop.common.arrays import Array, open_grid
from emtpop.common.compiling.compiled import compiled
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.fields import DrugTerms, death, division, kill
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.output.histogram import centres

_MOST_SUBSTEPS = 10_000


class Growth:
    """u' = (r - k - d rho) u, whose solution is u exp((r - k) t - d D) with D' = rho.

    With competition, each subpopulation has its own rho and D. It works in place, on masses with
    the axes in reverse order. Along an axis on which no rate depends, cells grow as one class.
    """

    def __init__(self, model: Culture, edges: Sequence[Array]) -> None:
        points, subpopulations = open_grid([centres(e) for e in edges]), Subpopulations(model)
        self._crowding = subpopulations.crowding
        self._terms = DrugTerms(model)
        alike = self._crowding is None and not self._terms.laws
        parts = 0 if alike else model.cell.subpopulation_at(points[0])
        rates = np.broadcast_arrays(*(f(model, points) for f in (division, death, kill)), parts)
        self._kinds, self._width = np.atleast_2d(rates[0].T).shape
        self._division, self._death, self._kill, self._parts = (r.T.flatten() for r in rates)
        self._gain = self._division - self._kill
        self._along, self._count = (
            model.cell.subpopulation_at(centres(edges[0])),
            subpopulations.count,
        )

    def __call__(
        self,
        groups: Sequence[Array],
        duration: float,
        pace: float = 1.0,
        counts: list[Array] | None = None,
        laws: Array | None = None,
    ) -> None:
        """The first of the `groups` is all cells, among which the others live.

        It adds their `Turnover.cells` to any `counts`. `laws` are the means of the model's laws.
        """
        lines = [masses.reshape(-1, masses.shape[-1]) for masses in groups]
        dividing, killing, gain, dying = self._division, self._kill, self._gain, self._death
        if laws is not None:
            dividing = dividing + (self._terms.division @ laws)[self._parts]
            killing = killing + (self._terms.kill @ laws)[self._parts]
        if laws is not None or pace != 1:
            gain, dying = pace * dividing - killing, pace * dying
        classes = _classes(lines[0], self._kinds, self._width)
        if self._crowding is None:
            factors = _factors(classes, gain, dying, duration)
        else:
            factors = _competing(classes, gain, dying, self._parts, self._crowding, duration)
        if counts is not None:
            columns = _classes(lines[0], self._kinds, len(self._along))
            given = factors, dividing, gain, pace, duration
            counts.append(_turnover(columns, self._along, self._count, self._width, *given))
        for masses in lines:
            _multiply(masses, factors, self._kinds, self._width)


# Loops throughout: array expressions take Numba several times as long to compile.
@compiled()
def _classes(masses: Array, kinds: int, width: int) -> Array:
    rows, columns = masses.shape
    sums = np.zeros((kinds, columns))
    for i in range(rows):
        kind = i if kinds > 1 else 0
        for j in range(columns):
            sums[kind, j] += masses[i, j]
    classes = np.zeros(kinds * width)
    for kind in range(kinds):
        for j in range(columns):
            classes[kind * width + (j if width > 1 else 0)] += sums[kind, j]
    return classes


@compiled()
def _turnover(
    masses: Array,
    along: Array,
    count: int,
    width: int,
    factors: Array,
    division: Array,
    gain: Array,
    pace: float,
    duration: float,
) -> Array:
    """From `masses` that are whole along the first axis, whose subpopulations are `along` it."""
    cells = np.zeros((4, count))
    for i in range(len(masses)):
        row, column = divmod(i, len(along))
        own, subpopulation = i if width > 1 else row, along[column]
        cells[0, subpopulation] += masses[i]
        cells[1, subpopulation] += masses[i] * factors[own]
        cells[2, subpopulation] += masses[i] * division[own] * pace * duration
        if factors[own] > 0:
            cells[3, subpopulation] += masses[i] * (gain[own] * duration - np.log(factors[own]))
    return cells


@compiled()
def _multiply(masses: Array, factors: Array, kinds: int, width: int) -> None:
    rows, columns = masses.shape
    for i in range(rows):
        own = factors[(i if kinds > 1 else 0) * width :]
        if width > 1:
            for j in range(columns):
                masses[i, j] *= own[j]
        else:
            factor = own[0]
            for j in range(columns):
                masses[i, j] *= factor


@compiled()
def _competing(
    masses: Array, gain: Array, death: Array, parts: Array, crowding: Array, duration: float
) -> Array:
    """RK4 on the D of each subpopulation. The factors are NaN if the cells grow without bound."""
    count, size = len(masses), len(crowding)
    factors, now = np.full(count, np.nan), np.empty(count)
    felt, crowds, elapsed = np.zeros(size), np.zeros((5, size)), 0.0
    for _ in range(_MOST_SUBSTEPS):
        h, pieces = 0.0, 1.0
        for stage in range(1, 5):
            ahead = h if stage == 4 else h / 2
            for c in range(size):
                crowds[stage, c] = 0.0
            for i in range(count):
                crowd = felt[parts[i]] + ahead * crowds[stage - 1, parts[i]]
                now[i] = masses[i] * np.exp(gain[i] * (elapsed + ahead) - death[i] * crowd)
                for c in range(size):
                    crowds[stage, c] += crowding[c, parts[i]] * now[i]
            if stage == 1:
                rate = _fastest(now, gain, death, parts, crowding, crowds[1])
                if not rate < np.inf:
                    return factors
                pieces = max(1.0, np.ceil(20 * rate * (duration - elapsed)))
                h = (duration - elapsed) / pieces
        for c in range(size):
            felt[c] += h / 6 * (crowds[1, c] + 2 * (crowds[2, c] + crowds[3, c]) + crowds[4, c])
        elapsed += h
        if pieces == 1:
            for i in range(count):
                factors[i] = np.exp(gain[i] * duration - death[i] * felt[parts[i]])
            break
    return factors


@njit(error_model="numpy")
def _fastest(
    masses: Array, gain: Array, death: Array, parts: Array, crowding: Array, crowds: Array
) -> float:
    """How fast the crowds change, or respond to a change. Rare cells count only if they grow."""
    total = changing = fastest = 0.0
    for i in range(len(masses)):
        net = gain[i] - death[i] * crowds[parts[i]]
        total += masses[i]
        changing += masses[i] * abs(net)
        fastest = max(fastest, net if masses[i] else 0.0)
    for c in range(len(crowding)):
        response = 0.0
        for i in range(len(masses)):
            response += abs(crowding[c, parts[i]]) * death[i] * masses[i]
        fastest = max(fastest, response)
    return max(changing / total, fastest) if total else 0.0


@compiled()
def _factors(masses: Array, gain: Array, death: Array, duration: float) -> Array:
    """RK4 on q = exp(d D) with d the mean death rate, which is smooth however crowded they are."""
    count = len(masses)
    factors, half, spared = np.ones(count), np.empty(count), np.empty(count)
    midway, late = np.empty(count), np.empty(count)
    remaining, uneven = duration, False
    for i in range(count):
        uneven |= death[i] != death[0]
    for _ in range(_MOST_SUBSTEPS):
        total = dying = sorting = 0.0
        for i in range(count):
            total += masses[i] * factors[i]
            dying += masses[i] * factors[i] * death[i]
        mean = dying / total if uneven and total else death[0]
        if mean == 0:
            for i in range(count):
                factors[i] *= np.exp(gain[i] * remaining)
            return factors
        for i in range(count):
            spared[i] = 1 - death[i] / mean
            sorting += masses[i] * factors[i] * abs(death[i] - mean)
        # Unequal death rates change the mean as they sort the cells, so the step shrinks.
        h = remaining / max(1.0, np.ceil(20 * sorting * remaining))
        for i in range(count):
            half[i] = np.exp(gain[i] * (h / 2))
            midway[i] = masses[i] * factors[i] * half[i]
            late[i] = midway[i] * half[i]
        k1 = mean * total
        k2 = mean * _surviving(midway, spared, 1 + h / 2 * k1)
        k3 = mean * _surviving(midway, spared, 1 + h / 2 * k2)
        k4 = mean * _surviving(late, spared, 1 + h * k3)
        q = 1 + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        for i in range(count):
            factors[i] *= half[i] * half[i] * (q ** spared[i] if spared[i] else 1.0) / q
        remaining -= h
        if not remaining > 0:
            return factors
    for i in range(count):
        factors[i] = np.nan
    return factors


@njit
def _surviving(masses: Array, spared: Array, q: float) -> float:
    total = 0.0
    for i in range(len(masses)):
        total += masses[i] * (q ** spared[i] if spared[i] else 1.0)
    return total
