"""The two entry points: `simulate` for a scenario, `solve` for any model."""

import json
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

from pydantic import ValidationError

from emtpop.common.errors import AccuracyWarning, InputError, blaming
from emtpop.common.params import default_params
from emtpop.common.progress import showing_progress
from emtpop.common.remarks import remark
from emtpop.common.settings import input_error
from emtpop.engine.model.definition import Model
from emtpop.engine.solvers.choose import choose_solver
from emtpop.engine.solvers.interface import Solver
from emtpop.results.last_cells import inherit, last_cells
from emtpop.results.result import Result, load
from emtpop.results.views import remarks_of, warnings_of
from emtpop.scenario.base import KINDS, Scenario, revalidated
from emtpop.scenario.protocol.own_model import timeline_for
from emtpop.scenario.protocol.steps import steps_of
from emtpop.scenario.solving import solved
from emtpop.scenario.times import Outputs, output_times


def simulate(scenario: Scenario) -> Result:
    """Run a scenario. A run of more than a few seconds shows its progress.

    Where its error would be above 0.01 in a share or 1% in cells, it refines itself as `solve`
    does. `result.attrs["scenario"]` has the settings that it ended with.

    Args:
        scenario: A `Scenario`, made in Python or by `read_scenario`.

    Returns:
        A `Result` along `time`, in hours. It has `cells`, the shares `epithelial`, `hybrid` and
        `mesenchymal`, their estimated errors such as `hybrid_error`, the entropies and the
        `density`. `help(emtpop.Result)` lists what each model adds or lacks.

    Raises:
        InputError: It is not a valid `Scenario`, its start does not exist, or it is too large.
        SolverError: The solver failed, or the number of cells overflowed.

    Warns:
        AccuracyWarning: For each reason to distrust the result, such as cells that press on a wall,
            or an error that it could not refine away. They are also the lines of
            `result.attrs["warnings"]`.

    Example:
        Without death, 100 cells become 100 exp(0.02 * 48):

        >>> import emtpop
        >>> result = emtpop.simulate(emtpop.Scenario(growth=0.02, death=0, hours=48))
        >>> print(f"{result.cells.sel(time=48):.0f}")
        261
    """
    return announced(compute(scenario, watched=True, refining=True))


def solve(
    model: Model,
    *,
    until: float,
    output_every: float,
    solver: str | Mapping[str, Any] = "grid",
    protocol: Sequence[Mapping[str, Any]] | None = None,
    start: Result | str | PathLike[str] | None = None,
) -> Result:
    """Solve a model of your own from time zero.

    Where its error would be above 0.01 in a share or 1% in cells, the run is repeated with a finer
    mesh, more cells or shorter steps, within a budget of work of some minutes. It says so, and
    `result.attrs["solver"]` has the settings that it ended with, as JSON.

    Args:
        model: The `Model`.
        until: The time at which the run ends, in the unit of the model's rates; at most 1,000,000.
        output_every: The time between outputs, of which there may be 20,000. The result holds time
            zero, each multiple of this, and `until`. The solver chooses its own steps.
        solver: A name, or a mapping with `name` and any of that solver's keys, such as
            `{"name": "grid", "accuracy": 0.001}`. `accuracy` is the error to refine to, in place of
            0.01. A resolution that you set stays as it is; beside `accuracy` it is only the start.

            "grid" follows the density on a mesh of one or two axes. `refine`, `cells` and
            `step_fraction` set its resolution.

            "stochastic" follows random cells, and is the only solver for more than two axes.
            `samples` and `step_fraction` set its resolution, and four times the `samples` halve
            the error. Its other keys are `replicates`, `seed` and `bins`.

            "particle" is the paper's scheme. It is not converged at its defaults, and never refines
            itself. Its keys are `n`, `eps` (or `gamma` and `eps_rule`), `regrid_every`, `tolerance`
            and `variant`. Set `regrid_every` to a fraction of the model's time scale. It follows no
            protocol, label, kill rate, jump rate, competition or paracrine signal.
        protocol: A list of steps, each a dict with a time and one action.

            `at` is its first time, 0 by default. With `every` it repeats, up to and including
            `until`. With `when`, such as `{"cells_above": 500}` or `{"high_below": 0.1}` for a
            region named high, it acts at those times only if all of that holds.

            `passage` keeps a fraction of the cells, or `{"cells": 100}`. `sort` keeps a list of
            regions, with an optional `purity`. `set` gives new values to `division_rate`,
            `death_rate`, `kill_rate`, `jump_rate`, `competition` or `pace`, and for an axis y to
            `y.drift`, `y.noise`, `y.forcing` or `y.paracrine`. A mapping there changes only the
            keys that it names. With `for`, the earlier values return after so long.

            An output at a step's time shows the cells just before it.
        start: An earlier `Result` with the same axes, or its folder. Its last cells, with their
            number and their labels, replace the model's own start. Time counts from zero again.
            Its errors become part of the new ones, magnified as the new run magnifies them.

    Returns:
        A `Result`, which is an xarray Dataset. For a first axis named y it holds, along `time`:

        - `cells`, the total, and the share of the cells in each region, under the region's name.
        - `entropy_y`, and `entropy_joint` of the first two axes, in nats.
        - `cells_error`, `entropy_y_error` and an `_error` for each region, in the unit of that
          variable. For the grid it is estimated from other resolutions, for particles it is the
          distance from the grid plus the grid's error, and for random cells the standard error.
        - `density`, in cells per unit of the first two axes. The mesh is uneven, so multiply by
          `y_width` before you sum over y.
        - For each label, such as venus: `venus_cells`, and each region's share among those cells.
        - Only with more than two axes: `means` and `covariances` of the cells' states, as in
          `result.means.sel(axis="y")`, and the density of each axis, such as `density_y`.

    Raises:
        InputError: An argument is bad, a rate is negative, a function cannot take arrays, a name
            is used twice, or the solver cannot serve this model.
        SolverError: The solver failed, or met a value that is not finite.

    Warns:
        AccuracyWarning: For each reason to distrust the result, such as cells that press on a wall,
            or an error that it could not refine away. They are also the lines of
            `result.attrs["warnings"]`, which exists only if there are any.

    Example:
        Cells that divide at the rate 0.5 multiply by e in two hours. Meanwhile their mean size
        relaxes from 2 towards 5, and reaches 5 - 3 exp(-1):

        >>> from emtpop import Axis, Box, Model, solve
        >>> size = Axis("y", (0, 10), drift=lambda y: 0.5 * (5 - y))
        >>> model = Model(axes=[size], initial=[Box([(1, 3)])], division_rate=0.5)
        >>> result = solve(model, until=2, output_every=1)
        >>> result.time.values.tolist()
        [0.0, 1.0, 2.0]
        >>> end = result.sel(time=2)
        >>> print(f"{end.cells:.3f}", bool(end.cells_error < 0.001))
        2.718 True
        >>> print(f"{(end.y * end.density * end.y_width).sum() / end.cells:.2f}")
        3.90

        A drug from the second hour on undoes that growth, and a passage keeps half of the rest:

        >>> import dataclasses
        >>> steps = [{"at": 2, "set": {"kill_rate": 1}}, {"at": 3, "passage": 0.5}]
        >>> larger = dataclasses.replace(model, initial_cells=100)
        >>> print(f"{solve(larger, until=4, output_every=1, protocol=steps).cells[-1]:.1f}")
        50.0
    """
    if not isinstance(model, Model):
        raise InputError(f"solve takes a Model, got {type(model).__name__}")
    try:
        times = output_times(Outputs(hours=until, output_every=output_every))
    except ValidationError as error:
        raise InputError(str(input_error(error)).replace("hours", "until")) from None
    steps, earlier = steps_of(protocol), load(start) if isinstance(start, str | PathLike) else start
    timeline = timeline_for(model if earlier is None else _after(earlier, model), steps, times)
    chosen = choose_solver(solver, len(model.axes), default_params())
    with showing_progress():
        result = solved(timeline, chosen, counts=False, steps=steps)
    if earlier is not None:
        inherit(result, earlier)
    return announced(result)


def _after(earlier: Result, model: Model) -> Model:
    with blaming("start"):
        if not isinstance(earlier, Result):
            raise InputError(f"expected a Result or its folder, got {type(earlier).__name__}")
        parts = last_cells(earlier, {axis.name: axis.bounds for axis in model.axes})
    return replace(model, initial=parts, initial_cells=float(earlier["cells"][-1]))


def compute(scenario: Scenario, watched: bool = False, refining: bool = False) -> Result:
    """As `simulate`, but its warnings only stay in the result, which is safe in threads.

    A long run shows its progress if it is `watched`. Unless it is `refining`, the solver's
    defaults count as set, so that fits and studies get the resolution that they worked with.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"simulate takes a Scenario, got {type(scenario).__name__}")
    valid = revalidated(scenario)
    if isinstance(solver := getattr(scenario, "solver", None), Solver):
        given = solver.model_fields_set if refining else type(solver).model_fields
        valid = valid.model_copy(update={"solver": vars(valid)["solver"].as_given(given)})
    with showing_progress(watched):
        result = KINDS[valid.model].run(valid)
    settings = valid.model_dump(mode="json", exclude_none=True)
    if "solver" in result.attrs:
        settings["solver"] = json.loads(result.attrs["solver"])
    result.attrs["scenario"] = json.dumps(settings)
    return result


def announced(result: Result) -> Result:
    """The `result`, once the caller of a public function has had its remarks and warnings."""
    for text in remarks_of(result):
        remark(text)
    for warning in warnings_of(result):
        warnings.warn(warning, AccuracyWarning, stacklevel=3)
    return result
