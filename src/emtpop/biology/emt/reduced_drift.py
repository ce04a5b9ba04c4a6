"""The reduced drift f_r: one variable with the network's equilibria (paper, App. C)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from emtpop.biology.emt.bifurcation import Bifurcation, bifurcation
from emtpop.biology.emt.circuit import Network
from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled
from emtpop.common.errors import InputError

# Stands for a branch that does not exist: no cell is ever nearest to it.
ABSENT = 1e30

_NODES = 32
_TABLE = 4096


class Branches:
    """miR-200 at every equilibrium as a function of SNAIL, tabulated for fast look-up.

    Between two folds a and b the branches behave as square roots at both ends, but are analytic
    in u = (sqrt(S - a) - sqrt(b - S)) / sqrt(b - a), so they are interpolated in u.
    """

    def __init__(self, diagram: Bifurcation) -> None:
        self.folds = tuple(fold.snail for fold in diagram.folds)
        self._ends = np.array([diagram.snail_range[0], *self.folds, diagram.snail_range[1]], float)
        nodes = chebyshev.chebpts1(_NODES)
        fraction = (1 + nodes * np.sqrt(2 - nodes**2)) / 2
        dense = chebyshev.chebvander(np.linspace(-1, 1, _TABLE + 1), _NODES - 1)
        regimes = [
            dense @ chebyshev.chebfit(nodes, _levels(diagram, a + (b - a) * fraction), _NODES - 1)
            for a, b in pairwise(self._ends)
        ]
        table = np.full((max(r.shape[1] for r in regimes), len(regimes), _TABLE + 1), ABSENT)
        for i, regime in enumerate(regimes):
            table[: regime.shape[1], i] = regime.T
        self._table = np.ascontiguousarray(table.transpose(1, 2, 0))

    def __call__(self, snail: Array) -> Array:
        """The equilibria in rising order along a new first axis, padded with ABSENT."""
        levels = _look_up(np.ravel(snail).astype(float), self._ends, self._table)
        return levels.reshape(-1, *np.shape(snail))


@compiled()
def _look_up(snail: Array, ends: Array, table: Array) -> Array:
    """`table` is an array (regime, node in u, equilibrium)."""
    levels = np.empty((table.shape[2], len(snail)))
    for i in range(len(snail)):
        level, regime = min(max(snail[i], ends[0]), ends[-1]), 0
        for fold in range(1, len(ends) - 1):
            regime += ends[fold] < level
        above, below = level - ends[regime], ends[regime + 1] - level
        u = (np.sqrt(above) - np.sqrt(below)) / np.sqrt(above + below)
        position = (u + 1) * (_TABLE / 2)
        node = min(max(int(position), 0), _TABLE - 1)
        for row in range(len(levels)):
            lower, upper = table[regime, node, row], table[regime, node + 1, row]
            levels[row, i] = lower + (position - node) * (upper - lower)
    return levels


def _levels(diagram: Bifurcation, snail: Array) -> Array:
    """Equilibria of one regime, a row for each SNAIL level; refuses what f_r cannot mimic."""
    found = diagram.equilibria(snail)
    counts = np.bincount(found.index, minlength=len(snail))
    if (counts != counts[0]).any() or counts[0] % 2 == 0:
        raise InputError(
            f"network: the folds between SNAIL = {snail[0]:.0f} and {snail[-1]:.0f} lie too "
            "close together to be told apart, so the reduced drift cannot be built"
        )
    wrong = found.stable.reshape(len(snail), -1) != (np.arange(counts[0]) % 2 == 0)
    if wrong.any():
        raise InputError(
            f"network: at SNAIL = {snail[wrong.any(axis=1)][0]:.0f} stable and unstable states do "
            "not alternate (the circuit can oscillate), which one variable cannot represent"
        )
    return found.mir.reshape(len(snail), -1)


@lru_cache(maxsize=32)
def branches(network: Network, snail_range: tuple[float, float]) -> Branches:
    return Branches(bifurcation(network, snail_range))


@dataclass(frozen=True)
class ReducedDrift:
    """f_r(x, S) = -k (x - e) where the nearest equilibrium e is stable, +k (x - e) elsewhere."""

    equilibria: Callable[[Array], Array]
    rate: float

    def __call__(self, x: Array, snail: Array) -> Array:
        return self.rate * zigzag(x, self.equilibria(snail))


def zigzag(x: Any, equilibria: Any, lesser: Any = np.minimum, greater: Any = np.maximum) -> Any:
    """The continuous line of slope -1, +1, -1, ... through the equilibria in rising order.

    If `x` is a formula, it needs functions for the `lesser` and the `greater` of two formulas.
    """
    line = equilibria[-1] - x
    for unstable in range(len(equilibria) - 2, 0, -2):
        line = greater(equilibria[unstable - 1] - x, lesser(x - equilibria[unstable], line))
    return line
