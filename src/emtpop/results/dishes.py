"""How a result holds dishes of whole cells."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.model.drugs.levels import EXPOSURE
from emtpop.engine.output.dishes import EXTINCT, DishSeries
from emtpop.results.result import Result
from emtpop.results.views import DISH, drugs_of, labels_of


def check_dish_names(phenotypes: Sequence[str], labels: Sequence[str]) -> None:
    """Raises `InputError` if a phenotype or a label would share a name with a series of dishes."""
    for name in (*phenotypes, *labels):
        if name == EXTINCT or name.partition("_")[0] == DISH:
            raise InputError(f"dishes: the name {name!r} is taken; rename that phenotype or label")


def with_dishes(living: Result, series: DishSeries, times: Array) -> Result:
    """The result at all `times`, from that of the outputs at which any cell is `living`."""
    empty = {name: 0.0 for name in living.data_vars if str(name).startswith("density")}
    result = living.reindex(time=times, fill_value=empty)
    result["time"].attrs = living["time"].attrs
    units = {name: "cells" if _is_count(name, living) else "1" for name in series.together}
    for name in (drug + ending for drug in drugs_of(living) for ending in ("", EXPOSURE)):
        units[name] = living[name].attrs["units"]

    def over_time(values: dict[str, Array], ending: str) -> dict[str, xr.Variable]:
        ordered = dict.fromkeys(["cells", EXTINCT, *values])
        return {n + ending: xr.Variable("time", values[n], {"units": units[n]}) for n in ordered}

    data = over_time(series.together, "")
    others = {str(name): each.variable for name, each in result.data_vars.items()}
    data |= {n: v for n, v in others.items() if n not in data and not n.endswith("_error")}
    data |= over_time(series.errors, "_error")
    data |= {name: each for name, each in others.items() if name not in data}
    for name, values in series.each.items():
        data[f"{DISH}_{name}"] = xr.Variable((DISH, "time"), values, {"units": units[name]})
    numbers = np.arange(1, len(series.each["cells"]) + 1, dtype=np.int32)
    return Result(data, {**result.coords, DISH: numbers}, result.attrs)


def _is_count(name: str, result: Result) -> bool:
    return name in ("cells", *(f"{label}_cells" for label in labels_of(result)))
