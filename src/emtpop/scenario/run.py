"""The two entry points: `simulate` for a scenario, `solve` for any model."""

import json
import warnings
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from pydantic import ValidationError
from threadpoolctl import ThreadpoolController

from emtpop.biology.entropy_laws import LinearLaw
from emtpop.common.arrays import Array
from emtpop.common.errors import AccuracyWarning, InputError
from emtpop.common.params import default_params
from emtpop.common.settings import input_error
from emtpop.engine.choose import choose_solver
from emtpop.engine.histogram import share
from emtpop.engine.model import Model
from emtpop.engine.solver import Solution, Solver
from emtpop.results.labelling import check_names, labelled
from emtpop.results.result import Result
from emtpop.scenario.advection import advect
from emtpop.scenario.models import entropy_model, population_model
from emtpop.scenario.schema import (
    AdvectionScenario,
    EntropyScenario,
    PopulationScenario,
    Scenario,
    Timeline,
)

# The population presses on a wall when this share of it lies within this fraction of the axis.
_PRESSING_SHARE = 0.3
_WALL_BAND = 0.05


def simulate(scenario: Scenario) -> Result:
    """Run a scenario. Raises `SolverError` if the solver fails; may issue `AccuracyWarning`s."""
    if isinstance(scenario, AdvectionScenario):
        result = advect(scenario)
    elif isinstance(scenario, PopulationScenario):
        result = _run(population_model(scenario), scenario._times(), scenario.solver, counts=True)
    elif isinstance(scenario, EntropyScenario):
        result = _run(entropy_model(scenario), scenario._times(), scenario.solver, counts=True)
        _add_division_rate(result, scenario)
    else:
        raise InputError(f"simulate takes a Scenario, got {type(scenario).__name__}")
    result.attrs["scenario"] = json.dumps(scenario.model_dump(mode="json", exclude_none=True))
    return result


def solve(
    model: Model,
    *,
    until: float,
    output_every: float,
    solver: str | Mapping[str, Any] = "grid",
) -> Result:
    """Solve a model of your own from time zero. `solver` is written as in a scenario."""
    try:
        times = Timeline(hours=until, output_every=output_every)._times()
    except ValidationError as error:
        raise InputError(str(input_error(error)).replace("hours", "until")) from None
    check_names([axis.name for axis in model.axes], model.regions)
    return _run(model, times, choose_solver(solver, len(model.axes), default_params()))


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _run(model: Model, times: Array, solver: Solver, counts: bool = False) -> Result:
    # The matrices are too small for threads to pay, and one thread gives the same digits always.
    with _thread_pools().limit(limits=1, user_api="blas"):
        solution = solver.solve(model, times)
        _warn_of_walls(model, solution, counts)
        units = {axis.name: axis.units for axis in model.axes}
        return labelled(solution, units, model.regions, model.time_units)


def _warn_of_walls(model: Model, solution: Solution, counts: bool) -> None:
    """If the axes are `counts` of molecules, a wall at zero is nature's and not the domain's."""
    for along, (axis, edges) in enumerate(zip(model.axes, solution.edges, strict=True)):
        marginal, band = solution.marginal(along)[1:], _WALL_BAND * axis.length
        for wall in axis.bounds:
            near = share(marginal, edges, (wall - band, wall + band)).max()
            if near > _PRESSING_SHARE and not (counts and wall == 0):
                warnings.warn(
                    f"up to {near:.0%} of the cells press on the wall at {axis.name} = {wall:g}, "
                    "which shapes the result; widen the domain to remove its effect",
                    AccuracyWarning,
                    stacklevel=4,
                )


def _add_division_rate(result: Result, scenario: EntropyScenario) -> None:
    law, entropies = scenario.growth, result["entropy_x"].values
    result["division_rate"] = "time", np.array([law(e) for e in entropies]), {"units": "1/h"}
    if isinstance(law, LinearLaw) and min(map(law.unfloored, entropies)) < 0:
        warnings.warn(
            "the linear law gives a negative division rate at this entropy; it was floored at 0",
            AccuracyWarning,
            stacklevel=3,
        )
