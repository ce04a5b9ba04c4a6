"""The two entry points: `simulate` for a scenario, `solve` for any model."""

import json
import warnings
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np
from pydantic import ValidationError
from threadpoolctl import ThreadpoolController

from emtpop.biology.entropy_laws import LinearLaw
from emtpop.common.arrays import Array
from emtpop.common.errors import AccuracyWarning, InputError
from emtpop.common.params import default_params
from emtpop.common.progress import showing_progress
from emtpop.common.settings import input_error
from emtpop.engine.accuracy import Errors
from emtpop.engine.choose import choose_solver
from emtpop.engine.grid.solver import Grid
from emtpop.engine.histogram import share
from emtpop.engine.model import MESHED_AXES, Model, cultures
from emtpop.engine.solution import Solution
from emtpop.engine.stochastic.solver import Stochastic
from emtpop.results.labelling import check_names, labelled
from emtpop.results.result import Result
from emtpop.results.views import add_doubts, doubts
from emtpop.scenario.advection import advect
from emtpop.scenario.models import model_for
from emtpop.scenario.schema import (
    AdvectionScenario,
    EntropyScenario,
    Scenario,
    SolvedScenario,
    Timeline,
)

# The population presses on a wall when this share of it lies within this fraction of the axis.
_PRESSING_SHARE = 0.3
_WALL_BAND = 0.05


def simulate(scenario: Scenario) -> Result:
    """Run a scenario. Raises `SolverError` if the solver fails; may issue `AccuracyWarning`s."""
    return _warn(compute(scenario, watched=True))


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
    chosen = choose_solver(solver, len(model.axes), default_params())
    with _one_thread(), _progress(model):
        solution = chosen.solve_checked(model, times, _yardstick)
        return _warn(_result(model, solution, counts=False))


def compute(scenario: Scenario, watched: bool = False) -> Result:
    """As `simulate`, but the doubts stay in the result, since warnings are not safe in threads."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"simulate takes a Scenario, got {type(scenario).__name__}")
    scenario = scenario._checked()
    if isinstance(scenario, AdvectionScenario):
        return _describe(advect(scenario), scenario)
    assert isinstance(scenario, SolvedScenario)
    with _one_thread():
        model = model_for(scenario)
        meshed = len(model.axes) <= MESHED_AXES
        if meshed and cultures(model) and not isinstance(scenario.solver, Grid):
            model = _default_grid(model).with_cultures(model, scenario._times())
        with _progress(model, watched):
            solution = scenario.solver.solve_checked(model, scenario._times(), _yardstick)
        return _describe(_result(model, solution, counts=True), scenario)


def _warn(result: Result) -> Result:
    for doubt in doubts(result):
        warnings.warn(doubt, AccuracyWarning, stacklevel=3)
    return result


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _one_thread() -> Any:
    """The matrices are too small for threads to pay, and one gives the same digits always."""
    return _thread_pools().limit(limits=1, user_api="blas")


def _progress(model: Model, watched: bool = True) -> Any:
    """Runs on one or two axes were released without a bar, and their output stays as it was."""
    return showing_progress(watched and len(model.axes) > MESHED_AXES)


def _default_grid(model: Model) -> Grid:
    grid = choose_solver("grid", len(model.axes), default_params())
    assert isinstance(grid, Grid)
    return grid


def _yardstick(model: Model, times: Array) -> Errors:
    return _default_grid(model).yardstick(model, times)


def _result(model: Model, solution: Solution, counts: bool) -> Result:
    solution.doubts += _pressed_walls(model, solution, counts)
    units = {axis.name: axis.units for axis in model.axes}
    return labelled(solution, units, model.regions, model.time_units)


def _pressed_walls(model: Model, solution: Solution, counts: bool) -> Iterator[str]:
    """If the axes are `counts` of molecules, a wall at zero is nature's and not the domain's."""
    for along, (axis, edges) in enumerate(zip(model.axes, solution.edges, strict=True)):
        marginal, band = solution.marginal(along)[1:], _WALL_BAND * axis.length
        for wall in axis.bounds:
            near = share(marginal, edges, (wall - band, wall + band)).max()
            if near > _PRESSING_SHARE and not (counts and wall == 0):
                yield (
                    f"up to {near:.0%} of the cells press on the wall at {axis.name} = {wall:g}, "
                    "which shapes the result; widen the domain to remove its effect"
                )


def _describe(result: Result, scenario: Scenario) -> Result:
    if isinstance(scenario, EntropyScenario):
        result = _with_division_rate(result, scenario)
    result.attrs["scenario"] = json.dumps(scenario.model_dump(mode="json", exclude_none=True))
    return result


def _with_division_rate(result: Result, scenario: EntropyScenario) -> Result:
    law, entropies = scenario.growth, result["entropy_x"].values
    result["division_rate"] = "time", np.array([law(e) for e in entropies]), {"units": "1/h"}
    if isinstance(law, LinearLaw) and min(map(law.unfloored, entropies)) < 0:
        floored = (
            "the linear law gives a negative division rate at this entropy; it was floored at 0"
        )
        add_doubts(result, [floored])
    # Columns keep their released order, in which only the stochastic solver had errors.
    if isinstance(scenario.solver, Stochastic):
        return result
    names = sorted(result.data_vars, key=lambda name: str(name).endswith("_error"))
    return Result({name: result[name] for name in names}, result.coords, result.attrs)
