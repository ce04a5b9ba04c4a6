"""The sd of each measurement, and the rise in chi-square that bounds an interval."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import fdtrc, ndtri, stdtrit

from emtpop.biology.phenotypes import PHENOTYPES
from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.fitting.tables.layout import CELLS

CONFIDENCE = 0.95
GIVEN, REPLICATES, RESIDUALS = "given", "replicates", "residuals"

# Where the search begins: for a share, and for the logarithm of a count.
_FIRST_GUESS = 0.02, 0.1
# No solution is more accurate, and a smaller sd would make its error look like a signal.
_LEAST_ESTIMATE = 1e-4


@dataclass(frozen=True)
class Weights:
    """Without a given sd, a count's error is taken to be relative, so its logarithm is fitted.

    `freedom` is the degrees of freedom of the least certain sd. `repeats` is the factor by which
    shares that add up to one repeat each other.
    """

    observed: Array
    sd: Array
    source: Array
    relative: Array
    freedom: float
    repeats: float

    def residuals(self, predicted: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.log(self.observed / predicted)
        return np.where(self.relative, ratios, self.observed - predicted) / self.sd

    @cached_property
    def unknown(self) -> list[Array]:
        """The shares, and the counts, whose common sd comes from the residuals."""
        groups = ((self.source == RESIDUALS) & kind for kind in (~self.relative, self.relative))
        return [group for group in groups if group.any()]

    def _left(self, group: Array, parameters: int) -> float:
        return float(group.sum() * (1 - parameters * self.repeats / len(self.sd)))

    def check_enough(self, parameters: int) -> None:
        for group in (each for each in self.unknown if self._left(each, parameters) < 0.5):
            raise InputError(
                f"fit: {group.sum()} measurements are too few to estimate their sd beside "
                f"{parameters} parameters; give an sd, or replicates"
            )

    def refitted(self, residuals: Array, parameters: int) -> "Weights":
        sd, freedom = self.sd.copy(), self.freedom
        for group in self.unknown:
            left = self._left(group, parameters)
            scale = np.sqrt((residuals[group] ** 2).sum() / left)
            sd[group] = np.maximum(scale * sd[group], _LEAST_ESTIMATE)
            freedom = min(freedom, left / self.repeats)
        return replace(self, sd=sd, freedom=freedom)

    @property
    def threshold(self) -> float:
        level = (1 + CONFIDENCE) / 2
        quantile = stdtrit(self.freedom, level) if self.freedom < np.inf else ndtri(level)
        return float(self.repeats * quantile**2)

    def aic(self, chi_square: float, parameters: int) -> float:
        """Up to a constant that is the same for every model of these data."""
        widths = sum(2 * np.log(self.sd[group]).sum() for group in self.unknown)
        return float((chi_square + widths) / self.repeats + 2 * (parameters + len(self.unknown)))

    def p_value(self, chi_square: float, parameters: int) -> float | None:
        """The chance of so large a chi-square if the model is right, where that can be said."""
        left = len(self.sd) / self.repeats - parameters
        if self.unknown or left <= 0:
            return None
        return float(fdtrc(left, min(self.freedom, 1e9), chi_square / self.repeats / left))


def weigh(observations: pd.DataFrame) -> Weights:
    """Replicates give one sd to all times of a column: a few alone would give erratic weights."""
    observed, sd = observations["observed"].to_numpy(), observations["sd"].to_numpy().copy()
    source = np.where(np.isnan(sd), RESIDUALS, GIVEN).astype(object)
    relative = np.isnan(sd) & (observations["quantity"] == CELLS).to_numpy()
    freedom = np.inf
    for (_, quantity), rows in observations.groupby(["experiment", "quantity"]):
        values = np.log(rows["observed"]) if quantity == CELLS else rows["observed"]
        squares = ((values - values.groupby(rows["time_h"]).transform("mean")) ** 2).sum()
        left, lacking = len(rows) - rows["time_h"].nunique(), rows.index[rows["sd"].isna()]
        if len(lacking) and left and np.sqrt(squares / left) > 1e-9:
            sd[lacking], source[lacking] = np.sqrt(squares / left), REPLICATES
            freedom = min(freedom, left)
    sd = np.where(np.isnan(sd), np.take(_FIRST_GUESS, relative), sd)
    return Weights(observed, sd, source, relative, freedom, _repeats(observations.assign(sd=sd)))


def _repeats(observations: pd.DataFrame) -> float:
    """Of n shares that add up to one more closely than their sd allows, only n - 1 are news."""
    factor = 1.0
    for _, rows in observations[observations["quantity"] != CELLS].groupby("experiment"):
        means = rows.pivot_table("observed", "row", "quantity")
        if sorted("+".join(means.columns).split("+")) == sorted(PHENOTYPES):
            gaps, count = (means.sum(axis=1, skipna=False) - 1).dropna(), len(means.columns)
            if len(gaps) and (gaps**2).mean() < (rows["sd"] ** 2).mean() / 4:
                factor = max(factor, count / (count - 1))
    return factor
