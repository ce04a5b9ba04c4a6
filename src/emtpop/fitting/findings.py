"""What an estimate means, in tables and in plain words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from emtpop.fitting.estimate import Estimate
from emtpop.fitting.profiles import interval
from emtpop.fitting.weights import RESIDUALS

IDENTIFIED = "identified"

_ON_A_BOUND = 2e-3
_POOR_FIT = 0.001
# A finer mesh matters if its optimum is better by this part of the threshold, which is a move of
# about half a standard error, or if it changes chi-square by the threshold.
_MOVED = 0.07


def estimates(found: Estimate) -> pd.DataFrame:
    rows, threshold = [], found.objective.weights.threshold
    for i, parameter in enumerate(found.objective.problem.parameters):
        place, points = found.best.place[i], [found.best, *found.profiles[i]]
        (lower, upper), causes = interval(points, i, found.best.chi_square, threshold)
        values = {"value": place, "lower": lower, "upper": upper}
        rows.append(
            {"parameter": parameter.key}
            | {name: float(parameter.value(unit)) for name, unit in values.items()}
            | {"status": _status(place, causes)}
        )
    return pd.DataFrame(rows)


def _status(place: float, causes: list[str]) -> str:
    open_ends = [
        side for side, cause in zip(("lower", "upper"), causes, strict=True) if cause != "data"
    ]
    if len(open_ends) == 2:
        return "not identified"
    if min(place, 1 - place) < _ON_A_BOUND:
        return f"on its {'lower' if place < 0.5 else 'upper'} bound"
    return f"no {open_ends[0]} limit" if open_ends else IDENTIFIED


def profiles(found: Estimate) -> pd.DataFrame:
    rows = [
        (parameter.key, float(parameter.value(point.place[i])), point.chi_square)
        for i, parameter in enumerate(found.objective.problem.parameters)
        for point in sorted([found.best, *found.profiles[i]], key=lambda each: each.place[i])
        if point.residuals
    ]
    return pd.DataFrame(rows, columns=["parameter", "value", "chi_square"]).drop_duplicates()


def cautions(found: Estimate, table: pd.DataFrame) -> Iterator[str]:
    """`table` holds the `estimates`."""
    problem, weights, best = found.objective.problem, found.objective.weights, found.best
    yield from problem.notes
    for group in weights.unknown:
        sd = weights.sd[group][0]
        size = f"{sd:.1%} of a count" if weights.relative[group][0] else f"{sd:.2g} in a share"
        yield (
            f"{group.sum()} measurements have no sd and no replicates, so one sd was estimated "
            f"from their {RESIDUALS}: {size}; chi-square then cannot show a poor fit"
        )
    if weights.repeats > 1:
        yield (
            "some columns of shares add up to one, and so repeat each other; the intervals are "
            "widened for that, but it is better to leave one column out"
        )
    for row in table[table["status"] != IDENTIFIED].itertuples():
        yield f"{row.parameter} {_EXPLAINED[row.status]}"
    for other in found.others:
        values = ", ".join(f"{k} = {v:.4g}" for k, v in problem.values(other.place).items())
        yield (
            f"another optimum is as good (chi-square {other.chi_square:.4g}): {values}; "
            "the intervals span both, and values between them may fit worse"
        )
    chance = weights.p_value(best.chi_square, len(best.place))
    if chance is not None and chance < _POOR_FIT:
        yield (
            f"the fit is poor: so large a chi-square has a chance of {chance:.1g}; the model or "
            "the sd is wrong, and the intervals, which assume both, are too narrow"
        )
    yield from _resolution(found)


_OPEN = "is where the search ended, and not a limit that the data set"
_EXPLAINED = {
    "not identified": "is not identified: these data set no limit to it on either side",
    **{
        f"no {end} limit": f"is not identified on one side: its {end} end {_OPEN}"
        for end in ("lower", "upper")
    },
    **{
        f"on its {end} bound": f"sits on its {end} bound: the data may favour a value beyond it"
        for end in ("lower", "upper")
    },
}


def _resolution(found: Estimate) -> Iterator[str]:
    same, moved = found.finer
    threshold = found.objective.weights.threshold
    if not same.residuals:
        yield f"the optimum is unchecked: the model fails at twice the resolution: {same.cause}"
    elif same.chi_square - moved.chi_square > _MOVED * threshold or np.abs(
        same.chi_square - found.best.chi_square
    ) > max(threshold, found.best.chi_square / 20):
        yield (
            f"the mesh is too coarse for these data: at twice the resolution chi-square is "
            f"{same.chi_square:.4g}, and {moved.chi_square:.4g} at its own optimum; raise "
            "solver.refine"
        )
