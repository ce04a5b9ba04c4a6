"""What an estimate means, in tables and in plain words."""

from collections.abc import Iterator

import pandas as pd

from emtpop.fitting.estimation.estimate import Estimate
from emtpop.fitting.estimation.folds import fold_at
from emtpop.fitting.estimation.intervals import BOUND, DATA, FAILURE, End, Interval
from emtpop.fitting.statistics.misfit import in_words
from emtpop.fitting.statistics.weights import (
    LEAST_FREEDOM,
    LEAST_OF_A_DUPLICATE,
    RESIDUALS,
    Weights,
)

_SIDES = "lower", "upper"
# An estimate is on a bound within this part of its interval.
_ON_A_BOUND = 0.01
# The p-value below which a fit is called poor.
_POOR_FIT = 0.001
# The threshold of an sd with under three degrees of freedom, and so an interval 70% wider.
_UNCERTAIN = 11


def estimates(found: Estimate) -> pd.DataFrame:
    """A row for each parameter, with its value, its interval and its status."""
    rows, parameters = [], found.objective.problem.parameters
    for parameter, interval in zip(parameters, found.intervals, strict=True):
        places = found.best.place[interval.profile.held], *(end.place for end in interval.ends)
        values = (float(parameter.value(place)) for place in places)
        rows.append((parameter.name, *values, _status(found, interval)))
    return pd.DataFrame(rows, columns=["parameter", "value", *_SIDES, "status"])


def profiles(found: Estimate) -> pd.DataFrame:
    """The least chi-square at each value of each parameter that was tried."""
    offset = found.best.chi_square - found.searched.chi_square
    rows = [
        (parameter.name, float(parameter.value(point.place[i])), point.chi_square + offset)
        for i, parameter in enumerate(found.objective.problem.parameters)
        for point in sorted([found.searched, *found.intervals[i].points], key=lambda p: p.place[i])
        if point.residuals
    ]
    return pd.DataFrame(rows, columns=["parameter", "value", "chi_square"]).drop_duplicates()


def warnings(found: Estimate) -> Iterator[str]:
    """Each reason to distrust the estimate, as a sentence."""
    problem, weights = found.objective.problem, found.objective.weights
    yield from problem.warnings
    yield from _about_the_data(weights, len(problem.parameters))
    for interval in found.intervals:
        yield from _about_an_interval(found, interval)
    for other in found.others:
        values = ", ".join(f"{k} = {v:.4g}" for k, v in problem.values(other.place).items())
        yield (
            f"another optimum is as good ({in_words(weights, other.residuals)}): {values}; "
            "the intervals span both, and values between them may fit worse"
        )
    if found.test and found.test.p_value < _POOR_FIT:
        yield (
            f"the fit is poor: so large a chi-square has a chance of {found.test.p_value:.1g}; the "
            "model or the sd is wrong, and the intervals, which assume both, are too narrow"
        )
    yield from found.check.warnings(found)


def _status(found: Estimate, interval: Interval) -> str:
    ends = dict(zip(_SIDES, interval.ends, strict=True))
    unlimited = [side for side, end in ends.items() if end.cause != DATA]
    if len(unlimited) == 2:
        return "not identified"
    if unlimited:
        (side,) = unlimited
        on_bound = _on_the_bound(found, interval, ends[side])
        return f"on its {side} bound" if on_bound else f"no {side} limit"
    if any(end.held_by for end in interval.ends):
        return "limited by other bounds"
    if fold_at(found.objective.problem, found.best.place, interval):
        return "on a fold"
    return "identified"


def _on_the_bound(found: Estimate, interval: Interval, end: End) -> bool:
    distance = abs(found.best.place[interval.profile.held] - end.place)
    width = interval.ends[1].place - interval.ends[0].place
    return end.cause == BOUND and distance <= _ON_A_BOUND * width


def _about_the_data(weights: Weights, parameters: int) -> Iterator[str]:
    if weights.distinct <= parameters:
        lack = "determine" if weights.distinct < parameters else "test a model with"
        yield (
            f"there are too few data: {weights.distinct} distinct measurement(s) cannot {lack} "
            f"{parameters} free key(s); measure at more times, or fix some keys"
        )
    for group in weights.unknown:
        sd = weights.sd[group][0]
        whole = "a count or level" if weights.size[group].any() else "a count"
        size = f"{sd:.1%} of {whole}" if weights.relative[group][0] else f"{sd:.2g} in a share"
        lacking = f"{group.sum()} measurements have no sd and no replicates"
        if weights.freedom[group][0] < LEAST_FREEDOM:
            yield (
                f"{lacking}, and are too few to estimate one, since the fit can pass through them; "
                f"the intervals rest on a guess of {size}, so give an sd"
            )
        else:
            yield (
                f"{lacking}, so one sd was estimated from their {RESIDUALS}: {size}; "
                "no test can then show a poor fit to them, so judge it by that size and by fit.png"
            )
    if weights.raised.any():
        share, count = LEAST_OF_A_DUPLICATE
        yield (
            "a column's only duplicate agrees so closely that it may be luck, so its sd was raised "
            f"to {share} for a share or {count:.1%} of a count; give an sd, or more replicates"
        )
    if (weights.repeats > 1).any():
        yield (
            "some columns of shares add up to one, and so repeat each other; the intervals are "
            "widened for that, but it is better to leave one column out"
        )


def _about_an_interval(found: Estimate, interval: Interval) -> Iterator[str]:
    problem, weights = found.objective.problem, found.objective.weights
    parameter = problem.parameters[interval.profile.held]
    name, unlimited = parameter.name, all(end.cause == BOUND for end in interval.ends)
    if unlimited:
        yield f"{name} is not identified: these data set no limit to it on either side"
    for side, end in zip(_SIDES, () if unlimited else interval.ends, strict=False):
        where = f"its {side} end, {parameter.value(end.place):.6g},"
        if _on_the_bound(found, interval, end):
            yield f"{name} sits on its {side} bound: the data may favour a value beyond it"
        elif end.cause == BOUND:
            yield f"{name} is not identified on one side: {where} is only its bound"
        elif end.cause == FAILURE:
            cause = f"the model fails: {end.beyond.cause}" if end.beyond else "the search gave up"
            yield f"{name} may reach further than its interval: {where} is where {cause}"
        elif end.held_by:
            others = " and ".join(problem.parameters[i].name for i in end.held_by)
            yield (
                f"{name} is not limited by the data alone: {where} is where {others} meets a "
                "bound, and would move with that bound"
            )
    if fold := fold_at(problem, found.best.place, interval):
        yield (
            f"{name} puts SNAIL on a fold of the network, at {fold:,.0f}, where a stable state "
            "vanishes; chi-square may have a cusp there, which draws the estimate to it and makes "
            "the interval too narrow"
        )
    if not unlimited and interval.profile.threshold > _UNCERTAIN * weights.repeats.max():
        yield (
            f"{name} has a wide interval partly because too few data estimate the sd that it "
            "rests on; more replicates would narrow it"
        )
