"""A model at given values: its lack of fit, and how much of that is due to the walls."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.arrays import Array
from emtpop.common.params import Params
from emtpop.engine.output.histogram import share
from emtpop.scenario.run import compute
from replication.measures.errors import STANDARD_ERRORS
from replication.studies.sorting.problem import problem_for, walls_of
from replication.workers import map_all


class Scored(NamedTuple):
    """`curves` has the EpCAM-low `share` by `sort` and `time_h`, with its `error`."""

    curves: pd.DataFrame
    score: dict[str, float]


def share_outside(result: xr.Dataset, box: Params) -> float:
    """An upper bound on the share of cells outside the `box`, at the time when it is largest.

    It is the sum over the axes, since a result of the network has no joint density of them.
    """
    outside = [1 - share(*_marginal(result, axis), box[axis]) for axis in box]
    return float(np.sum(outside, axis=0).max())


def _marginal(result: xr.Dataset, axis: str) -> tuple[Array, Array]:
    """The cells in each bin of the axis over time, and the edges of the bins."""
    width = result[f"{axis}_width"]
    if f"density_{axis}" in result:
        cells = result[f"density_{axis}"] * width
    else:
        cells = result["density"] * result["x_width"] * result["snail_width"]
        cells = cells.sum([each for each in cells.dims if each not in ("time", axis)])
    lower = (result[axis] - width / 2).to_numpy()
    return cells.to_numpy(), np.append(lower, lower[-1] + width[-1])


def _clear_of_walls(scenario: Any) -> Params:
    """The box more than one typical jump from each wall. Zero miR-200 is no wall of ours."""
    (_, top), (lower, upper) = scenario.domain.x, scenario.domain.snail
    jump = scenario.noise_snail
    return {"x": (0, top - scenario.noise_x), "snail": (lower + jump, upper - jump)}


def scored(params: Params, reading: str, model: str, values: Params, walls: str) -> Scored:
    """The `model` at these `values` of the free keys, and within these `walls`."""
    problem = problem_for(params, reading, model, walls)
    scenarios = [each.scenario(values) for each in problem.experiments]
    if problem.random:
        samples = params["studies"]["sorting"]["network"]["samples"]
        solver = scenarios[0].solver.model_copy(update={"samples": samples})
        scenarios = [each.model_copy(update={"solver": solver}) for each in scenarios]
    results = [compute(each) for each in scenarios]
    low = params["studies"]["sorting"]["readings"][reading]
    curves = pd.concat(
        _low_share(result.to_dataframe(), low).assign(experiment=number, sort=experiment.name)
        for number, (experiment, result) in enumerate(
            zip(problem.experiments, results, strict=True)
        )
    )
    rows = problem.observations.merge(curves, on=["experiment", "time_h"])
    residuals = (rows["observed"] - rows["share"]) / rows["sd"]
    errors = rows["error"] / rows["sd"] * (STANDARD_ERRORS if problem.random else 1)
    score = {
        "lack_of_fit": (residuals**2).sum(),
        # Added up, since the errors of one run's times are not independent.
        "error": (2 * residuals.abs() * errors + errors**2).sum(),
        "near_a_wall": max(share_outside(each, _clear_of_walls(scenarios[0])) for each in results),
        "outside_snail": max(
            share_outside(each, {"snail": params["domain"]["snail"]}) for each in results
        ),
    }
    return Scored(curves.drop(columns="experiment"), score)


def _low_share(table: pd.DataFrame, low: list[str]) -> pd.DataFrame:
    # The error of a sum of two shares is that of the third.
    (alone,) = low if len(low) == 1 else set(PHENOTYPES) - set(low)
    return table[["time_h"]].assign(share=table[low].sum(axis=1), error=table[f"{alone}_error"])


def within_each_walls(
    params: Params, reading: str, model: str, values: Params
) -> Iterator[dict[str, Any]]:
    """The score of the `model` at its fitted `values`, as the walls are moved."""
    names = list(walls_of(params, model))
    found = map_all(partial(scored, params, reading, model, values), names, "walls")
    for walls, each in zip(names, found, strict=True):
        yield {"reading": reading, "model": model, "walls": walls, **each.score}
