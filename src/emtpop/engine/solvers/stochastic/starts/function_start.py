"""Drawing random cells from a starting function on more than two axes.

Trial points come from the whole domain and from a bell around each peak that a search finds. Their
weight is the density over the chance of trying them, which is importance sampling. Each bell is an
origin of its own.
"""

import numpy as np
from scipy.special import logsumexp, softmax
from scipy.stats import multivariate_t

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.fields import non_negative
from emtpop.engine.solvers.stochastic.cells import Cells, first_cells, joined
from emtpop.engine.solvers.stochastic.population.resampling import resampled
from emtpop.engine.solvers.stochastic.starts.peaks import SEARCHED, find_peaks

SEARCH_LIMIT = (
    "initial: a function cannot be searched fully on more than two axes, so a peak or patch that "
    f"stands out in under {3 / SEARCHED:.0e} of the domain may be missing from the start; give "
    "such cells as a Box"
)

_AT_ONCE, _FITS, _MOST_TRIALS_PER_CELL = 2**14, 8, 20_000
# The part of the trials that ignores the peaks, and the degrees of freedom of the bells.
_UNIFORM, _TAILS = 0.25, 5
# Effective trials for each cell, so that few cells are copies of one trial.
_SURPLUS = 4


class FunctionStart:
    """It works in the unit cube."""

    def __init__(self, model: Culture) -> None:
        self._model, random = model, np.random.default_rng(0)
        peaks = find_peaks(self._log_density, len(model.cell.axes), random)
        if not peaks:
            raise InputError(
                "initial: the density is zero at every probe; give boxes, or narrower bounds"
            )
        on_peaks = [(peak.place, np.diag(peak.widths**2)) for peak in peaks]
        self._bells = on_peaks.copy()
        for _ in range(_FITS):
            self._fit_bells(random)
        # A fitted bell may have left a faint peak for the flank of a heavy one.
        self._bells += on_peaks

    def draw(self, random: np.random.Generator, size: int, depth: float = 0.0) -> Cells:
        """As `PiecewiseStart.draw`."""
        pool, sums, highest = list[Cells](), np.zeros(2), None
        while not sums[0] ** 2 > _SURPLUS * size * sums[1]:
            if len(pool) * _AT_ONCE > _MOST_TRIALS_PER_CELL * max(size, 100):
                raise InputError(
                    f"initial: the density fills too little of {len(self._model.cell.axes)} axes "
                    "to draw cells from it; give boxes, or narrower bounds"
                )
            points, logs, nearest = self._trials(random)
            highest = logs.max() if highest is None else highest
            states, weights = self._states(points), np.exp(logs - highest)
            sums += weights.sum(), weights @ weights
            trials = first_cells(self._model, states, weights, nearest)
            pool.append(resampled(trials, min(size, _AT_ONCE), depth, random))
        cells = resampled(joined(pool), size, depth, random)
        return cells._replace(weights=cells.weights / cells.weights.sum())

    def _trials(self, random: np.random.Generator) -> tuple[Array, Array, Array]:
        """Points that hold cells, their log weights, and the bell to which each belongs."""
        each = int((1 - _UNIFORM) * _AT_ONCE / len(self._bells))
        uniform = _AT_ONCE - each * len(self._bells)
        # Scaled, since the widths of one bell may differ by many powers of ten.
        scales = [np.sqrt(np.diag(shape)) for _, shape in self._bells]
        bells = [
            (centre, scale, multivariate_t(shape=shape / np.outer(scale, scale), df=_TAILS))
            for (centre, shape), scale in zip(self._bells, scales, strict=True)
        ]
        points = np.vstack(
            [random.random((uniform, len(self._model.cell.axes)))]
            + [centre + scale * bell.rvs(each, random) for centre, scale, bell in bells]
        )
        points = points[((points >= 0) & (points <= 1)).all(axis=1)]
        heights = self._log_density(points.T)
        points, heights = points[np.isfinite(heights)], heights[np.isfinite(heights)]
        if not len(points):
            raise InputError("initial: the density is too thin to draw cells from; give boxes")
        chances = np.array(
            [bell.logpdf((points - c) / scale) - np.log(scale).sum() for c, scale, bell in bells]
        ).reshape(len(bells), -1)
        logs = heights - np.logaddexp(logsumexp(chances, axis=0) + np.log(each), np.log(uniform))
        return points.T, logs, chances.argmax(axis=0)

    def _fit_bells(self, random: np.random.Generator) -> None:
        """Moves each bell towards its own cells, which may lie on an oblique ridge."""
        trials, logs, nearest = self._trials(random)
        for i in np.unique(nearest):
            points, weights = trials[:, nearest == i], softmax(logs[nearest == i])
            # As far as the effective number of points can tell.
            trust = 0.9 / (1 + 5 * len(points) * (weights @ weights))
            centre, shape = self._bells[i]
            offsets = points - (points @ weights)[:, None]
            self._bells[i] = (
                centre + trust * (points @ weights - centre),
                shape + trust * ((weights * offsets) @ offsets.T - shape),
            )

    def _states(self, points: Array) -> Array:
        lower, upper = self._model.cell.walls
        return np.minimum(lower + points * (upper - lower), upper)

    def _log_density(self, points: Array) -> Array:
        density = non_negative(self._model.initial, tuple(self._states(points)), "initial")  # type: ignore[arg-type]
        with np.errstate(divide="ignore"):
            return np.log(np.broadcast_to(density, points.shape[1:]))
