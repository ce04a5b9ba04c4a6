"""The compiled inner loops of transport: masses before a step to masses after it.

Masses are arrays (cell, line), and move along their first axis. Edge e of line l set out at
`fractions[e, l]` of the way through cell `cells[e, l]`; a single column serves all lines. Inside a
cell the cumulative mass is a cubic with the end slopes `weights[side, cell] @ masses[stencils[side,
cell]]`. They are limited by the cell's own mass alone, just enough to keep it monotone: a
neighbour's would dam the flow into an empty cell.

A new mass is the sum of its pieces. As a difference of cumulative masses it would lose the rare
cells beyond the bulk to rounding.
"""

import numpy as np
from numba import njit

from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled

# Less than this is dropped: products of it would be subnormal numbers, which are slow.
_NOTHING = 1e-290
# The change of the density's logarithm across a cell from which, and up to which, it is fitted.
_GENTLE, _SHEER = 0.1, 40.0


# Reassociation lets sums vectorise; the other fast-math flags would hide a NaN.
@compiled(fastmath={"reassoc", "contract"})
def remap(masses: Array, stencils: Array, weights: Array, cells: Array, fractions: Array) -> Array:
    """All lines at once, in vector registers."""
    count, lines = masses.shape
    alike = cells.shape[1] == 1
    slopes = np.empty((2, count, lines))
    for i in range(count):
        for side in range(2):
            w0, w1, w2, w3 = weights[side, i]
            j0, j1, j2, j3 = stencils[side, i]
            wanted = total = most = 0.0
            for line in range(lines):
                raw = w0 * masses[j0, line] + w1 * masses[j1, line]
                raw += w2 * masses[j2, line] + w3 * masses[j3, line]
                limited = _limited(raw, masses[i, line])
                slopes[side, i, line] = limited
                wanted += raw
                total += limited
                most += 3 * masses[i, line]
            wanted = min(max(wanted, 0.0), most)
            # A thin slanting ridge is limited on every line, and would lag behind the flow. When
            # all lines move alike their sum is smooth, so they share out what limiting took.
            if alike and abs(wanted - total) > 1e-13 * total:
                raised = (wanted - total) / (most - total) if wanted > total else 0.0
                kept = 1 - raised if wanted > total else wanted / total
                for line in range(lines):
                    slopes[side, i, line] = (
                        kept * slopes[side, i, line] + 3 * raised * masses[i, line]
                    )

    moved = np.empty((count, lines))
    passed = np.zeros(lines)  # of the cell from which the last edge set out, the part below it
    for edge in range(count):
        if alike:
            first, last, s = cells[edge, 0], cells[edge + 1, 0], fractions[edge + 1, 0]
            whole = 1.0 if last > first else 0.0
            for line in range(lines):
                part = _cubic(s, masses[last, line], slopes[0, last, line], slopes[1, last, line])
                moved[edge, line] = _kept(whole * masses[first, line] - passed[line], part)
                passed[line] = part
            for i in range(first + 1, last):
                for line in range(lines):
                    moved[edge, line] += masses[i, line]
        else:
            for line in range(lines):
                cell, last, s = cells[edge, line], cells[edge + 1, line], fractions[edge + 1, line]
                part = _cubic(s, masses[last, line], slopes[0, last, line], slopes[1, last, line])
                # Most edges pass one cell or none, which takes no branch.
                rest = (last > cell) * masses[cell, line] - passed[line]
                if last > cell + 1:
                    cell = np.uint32(cell + 1)
                    while cell < last:
                        rest += masses[cell, line]
                        cell = np.uint32(cell + 1)
                moved[edge, line], passed[line] = _kept(rest, part), part
    return moved


@compiled()
def remap_each(
    masses: Array,
    stencils: Array,
    weights: Array,
    cells: Array,
    fractions: Array,
    edges: Array,
    tails: bool,
) -> Array:
    """One line at a time. With `tails`, steep and smooth profiles keep their relative accuracy.

    A cubic cannot follow a density that falls severalfold from cell to cell. Such a density is
    divided by an exponential first, and the cubic is one in that exponential's cumulative mass.
    """
    count, lines = masses.shape
    moved = np.empty((count, lines))
    profile = np.zeros((count, 3))  # the end slopes, and the exponent across the cell
    own, logs = np.empty(count), np.empty(count)
    for line in range(lines):
        column = line if cells.shape[1] > 1 else 0
        for i in range(count):
            own[i] = masses[i, line]
            if tails:
                logs[i] = np.log(own[i] / (edges[i + 1] - edges[i]))
        for i in range(count):
            left = right = exponent = 0.0
            if tails and stencils[0, i, 0] < i and i < stencils[1, i, 3]:
                left, right, exponent = _fit_tail(own, logs, edges, i)
            if not exponent:
                left = right = 0.0
                for n in range(4):
                    left += weights[0, i, n] * own[stencils[0, i, n]]
                    right += weights[1, i, n] * own[stencils[1, i, n]]
            profile[i, 0], profile[i, 1] = _limited(left, own[i]), _limited(right, own[i])
            profile[i, 2] = exponent
        passed = 0.0
        for edge in range(count):
            first, last = cells[edge, column], cells[edge + 1, column]
            s, exponent = fractions[edge + 1, column], profile[last, 2]
            if exponent:
                s = np.expm1(exponent * s) / np.expm1(exponent)
            part = _cubic(s, own[last], profile[last, 0], profile[last, 1])
            mass = _kept((last > first) * own[first] - passed, part)
            for i in range(first + 1, last):
                mass += own[i]
            moved[edge, line], passed = mass, part
    return moved


@njit(inline="always", error_model="numpy")
def _fit_tail(own: Array, logs: Array, edges: Array, i: int) -> tuple[float, float, float]:
    """An exponential times a parabola through cell i and its neighbours, as its end slopes and its
    exponent across the cell; zeros where none fits.

    The centred stencils of the bulk would let ripples outlast a tail that is being carried away.
    """
    before, width, after = (
        edges[i] - edges[i - 1],
        edges[i + 1] - edges[i],
        edges[i + 2] - edges[i + 1],
    )
    exponent = width * (logs[i + 1] - logs[i - 1]) / (width + (before + after) / 2)
    if not _GENTLE < abs(exponent) < _SHEER:
        return 0.0, 0.0, 0.0
    # In units of this cell, from its lower edge.
    area0, mean0, square0 = _moments(exponent, 0.0, -before / width)
    area1, mean1, square1 = _moments(exponent, 0.0, 1.0)
    area2, mean2, square2 = _moments(exponent, 1.0, after / width)
    lower = own[i - 1] / own[i] * (area1 / area0) - 1
    upper = own[i + 1] / own[i] * (area1 / area2) - 1
    # The cubic is better near a peak. This admits a Gaussian from three standard deviations on.
    misfit = min(exponent**2 / 16, 0.5)
    if not (abs(lower) < misfit and abs(upper) < misfit):
        return 0.0, 0.0, 0.0
    a, b, c, d = mean0 - mean1, square0 - square1, mean2 - mean1, square2 - square1
    linear, quadratic = (
        (lower * d - upper * b) / (a * d - b * c),
        (upper * a - lower * c) / (a * d - b * c),
    )
    left = 1 - linear * mean1 - quadratic * square1
    return own[i] * left, own[i] * (left + linear + quadratic), exponent


@njit(inline="always", error_model="numpy")
def _moments(slope: float, start: float, length: float) -> tuple[float, float, float]:
    """The area of exp(slope y) between `start` and `start + length`, and its mean y and y^2."""
    exponent = slope * length
    rise = np.expm1(exponent)
    mean = start + length * (1 + 1 / rise - 1 / exponent)
    variance = length**2 * (1 / exponent**2 - (1 + rise) / rise**2)
    return abs(rise / slope) * (np.exp(slope * start) if start else 1.0), mean, mean**2 + variance


@njit(inline="always")
def _limited(slope: float, mass: float) -> float:
    slope = slope if slope < 3 * mass else 3 * mass
    return slope if slope > 0 else 0.0


@njit(inline="always")
def _cubic(s: float, mass: float, left: float, right: float) -> float:
    return s * (s * (3 - 2 * s) * mass + (1 - s) * ((1 - s) * left - s * right))


@njit(inline="always")
def _kept(rest: float, part: float) -> float:
    mass = rest + part
    return 0.0 if mass < _NOTHING else mass  # negative by rounding alone


@compiled()
def locate(before: Array, after: Array, blend: float, edges: Array) -> tuple[Array, Array]:
    """The `cells` and `fractions` of starts `blend` of the way from `before` to `after`."""
    count, lines = before.shape
    cells, fractions = np.zeros((count, lines), np.uint32), np.zeros((count, lines))
    reached = np.full(lines, edges[0])
    for edge in range(1, count - 1):
        for line in range(lines):
            start = before[edge, line] + blend * (after[edge, line] - before[edge, line])
            start = reached[line] = min(max(start, reached[line]), edges[-1])
            i = np.intp(cells[edge - 1, line])
            while i < count - 2 and edges[i + 1] <= start:
                i += 1
            cells[edge, line] = i
            fractions[edge, line] = (start - edges[i]) / (edges[i + 1] - edges[i])
    cells[-1], fractions[-1] = count - 2, 1.0  # nothing crosses a wall
    return cells, fractions
