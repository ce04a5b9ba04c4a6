"""The sd of each measurement, and how well that sd is itself known."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.linalg import null_space

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.fitting.statistics.variances import moderated
from emtpop.tables.vocabulary import LEVEL, SHARE

# Where an sd comes from.
GIVEN, REPLICATES, RESIDUALS = "given", "replicates", "residuals"
# Fewer degrees of freedom than this estimate nothing.
LEAST_FREEDOM = 0.5

# Where the search begins: for a share, and for the logarithm of a count.
_FIRST_GUESS = 0.02, 0.1
# A lone duplicate often agrees by luck, and would then override all other columns. Beside them
# its sd is at least this: for a share, and for the logarithm of a count.
LEAST_OF_A_DUPLICATE = 0.005, 0.025
# No solution is more accurate, and a smaller sd would make its error look like a signal.
_LEAST_ESTIMATE = 1e-4
# A direction counts as a parameter if crossing the bounds along it moves a residual by this much.
_LEAST_SLOPE = 0.1


@dataclass(frozen=True)
class Weights:
    """Arrays with an entry for each measurement.

    A measurement is a share unless it is `counted`, as cells are and the level of a species is too.
    A level has the `size` of the largest in its column, which is zero for all else.

    Without a given sd a count's error is `relative`, so its logarithm is fitted. The measurements
    of one `pool` share an estimate of their sd, which has `freedom` degrees of freedom. Those of
    one `mean` are replicates. `repeats` is the factor by which a sample's shares repeat each other.
    `excess` is the likely variance over the square of the sd, if that comes from few replicates.
    An sd is `raised` if a lone duplicate gave less than can be believed.
    """

    observed: Array
    counted: Array
    size: Array
    sd: Array
    source: Array
    relative: Array
    pool: Array
    freedom: Array
    mean: Array
    repeats: Array
    excess: Array
    raised: Array

    def residuals(self, predicted: Array) -> Array:
        """The measurements less these predictions, in sds."""
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.log(self.observed / predicted)
        return np.where(self.relative, ratios, self.observed - predicted) / self.sd

    @cached_property
    def unknown(self) -> list[Array]:
        """Masks of the shares, and of the counts, whose common sd comes from the residuals."""
        groups = ((self.source == RESIDUALS) & each for each in (~self.relative, self.relative))
        return [group for group in groups if group.any()]

    @property
    def distinct(self) -> int:
        """The number of measurements, if replicates and repeated shares count once."""
        return round((1 / self.repeats / np.bincount(self.mean)[self.mean]).sum())

    def check_enough(self, parameters: int) -> None:
        """Raise `InputError` if so many parameters would leave no residuals for an unknown sd."""
        spare = 1 - parameters / (1 / self.repeats).sum()
        for group in (each for each in self.unknown if each.sum() * spare < LEAST_FREEDOM):
            raise InputError(
                f"fit: {group.sum()} measurements are too few to estimate their sd beside "
                f"{parameters} parameters; give an sd, or replicates"
            )

    def directions(self, slopes: Array) -> Array:
        """Orthonormal columns that span the changes of the residuals which `slopes` can make."""
        vectors, sizes, _ = np.linalg.svd(slopes / np.sqrt(self.repeats)[:, None], False)
        return vectors[:, sizes > _LEAST_SLOPE]

    def refitted(self, residuals: Array, slopes: Array) -> "Weights":
        """With each unknown sd estimated from the `residuals` of an optimum with these `slopes`.

        A pool loses a degree of freedom for each parameter that it determines, as in restricted
        maximum likelihood. If none is left, its sd stays as it was.
        """
        sd, freedom = self.sd.copy(), self.freedom.copy()
        spare = 1 / self.repeats - np.square(self.directions(slopes)).sum(axis=1)
        for group in self.unknown:
            freedom[group] = left = spare[group].sum()
            if left >= LEAST_FREEDOM:
                scale = np.sqrt((residuals**2 / self.repeats)[group].sum() / left)
                sd[group] = np.maximum(scale * sd[group], _LEAST_ESTIMATE)
        return replace(self, sd=sd, freedom=freedom)

    def deviance(self, residuals: Array) -> float:
        """Minus twice the log-likelihood, but for a constant, with each unknown sd at its best."""
        squares = residuals**2 / self.repeats
        found = squares[self.source != RESIDUALS].sum()
        for group in self.unknown:
            count = (1 / self.repeats[group]).sum()
            variance = (squares * self.sd**2)[group].sum() / count
            found += count * np.log(max(variance, _LEAST_ESTIMATE**2))
        return float(found)

    def aic(self, residuals: Array, parameters: int) -> float:
        """Akaike's criterion, up to a constant that is the same for every model of these data."""
        widths = np.where(self.source == RESIDUALS, 2 * np.log(self.sd), 0)
        misfit = ((residuals**2 + widths) / self.repeats).sum()
        return float(misfit + 2 * (parameters + len(self.unknown)))


def weigh(observations: pd.DataFrame) -> Weights:
    """The weights of a problem's `observations`.

    The doses of one `table` share the sd of each column; otherwise each experiment has its own.
    """
    rows = observations.assign(table=observations.get("table", observations["experiment"]))
    given = rows["sd"].notna()
    rows["counted"] = rows["type"] != SHARE
    sizes = np.fmax(rows["observed"].abs(), rows["sd"])
    largest = sizes.groupby([rows["experiment"], rows["quantity"]]).transform("max")
    rows["size"] = largest.where(rows["type"] == LEVEL, 0.0)
    rows["relative"] = ~given & rows["counted"]
    rows["source"] = np.where(given, GIVEN, RESIDUALS)
    rows["estimated"] = given & (rows["n"] > 1)
    rows["freedom"], rows["excess"] = np.inf, 1.0
    for _, column in rows.groupby(["table", "quantity"]):
        if len(means := column[column["estimated"]]):
            rows.loc[means.index, "excess"], rows.loc[means.index, "freedom"] = _excess(means)
        sd, freedom = _pure_error(column)
        if sd > 1e-9:
            lacking = column.index[column["sd"].isna()]
            rows.loc[lacking, ["sd", "freedom", "source"]] = sd, freedom, REPLICATES
    rows["sd"] = np.where(rows["sd"].isna(), np.take(_FIRST_GUESS, rows["relative"]), rows["sd"])
    rows["repeats"] = _repeats(rows)
    rows["pool"] = _pools(rows)
    least = np.take(LEAST_OF_A_DUPLICATE, rows["relative"])
    lone = (rows["source"] == REPLICATES) & (rows["freedom"] == 1) & (rows["pool"].nunique() > 1)
    rows["raised"] = lone & (rows["sd"] < least)
    rows["sd"] = rows["sd"].mask(rows["raised"], least)
    rows["freedom"] = rows.groupby("pool")["freedom"].transform("min")
    rows["mean"] = rows.groupby(["experiment", "quantity", "time_h"]).ngroup()
    return Weights(**{name: rows[name].to_numpy() for name in Weights.__annotations__})


def _in_proportion(column: pd.DataFrame) -> bool:
    """Whether its errors grow with its values. A level that has an sd may be zero or below."""
    return bool((column["counted"] & (column["observed"] > 0)).all())


def _pure_error(column: pd.DataFrame) -> tuple[float, int]:
    """The sd of replicates, pooled over the times and doses since a few alone would give erratic
    weights; and its degrees of freedom."""
    values = np.log(column["observed"]) if _in_proportion(column) else column["observed"]
    replicates = values.groupby([column["experiment"], column["time_h"]])
    squares = ((values - replicates.transform("mean")) ** 2).sum()
    freedom = len(column) - replicates.ngroups
    return float(np.sqrt(squares / freedom)) if freedom else 0.0, freedom


def _excess(means: pd.DataFrame) -> tuple[Array, float]:
    """The `excess` of one column's means, and its degrees of freedom.

    An sd from few replicates may be small by luck. Its mean then weighs most in the fit, so
    trusting that sd would make intervals far too narrow.
    """
    counted = _in_proportion(means)
    n, sd = means["n"].to_numpy(float), (means["sd"] / (means["observed"] if counted else 1))
    variances = n * sd.to_numpy() ** 2
    likely, freedom = moderated(variances, n - 1)
    return likely / variances, freedom


def _pools(rows: pd.DataFrame) -> Array:
    """An sd is estimated for a column, or from the residuals of all experiments. Shares that
    repeat each other repeat their sds too."""
    labels = rows[["source", "relative", "estimated"]].assign(
        table=rows["table"].where(rows["source"] != RESIDUALS),
        quantity=rows["quantity"].where((rows["source"] != RESIDUALS) & (rows["repeats"] == 1)),
    )
    return labels.groupby(list(labels), dropna=False).ngroup().to_numpy()


def _repeats(rows: pd.DataFrame) -> pd.Series:
    """For each measurement, its sample's number of shares over the number that are news."""
    found = pd.Series(1.0, rows.index)
    shares = rows.assign(quantity=rows["plain"])[~rows["counted"]]
    samples = shares.groupby(["experiment", "among", "row", "time_h"])["quantity"]
    measured = samples.transform(lambda names: " ".join(sorted(set(names))))
    for _, alike in shares.groupby(["experiment", "among", measured]):
        values = alike.pivot_table("observed", ["row", "time_h"], "quantity")
        phenotypes = alike["phenotypes"].iloc[0].split("+")
        sums = np.array([[name in q.split("+") for name in phenotypes] for q in values], float)
        # Combinations of the columns that are the same in every culture, such as their total.
        fixed = null_space((sums - sums.mean(axis=1, keepdims=True)).T)
        gaps = (values.to_numpy() - sums.mean(axis=1)) @ fixed
        count, news = len(sums), len(sums) - fixed.shape[1]
        # Columns that were measured apart miss such a total by about their sd.
        if 0 < news < count and count * np.mean(gaps**2) < np.mean(alike["sd"] ** 2) / 4:
            found[alike.index] = count / news
    return found
