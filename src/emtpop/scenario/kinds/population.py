"""`model: population`: the paper's population, with one variable for the gene network."""

from collections.abc import Mapping
from functools import lru_cache, partial
from typing import Annotated, Any, Literal

import numpy as np

from emtpop.biology.emt.axes import slow_axis, snail_axis, x_axis
from emtpop.biology.emt.circuit import Network
from emtpop.biology.emt.reduced_drift import ReducedDrift, branches
from emtpop.biology.emt.slow_manifold import slow_manifold
from emtpop.common.params import Params, default_params, merged
from emtpop.common.settings import NonNegative, choice, chosen_by
from emtpop.engine.model.axis import Axis
from emtpop.engine.model.cell import Cell, cell_with_walls
from emtpop.engine.model.drugs.laws import values_of
from emtpop.engine.model.projection import ProjectedBox
from emtpop.engine.model.schedule import Schedule
from emtpop.engine.model.starts import Box
from emtpop.engine.solvers.choose import choose_solver
from emtpop.results.result import Result
from emtpop.results.views import add_remarks, add_warnings
from emtpop.scenario.base import Kind
from emtpop.scenario.culture.long_forms import CASED
from emtpop.scenario.culture.run import solve_culture
from emtpop.scenario.culture.starts import Saved, Sorted, Starts, form_of
from emtpop.scenario.kinds.circuit import Domain
from emtpop.scenario.kinds.circuit_culture import (
    LONG_FORMS,
    SIGNAL_KEYS,
    CircuitCulture,
    PlaneBox,
    ZebBox,
    circuit_keys,
)
from emtpop.scenario.protocol.doses import highest_levels
from emtpop.scenario.protocol.events import Planned

PAPER, SLOW_MANIFOLD = "paper", "slow_manifold"
# The reach of a formula for S0 is found from so many mixtures of these parts of the highest levels.
_LEVELS_TRIED, _PARTS_OF_A_LEVEL = 200, (0, 1e-3, 1e-2, 0.1, 0.3, 1)


def _form_of(start: Any) -> type:
    return form_of(start, ZebBox if isinstance(start, Mapping) and "zeb" in start else PlaneBox)


class PopulationScenario(CircuitCulture):
    """Its cells move and jump in miR-200 and SNAIL."""

    settable = *CircuitCulture.settable, "relaxation_rate"
    solver_of_fits = "grid"

    model: Literal["population"]
    relaxation_rate: NonNegative
    reduction: Literal["paper", "slow_manifold"]
    initial: Starts[Annotated[str | Sorted | Saved | PlaneBox | ZebBox, chosen_by(_form_of)]]

    def _check_cell(self) -> None:
        super()._check_cell()
        if self.dishes and not self.has_dishes:
            raise ValueError(
                "dishes: the reduction slow_manifold has no single cells; for dishes with the "
                "network's timing, use model: full_population"
            )
        if self.reduction == SLOW_MANIFOLD and not self.solver.supports.projections:
            raise ValueError("solver: the reduction slow_manifold needs the grid solver")
        if self.reduction == PAPER and any(isinstance(each, ZebBox) for each in self.initial):
            raise ValueError(
                "initial: the paper's reduction knows no zeb; leave it out, or set "
                "reduction: slow_manifold"
            )

    def cells(self, plan: Planned[Any]) -> list[Cell]:
        return plan.built(partial(_cell, highest_levels(self.medium, plan.events)))

    def box(self, start: PlaneBox, cell: Cell) -> Box:
        if not isinstance(start, ZebBox):
            return Box((start.x, start.snail))
        curve = slow_manifold(self.network, self.domain.x, self.domain.snail)
        below = partial(curve.share_below, start.x, start.zeb)
        return ProjectedBox((start.x, start.snail), below=below)

    @property
    def folds(self) -> tuple[float, ...]:
        return branches(self.network, self.domain.snail).folds if self.reduction == PAPER else ()

    @property
    def has_dishes(self) -> bool:
        return self.reduction != SLOW_MANIFOLD

    @property
    def fit_caveat(self) -> str:
        return (
            "these values are those of the paper's reduction, and do not carry over to the gene "
            "network; `reduction: slow_manifold` gives values that do"
        ) * (self.reduction == PAPER)

    def annotate(self, result: Result) -> None:
        params, rate = default_params(), self.relaxation_rate
        if self.reduction == SLOW_MANIFOLD and rate != params["relaxation_rate"]:
            unused = "had no effect: slow_manifold has the network's rates"
            add_warnings(result, [f"relaxation_rate = {rate:g} {unused}"])
        # Each of these asks how fast cells respond.
        changed = self.network != Network(**params["network"])
        treated = self.snail_schedule or {"protocol", "kill", "drugs"} & set(self.treatments)
        if self.reduction == PAPER and (changed or treated):
            note = (
                "the paper's reduction, which is the default, moves all cells at relaxation_rate, "
                "so its shares can be far from the network's. For the network's own timing, set "
            )
            remedy = "model: full_population" if self.dishes else "reduction: slow_manifold"
            add_remarks(result, [note + remedy])


def _cell(highest: list[float], scenario: PopulationScenario) -> Cell:
    """Under drugs that reach the `highest` levels at most."""
    domain = scenario.domain
    rate = scenario.relaxation_rate if scenario.reduction == PAPER else None
    first = _first_axis(scenario.network, domain, scenario.noise_x, rate)
    second = _second_axis(
        domain.snail,
        Schedule.through(scenario.signal),
        scenario.snail_half_life,
        scenario.noise_snail,
        scenario.folds,
        (*scenario.paracrine.values(), *_rises_by_drugs(scenario, highest)),
    )
    return cell_with_walls((first, second), scenario.phenotypes.regions)


def _rises_by_drugs(scenario: PopulationScenario, highest: list[float]) -> list[float]:
    """The lowest and the highest, within the walls. They only decide where the mesh is fine."""
    if not (law := scenario.response("snail_mean", scenario.snail_mean or 0)):
        return []
    parts = np.random.default_rng(0).choice(_PARTS_OF_A_LEVEL, (len(highest), _LEVELS_TRIED))
    rises = np.nan_to_num(values_of([law], np.c_[highest] * parts))
    room = np.subtract(scenario.domain.snail, scenario.signal[0][1])
    return np.clip([rises.min(), rises.max()], *room).tolist()


# Solvers share their work between those cells of a protocol whose axes are the same objects.
_second_axis = lru_cache(maxsize=32)(snail_axis)


@lru_cache(maxsize=32)
def _first_axis(network: Network, domain: Domain, noise: float, relaxation: float | None) -> Axis:
    """The slow manifold has no rate of `relaxation`."""
    if relaxation is None:
        return slow_axis(domain.x, slow_manifold(network, domain.x, domain.snail), noise)
    return x_axis(domain.x, ReducedDrift(branches(network, domain.snail), relaxation), noise)


def _complete(full: Params, params: Params) -> Params:
    """On the slow manifold, a named box has the ZEB that it has in the full network."""
    reduction = choice("reduction", full.get("reduction", PAPER), (PAPER, SLOW_MANIFOLD))
    keys = circuit_keys(full, params, zeb=reduction == SLOW_MANIFOLD)
    if reduction == SLOW_MANIFOLD:
        params = merged(params, {"solvers": {"grid": params["solvers"][SLOW_MANIFOLD]}})
    if full.get("dishes") is not None:
        params = merged(params, {"solver": "stochastic"})
    solver = choose_solver(full.get("solver", params["solver"]), 2, params)
    return keys | {"reduction": reduction, "solver": solver}


KIND = Kind(
    "population",
    PopulationScenario,
    shared=("network", "phenotypes", "domain", "relaxation_rate"),
    defaults=lambda params: params["population"],
    long_forms=LONG_FORMS,
    complete=_complete,
    run=solve_culture,
    rivals=SIGNAL_KEYS,
    cased=CASED,
)
