"""From a solver's name, or a mapping with its resolution, to the solver."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from emtpop.common.errors import InputError
from emtpop.common.params import Params
from emtpop.common.settings import choice, validated
from emtpop.engine.accuracy.errors import Errors
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.solvers.grid.solver import Grid
from emtpop.engine.solvers.interface import Solver
from emtpop.engine.solvers.ode.solver import Ode
from emtpop.engine.solvers.ode.starts import with_settled_starts
from emtpop.engine.solvers.particle.solver import Particle
from emtpop.engine.solvers.refinement import refine
from emtpop.engine.solvers.stochastic.solver import Stochastic

SOLVERS: dict[str, type[Solver]] = {
    "grid": Grid,
    "particle": Particle,
    "stochastic": Stochastic,
    "ode": Ode,
}


def choose_solver(wanted: Any, dimensions: int, params: Params) -> Solver:
    """What `wanted` leaves out comes from `params`, and a run may refine it."""
    if isinstance(wanted, Solver) and wanted.supports.most_axes:
        return wanted
    given = dict(wanted) if isinstance(wanted, Mapping | Solver) else {"name": wanted}
    name = choice("solver", given.pop("name", params["solver"]), SOLVERS)
    if dimensions and not SOLVERS[name].supports.most_axes:
        raise InputError(f"solver: {name} is only for `model: states`; leave out `solver`")
    if dimensions > SOLVERS[name].supports.most_axes:
        raise InputError(
            f"solver: {name} takes one or two axes, and this model has {dimensions}; "
            "use the stochastic solver"
        )
    settings = _defaults(name, dimensions, params)
    for key, value in given.items():
        single = key in ("cells", "bins") and not isinstance(value, list | tuple)
        settings[key] = [value] if single else value
    return validated(SOLVERS[name], settings, "solver").as_given(given)


@dataclass(frozen=True)
class DefaultGrid:
    """The `Reference` of the other solvers: the grid, with the settings in `params`.

    Cells in a few states need no grid to settle.
    """

    params: Params

    def errors(self, timeline: Timeline, refining: bool = False) -> Errors:
        grid = self._grid(timeline)
        if not refining:
            return grid.errors(timeline)
        errors = refine(grid.as_given([]), timeline, self).checked.errors
        assert errors
        return errors

    def with_cultures(self, timeline: Timeline) -> Timeline:
        if timeline.model.cell.discrete:
            return with_settled_starts(timeline)
        return self._grid(timeline).with_cultures(timeline)

    def _grid(self, timeline: Timeline) -> Grid:
        return validated(
            Grid, _defaults("grid", len(timeline.model.cell.axes), self.params), "solver"
        )


def _defaults(name: str, dimensions: int, params: Params) -> dict[str, Any]:
    on_a_line = params["solvers"]["one_dimension"][name] if dimensions == 1 else {}
    return {**params["solvers"].get(name, {}), **on_a_line}
