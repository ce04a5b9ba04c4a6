"""Hysteresis and epigenetic memory: the cases behind Figures 2 and S1."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from emtpop.common.params import Params
from emtpop.scenario.run import simulate
from emtpop.scenario.schema import Scenario, scenario_from
from replication import data
from replication.studies.runs import Case
from replication.workers import map_all


def cases(params: Params) -> dict[str, Case]:
    return {
        name: Case({}, scenario_from({"model": "advection", **settings}, params))
        for name, settings in params["studies"]["advection"].items()
    }


def paths(scenario: Scenario) -> xr.Dataset:
    result = simulate(scenario)
    kept = ["path_x", "path_zeb", "snail", "snail_offset", "weight"]
    return xr.Dataset({name: result[name].astype(np.float32) for name in kept})


def store(named: Mapping[str, Case]) -> None:
    """Run the cases, and store each under its name."""
    scenarios = [case.scenario for case in named.values()]
    for name, result in zip(named, map_all(paths, scenarios, "advection"), strict=True):
        data.save_arrays(name, result)


def run(params: Params) -> None:
    named = {}
    for name, case in cases(params).items():
        named[f"advection/default/{name}"] = case
        named[f"advection/refined/{name}"] = case.refined()
    store(named)
