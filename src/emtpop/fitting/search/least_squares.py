"""Least squares in the unit cube, guided by a cheap model and judged by the real one."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import lsq_linear

from emtpop.common.arrays import Array
from emtpop.fitting.problem.objective import COARSE, NEGLIGIBLE, Objective, Point, by_fit

# Half the side of the trust region: at first, and when no step is worth trying.
_FIRST_RADIUS, _LEAST_RADIUS = 0.15, 1e-5
# A slope of its own keeps a parameter in place on which no residual depends.
_DAMPING = 1e-3


def descend(
    objective: Objective,
    start: Sequence[float],
    held: int | None = None,
    correction: Array | float = 0.0,
    most_steps: int = 40,
) -> Point:
    """A local minimum of the coarse residuals plus a `correction`, with one coordinate `held`.

    It takes Gauss-Newton steps within a trust region, and stops once they gain nothing that
    matters: a general optimiser's relative tolerances would cost many more simulations.
    The point has a `cause` if a failure of the model stood in the way of the last steps.
    """
    moving = [i for i in range(len(start)) if i != held]
    path, radius = [_corrected(objective, start, correction)], _FIRST_RADIUS
    if not (moving and path[0].residuals):
        return path[0]
    for _ in range(most_steps):
        here = path[-1]
        slopes = objective.slopes(here.place, moving)
        place = np.take(here.place, moving)
        _, left_to_gain = linear_step(slopes, here, -place, 1 - place)
        there, radius = _trusted_step(objective, here, moving, slopes, correction, radius)
        path.append(there)
        if left_to_gain < NEGLIGIBLE / 2 or there.place == here.place or _stalled(path):
            break
    return path[-1]._replace(cause=path[-1].cause or path[-2].cause)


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
    """The best step between `lower` and `upper` were the residuals linear, and its gain."""
    count = slopes.shape[1]
    damped = np.vstack([slopes, _DAMPING * np.eye(count)])
    wanted = np.r_[np.negative(here.residuals), np.zeros(count)]
    step = lsq_linear(damped, wanted, (lower, upper), method="bvls").x
    return step, here.chi_square - float(np.square(here.residuals + slopes @ step).sum())


def _trusted_step(
    objective: Objective,
    here: Point,
    moving: list[int],
    slopes: Array,
    correction: Array | float,
    radius: float,
) -> tuple[Point, float]:
    """A better point, or the same place if there is none; and the radius for the next step."""
    start, obstacle = np.take(here.place, moving), ""
    while radius > _LEAST_RADIUS:
        lower, upper = np.maximum(-start, -radius), np.minimum(1 - start, radius)
        step, promised = linear_step(slopes, here, lower, upper)
        if promised < NEGLIGIBLE / 20:
            break
        place = np.array(here.place)
        place[moving] = np.clip(start + step, 0, 1)
        there = _corrected(objective, place.tolist(), correction)
        gained, length = here.chi_square - there.chi_square, float(np.abs(step).max())
        if gained < promised / 4:
            radius = length / 3
        elif gained > 3 * promised / 4:
            radius = max(radius, 2 * length)
        if gained > 0:
            return there._replace(cause=obstacle), radius
        obstacle = there.cause or obstacle
    return here._replace(cause=obstacle), radius


def _corrected(objective: Objective, place: Sequence[float], correction: Array | float) -> Point:
    point = objective.at(place, COARSE)
    if not point.residuals:
        return point
    return point._replace(residuals=np.add(point.residuals, correction).tolist())


def _stalled(path: list[Point]) -> bool:
    """Whether the last two steps together gained too little to go on."""
    now = path[-1].chi_square
    return len(path) > 2 and path[-3].chi_square - now < NEGLIGIBLE * max(1, now / 200)
