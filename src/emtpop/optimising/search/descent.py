"""A local optimum within the limits, by SciPy's sequential least squares programming (SLSQP).

Where conditions in a protocol make the outputs jump, it is SciPy's COBYQA, which takes no slopes.
"""

import warnings
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, minimize

from emtpop.common.arrays import Array
from emtpop.fitting.search.multistart import starts_among
from emtpop.optimising.problem.definition import Problem
from emtpop.optimising.problem.quantities import Limit, Outputs
from emtpop.optimising.search.trials import (
    ROUGH,
    SMOOTH,
    Dosing,
    Model,
    Precision,
    Trial,
    ranked,
)

# A quantity is taken in its logarithm down to this part of its size, and linearly below.
_LINEAR_BELOW = 0.01
# In the unit cube, the step over which a curvature is measured.
_PROBE = 0.05
# No coordinate is scaled as if its curvature were below this part of the greatest.
_LEAST_CURVATURE = 1e-3
# The most steps of SLSQP in each pass, which begins with new scales. These change most at first.
_MOST_STEPS = 5, 5, 10, 20, 40, 80
# The most steps that lead back within the limits. A linear limit needs one.
_MOST_STEPS_BACK = 12
# A pass that changes the goal by more than this part is followed by another.
_LARGE_GAIN = 0.02
# Where the model fails, the goal counts as worse by so many factors of e.
_FAILURE = 50.0
# A failure of the model among so many last trials may have ended a search too soon.
_LAST_TRIALS = 5
# The search keeps within an exact limit by this part of it, so that no rounding can break it.
_EXACT_MARGIN = 1e-11
# A place this near to a bound is taken to be on it.
_ON_A_BOUND = 1e-9
# COBYQA's first and last radius in the unit cube, and its most trials for each coordinate.
_FIRST_RADIUS, _LAST_RADIUS, _TRIALS_FOR_EACH = 0.2, 1e-3, 60

# From a place to the scaled goal and then the room within each limit, or None where it fails.
_Levels = Callable[[Array], Array | None]


def descend(
    model: Model, start: Sequence[float], reach: Array | float = 1.0, known: Trial | None = None
) -> Trial:
    """The best trial on the way to a local optimum, within `reach` of the `start`.

    It breaks a limit only if all did. It has a `cause` if the search may have ended too soon.
    A search that comes near a better optimum which is `known` ends there.
    """
    problem, tried = model.problem, list[Trial]()
    box = Bounds(np.maximum(np.subtract(start, reach), 0), np.minimum(np.add(start, reach), 1))

    @cache
    def trial(*place: float) -> Trial:
        tried.append(model.at(place))
        return tried[-1]

    def at(place: Sequence[float] | Array) -> Trial:
        return trial(*_snapped(np.clip(place, box.lb, box.ub)))

    if not (best := at(start)).outputs:
        return best
    for steps in _MOST_STEPS:
        end, settled = _one_pass(model, at, np.array(best.place), box, steps)
        obstacles = [each.cause for each in tried[-_LAST_TRIALS:] if each.cause]
        dosed = within_exact_limits(problem, end)
        at(_nearest_within(problem.limits, at, dosed, model.precision or ROUGH))
        before, best = best, ranked(problem, tried)[0]
        if known and starts_among(ranked(problem, [known, best]), 2) == [known]:
            return known
        (broken, old), (_, new) = problem.rank(before.outputs), problem.rank(best.outputs)
        if best is before or (settled and not broken and old - new <= _LARGE_GAIN * abs(old)):
            return best._replace(
                cause=f"the model fails nearby: {obstacles[-1]}" if obstacles else ""
            )
    return best._replace(cause="it was still moving after its last step")


def _one_pass(
    model: Model, at: Callable[[Array], Trial], start: Array, box: Bounds, steps: int
) -> tuple[Array, bool]:
    """Where the method ends with the scales of the `start`, and whether it ended by itself."""
    problem, precision = model.problem, model.precision
    probes = np.where(box.ub - start > start - box.lb, 1, -1) * np.minimum(
        _PROBE, (box.ub - box.lb) / 2
    )
    nearby = [at(each).outputs for each in (start, *(start + np.diag(probes)))]
    size = max(abs(problem.goal.of(each)) for each in nearby if each) or 1.0
    margin = 2 * (precision or ROUGH).tolerance

    def levels(place: Array) -> Array | None:
        if not (outputs := at(place).outputs):
            return None
        goal = problem.sign * _level(problem.goal.of(outputs), size)
        return np.array([goal, *(_room(each, outputs, margin) for each in problem.limits)])

    first = levels(start)
    assert first is not None
    failed = first + _FAILURE * (np.arange(len(first)) == 0)

    def values(place: Array) -> Array:
        return failed if (found := levels(place)) is None else found

    if precision is None:
        options = {"initial_tr_radius": _FIRST_RADIUS, "final_tr_radius": _LAST_RADIUS}
        found = minimize(
            lambda place: values(place)[0],
            start,
            method="COBYQA",
            bounds=box,
            constraints=[NonlinearConstraint(lambda x: values(x)[1:], 0, np.inf)][: len(first) - 1],
            options=options | {"maxfev": _TRIALS_FOR_EACH * len(start)},
        )
        return found.x, found.nfev < _TRIALS_FOR_EACH * len(start)

    def slopes(place: Array) -> Array:
        return _slopes(levels, np.clip(place, box.lb, box.ub), box, precision.step, len(first))

    # SLSQP begins as if every curvature were 1, so each coordinate is scaled to make it so.
    slope = slopes(start)[0]
    probed = np.array(
        [(levels(each), first)[not at(each).outputs] for each in start + np.diag(probes)]
    )
    curvatures = 2 * (probed[:, 0] - first[0] - slope * probes) / probes**2
    stiffness = np.maximum(abs(curvatures), abs(slope))
    scales = np.sqrt(np.maximum(stiffness, _LEAST_CURVATURE * stiffness.max() or 1.0))
    limits = {
        "type": "ineq",
        "fun": lambda z: values(z / scales)[1:],
        "jac": lambda z: slopes(z / scales)[1:] / scales,
    }
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of clipped rounding
        found = minimize(
            lambda z: values(z / scales)[0],
            start * scales,
            method="SLSQP",
            jac=lambda z: slopes(z / scales)[0] / scales,
            bounds=Bounds(box.lb * scales, box.ub * scales),
            constraints=[limits] if problem.limits else [],
            options={"ftol": precision.tolerance, "maxiter": steps},
        )
    return found.x / scales, found.nit < steps


def _slopes(levels: _Levels, place: Array, box: Bounds, step: float, count: int) -> Array:
    """Of `count` levels, by one-sided differences. A column is zero if both sides fail."""
    found, here = np.zeros((count, len(place))), levels(place)
    for column, unit in enumerate(np.eye(len(place)) if here is not None else ()):
        for move in (step, -step):
            inside = box.lb[column] <= place[column] + move <= box.ub[column]
            if inside and (there := levels(place + move * unit)) is not None:
                found[:, column] = (there - here) / move
                break
    return found


def within_exact_limits(problem: Problem, place: Sequence[float] | Array) -> list[float]:
    """The nearest place that keeps the limits which need no solver, if one is found."""
    exact = [each for each in problem.limits if each.exact]
    return _nearest_within(exact, Dosing(problem).at, place, SMOOTH._replace(tolerance=0))


def _nearest_within(
    limits: Sequence[Limit],
    at: Callable[[Array], Trial],
    place: Sequence[float] | Array,
    precision: Precision,
) -> list[float]:
    start = _snapped(np.clip(place, 0, 1))
    if not limits or not (first := at(start).outputs):
        return start.tolist()
    if all(each.excess(first) <= 0 for each in limits):
        return start.tolist()

    def rooms(place: Array) -> list[float]:
        outputs = at(np.clip(place, 0, 1)).outputs or first
        return [_room(each, outputs, 2 * precision.tolerance) for each in limits]

    # What lies on a bound stays there if another coordinate can move in its place.
    weights = np.where(start % 1 == 0, 1 / _LEAST_CURVATURE, 1)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        found = minimize(
            lambda x: weights @ np.square(x - start) / 2,
            start,
            method="SLSQP",
            jac=lambda x: weights * (x - start),
            bounds=[(0, 1)] * len(start),
            constraints={"type": "ineq", "fun": rooms},
            options={
                "ftol": precision.tolerance or _EXACT_MARGIN / 2,
                "eps": precision.step,
                "maxiter": _MOST_STEPS_BACK,
            },
        )
    return np.clip(found.x, 0, 1).tolist()


def _level(value: float, size: float) -> float:
    """A count spans decades, so this is its logarithm, but it also takes zero and below."""
    return float(np.arcsinh(value / (_LINEAR_BELOW * size)))


def _room(limit: Limit, outputs: Outputs, margin: float) -> float:
    """Positive within the `limit`. An exposure is linear in the doses, and so is its room."""
    if limit.exact or not limit.bound:
        return -limit.excess(outputs) / limit.size - (_EXACT_MARGIN if limit.exact else margin)
    value = limit.quantity.of(outputs)
    return limit.side * (_level(limit.bound, limit.size) - _level(value, limit.size)) - margin


def _snapped(place: Array) -> Array:
    return np.where(abs(place - place.round()) < _ON_A_BOUND, place.round(), place)
