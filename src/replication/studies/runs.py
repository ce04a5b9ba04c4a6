"""Running many scenarios in parallel, and keeping what the figures and claims need of them."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import PchipInterpolator

from emtpop.common.errors import AccuracyWarning
from emtpop.engine.histogram import centres
from emtpop.results.views import marginal, time_series
from emtpop.scenario.run import simulate
from emtpop.scenario.schema import AdvectionScenario, ReducedScenario, Scenario
from replication import data
from replication.workers import map_all

_COMMON_BINS = 200
_ROUNDING = np.float32  # halves the files, and hides the last digits in which processors differ


@dataclass(frozen=True)
class Case:
    labels: dict[str, Any]
    scenario: Scenario

    def refined(self) -> "Case":
        scenario = self.scenario
        if isinstance(scenario, AdvectionScenario):
            changes = {
                "samples": 2 * scenario.samples,
                "tolerance": scenario.tolerance / 10,
                "output_every": scenario.output_every / 2,
            }
        else:
            assert isinstance(scenario, ReducedScenario)
            changes = {"solver": scenario.solver.refined()}  # type: ignore[dict-item]
        return replace(self, scenario=scenario.model_copy(update=changes))


def condense(scenario: Scenario) -> xr.Dataset:
    """The time series, and the marginal densities on bins that all meshes share."""
    with warnings.catch_warnings():
        # The paper's own cases at S0 = 150K and 250K sit on a wall.
        warnings.simplefilter("ignore", AccuracyWarning)
        result = simulate(scenario)
    kept = time_series(result)
    for axis in map(str, result["density"].dims[1:]):
        edges, shares = marginal(result, axis)
        common = np.linspace(edges[0].round(6), edges[-1].round(6), _COMMON_BINS + 1)
        cumulative = np.pad(np.cumsum(shares, axis=1), ((0, 0), (1, 0)))
        # Rounded, because the interpolant divides by differences that may be subnormal.
        below = PchipInterpolator(edges, cumulative.round(15), axis=1)(common)
        density = np.maximum(np.diff(below), 0) / np.diff(common)
        coords = {"time": result["time"].values, axis: centres(common)}
        kept[f"density_{axis}"] = xr.DataArray(density.astype(_ROUNDING), coords)
    return xr.Dataset(kept)


def run_cases(groups: Sequence[Sequence[Case]], title: str) -> list[xr.Dataset]:
    """For each group, its runs along the dimension `case`. Equal scenarios run once."""
    scenarios = list(dict.fromkeys(case.scenario for cases in groups for case in cases))
    results = dict(zip(scenarios, map_all(condense, scenarios, title), strict=True))
    return [
        xr.concat([results[case.scenario] for case in cases], "case", join="outer").assign_coords(
            {key: ("case", [data.label(c.labels[key]) for c in cases]) for key in cases[0].labels}
        )
        for cases in groups
    ]


def run_levels(name: str, cases: Sequence[Case]) -> None:
    """Store the cases as configured and refined, as `data/<name>/<level>.nc`."""
    groups = run_cases([cases, [case.refined() for case in cases]], name)
    for level, runs in zip(data.LEVELS, groups, strict=True):
        data.save_arrays(f"{name}/{level}", runs)
