"""Each parameter's interval, from its profile, and what ends it on each side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emtpop.fitting.estimation.profiles import Profile, walk
from emtpop.fitting.problem.objective import NEGLIGIBLE, Objective, Point
from emtpop.fitting.problem.parameters import Parameter
from emtpop.fitting.search.least_squares import linear_step
from emtpop.fitting.search.tasks import Tasks
from emtpop.fitting.statistics.inference import thresholds, unique_slope

# What may end an interval.
DATA, BOUND, FAILURE = "data", "bound", "failure"

# The most valleys that are walked for one profile.
_MOST_VALLEYS = 4
# A point lies beyond an interval if it does so by this part of the width.
_MARGIN = 0.02
# Another key's bound shapes an end if it raises chi-square there by this part of the threshold.
_PRESSURE = 0.1


@dataclass(frozen=True)
class End:
    """Its `place`, its `cause`, the first point `beyond` it if there is one, and the other keys
    whose bounds hold it there."""

    place: float
    cause: str
    beyond: Point | None = None
    held_by: tuple[int, ...] = ()


@dataclass(frozen=True)
class Interval:
    """A profile with its `points`, in rising order, and its lower and upper end."""

    profile: Profile
    points: list[Point]
    ends: tuple[End, End]

    def misses(self, point: Point) -> bool:
        """Whether the point is within the threshold, and yet beyond an end."""
        lower, upper = (end.place for end in self.ends)
        margin, place = _MARGIN * (upper - lower), point.place[self.profile.held]
        return self.profile.height(point) < 1 and not lower - margin <= place <= upper + margin


def explore(
    objective: Objective, optima: Sequence[Point], tasks: Tasks
) -> tuple[list[Interval], list[Point]]:
    """The interval of each parameter, and those other `optima` that lie beyond a ridge.

    A walk follows one valley. So where another optimum, or a point of another parameter's
    profile, shows that an interval reaches further, the profile is walked from there too.
    """
    best, slopes = optima[0], objective.slopes(optima[0].place)
    rises = thresholds(objective.weights, slopes)
    profiles = [Profile(held, best.chi_square, rise) for held, rise in enumerate(rises)]
    steps = [p.first_step(unique_slope(objective.weights, slopes, p.held)) for p in profiles]
    valleys: list[list[list[Point]]] = [[] for _ in profiles]
    starts, others = dict.fromkeys(range(len(profiles)), best), None
    for _ in range(_MOST_VALLEYS):
        sides = [(profiles[i], at, sign * steps[i]) for i, at in starts.items() for sign in (-1, 1)]
        walks = tasks.run("profiles", walk, objective, sides)
        for (i, start), down, up in zip(starts.items(), walks[::2], walks[1::2], strict=True):
            valleys[i].append([*reversed(down), start, *up])
        intervals = [_interval(*each) for each in zip(profiles, valleys, strict=True)]
        if others is None:
            others = [point for point in optima if any(each.misses(point) for each in intervals)]
        seen = [*optima, *(point for each in intervals for point in each.points)]
        starts = _missed(intervals, seen)
        if not starts:
            break
    return intervals, others or []


def with_other_bounds(
    objective: Objective, parameters: Sequence[Parameter], interval: Interval
) -> Interval:
    """The interval, naming for each end the `parameters` whose bounds hold it."""
    lower, upper = (
        replace(end, held_by=_pressing(objective, parameters, interval.profile, end))
        for end in interval.ends
    )
    return replace(interval, ends=(lower, upper))


def _missed(intervals: Sequence[Interval], seen: Sequence[Point]) -> dict[int, Point]:
    """For each interval that misses some points, the one furthest from its middle."""
    found = {}
    for i, interval in enumerate(intervals):
        middle = np.mean([end.place for end in interval.ends])
        if missed := list(filter(interval.misses, seen)):
            found[i] = missed[np.argmax([abs(point.place[i] - middle) for point in missed])]
    return found


def _interval(profile: Profile, valleys: list[list[Point]]) -> Interval:
    """Where several valleys were walked, the profile is the lowest of them."""
    points = [
        point
        for valley in valleys
        for point in valley
        if not any(_is_below(other, point, profile.held) for other in valleys)
    ]
    points.sort(key=lambda point: point.place[profile.held])
    return Interval(profile, points, (_end(profile, points[::-1], 0), _end(profile, points, 1)))


def _is_below(valley: list[Point], point: Point, held: int) -> bool:
    places, levels = np.array([(p.place[held], p.chi_square) for p in valley if p.residuals]).T
    level = np.interp(point.place[held], places, levels, left=np.inf, right=np.inf)
    return bool(level < point.chi_square - NEGLIGIBLE)


def _end(profile: Profile, points: list[Point], bound: float) -> End:
    """The `points` are in order towards the `bound`."""
    last = max(i for i, point in enumerate(points) if profile.height(point) < 1)
    near = points[last].place[profile.held]
    if near == bound:
        return End(near, BOUND)
    beyond = points[last + 1] if last + 1 < len(points) else None
    if beyond is None or not beyond.residuals:
        return End(near, FAILURE, beyond)
    low, high = profile.height(points[last]), profile.height(beyond)
    crossing = near + (beyond.place[profile.held] - near) * (1 - low) / (high - low)
    return End(crossing, FAILURE if beyond.cause else DATA, beyond)


def _pressing(
    objective: Objective, parameters: Sequence[Parameter], profile: Profile, end: End
) -> tuple[int, ...]:
    """The keys that sit on a bound at this end, and would fit clearly better beyond it."""
    if end.cause != DATA or end.beyond is None:
        return ()
    moving = [i for i in range(len(parameters)) if i != profile.held]
    place = np.take(end.beyond.place, moving)
    # No key can be negative, so a bound of zero is nature's and not the user's.
    floors = np.array([parameters[i].lower != 0 for i in moving], bool)
    at_lower, at_upper = floors & (place < objective.step), place > 1 - objective.step
    if not (at_lower | at_upper).any():
        return ()
    slopes = objective.slopes(end.beyond.place, moving)
    _, within = linear_step(slopes, end.beyond, -place, 1 - place)
    step, without = linear_step(slopes, end.beyond, -place - at_lower, 1 - place + at_upper)
    if without - within < _PRESSURE * profile.threshold:
        return ()
    return tuple(np.compress(np.abs(place + step - 0.5) > 0.5 + 1e-9, moving).tolist())
