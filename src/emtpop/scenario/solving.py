"""Solving a population equation, with the checks that every result gets."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from emtpop.common.cores.blas import one_blas_thread
from emtpop.common.params import default_params
from emtpop.common.settings import Settings
from emtpop.engine.model.culture import Culture, labels
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.output.histogram import share
from emtpop.engine.output.solution import Solution
from emtpop.engine.solvers.choose import DefaultGrid
from emtpop.engine.solvers.interface import Solver
from emtpop.engine.solvers.refinement import as_keys, refine
from emtpop.results.labelling import check_names, labelled
from emtpop.results.result import Result
from emtpop.results.views import add_protocol, add_remarks, add_warnings
from emtpop.scenario.protocol.record import acted, founder_warnings, passage_warnings
from emtpop.scenario.protocol.steps import Step

# The population presses on a wall when this share of it lies within this fraction of the axis.
_PRESSING_SHARE = 0.3
_WALL_BAND = 0.05


def solved(
    timeline: Timeline,
    solver: Solver,
    counts: bool,
    steps: Sequence[Step] = (),
    has_dishes: bool = False,
) -> Result:
    """If the axes are `counts` of molecules, a wall at zero is nature's and not the domain's.

    `steps` are those from which the timeline's events were made. The result's attribute `solver`
    holds the settings that the run ended with. A warning recommends the key `dishes` if the model
    `has_dishes`.
    """
    model = timeline.model
    check_names(model.cell, labels(model))
    with one_blas_thread():
        (solution, *_), last = refine(solver, timeline, DefaultGrid(default_params()))
        result = result_of(solution, model, last, counts)
    if changes := {key: value for key, value in last if value != getattr(solver, key)}:
        add_remarks(result, [f"the run refined itself to {as_keys(changes)}"])
    add_warnings(result, list(passage_warnings(solution.marginals)))
    add_warnings(result, list(founder_warnings(model.cell, solution.marginals, has_dishes)))
    add_protocol(result, acted(steps, solution.marginals.history, solution.times[-1]))
    return result


def result_of(
    solution: Solution, model: Culture, solver: Settings, counts: bool, fewest: float = 0.0
) -> Result:
    """Labelled, with the settings of its `solver`, and with warnings of cells that press on a wall
    at any output that has at least the `fewest` cells. `counts` is as in `solved`."""
    solution.warnings += _pressed_walls(model, solution, counts, fewest)
    result = labelled(solution, model.cell, model.time_units, labels(model))
    result.attrs["solver"] = json.dumps(solver.model_dump(mode="json", exclude_none=True))
    return result


def _pressed_walls(
    model: Culture, solution: Solution, counts: bool, fewest: float
) -> Iterator[str]:
    judged = 1 + np.flatnonzero(solution.cells[1:] >= fewest)
    for along, (axis, edges) in enumerate(zip(model.cell.axes, solution.edges, strict=True)):
        marginal, band = solution.marginal(along)[judged], _WALL_BAND * axis.length
        for wall in axis.bounds:
            near = share(marginal, edges, (wall - band, wall + band)).max(initial=0)
            if near > _PRESSING_SHARE and not (counts and wall == 0):
                yield (
                    f"up to {near:.0%} of the cells press on the wall at {axis.name} = {wall:g}, "
                    "which shapes the result; widen the domain to remove its effect"
                )
