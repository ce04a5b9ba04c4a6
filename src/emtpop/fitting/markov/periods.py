"""The periods of each experiment in which a Markov chain keeps one set of switching rates."""

import json
from typing import Any, NamedTuple

from emtpop.common.dotted import with_value
from emtpop.fitting.problem.definition import Experiment, Problem

# These leave the circuit's switching as it is, or are the signal, which periods follow.
_NOT_A_CONDITION = (
    *("initial", "initial_cells", "hours", "output_every", "solver"),
    *("snail_mean", "snail_schedule"),
)


class Period(NamedTuple):
    """It begins at this `point` of the schedule, or holds from before the start if that is None.
    `rates` numbers its set of rates."""

    point: int | None
    rates: int


def find_periods(problem: Problem) -> tuple[list[tuple[Period, ...]], list[str]]:
    """The periods of each experiment, and a name for each set of rates.

    Experiments share a set only while the circuit could not tell them apart: they have the same
    keys, none free on its own, and have had the same signal so far.
    """
    sets: dict[str, int] = {}
    periods, names = [], list[str]()
    lasts = problem.observations.groupby("experiment")["time_h"].max()
    for number, experiment in enumerate(problem.experiments):
        settings = _with_names(experiment)
        condition = {key: value for key, value in settings.items() if key not in _NOT_A_CONDITION}
        alone = any(p.owner == experiment.name for p in problem.parameters)
        history: list[Any] = [condition, number if alone else None]
        own = []
        for point, time, signal in _stretches(settings, lasts[number]):
            history.append((time, signal))
            rates = sets.setdefault(json.dumps(history), len(sets))
            if rates == len(names):
                when = "at first" if point is None else f"from point {point} of its schedule"
                names.append(f"experiment {number + 1} {when}")
            own.append(Period(point, rates))
        periods.append(tuple(own))
    return periods, names


def _with_names(experiment: Experiment) -> dict[str, Any]:
    """Its settings, with the parameter's name in place of each free value."""
    settings = experiment.settings
    for key, name in experiment.free.items():
        settings = with_value(settings, key, name)
    return settings


def _stretches(settings: dict[str, Any], last: float) -> list[tuple[int | None, Any, Any]]:
    """The first point, the time and the signal of each level or ramp before the `last` time."""
    points = settings.get("snail_schedule") or [(0.0, settings["snail_mean"])]
    found: list[tuple[int | None, Any, Any]] = [(None, None, points[0][1])]
    for i, (time, level) in enumerate(points):
        until, next_level = points[i + 1] if i + 1 < len(points) else (None, level)
        signal = level if level == next_level else (level, until, next_level)
        too_late = not isinstance(time, str) and time >= last
        if time != until and signal != found[-1][2] and not too_late:
            found.append((i, time, signal))
    # What went before time zero matters only to a start that has settled under it.
    settled = any(isinstance(start, str) or "sorted" in start for start in settings["initial"])
    if len(found) > 1 and found[1][1] == 0 and not settled:
        found[:2] = [(None, None, found[1][2])]
    return found
