"""Rates that follow a formula of the drugs' levels, and maybe of what is inside the cell."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.interpolate import PPoly

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.equations.symbolic.formulas import (
    Formula,
    drug_level,
    evaluate,
    number,
    substituted,
)
from emtpop.engine.model.drugs.levels import Drug

# A law that is below its least value by no more than this equals it, as 0.3 - 0.1 * 3 equals 0.
ROUNDING = 1e-12
# A decaying level is first looked at so many times in each half-life, for so many half-lives.
_LOOKS, _HALF_LIVES = 8, 40
# And then after so many, by the last of which it has underflowed.
_LATER = np.geomspace(_HALF_LIVES, 1100, 40)
# Over its largest value, the most by which a tabulated law may leave the chord between two times.
# The parabolas through them are then accurate to about the square of this.
_BENDING = 1e-4
# An interval of the table is halved so many times at most, since a law may jump.
_MOST_HALVINGS = 30


@dataclass(frozen=True)
class Law:
    """A `formula` that the user wrote at this `place`, and which must not fall below `least`.

    Its variables, parameters and time are those of the cell's equations.
    """

    formula: Formula
    place: str
    least: float = 0.0

    @property
    def of_cells(self) -> bool:
        """Whether it reads more than the drugs, so that it may differ from cell to cell."""
        return bool(self.formula.reads - {"number", "drug"})

    def at(self, levels: Sequence[float] | Array) -> "float | Law":
        """With the drugs at these `levels`. It is a number unless it is `of_cells`."""
        fixed = {drug_level(drug): number(level) for drug, level in enumerate(levels)}
        (formula,) = substituted([self.formula], fixed)
        if self.of_cells:
            return replace(self, formula=formula)
        return float(self.rounded(formula.value))

    def rounded(self, values: float | Array) -> Array:
        """Its `values`, with `least` for each that is below it only through rounding."""
        lowest = self.least - ROUNDING * max(1.0, abs(self.least))
        return np.where((lowest <= values) & (values < self.least), self.least, values)

    def check(self, values: float | Array, situation: Callable[[int], str]) -> None:
        """Raises `InputError` for the first of its `values` that no rate can have.

        `situation` tells when that one arises, from its place among the flattened values.
        """
        flat = self.rounded(values).ravel()
        for first in np.flatnonzero(~((self.least <= flat) & np.isfinite(flat)))[:1].tolist():
            fault = "turns negative" if np.isfinite(flat[first]) else "is NaN or infinite"
            raise InputError(f"{self.place}: {fault} {situation(first)}")


def values_of(rates: Sequence[float | Law], levels: Array) -> Array:
    """As an array (rate, ...), at these `levels` (drug, ...). No law may be `of_cells`."""
    formulas = [each.formula if isinstance(each, Law) else number(each) for each in rates]
    found = np.empty((len(rates), *levels.shape[1:]))
    for row, (rate, values) in enumerate(zip(rates, evaluate(formulas, drugs=levels), strict=True)):
        found[row] = rate.rounded(values) if isinstance(rate, Law) else values
    return found


def with_levels(drugs: Sequence[Drug], levels: Array) -> str:
    """In words, for a message."""
    named = (f"{drug.name} = {level:.4g}" for drug, level in zip(drugs, levels, strict=True))
    return f", where {' and '.join(named)}" * bool(drugs)


def looks(decays: Sequence[float], duration: float) -> Array:
    """Times from zero to `duration` between which no level that still matters changes by much."""
    found = [np.array([0.0, duration])]
    for step in (np.log(2) / decay / _LOOKS for decay in decays if decay):
        found.append(step * np.arange(min(np.ceil(duration / step), _LOOKS * _HALF_LIVES)))
        found.append(step * _LOOKS * _LATER)
    return np.unique(np.minimum(np.concatenate(found), duration))


class RateTable:
    """Some rates while drugs decay from their `levels`, by Simpson's adaptive rule.

    Attributes:
        times: They count from its start, and lie closer where a rate bends.
        values: An array (rate, time).
    """

    def __init__(
        self,
        rates: tuple[float | Law, ...],
        levels: tuple[float, ...],
        decays: tuple[float, ...],
        duration: float,
    ) -> None:
        def at(times: Array) -> Array:
            return values_of(rates, np.c_[list(levels)] * np.exp(-np.outer(decays, times)))

        times = looks(decays, duration)
        for halvings in range(_MOST_HALVINGS + 1):
            halfway = (times[:-1] + times[1:]) / 2
            values, middles = at(times), at(halfway)
            bends = (values[:, :-1] + values[:, 1:]) / 2 - middles
            allowed = _BENDING * np.abs(values).max(axis=1, keepdims=True)
            coarse = (np.abs(bends) > allowed).any(axis=0)
            if halvings == _MOST_HALVINGS or not coarse.any():
                break
            times = np.union1d(times, halfway[coarse])
        widths = np.diff(times)
        slopes = (np.diff(values, axis=1) - 4 * bends) / widths
        parabolas = np.array([4 * bends / widths**2, slopes, values[:, :-1]]).swapaxes(1, 2)
        self.times, self.values = times, values
        self._integrals = PPoly(parabolas, times).antiderivative()

    def mean(self, start: float | Array, end: float | Array) -> Array:
        """As an array (..., rate), between two of its own times."""
        # Halving a step that is only a rounding error long may leave nothing of it.
        end = np.maximum(end, np.add(start, np.spacing(self.times[-1])))
        before, after = self._integrals(np.broadcast_arrays(start, end))
        means = (after - before) / (end - start)[..., None]
        # A parabola may overshoot, and the difference of two integrals has their rounding.
        return np.clip(means, self.values.min(axis=1), self.values.max(axis=1))


# Repeated doses soon bring the same levels again.
rate_table = lru_cache(maxsize=256)(RateTable)
