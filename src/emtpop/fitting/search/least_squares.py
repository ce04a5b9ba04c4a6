"""Least squares in the unit cube, guided by a cheap model and judged by the real one."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from emtpop.common.arrays import Array
from emtpop.fitting.problem.objective import COARSE, NEGLIGIBLE, Objective, Point, by_fit

# In the unit cube, the radius of the first trust region.
_FIRST_RADIUS = 0.15
# A search ends at a step that lowers chi-square by less than this part of itself plus `_FLOOR`.
_TOLERANCE = 2.5e-5
# SciPy's tolerance is relative, and without this would refine a good fit far beyond what matters.
_FLOOR = 200
# SciPy keeps off the bounds, so a place this near to one is taken to be on it.
_ON_A_BOUND = 1e-6
# A failure of the model within so many last steps may have ended a search too soon.
_LAST_STEPS = 3
# A slope of its own keeps a parameter in place on which no residual depends.
_DAMPING = 1e-3


def descend(
    objective: Objective,
    start: Sequence[float],
    held: int | None = None,
    correction: Array | float = 0.0,
    most_steps: int = 80,
    reach: float = 1.0,
) -> Point:
    """A local minimum of the coarse residuals plus a `correction`, with one coordinate `held`.

    It is found by the trust-region reflective method, within `reach` of the `start`. The point has
    a `cause` if a failure of the model stood in the way of the last steps.
    """
    moving = [i for i in range(len(start)) if i != held]
    tried = [_corrected(objective, start, correction)]
    if not (moving and tried[0].residuals):
        return tried[0]
    # SciPy sizes its first trust region by the start, unless that is zero and within the bounds.
    origin = np.clip(np.take(start, moving), _ON_A_BOUND / 2, 1 - _ON_A_BOUND / 2)
    slopes_at, slopes = tried[0], objective.slopes(start, moving)

    def residuals(step: Array) -> Array:
        place, moved = np.array(start), origin + step
        place[moving] = np.where(abs(moved - moved.round()) < _ON_A_BOUND, moved.round(), moved)
        tried.append(_corrected(objective, place.tolist(), correction))
        misses = tried[-1].residuals or np.full(len(slopes), np.inf)
        return np.r_[misses, _DAMPING * step, np.sqrt(_FLOOR)]

    def jacobian(_: Array) -> Array:
        """SciPy asks after each step that gained. One that hardly did keeps the slopes it had."""
        nonlocal slopes_at, slopes
        if tried[-1].chi_square < slopes_at.chi_square - NEGLIGIBLE:
            slopes_at, slopes = tried[-1], objective.slopes(tried[-1].place, moving)
        return np.vstack([slopes, _DAMPING * np.eye(len(moving)), np.zeros(len(moving))])

    bounds = np.maximum(-origin, -reach), np.minimum(1 - origin, reach)
    limits = {"ftol": _TOLERANCE, "x_scale": _FIRST_RADIUS, "max_nfev": most_steps}
    least_squares(residuals, np.zeros(len(moving)), jacobian, bounds, **limits)
    obstacles = [point.cause for point in tried[-_LAST_STEPS:] if point.cause]
    return min(tried, key=by_fit)._replace(cause=obstacles[-1] if obstacles else "")


def polish(objective: Objective, best: Point, held: int | None, scale: float, rounds: int) -> Point:
    """From a point at the resolution `scale` to a minimum there, by defect correction."""
    for _ in range(rounds if best.residuals else 0):
        guess = descend(objective, best.place, held, correction_at(objective, best))
        if guess.chi_square > best.chi_square - NEGLIGIBLE / 10:
            break
        before, best = best, min(best, objective.at(guess.place, scale), key=by_fit)
        if best.chi_square > before.chi_square - NEGLIGIBLE:
            break
    return best


def correction_at(objective: Objective, point: Point) -> Array | float:
    """What the coarse residuals lack at a point of a finer resolution."""
    coarse = objective.at(point.place, COARSE)
    return np.subtract(point.residuals, coarse.residuals) if coarse.residuals else 0.0


def linear_step(slopes: Array, here: Point, lower: Array, upper: Array) -> tuple[Array, float]:
    """The Gauss-Newton step between `lower` and `upper`, and the gain that it promises."""
    count = slopes.shape[1]
    damped = np.vstack([slopes, _DAMPING * np.eye(count)])
    wanted = np.r_[np.negative(here.residuals), np.zeros(count)]
    step = lsq_linear(damped, wanted, (lower, upper), method="bvls").x
    return step, here.chi_square - float(np.square(here.residuals + slopes @ step).sum())


def gain_nearby(slopes: Array, here: Point) -> float:
    """How far chi-square could fall within the unit cube, were the residuals linear."""
    place = np.array(here.place)
    return linear_step(slopes, here, -place, 1 - place)[1]


def _corrected(objective: Objective, place: Sequence[float], correction: Array | float) -> Point:
    point = objective.at(place, COARSE)
    if not point.residuals:
        return point
    return point._replace(residuals=np.add(point.residuals, correction).tolist())
