"""From a solver's name, or a mapping with its resolution, to the solver."""

from collections.abc import Mapping
from typing import Any

from emtpop.common.errors import InputError
from emtpop.common.params import Params
from emtpop.common.settings import choice, validated
from emtpop.engine.grid.solver import Grid
from emtpop.engine.model import MESHED_AXES
from emtpop.engine.particle.solver import Particle
from emtpop.engine.solver import Solver
from emtpop.engine.stochastic.solver import Stochastic

SOLVERS: dict[str, type[Solver]] = {"grid": Grid, "particle": Particle, "stochastic": Stochastic}


def choose_solver(wanted: Any, dimensions: int, params: Params) -> Solver:
    """What `wanted` leaves out comes from `params`."""
    if isinstance(wanted, Solver):
        return wanted
    given = dict(wanted) if isinstance(wanted, Mapping) else {"name": wanted}
    name = choice("solver", given.pop("name", params["solver"]), SOLVERS)
    if dimensions > MESHED_AXES and name != "stochastic":
        raise InputError(
            f"solver: {name} takes one or two axes, and this model has {dimensions}; "
            "use the stochastic solver"
        )
    settings = dict(params["solvers"][name])
    if dimensions == 1:
        settings |= params["solvers"]["one_dimension"][name]
    for key, value in given.items():
        single = key in ("cells", "bins") and not isinstance(value, list | tuple)
        settings[key] = [value] if single else value
    return validated(SOLVERS[name], settings, "solver")
