"""Calling a model's functions, which are the user's and are trusted with nothing."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError, SolverError
from emtpop.engine.model.axis import MESHED_AXES, Axis, Field
from emtpop.engine.model.culture import Culture, Rate, laws
from emtpop.engine.model.drugs.laws import Law

RateAt = Callable[[Culture, Sequence[Array]], Array]


def _call(function: Any, points: Sequence[Array]) -> Array:
    # Copies both ways: a function may work in place, or return a buffer that it uses again.
    values = np.array(function(*(np.array(p) for p in points)), dtype=float)
    shape = np.broadcast(*points).shape
    if values.shape != shape and np.broadcast_shapes(values.shape, shape) != shape:
        raise ValueError(f"it returned the shape {values.shape} for points of the shape {shape}")
    return values


def evaluate(function: Field, points: Sequence[Array], name: str) -> Array:
    """The values at `points`, in the smallest shape that broadcasts against them."""
    if not callable(function):
        values = np.array(function, dtype=float)
    else:
        try:
            values = _call(function, points)
        except (TypeError, ValueError, IndexError):
            values = _call_on_equal_shapes(function, points, name)
    if not np.isfinite(values).all():
        raise SolverError(f"{name} is NaN or infinite somewhere in the domain")
    return values.reshape((1,) * (points[0].ndim - values.ndim) + values.shape)


def _call_on_equal_shapes(function: Any, points: Sequence[Array], name: str) -> Array:
    """`a += b` and `np.stack([a, b])` need this."""
    try:
        return _call(function, np.broadcast_arrays(*points))
    except (TypeError, ValueError, IndexError) as error:
        takes = "one array" if len(points) == 1 else f"{len(points)} arrays, one for each axis"
        raise InputError(
            f"{name}: must take {takes}, and return a number for each point; use NumPy (np.exp "
            "for math.exp, np.where for if) or np.vectorize(f, otypes=[float]). It failed with: "
            + " ".join(str(error).split())
        ) from error


def non_negative(function: Field, points: Sequence[Array], name: str) -> Array:
    values = evaluate(function, points, name)
    if values.min() < 0:
        raise InputError(f"{name}: must not be negative, but reaches {values.min():g}")
    return values


def steady_drift(axis: Axis, points: Sequence[Array]) -> Array:
    """The drift without the forcing."""
    return evaluate(axis.drift, points, f"the drift of {axis.name}")


def _rate(model: Culture, rate: Rate, points: Sequence[Array], name: str) -> Array:
    """A law counts as zero, as a forcing does in a drift; `DrugTerms` has what it adds."""
    if not isinstance(rate, Mapping):
        return non_negative(rate, points, name)
    rates = model.cell.by_subpopulation({n: v for n, v in rate.items() if not isinstance(v, Law)})
    if np.ptp(rates):
        return rates[model.cell.subpopulation_at(points[0])]
    return evaluate(rates[0], points, name)


def division(model: Culture, points: Sequence[Array]) -> Array:
    return _rate(model, model.division_rate, points, "division_rate")


def death(model: Culture, points: Sequence[Array]) -> Array:
    return _rate(model, model.death_rate, points, "death_rate")


def kill(model: Culture, points: Sequence[Array]) -> Array:
    return _rate(model, model.kill_rate, points, "kill_rate")


def jump(model: Culture, points: Sequence[Array]) -> Array:
    if model.jump_rate is None:
        return division(model, points)
    own, dividing = _rate(model, model.jump_rate, points, "jump_rate"), jump_by_dividing(model)
    if not dividing.any():
        return own
    return own + division(model, points) * dividing[model.cell.subpopulation_at(points[0])]


def jump_by_dividing(model: Culture) -> Array:
    """Whether each subpopulation has no jump rate of its own."""
    rate = model.jump_rate
    given = dict.fromkeys(rate, 1.0) if isinstance(rate, Mapping) else float(rate is not None)
    return model.cell.by_subpopulation(given) == 0


class DrugTerms:
    """What the `laws` of a model add to its rates and drifts, as matrices with a column for each.

    `division`, `kill` and `jump` have a row for each subpopulation, and `pushes` for each input.
    """

    def __init__(self, model: Culture) -> None:
        self.laws = tuple({law.formula: law for law in laws(model)}.values())
        cell = model.cell

        def which(value: float | Law | None) -> Array:
            formula = value.formula if isinstance(value, Law) else None
            return np.array([law.formula is formula for law in self.laws], float)

        def added(rate: Rate | None) -> Array:
            given = rate.items() if isinstance(rate, Mapping) else ()
            parts = (np.outer(cell.phenotypes[name], which(value)) for name, value in given)
            return sum(parts, np.zeros((cell.subpopulations, len(self.laws))))

        self.division, self.kill = added(model.division_rate), added(model.kill_rate)
        self.jump = added(model.jump_rate) + self.division * jump_by_dividing(model)[:, None]
        self.pushes = np.array([which(model.responses.get(name)) for name in cell.inputs])


def pace(model: Culture, entropy: float) -> float:
    try:
        value = 1.0 if model.pace is None else float(model.pace(entropy))
    except TypeError as error:
        raise InputError(f"pace: must take one number and return one: {error}") from error
    if not 0 <= value < np.inf:
        raise SolverError(f"pace is {value} at the entropy {entropy:g}")
    return value


def on_cells(function: Field, states: Array, name: str) -> Array:
    """The value for each column of `states`, an array (axis, cell).

    Copying every axis for every drift would cost the square of their number, so a function gets
    read-only rows, and copies only if it fails on these.
    """
    if callable(function) and len(states) > MESHED_AXES:
        rows = states.view()
        rows.flags.writeable = False
        with suppress(TypeError, ValueError, IndexError):
            values = np.array(function(*rows), dtype=float)
            if values.shape in ((), states.shape[1:]) and np.isfinite(values).all():
                return values
    return evaluate(function, tuple(states), name)
