"""What a result knows of its series between the outputs, so that its picture can show it."""

import json
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from emtpop.common.arrays import Array
from emtpop.results.views import protocol_of

# The attribute that lists, as JSON, further points [time, value] of some series.
_POINTS = "between_outputs"
# After so many half-lives a decaying level gets a point, so that straight lines follow its curve.
_HALF_LIVES = np.r_[np.arange(0, 4, 1 / 8), np.arange(4, 12, 1 / 2)]
# A level below this part of the highest looks like zero.
_INVISIBLE = 2.0**-12


def add_points(result: xr.Dataset, points: Mapping[str, Sequence[tuple[float, float]]]) -> None:
    """Notes in the `result` these further (time, value) `points` of each series."""
    known = {
        name: [(time, float(f"{value:.6g}")) for time, value in each if np.isfinite(value)]
        for name, each in points.items()
    }
    if known:
        result.attrs[_POINTS] = json.dumps(known, separators=(",", ":"))


def points_of(result: xr.Dataset) -> dict[str, list[tuple[float, float]]]:
    """The further points that a `result` has, by series."""
    return json.loads(result.attrs.get(_POINTS, "{}"))


def sort_times(result: xr.Dataset) -> Array:
    """When the culture was sorted, so that any of its series may jump."""
    sorts = (step for step in protocol_of(result) if step["action"].startswith("sort "))
    return np.unique([time for step in sorts for time in step["times"]])


def curve(result: xr.Dataset, name: str, values: Array | None = None) -> tuple[Array, Array]:
    """The times and values of a series, or of the `values` that stand for it, in rising time.

    A jump is two points at one time. After a sort whose effect on the series is not known there is
    a NaN, which breaks a line.
    """
    points = points_of(result).get(name, [])
    known = {moment for moment, _ in points}
    points += [(moment, np.nan) for moment in sort_times(result) if moment not in known]
    return _merged(result["time"].values, result[name].values if values is None else values, points)


def drug_curve(result: xr.Dataset, name: str) -> tuple[Array, Array]:
    """As `curve` for a drug's level, with its exponential decay from each point to the next."""
    points = points_of(result).get(name, [])
    times, levels = _merged(result["time"].values, result[name].values, points)
    drugs = json.loads(result.attrs.get("scenario", "{}")).get("drugs", {})
    if not (half_life := drugs.get(name, {}).get("half_life")):
        return times, levels
    later = times[:, None] + half_life * _HALF_LIVES
    # A level that has all but gone needs no further points.
    wanted = levels[:, None] * 0.5**_HALF_LIVES > _INVISIBLE * levels.max()
    wanted &= later < np.append(times[1:], -np.inf)[:, None]
    wanted[:, 0] = True
    return later[wanted], (levels[:, None] * 0.5**_HALF_LIVES)[wanted]


def _merged(
    time: Array, values: Array, points: Sequence[tuple[float, float]]
) -> tuple[Array, Array]:
    inside = [point for point in points if time.min() <= point[0] < time.max()]
    times, values = np.hstack([[time, values], np.reshape(inside, (-1, 2)).T])
    # An output at an event's time shows the cells just before it.
    order = np.argsort(times, kind="stable")
    return times[order], values[order]
