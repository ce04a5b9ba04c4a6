"""The runs that are reported: made as `simulate` makes them, with their errors."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.optimising.problem.quantities import Limit, Quantity
from emtpop.results.result import Result
from emtpop.results.views import time_series
from emtpop.scenario.culture.keys import CultureScenario

# What tables and messages call the three scenarios, by their columns in optimum.csv.
NAMES = {
    "optimum": "the optimum",
    "constant": "the best constant dose",
    "own": "the file's own scenario",
}
# An error below this part of a value would not show in its five digits.
_UNSEEN = 1e-6


@dataclass(frozen=True)
class Checked:
    """A `scenario` that has these `values` of the parameters, and its `result`.

    Its `leeway` is how far its goal would move if each limit moved by its standard error.
    """

    values: dict[str, float]
    scenario: CultureScenario
    result: Result
    leeway: float = 0.0

    def value(self, quantity: Quantity) -> float:
        """That of the `quantity` at the end."""
        return float(course_of(quantity, self.result)[0][-1])

    def error(self, quantity: Quantity) -> float:
        """Its estimated error, or on random cells its standard error."""
        return float(course_of(quantity, self.result)[1][-1])

    def excess(self, limit: Limit) -> float:
        """How far it lies beyond the `limit`. It is negative within, and NaN if it has no value."""
        return limit.side * (self.value(limit.quantity) - limit.bound)

    def breaks(self, limit: Limit) -> bool:
        """Whether it lies beyond the `limit` by more than its error."""
        return not self.excess(limit) <= np.nan_to_num(self.error(limit.quantity))


def course_of(quantity: Quantity, result: Result) -> tuple[Array, Array]:
    """The values of the `quantity` at the outputs of a `result`, and their errors."""
    series = {name: each.values for name, each in time_series(result).items()}
    constants: dict[str, Any] = json.loads(result.attrs["scenario"])["constants"]
    outputs = {name: np.full(result.sizes["time"], each) for name, each in constants.items()}
    errors = {n: series[f"{n}_error"] for n in quantity.names if f"{n}_error" in series}
    return quantity.of(outputs | series), quantity.error(outputs | series, errors)


def with_error(value: float, error: float, sign: str = "+-") -> str:
    """In words, without an `error` that is far below the last digit."""
    if np.isnan(value):
        return "-"
    if not _UNSEEN * abs(value) < error < np.inf:
        return f"{value:.5g}"
    places = 1 - int(np.floor(np.log10(error)))  # to the error's second digit
    return f"{round(value, places):.7g} {sign} {round(error, places):.7g}"
