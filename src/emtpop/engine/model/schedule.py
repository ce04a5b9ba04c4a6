"""Piecewise-linear signals of time, which may jump."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any


@dataclass(frozen=True)
class Schedule:
    """Straight lines through (time, value) points, constant before and after them.

    Two points at one time are a step. At that time the second value holds.
    """

    times: tuple[float, ...]
    values: tuple[float, ...]

    @classmethod
    def through(cls, points: Iterable[tuple[float, float]]) -> "Schedule":
        times, values = zip(*points, strict=True)
        return cls(tuple(map(float, times)), tuple(map(float, values)))

    def line(self, time: float) -> tuple[float, float]:
        """The value at `time`, and the slope from then until the next point."""
        after = bisect_right(self.times, time)
        if after in (0, len(self.times)):
            return self.values[max(after - 1, 0)], 0.0
        (t0, t1), (v0, v1) = (each[after - 1 : after + 1] for each in (self.times, self.values))
        slope = (v1 - v0) / (t1 - t0)
        return v0 + slope * (time - t0), slope

    def before(self, time: float) -> float:
        """The value just before `time`, which differs from that at `time` only at a step."""
        return self.values[self.times.index(time)] if time in self.times else self.line(time)[0]


def disorder(times: Sequence[float]) -> str | None:
    """Why these cannot be the times of a schedule, if they cannot."""
    for before, after in pairwise(times):
        if after < before:
            return f"times must rise, but {after:.12g} follows {before:.12g}"
    for first, third in zip(times, times[2:], strict=False):
        if first == third:
            return f"two points at one time are a step, but {first:.12g} has three"
    return None


@dataclass(frozen=True)
class Segment:
    """A span of time in which each of some schedules is one straight line."""

    start: float
    end: float
    levels: tuple[float, ...]
    slopes: tuple[float, ...]

    def value(self, which: int, time: Any) -> Any:
        slope = self.slopes[which]
        return self.levels[which] + slope * (time - self.start) if slope else self.levels[which]


def segments(
    schedules: Sequence[Schedule], start: float, end: float, origin: float = 0.0
) -> list[Segment]:
    """From `start` to `end`. These and the segments' own times count from the `origin`."""
    knots = {time for each in schedules if len(set(each.values)) > 1 for time in each.times}
    starts = {start: start + origin}
    starts |= {t - origin: t for t in sorted(knots) if start < t - origin < end}
    found = []
    for first, last in pairwise([*starts, end]):
        lines = [each.line(starts[first]) for each in schedules]
        levels, slopes = tuple(level for level, _ in lines), tuple(slope for _, slope in lines)
        found.append(Segment(first, last, levels, slopes))
    return found
