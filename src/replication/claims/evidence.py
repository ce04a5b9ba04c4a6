"""The stored results, at one resolution and under one choice of what the paper omits."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.errors import InputError
from emtpop.common.params import Params, merged
from replication import data
from replication.measures.lookup import Runs

_loaded = cache(data.arrays)


def choices(params: Params) -> dict[str, Params]:
    """Every alternative to our choices, by name."""
    return params["studies"]["sensitivity"] | params["other_thresholds"]


class Evidence:
    """`stated` are the parameters before the choice, and `params` after it."""

    def __init__(self, params: Params, level: str = "default", choice: str | None = None) -> None:
        self.stated, self.level, self._choice = params, level, choice
        self.params = merged(params, choices(params)[choice]) if choice else params
        self._studies: dict[str, Runs] = {}
        # It tells which claims rest on solutions of the population equation.
        self.runs_read = 0

    def _arrays(self, name: str, default: str) -> xr.Dataset:
        own = f"sensitivity/{self._choice}/{name}"
        return _loaded(own if (data.DATA / f"{own}.nc").exists() else default)

    def _runs(self, study: str, folder: str = "", **defaults: Any) -> Runs:
        self.runs_read += 1
        if study not in self._studies:
            arrays = self._arrays(study, f"{folder}{study}/{self.level}")
            self._studies[study] = Runs(arrays, **defaults)
        return self._studies[study]

    @property
    def population_eventually(self) -> Runs:
        return self._runs("population_eventually", "eventually/", **self.params["population"])

    @property
    def entropy_eventually(self) -> Runs:
        return self._runs("entropy_eventually", "eventually/")

    @property
    def population(self) -> Runs:
        return self._runs("population", **self.params["population"])

    @property
    def entropy(self) -> Runs:
        return self._runs("entropy", **self.params["entropy_growth"])

    @property
    def schemes(self) -> Runs:
        return self._runs("schemes")

    @property
    def both_models(self) -> Runs:
        return self._runs("both_models")

    def advection(self, name: str) -> xr.Dataset:
        return self._arrays(name, f"advection/{self.level}/{name}")

    def table(self, name: str) -> pd.DataFrame:
        """The rows of a table that belong to this resolution."""
        rows = data.table(name)
        return rows[rows["level"] == self.level]

    def listed(self, sweep: str, key: str) -> list[Any]:
        """The values of a key in one of the population study's lists."""
        return self.params["studies"]["population"][sweep][key]

    def threshold(self, name: str, kind: str | None = None) -> float:
        value = self.params["thresholds"][name]
        return value[kind] if kind else value


class FullNetwork(Evidence):
    """The population runs on the full network. A level may be one group of their cells."""

    def _arrays(self, name: str, default: str) -> xr.Dataset:
        return _loaded(f"full_network/{name}/{self.level}")


def final(run: xr.Dataset, name: str) -> float:
    """Of some quantities a run keeps the last value alone."""
    return float(run[name].values[-1] if name in run else run[f"final_{name}"])


def at(run: xr.Dataset, name: str, time: float) -> float:
    if time > run["time"].values[-1]:
        raise InputError(f"thresholds: {time:g} h is beyond the end of a run")
    return float(np.interp(time, run["time"].values, run[name].values))


def until(run: xr.Dataset, time: float) -> xr.Dataset:
    at(run, "cells", time)  # refuses a time beyond the run
    return run.isel(time=slice(run["time"].values.searchsorted(time, side="right")))


def average(run: xr.Dataset, name: str) -> float:
    """Over the whole run."""
    return float(np.trapezoid(run[name].values, run["time"].values) / run["time"].values[-1])


def commonest(moment: xr.Dataset) -> str:
    return max(PHENOTYPES, key=lambda name: float(moment[name]))


def spread(values: Iterable[float]) -> float:
    """The largest over the smallest, less one; 0 if there are none."""
    ordered = sorted(values) or [1]
    return ordered[-1] / ordered[0] - 1


def kilo(level: float) -> str:
    return f"{level / 1000:g}K"
