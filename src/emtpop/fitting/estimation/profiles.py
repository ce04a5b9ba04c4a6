"""Profile likelihoods: the least chi-square at each value of one parameter."""

from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.fitting.problem.objective import COARSE, USUAL, Objective, Point, by_fit
from emtpop.fitting.search.least_squares import correction_at, descend, polish

# The rise in height that each step aims at. The height is 1 at the end of the interval.
_STRIDE = 0.4
# How near to 1 the height of the last point must be.
_NEAR = 0.1
# The shortest step in the unit cube.
_SHORTEST = 1e-6
# The longest step in the unit cube.
_LONGEST = 0.2
# A bracket this small a part of the way from the start needs no more points.
_TIGHT = 0.03
# The most points on one side of a profile.
_MOST_POINTS = 24
# The most steps that are tried in fitting the other keys again at one point.
_MOST_STEPS = 24
# A model may fail in a narrow band only, so a walk tries this many longer steps to cross it.
_MOST_LEAPS = 2


class Profile(NamedTuple):
    """The coordinate that is `held`, the `least` chi-square, and the rise that ends an interval."""

    held: int
    least: float
    threshold: float

    def height(self, point: Point) -> float:
        """The root of the rise over the threshold, which is linear in a well determined key."""
        return float(np.sqrt(max(point.chi_square - self.least, 0) / self.threshold))

    def first_step(self, slope: Array) -> float:
        """The length of one stride, if the residuals kept this `slope`."""
        length = _STRIDE * np.sqrt(self.threshold) / max(float(np.linalg.norm(slope)), 1e-9)
        return float(np.clip(length, _SHORTEST, _LONGEST / 10))


def walk(objective: Objective, profile: Profile, start: Point, step: float) -> list[Point]:
    """The points from `start`, by a first signed `step`, to the threshold or else the bound."""
    inside, outside = _step_out(objective, profile, start, step)
    while outside and len(inside) + len(outside) <= _MOST_POINTS:
        value = _between(profile, start, inside[-1], outside[0])
        if value is None:
            break
        other = outside[0] if outside[0].residuals else inside[-2:][0]
        point = _refit(objective, profile, value, inside[-1], other)
        if profile.height(point) < 1:
            inside.append(point)
        else:
            outside.insert(0, point)
    return inside[1:] + outside


def _step_out(
    objective: Objective, profile: Profile, start: Point, step: float
) -> tuple[list[Point], list[Point]]:
    """The points within the threshold, and those beyond the last of them, nearest first."""
    inside, outside, bound = [start], list[Point](), float(step > 0)
    while len(inside) <= _MOST_POINTS and inside[-1].place[profile.held] != bound:
        last = inside[-1]
        value = float(np.clip(last.place[profile.held] + step, 0, 1))
        point = _refit(objective, profile, value, last, inside[-2:][0])
        if profile.height(point) < 1:
            inside, outside = [*inside, point], []
            step = _next_step(step, profile.height(last), profile.height(point))
            continue
        outside.append(point)
        if point.residuals or value == bound or len(outside) > _MOST_LEAPS:
            break
        step *= 2
    return inside, outside


def _next_step(step: float, before: float, height: float) -> float:
    """One stride higher, or just beyond the threshold; and at most three times the last step."""
    aim = min(_STRIDE, 1 + _NEAR / 2 - height)
    return float(np.clip(step * aim / max(height - before, aim / 3), -_LONGEST, _LONGEST))


def _between(profile: Profile, start: Point, inner: Point, outer: Point) -> float | None:
    """The value to try within this bracket of the threshold, or None if it is tight enough."""
    origin, near, far = (point.place[profile.held] for point in (start, inner, outer))
    low, high = profile.height(inner), profile.height(outer)
    if high < 1 + _NEAR or abs(far - near) < max(_TIGHT * abs(far - origin), _SHORTEST):
        return None
    if not outer.residuals:
        return (near + far) / 2
    # Aim just beyond the threshold, but well within the bracket.
    return near + (far - near) * float(np.clip((1 + _NEAR / 3 - low) / (high - low), 0.15, 0.95))


def _refit(
    objective: Objective, profile: Profile, value: float, last: Point, other: Point
) -> Point:
    """The optimum with the held coordinate at `value`, from the `last` point of the profile."""
    # Where the valley bends or the model fails, its line is a worse guess than the last point.
    places = (_along_the_valley(profile.held, value, last, each) for each in (other, last))
    guess = min((objective.at(place, COARSE) for place in places), key=by_fit).place
    found = descend(objective, guess, profile.held, correction_at(objective, last), _MOST_STEPS)
    point = objective.at(found.place)
    if profile.height(point) < 1:
        return point
    # A search that stopped short would end the interval too soon.
    point = polish(objective, point, profile.held, USUAL, 1)
    return point._replace(cause=point.cause or found.cause)


def _along_the_valley(held: int, value: float, last: Point, other: Point) -> list[float]:
    """Where the line through two points has this `value`; with one point, the others stay."""
    place, direction = np.array(last.place), np.subtract(other.place, last.place)
    if direction[held]:
        place += direction * (value - place[held]) / direction[held]
    place[held] = value
    return np.clip(place, 0, 1).tolist()
