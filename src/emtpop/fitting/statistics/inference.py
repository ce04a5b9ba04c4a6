"""The threshold of each parameter's interval, and the test of fit.

With one estimated sd these are Student's interval and the F test of lack of fit against pure
error. With several they follow Welch: each sd counts as far as it bears on the question.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, stdtrit

from emtpop.common.arrays import Array
from emtpop.fitting.statistics.weights import LEAST_FREEDOM, REPLICATES, RESIDUALS, Weights

CONFIDENCE = 0.95
# An optimum that could gain this part of the threshold is about one standard error off.
ONE_STANDARD_ERROR = 0.25

# Degrees of freedom at which an sd is as good as known.
_KNOWN = 1e9


class LackOfFit(NamedTuple):
    """The part of chi-square that is no scatter of replicates, with its degrees of `freedom`,
    those of the sds, and the chance of so large a part if the model is right."""

    chi_square: float
    freedom: float
    sd_freedom: float | None
    p_value: float


def thresholds(weights: Weights, slopes: Array) -> list[float]:
    """The rise in chi-square that ends each parameter's interval, from the residuals' `slopes`."""
    directions = weights.directions(slopes)
    return [
        _threshold(weights, _influence(weights, slopes, i), directions)
        for i in range(slopes.shape[1])
    ]


def unique_slope(weights: Weights, slopes: Array, parameter: int) -> Array:
    """The change of the residuals with one `parameter` that the others cannot undo."""
    others = weights.directions(np.delete(slopes, parameter, axis=1))
    own = slopes[:, parameter] / np.sqrt(weights.repeats)
    return own - others @ (others.T @ own)


def lack_of_fit(weights: Weights, residuals: Array, slopes: Array) -> LackOfFit | None:
    """The test of an optimum with these `residuals` and `slopes`, or None if nothing can test it.

    Measurements whose sd comes from the residuals take no part, since they always fit.
    """
    replicated = weights.source == REPLICATES
    # Replicates whose scatter gave the sd count as their mean, and any other measurement alone.
    labels = np.where(replicated, weights.mean, -1 - np.arange(len(residuals)))
    _, mean, counts = np.unique(labels, return_inverse=True, return_counts=True)
    means = (np.bincount(mean, residuals) / counts)[mean]
    tested = weights.source != RESIDUALS
    chi_square = float((means**2 / weights.repeats)[tested].sum())

    directions, news = weights.directions(slopes), 1 / weights.repeats / counts[mean]
    freedom, _ = _moments(news, directions, 1.0 * tested)
    if freedom < LEAST_FREEDOM:
        return None
    # Satterthwaite's chi-square distribution with the same mean and variance.
    expected, half_variance = _moments(news, directions, weights.excess * tested)
    terms = expected**2 / half_variance
    # Johansen's (1980) moments of a sum of squares with estimated weights, matched to those of F.
    bias = spread = 0.0
    for rows, sd_freedom in _estimated_pools(weights, tested):
        own = _moments(news[rows], directions[rows], weights.excess[rows] * terms / expected)
        bias, spread = bias + own[1] / sd_freedom, spread + own[0] ** 2 / sd_freedom
    pooled = terms * (terms + 2) / max(2 * bias + spread, 1 / _KNOWN)
    ratio = chi_square / expected / (1 + 2 * bias / terms - 2 / pooled)
    chance = float(fdtrc(terms, min(pooled, _KNOWN), ratio))
    return LackOfFit(chi_square, freedom, float(pooled) if pooled < _KNOWN else None, chance)


def _moments(news: Array, directions: Array, variances: Array) -> tuple[float, float]:
    """The mean, and half the variance, of the sum of squares that a fit along the `directions`
    leaves of errors with these `variances`. Each error counts as far as it is `news`."""
    leverage = np.square(directions).sum(axis=1)
    fitted = directions.T @ (variances[:, None] * directions)
    half_variance = (news - 2 * leverage) @ variances**2 + np.square(fitted).sum()
    mean = float((news - leverage) @ variances)
    # It lies within these limits, but for rounding where one variance dwarfs the rest.
    return mean, float(np.clip(half_variance, mean**2 / len(news), mean**2))


def _influence(weights: Weights, slopes: Array, parameter: int) -> Array:
    """How far each measurement moves the estimate, as a unit vector."""
    own, unique = slopes[:, parameter], unique_slope(weights, slopes, parameter)
    if np.linalg.norm(unique) <= 1e-6 * np.linalg.norm(own):  # others can stand in for it
        unique = own if own.any() else np.ones(len(own))
    return unique / np.linalg.norm(unique)


def _threshold(weights: Weights, influence: Array, directions: Array) -> float:
    """Satterthwaite's degrees of freedom, and Kenward and Roger's allowance for weighing one pool
    against another by sds that are only estimates."""
    variances = influence**2 * weights.repeats * weights.excess
    uncertainty, allowance = 0.0, 1.0
    for rows, freedom in _estimated_pools(weights, np.full(len(influence), True)):
        uncertainty += (variances[rows].sum() / variances.sum()) ** 2 / freedom
        own = influence[rows]
        allowance += 4 * (own @ own - np.square(own @ directions[rows]).sum()) / freedom
    if not directions.size or np.square(influence @ directions).sum() < 0.99:
        allowance = 1.0  # there is no estimate for the weights to move
    quantile = stdtrit(1 / max(uncertainty, 1 / _KNOWN), (1 + CONFIDENCE) / 2)
    return float(variances.sum() * allowance * quantile**2)


def _estimated_pools(weights: Weights, among: Array) -> list[tuple[Array, float]]:
    """The measurements that share each estimated sd, and its degrees of freedom."""
    estimated = among & (weights.freedom < np.inf)
    pools = (np.flatnonzero(weights.pool == each) for each in np.unique(weights.pool[estimated]))
    return [(rows, max(float(weights.freedom[rows[0]]), 1.0)) for rows in pools]
