"""The two entry points: `simulate` for a scenario, `solve` for any model."""

import json
import warnings
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from emtpop.common.errors import AccuracyWarning, InputError
from emtpop.common.params import default_params
from emtpop.common.progress import showing_progress
from emtpop.common.settings import input_error
from emtpop.engine.model.definition import Model
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.solvers.choose import choose_solver
from emtpop.results.labelling import check_names
from emtpop.results.result import Result
from emtpop.results.views import warnings_of
from emtpop.scenario.base import KINDS, Scenario, revalidated
from emtpop.scenario.solving import solved
from emtpop.scenario.times import Outputs, output_times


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
    if not isinstance(model, Model):
        raise InputError(f"solve takes a Model, got {type(model).__name__}")
    try:
        times = output_times(Outputs(hours=until, output_every=output_every))
    except ValidationError as error:
        raise InputError(str(input_error(error)).replace("hours", "until")) from None
    check_names([axis.name for axis in model.axes], model.regions)
    chosen = choose_solver(solver, len(model.axes), default_params())
    with showing_progress():
        return _warn(solved(Timeline(model, times), chosen, counts=False))


def compute(scenario: Scenario, watched: bool = False) -> Result:
    """As `simulate`, but its warnings only stay in the result, which is safe in threads.

    A long run shows its progress if it is `watched`.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"simulate takes a Scenario, got {type(scenario).__name__}")
    scenario = revalidated(scenario)
    with showing_progress(watched):
        result = KINDS[scenario.model].run(scenario)
    result.attrs["scenario"] = json.dumps(scenario.model_dump(mode="json", exclude_none=True))
    return result


def _warn(result: Result) -> Result:
    for warning in warnings_of(result):
        warnings.warn(warning, AccuracyWarning, stacklevel=3)
    return result
