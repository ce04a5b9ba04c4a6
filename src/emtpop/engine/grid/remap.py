"""The compiled inner loop of transport: masses before a step to masses after it."""

import numpy as np
from numba import njit

from emtpop.common.arrays import Array
from emtpop.engine.grid.compiled import compiled


# Reassociation lets sums vectorise; the other fast-math flags would hide a NaN.
@compiled(fastmath={"reassoc", "contract"})
def remap(masses: Array, stencils: Array, weights: Array, cells: Array, fractions: Array) -> Array:
    """Move `masses` (cell, line) along their first axis.

    Edge e of line l set out at `fractions[e, l]` of the way through cell `cells[e, l]`; a single
    column serves all lines. Inside a cell the cumulative mass is a cubic with the end slopes
    `weights[side, cell] @ masses[stencils[side, cell]]`. They are limited by the cell's own mass
    alone, just enough to keep it monotone: a neighbour's would dam the flow into an empty cell.
    """
    count, lines = masses.shape
    alike = cells.shape[1] == 1
    below = np.zeros((count + 1, lines))
    slopes = np.empty((2, count, lines))
    for i in range(count):
        own = masses[i]
        for line in range(lines):
            below[i + 1, line] = below[i, line] + own[line]
        for side in range(2):
            w0, w1, w2, w3 = weights[side, i]
            j0, j1, j2, j3 = stencils[side, i]
            m0, m1, m2, m3, slope = masses[j0], masses[j1], masses[j2], masses[j3], slopes[side, i]
            wanted = total = most = 0.0
            for line in range(lines):
                raw = w0 * m0[line] + w1 * m1[line] + w2 * m2[line] + w3 * m3[line]
                steepest = 3 * own[line]
                limited = raw if raw < steepest else steepest
                limited = limited if limited > 0 else 0.0
                slope[line] = limited
                wanted += raw
                total += limited
                most += steepest
            if alike:
                _restore_sum(slope, own, min(max(wanted, 0.0), most), total, most)

    moved = np.empty((count, lines))
    passed = np.zeros(lines)
    for edge in range(1, count + 1):
        out = moved[edge - 1]
        if alike:
            i, s = cells[edge, 0], fractions[edge, 0]
            start, own, left, right = below[i], masses[i], slopes[0, i], slopes[1, i]
            for line in range(lines):
                out[line] = start[line] + _cubic(s, own[line], left[line], right[line])
        else:
            for line in range(lines):
                i, s = cells[edge, line], fractions[edge, line]
                part = _cubic(s, masses[i, line], slopes[0, i, line], slopes[1, i, line])
                out[line] = below[i, line] + part
        for line in range(lines):
            mass = out[line] - passed[line]
            passed[line] = out[line]
            out[line] = 0.0 if mass < 0 else mass  # negative by rounding alone
    return moved


@njit(inline="always")
def _cubic(s: float, mass: float, left: float, right: float) -> float:
    return s * (s * (3 - 2 * s) * mass + (1 - s) * ((1 - s) * left - s * right))


@njit(inline="always")
def _restore_sum(slope: Array, own: Array, wanted: float, total: float, most: float) -> None:
    """Share out among the lines of a cell what limiting took from the sum of their slopes.

    A thin slanting ridge is limited on every line, and would lag behind the flow. When all lines
    move alike their sum is smooth, and this lets it move as it would on its own.
    """
    if wanted == total:
        return
    raised = (wanted - total) / (most - total) if wanted > total else 0.0
    kept = 1 - raised if wanted > total else wanted / total
    for line in range(len(slope)):
        slope[line] = kept * slope[line] + 3 * raised * own[line]
