"""Equilibria of the network, their stability, and the folds at which they meet."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import root
from scipy.optimize.elementwise import find_root

from emtpop.biology.emt.circuit import Network
from emtpop.common.arrays import Array
from emtpop.common.errors import InputError, SolverError

_ZEB_SCAN = 600
_SNAIL_SCAN = 200


@dataclass(frozen=True, order=True)
class Fold:
    snail: float
    mir: float
    zeb: float


@dataclass(frozen=True)
class Equilibria:
    """Parallel arrays, sorted by the position `index` of the SNAIL level and then by miR-200."""

    index: Array
    snail: Array
    mir: Array
    zeb: Array
    stable: Array


class Bifurcation:
    """All equilibria over a range of SNAIL.

    Z' = 0 fixes miR-200 as a function of ZEB, so equilibria are the zeros of one scalar
    function. A scan brackets every zero, where continuation would miss a detached branch.
    """

    def __init__(self, network: Network, snail_range: tuple[float, float]) -> None:
        self.network = network
        self.snail_range = snail_range
        on_mir = np.multiply(network.zeb_on_mir.extremes, network.snail_on_mir.extremes)
        on_mrna = np.multiply(network.zeb_on_mrna.extremes, network.snail_on_mrna.extremes)
        most = 1.01 * network.mir_production * on_mir[1] / network.mir_decay
        mir = np.expm1(np.linspace(0, np.log1p(100 * most / network.mir_threshold), 4000))
        mir *= network.mir_threshold / 100
        made = network.silencing(mir)[0]
        if not (np.diff(made) < 0).all():
            raise InputError(
                "network: more miR-200 must always mean less ZEB, or miR-200 alone cannot "
                "describe a cell; check translation and mrna_loss"
            )
        self._made_range = made[-1], made[0]
        self._mir_making = CubicSpline(np.log(made[::-1]), mir[::-1])
        scale = network.zeb_production * network.mrna_production / network.zeb_decay
        least_zeb, most_zeb = scale * on_mrna * self._made_range
        self._scan = np.geomspace(0.99 * least_zeb, 1.01 * most_zeb, _ZEB_SCAN)
        self.folds = self._find_folds()

    def equilibria(self, snail: Array) -> Equilibria:
        """Every equilibrium at each of the given SNAIL levels."""
        # Near a fold two zeros straddle its ZEB level, however close together they are.
        scan = np.union1d(self._scan, [fold.zeb for fold in self.folds])
        rising = self._imbalance(scan, snail[:, None]) > 0
        index, cell = np.nonzero(rising[:, 1:] != rising[:, :-1])
        found = find_root(self._imbalance, (scan[cell], scan[cell + 1]), args=(snail[index],))
        if not found.success.all():
            raise SolverError("the search for the network's equilibria did not converge")
        mir = self._nullcline(found.x, snail[index])
        order = np.lexsort((mir, index))
        index, mir, zeb = index[order], mir[order], found.x[order]
        growth = np.linalg.eigvals(self.network.jacobian(mir, zeb, snail[index])).real
        return Equilibria(index, snail[index], mir, zeb, growth.max(axis=-1) < 0)

    def _nullcline(self, zeb: Array, snail: Array) -> Array:
        network = self.network
        made = network.zeb_decay * zeb / network.zeb_production / network.transcription(zeb, snail)
        return self._mir_making(np.log(np.clip(made, *self._made_range)))

    def _imbalance(self, zeb: Array, snail: Array) -> Array:
        return self.network.rates(self._nullcline(zeb, snail), zeb, snail)[0]

    def _find_folds(self) -> tuple[Fold, ...]:
        """Start Newton's method wherever an extremum of the imbalance changes sign."""
        snail = np.linspace(*self.snail_range, _SNAIL_SCAN)
        values = self._imbalance(self._scan, snail[:, None])
        slope = np.diff(values, axis=1)
        row, column = np.nonzero(slope[:, 1:] * slope[:, :-1] < 0)
        column += 1
        change = np.abs(np.gradient(values, axis=0)[row, column])
        sampling = np.abs(slope[row, column] - slope[row, column - 1])
        near = np.abs(values[row, column]) < change + sampling
        folds: list[Fold] = []
        for level, zeb in zip(snail[row[near]], self._scan[column[near]], strict=True):
            fold = self._solve_fold(level, zeb)
            if fold is None or not self.snail_range[0] < fold.snail < self.snail_range[1]:
                continue
            if not any(np.isclose(fold.snail, known.snail, rtol=1e-9) for known in folds):
                folds.append(fold)
        return tuple(sorted(folds))

    def _solve_fold(self, snail: float, zeb: float) -> Fold | None:
        network = self.network
        start = np.array([self._nullcline(np.array(zeb), np.array(snail)), zeb, snail])
        decay = np.array([network.mir_decay, network.zeb_decay])

        def conditions(log_ratio: Array) -> Array:
            state = start * np.exp(np.clip(log_ratio, -3, 3))
            singular = np.linalg.det(network.jacobian(*state)) / decay.prod()
            return np.append(network.rates(*state) / (decay * state[:2]), singular)

        if not (start > 0).all():
            return None
        solution = root(conditions, np.zeros(3), tol=1e-13)
        if not np.abs(solution.fun).max() < 1e-10:
            return None
        mir, zeb, snail = (start * np.exp(solution.x)).tolist()
        return Fold(snail, mir, zeb)


@lru_cache(maxsize=32)
def bifurcation(network: Network, snail_range: tuple[float, float]) -> Bifurcation:
    return Bifurcation(network, snail_range)
