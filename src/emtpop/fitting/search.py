"""Least squares in the unit cube, guided by a cheap model and judged by the real one."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError, SolverError
from emtpop.fitting.weights import Weights

# Resolutions, over the scenario's own.
COARSE, USUAL, FINER = 0.5, 1.0, 2.0
# A change of chi-square that no conclusion rests on.
NEGLIGIBLE = 0.02

_INSIDE, _FIRST_REACH = 1e-4, 0.2


class Point(NamedTuple):
    """A place in the unit cube, and its residuals: none if the model fails there, for a `cause`."""

    place: list[float]
    residuals: list[float]
    cause: str = ""

    @property
    def chi_square(self) -> float:
        return float(np.square(self.residuals).sum()) if self.residuals else np.inf


@dataclass(frozen=True)
class Objective(ABC):
    weights: Weights

    # For derivatives. A mesh changes with the parameters, which a shorter step would magnify.
    step = 2e-3

    @abstractmethod
    def predict(self, place: Sequence[float], scale: float) -> Array:
        """May raise `InputError` or `SolverError`."""

    def at(self, place: Sequence[float] | Array, scale: float = USUAL) -> Point:
        place = [float(each) for each in place]
        try:
            residuals = self.weights.residuals(self.predict(place, scale))
        except (InputError, SolverError) as error:
            return Point(place, [], str(error))
        if not np.isfinite(residuals).all():
            return Point(place, [], "a prediction is not a finite number")
        return Point(place, residuals.tolist())


def descend(
    objective: Objective,
    start: Sequence[float],
    held: int | None = None,
    correction: Array | float = 0.0,
    most_steps: int = 40,
) -> Point:
    """A local minimum of the coarse residuals plus a `correction`, with one coordinate `held`."""
    origin = np.array(start, float)
    moving = [i for i in range(len(origin)) if i != held]
    known: dict[bytes, Point] = {}

    def point(values: Array) -> Point:
        if values.tobytes() not in known:
            place = origin.copy()
            place[moving] = values
            found = objective.at(place, COARSE)
            if found.residuals:
                found = found._replace(residuals=np.add(found.residuals, correction).tolist())
            known[values.tobytes()] = found
        return known[values.tobytes()]

    def residuals(values: Array) -> Array:
        return np.array(point(values).residuals or np.full(len(objective.weights.sd), np.inf))

    def slope(values: Array, direction: Array) -> Array:
        """Towards the middle, or the other way if the model fails there."""
        inwards = objective.step * (1 if values @ direction < 0.5 else -1)
        for step in (inwards, -inwards):
            moved = values + step * direction
            if 0 <= moved @ direction <= 1 and point(moved).residuals:
                return (residuals(moved) - residuals(values)) / step
        return 0 * residuals(values)

    def jacobian(values: Array) -> Array:
        reached.append(point(values))
        first, *_, last = reached[-3:] if len(reached) > 2 else [Point([], []), reached[-1]]
        if first.chi_square - last.chi_square < NEGLIGIBLE * max(1, last.chi_square / 200):
            raise StopIteration
        slopes = np.column_stack([slope(values, each) for each in np.eye(len(values))])
        # The most that the linear model could still gain, were there no bounds.
        explained = slopes @ np.linalg.lstsq(slopes, residuals(values))[0]
        if explained @ explained < NEGLIGIBLE / 2:
            raise StopIteration
        return slopes

    values, reached = np.clip(origin[moving], _INSIDE, 1 - _INSIDE), list[Point]()
    if moving and point(values).residuals:
        # Counted from the start, so that the first trust region is a modest part of the cube.
        first = values
        with suppress(StopIteration), np.errstate(divide="ignore", invalid="ignore"):
            least_squares(
                lambda z: residuals(np.clip(first + z, 0, 1)),
                0 * first,
                lambda z: jacobian(np.clip(first + z, 0, 1)),
                (-first, 1 - first),
                x_scale=_FIRST_REACH,
                xtol=1e-4,
                ftol=1e-5,
                max_nfev=most_steps,
            )
    return min([point(values), *known.values()], key=lambda each: each.chi_square)


def correction_at(objective: Objective, point: Point) -> Array | float:
    """What the coarse residuals lack there."""
    coarse = objective.at(point.place, COARSE)
    return np.subtract(point.residuals, coarse.residuals) if coarse.residuals else 0.0


def polish(objective: Objective, best: Point, held: int | None, scale: float, rounds: int) -> Point:
    """From a point at the resolution `scale` to a minimum there, by defect correction."""
    for _ in range(rounds if best.residuals else 0):
        guess = descend(objective, best.place, held, correction_at(objective, best))
        if guess.chi_square > best.chi_square - NEGLIGIBLE / 10:
            break
        before, best = best, min(best, objective.at(guess.place, scale), key=lambda p: p.chi_square)
        if best.chi_square > before.chi_square - NEGLIGIBLE:
            break
    return best
