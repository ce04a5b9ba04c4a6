"""Profile likelihoods: the least chi-square at each value of one parameter."""

from collections.abc import Sequence

import numpy as np

from emtpop.fitting.search import COARSE, USUAL, Objective, Point, correction_at, descend, polish

# In the root of the rise over the threshold, which is 1 at the end of the interval: the aim for
# each step, and how near to 1 the last point must be.
_STRIDE, _NEAR = 0.4, 0.1
_SHORTEST, _LONGEST = 1e-5, 0.2
_MOST_POINTS, _MOST_STEPS = 24, 12


def walk(objective: Objective, best: Point, held: int, side: int, least: float) -> list[Point]:
    """From an optimum towards one bound, until that or the threshold above `least` is reached."""

    def height(point: Point) -> float:
        rise = max(point.chi_square - least, 0)
        return float(np.sqrt(rise / objective.weights.threshold))

    def distance(point: Point) -> float:
        return abs(point.place[held] - best.place[held])

    room = 1 - best.place[held] if side > 0 else best.place[held]
    inside, outside, found = [best], None, list[Point]()
    correction, reach = correction_at(objective, best), _first_reach(objective, best, held)
    while len(found) < _MOST_POINTS and distance(inside[-1]) < room - 1e-9:
        last, (near, level) = inside[-1], (distance(inside[-1]), height(inside[-1]))
        if outside is not None:
            far = distance(outside)
            if height(outside) < 1 + _NEAR or far - near < max(0.03 * far, _SHORTEST):
                break
            # Aim just beyond the threshold, but well within the bracket.
            part = (1 + _NEAR / 3 - level) / (height(outside) - level) if outside.residuals else 0.5
            reach = (far - near) * np.clip(part, 0.15, 0.95)
        # Along the valley, which the point outside shows best.
        guess, other = np.array(last.place), inside[-2:][0]
        other = outside if outside and outside.residuals else other
        if other is not last:
            guess += (guess - other.place) * reach / (near - distance(other))
        guess[held] = best.place[held] + side * min(near + reach, room)
        guess = np.clip(guess, 0, 1)
        # The model may fail on the valley's line, and yet run beside the last point.
        if not objective.at(guess, COARSE).residuals:
            guess = np.where(np.arange(len(guess)) == held, guess, last.place)
        point = objective.at(
            descend(objective, guess.tolist(), held, correction, _MOST_STEPS).place
        )
        if height(point) >= 1:  # a search that stopped short would end the interval too soon
            point = polish(objective, point, held, USUAL, 1)
        found.append(point)
        if height(point) >= 1:
            outside = point
            continue
        inside.append(point)
        correction = correction_at(objective, point)
        aim = min(_STRIDE, 1 + _NEAR / 2 - height(point))
        reach = min(reach * aim / max(height(point) - level, aim / 3), _LONGEST)
    return found


def _first_reach(objective: Objective, best: Point, held: int) -> float:
    """From the linear model: the residuals' change that the other parameters cannot undo."""
    place, slopes = np.array(best.place), []
    here = objective.at(place, COARSE).residuals
    for direction in np.eye(len(place)):
        step = objective.step * (1 if place @ direction < 0.5 else -1)
        there = objective.at(place + step * direction, COARSE).residuals
        slopes.append(
            np.subtract(there, here) / step if here and there else 0 * objective.weights.sd
        )
    own, others = slopes.pop(held), np.reshape(slopes, (len(slopes), len(best.residuals))).T
    left = np.linalg.norm(own - others @ np.linalg.lstsq(others, own)[0])
    wanted = _STRIDE * np.sqrt(objective.weights.threshold)
    return float(np.clip(wanted / max(left, 1e-9), _SHORTEST, _LONGEST / 10))


def interval(
    points: Sequence[Point], held: int, least: float, threshold: float
) -> tuple[list[float], list[str]]:
    """The outermost places at which the profile is within the threshold, and what ends each side:
    the `data`, a `bound`, or a `failure` of the model or of the walk."""
    ends, causes = [], []
    for side in (-1, 1):
        rises = sorted((side * p.place[held], max(p.chi_square - least, 0)) for p in points)
        last = max(i for i, (_, rise) in enumerate(rises) if rise < threshold)
        (near, low), (far, high) = rises[last], rises[min(last + 1, len(rises) - 1)]
        if far > near and np.isfinite(high):
            low, high = np.sqrt([low / threshold, high / threshold])
            near += (far - near) * (1 - low) / (high - low)
            causes.append("data")
        else:
            causes.append("bound" if abs(side * near - (side > 0)) < 1e-6 else "failure")
        ends.append(side * near)
    return ends, causes
