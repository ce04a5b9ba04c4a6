"""`model: full_population`: the same population, with the full gene network in each cell."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np

from emtpop.biology.emt.axes import MOLECULES, x_axis, zeb_axis
from emtpop.biology.emt.circuit_equations import circuit_dynamics, most_zeb
from emtpop.biology.emt.trajectories import Epigenetics
from emtpop.common.errors import InputError
from emtpop.common.params import Params, merged
from emtpop.common.settings import NonNegative, chosen_by, listed, parse_name
from emtpop.engine.model.axis import Axis
from emtpop.engine.model.cell import Cell, cell_with_walls
from emtpop.engine.model.starts import Box
from emtpop.engine.solvers.choose import choose_solver
from emtpop.results.last_cells import highest_last
from emtpop.results.result import Result
from emtpop.scenario.base import Kind
from emtpop.scenario.culture.long_forms import CASED
from emtpop.scenario.culture.run import solve_culture
from emtpop.scenario.culture.starts import Saved, Sorted, Starts, form_of
from emtpop.scenario.kinds.circuit import long_epigenetics
from emtpop.scenario.kinds.circuit_culture import (
    LONG_FORMS,
    SIGNAL_KEYS,
    CircuitCulture,
    ZebBox,
    circuit_keys,
)
from emtpop.scenario.kinds.population import SLOW_MANIFOLD
from emtpop.scenario.kinds.withdrawal import Withdrawal
from emtpop.scenario.protocol.events import Planned

Start = Annotated[str | Sorted | Saved | ZebBox, chosen_by(lambda start: form_of(start, ZebBox))]


class FullScenario(CircuitCulture):
    """Its cells move in miR-200, ZEB and SNAIL, and with epigenetics in the threshold too."""

    settable = *CircuitCulture.settable, "noise_zeb"

    model: Literal["full_population"]
    noise_zeb: NonNegative
    epigenetics: Epigenetics | None
    initial: Starts[Start]

    def _check_cell(self) -> None:
        super()._check_cell()
        if self.epigenetics and self.responses:
            raise ValueError(
                "snail_mean: cannot follow a drug beside epigenetics, whose timing must know when "
                "the signal is withdrawn; give snail_schedule, or set snail_mean in steps"
            )

    def cells(self, plan: Planned[Any]) -> list[Cell]:
        return _with_common_walls(plan.built(_cell))

    def box(self, start: ZebBox, cell: Cell) -> Box:
        rest = self.network.zeb_on_mir.threshold
        threshold = [(np.nextafter(rest, 0), rest)] if self.epigenetics else []
        return Box((start.x, start.zeb, start.snail, *threshold))

    @property
    def plan(self) -> Planned[Any]:
        return Withdrawal(self).plan if self.epigenetics else super().plan

    def annotate(self, result: Result) -> None:
        if self.epigenetics:
            Withdrawal(self).record(result)

    def guide(self, params: Params) -> Params:
        """The slow manifold on a coarse mesh, which knows no epigenetics and no jump in ZEB."""
        if self.epigenetics or self.noise_zeb:
            return {}
        solver = {"name": "grid", **params["solvers"]["guide"]}
        reduced = {"model": "population", "reduction": SLOW_MANIFOLD, "solver": solver}
        return reduced | {"epigenetics": None, "noise_zeb": None}


def _cell(scenario: FullScenario) -> Cell:
    domain, network, phenotypes = scenario.domain, scenario.network, scenario.phenotypes
    rate = np.log(2) / scenario.snail_half_life
    tops = [start.zeb[1] for start in scenario.initial if isinstance(start, ZebBox)]
    saved = (start.result for start in scenario.initial if isinstance(start, Saved))
    tops += [highest_last(result, "zeb") for result in saved]
    highest = max([most_zeb(network, domain.x, domain.snail), *tops])
    forcing = [(time, rate * level) for time, level in scenario.signal]
    axes = [
        x_axis(domain.x, 0.0, scenario.noise_x),
        zeb_axis(highest, network.zeb_on_mrna.threshold, scenario.noise_zeb),
        Axis("snail", domain.snail, noise=scenario.noise_snail, units=MOLECULES, forcing=forcing),
    ]
    if scenario.epigenetics:
        # It never rises above its rest; the room beyond keeps that from looking like a wall.
        axes.append(Axis("threshold", (0, 1.1 * network.zeb_on_mir.threshold), units=MOLECULES))
    walls, noise = (domain.x, domain.snail), (axes[0].noise, axes[1].noise, axes[2].noise)
    equations = circuit_dynamics(network, scenario.epigenetics, phenotypes, rate, walls, noise)
    return cell_with_walls(axes, phenotypes.regions, equations)


def _with_common_walls(cells: list[Cell]) -> list[Cell]:
    """ZEB has no upper wall, so its axis ends where each network lets it."""
    tops = [max(a.bounds[1] for a in axes) for axes in zip(*(c.axes for c in cells), strict=True)]

    def widened(axis: Axis, top: float) -> Axis:
        return axis if axis.bounds[1] == top else replace(axis, bounds=(axis.bounds[0], top))

    return [replace(cell, axes=list(map(widened, cell.axes, tops))) for cell in cells]


def _complete(full: Params, params: Params) -> Params:
    starts = listed(full["initial"])
    if any(isinstance(each, Mapping) and "x" in each and "zeb" not in each for each in starts):
        known = ", ".join(f"{name} has {span}" for name, span in params["zeb_starts"].items())
        raise InputError(f"initial: a box of this model needs a range of zeb too; {known}")
    own = {
        "solver": params["full_population"]["solver"],
        "solvers": {"stochastic": params["solvers"]["full_population"]},
    }
    return circuit_keys(full, params, zeb=True) | {
        "epigenetics": long_epigenetics(full, params),
        "solver": choose_solver(full["solver"], 3, merged(params, own)),
    }


def _unreduced(settings: Params) -> Params:
    """Without the keys that only say how the network was reduced, and how that was solved."""
    solver = settings.get("solver")
    name = parse_name(solver.get("name") if isinstance(solver, Mapping) else solver)
    dropped = "reduction", "relaxation_rate", *["solver"] * (name in ("grid", "particle"))
    return {key: value for key, value in settings.items() if key not in dropped}


KIND = Kind(
    "full_population",
    FullScenario,
    shared=("network", "phenotypes", "domain"),
    # Those of the reduced model come first, so that the two compare.
    defaults=lambda params: {**params["population"], **params["full_population"]},
    long_forms={**LONG_FORMS, "epigenetics": long_epigenetics},
    complete=_complete,
    run=solve_culture,
    rivals=SIGNAL_KEYS,
    cased=CASED,
    adopt=_unreduced,
)
