"""Hysteresis and epigenetic memory: the cases behind Figures 2 and S1."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from emtpop.common.params import Params
from emtpop.scenario.base import scenario_from
from emtpop.scenario.kinds.advection import AdvectionScenario, advect
from replication import data
from replication.workers import map_all

# A claim reads the ZEB of the first everywhere, and a figure that of the second.
_WITH_ZEB = ("/heterogeneous", "/default/homogeneous")


def scenarios(params: Params) -> dict[str, AdvectionScenario]:
    found = {}
    for name, settings in params["studies"]["advection"].items():
        scenario = scenario_from({"model": "advection", **settings}, params)
        assert isinstance(scenario, AdvectionScenario)
        found[name] = scenario
    return found


def _refined(scenario: AdvectionScenario) -> AdvectionScenario:
    changes = {
        "samples": 2 * scenario.samples,
        "tolerance": scenario.tolerance / 10,
        "output_every": scenario.output_every / 2,
    }
    return scenario.model_copy(update=changes)


def _store(task: tuple[str, AdvectionScenario]) -> None:
    name, result = task[0], advect(task[1])
    kept = ["path_x", "snail", "weight", *["path_zeb"] * name.endswith(_WITH_ZEB)]
    data.save_arrays(name, xr.Dataset({key: result[key].astype(np.float32) for key in kept}))


def store(named: Mapping[str, AdvectionScenario]) -> None:
    """Run the scenarios, and store each under its name."""
    map_all(_store, sorted(named.items(), key=lambda task: -task[1].samples), "advection")


def run(params: Params) -> None:
    named = {}
    for name, scenario in scenarios(params).items():
        named[f"advection/default/{name}"] = scenario
        named[f"advection/refined/{name}"] = _refined(scenario)
    store(named)
