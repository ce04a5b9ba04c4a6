"""The series that dishes of whole cells give, with their standard errors."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.output.jackknife import leaving_one_out, standard_error

# The name of the share of the dishes that have no cell.
EXTINCT = "extinct"


class DishSeries(NamedTuple):
    """By name, the numbers of cells, their shares, and the drugs. Shares among no cells are NaN.

    Attributes:
        each: Those of each dish, as arrays (dish, time). The drugs only where they can differ.
        together: The mean numbers and drugs, the shares among all their cells, and `EXTINCT`.
        errors: The standard errors of these, which one dish alone does not have.
    """

    each: dict[str, Array]
    together: dict[str, Array]
    errors: dict[str, Array]


def dish_series(
    subpopulations: Subpopulations, census: Array, drugs: Mapping[str, Array]
) -> DishSeries:
    """From the `census` of each dish at each output, an array (time, dish, ...).

    The series of the `drugs` are arrays (dish, time), in which one row may serve all dishes.
    """
    each, count = subpopulations.measure(census.swapaxes(0, 1)), census.shape[1]
    together = subpopulations.measure(census.mean(axis=1))
    errors = {name: np.full(len(census), np.nan) for name in together}
    for output, counted in enumerate(census if count > 1 else ()):
        for name, estimates in subpopulations.measure(leaving_one_out(counted) / count).items():
            if not np.isnan(estimates[0]):
                errors[name][output] = standard_error(estimates)
    for name, values in drugs.items():
        together[name] = values.mean(axis=0)
        if len(values) > 1:
            each[name], errors[name] = values, values.std(axis=0, ddof=1) / np.sqrt(count)
    dead = (each["cells"] == 0).sum(axis=0)
    errors[EXTINCT] = _binomial_error(dead, count)
    errors[EXTINCT][0] *= dead[0] > 0
    return DishSeries(each, together | {EXTINCT: dead / count}, errors)


def _binomial_error(dead: Array, count: int) -> Array:
    """Agresti and Coull's, which adds two dishes of each fate. It is not 0 if all share one."""
    share = (dead + 2) / (count + 4)
    return np.sqrt(share * (1 - share) / (count + 4))
