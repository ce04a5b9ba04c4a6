"""`model: population`: the paper's population, with one variable for the gene network."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from emtpop.biology.emt.axes import slow_axis, snail_axis, x_axis
from emtpop.biology.emt.circuit import Network
from emtpop.biology.emt.reduced_drift import ReducedDrift, branches
from emtpop.biology.emt.slow_manifold import SlowManifold, slow_manifold
from emtpop.common.params import Params, default_params, merged
from emtpop.common.settings import NonNegative, choice, listed, one_of
from emtpop.engine.model.axis import Axis
from emtpop.engine.model.cell import cell_with_walls
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.projection import ProjectedBox
from emtpop.engine.model.schedule import Schedule
from emtpop.engine.model.starts import Box
from emtpop.engine.solvers.choose import choose_solver
from emtpop.engine.solvers.interface import Solver
from emtpop.results.result import Result
from emtpop.results.views import add_remarks, add_warnings
from emtpop.scenario.base import CIRCUIT_KEYS, Kind
from emtpop.scenario.kinds.cultures import (
    LONG_FORMS,
    SIGNAL_KEYS,
    CultureScenario,
    culture_model,
    culture_timeline,
    signal_of,
    solve_circuit,
)
from emtpop.scenario.kinds.equation import MAX_STARTS, Domain
from emtpop.scenario.kinds.starts import (
    FORMS,
    PlaneBox,
    PlaneStart,
    ZebBox,
    long_start,
    start_kind,
)
from emtpop.scenario.kinds.treatments import Paracrine

PAPER, SLOW_MANIFOLD = "paper", "slow_manifold"


def _kind_of_start(start: Any) -> str:
    return "zeb_box" if isinstance(start, Mapping) and "zeb" in start else start_kind(start)


if TYPE_CHECKING:
    ReducedStart = PlaneStart | ZebBox
else:
    ReducedStart = one_of(_kind_of_start, **FORMS, box=PlaneBox, zeb_box=ZebBox)


class PopulationScenario(CultureScenario):
    model: Literal["population"]
    relaxation_rate: NonNegative
    reduction: Literal["paper", "slow_manifold"]
    initial: Annotated[tuple[ReducedStart, ...], Field(min_length=1, max_length=MAX_STARTS)]

    @model_validator(mode="after")
    def _fits_the_reduction(self) -> Self:
        if self.reduction == SLOW_MANIFOLD and not self.solver.supports.projections:
            raise ValueError("solver: the reduction slow_manifold needs the grid solver")
        if self.reduction == PAPER and any(isinstance(each, ZebBox) for each in self.initial):
            raise ValueError(
                "initial: the paper's reduction knows no zeb; leave it out, or set "
                "reduction: slow_manifold"
            )
        return self

    @model_serializer(mode="wrap")
    def _without_the_default(self, written: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Stored sweeps and fits are known by their settings, which had no such key."""
        return {k: v for k, v in written(self).items() if (k, v) != ("reduction", PAPER)}


def population_model(scenario: PopulationScenario) -> Culture:
    """Advection, growth and mutation in (x, S)."""
    domain, network, noise = scenario.domain, scenario.network, scenario.noise_x
    rate = scenario.relaxation_rate if scenario.reduction == PAPER else None
    first, folds, box = _first_axis(network, domain, noise, rate)
    signal, half_life = signal_of(scenario), scenario.snail_half_life
    second = _second_axis(
        domain, signal, half_life, scenario.noise_snail, folds, scenario.paracrine
    )
    return culture_model(
        scenario, cell_with_walls((first, second), scenario.phenotypes.regions), box
    )


# Solvers share their work between those models of a protocol whose axes are the same objects.
@lru_cache(maxsize=32)
def _first_axis(
    network: Network, domain: Domain, noise: float, relaxation_rate: float | None
) -> tuple[Axis, tuple[float, ...], Callable[[PlaneBox], Box]]:
    """With the folds at which its drift jumps, and how a box falls onto it.

    The slow manifold has no `relaxation_rate`.
    """
    if relaxation_rate is None:
        curve = slow_manifold(network, domain.x, domain.snail)
        return slow_axis(domain.x, curve, noise), (), partial(_projected_box, curve)
    levels = branches(network, domain.snail)
    return x_axis(domain.x, ReducedDrift(levels, relaxation_rate), noise), levels.folds, _plane_box


@lru_cache(maxsize=32)
def _second_axis(
    domain: Domain,
    signal: tuple[tuple[float, float], ...],
    half_life: float,
    noise: float,
    folds: tuple[float, ...],
    paracrine: Paracrine | None,
) -> Axis:
    rises = paracrine.model_dump() if paracrine else None
    return snail_axis(domain.snail, Schedule.through(signal), half_life, noise, folds, rises)


def _plane_box(box: PlaneBox) -> Box:
    return Box((box.x, box.snail), box.share)


def _projected_box(curve: SlowManifold, box: PlaneBox) -> Box:
    if not isinstance(box, ZebBox):
        return _plane_box(box)
    below = partial(curve.share_below, box.x, box.zeb)
    return ProjectedBox((box.x, box.snail), box.share, below=below)


def _run(scenario: PopulationScenario) -> Result:
    result, rate = solve_circuit(scenario), scenario.relaxation_rate
    if scenario.reduction == SLOW_MANIFOLD and rate != default_params()["relaxation_rate"]:
        unused = f"relaxation_rate = {rate:g} had no effect: slow_manifold has the network's rates"
        add_warnings(result, [unused])
    if scenario.reduction == PAPER and _beyond_the_paper(scenario):
        note = (
            "the paper's reduction, which is the default, moves all cells at relaxation_rate, so "
            "its shares can be far from the network's. For the network's own timing, set "
            "reduction: slow_manifold"
        )
        add_remarks(result, [note])
    return result


def _beyond_the_paper(scenario: PopulationScenario) -> bool:
    """Whether it asks how fast cells respond: to a signal, a treatment or a changed network."""
    changed = scenario.network != Network(**default_params()["network"])
    return bool(changed or scenario.snail_schedule or scenario.kill or scenario.protocol)


def _start(start: Any, domain: Any, reduction: str, params: Params) -> Any:
    """On the slow manifold, a named box has the ZEB that it has on the full network."""
    more = {"zeb": params["zeb_starts"]} if reduction == SLOW_MANIFOLD else {}
    return long_start(start, domain, params, **more)


def _solver(wanted: Any, reduction: str, params: Params) -> Solver:
    if reduction == SLOW_MANIFOLD:
        params = merged(params, {"solvers": {"grid": params["solvers"][SLOW_MANIFOLD]}})
    return choose_solver(wanted, 2, params)


def _reduction(settings: Params) -> str:
    return choice("reduction", settings.get("reduction", PAPER), (PAPER, SLOW_MANIFOLD))


def _complete(full: Params, params: Params) -> Params:
    reduction, starts = _reduction(full), listed(full["initial"])
    return {
        "reduction": reduction,
        "initial": [_start(each, full["domain"], reduction, params) for each in starts],
        "solver": _solver(full["solver"], reduction, params),
    }


def _before_overrides(settings: Params, overrides: Params, params: Params) -> Params:
    """Named starts and the default mesh differ between the reductions, so where the settings
    spell out those of the old one, they make way for those of the new."""
    if "reduction" not in overrides:
        return settings
    old, short = _reduction(settings), dict(settings)
    if "initial" in settings:
        domain = merged(params, settings)["domain"]
        names = {
            _ranges(_start(name, domain, old, params)): name for name in (*params["starts"], "uni")
        }
        short["initial"] = [_by_name(each, names) for each in listed(settings["initial"])]
    if isinstance(solver := settings.get("solver"), Mapping):
        usual = _solver("grid", old, params).model_dump(include={"cells", "step_fraction"})
        short["solver"] = {
            key: value
            for key, value in solver.items()
            if key not in usual or listed(value) != listed(usual[key])
        }
    return short


def _by_name(start: Any, names: Mapping[str, str]) -> Any:
    """The name of a box that has one, with its share and label if it is labelled."""
    if not (isinstance(start, Mapping) and start.get("label")):
        return names.get(_ranges(start), start)
    own = {key: start[key] for key in ("share", "label") if key in start}
    name = names.get(_ranges({key: start[key] for key in start.keys() - own.keys()}))
    return {"name": name, **own} if name else start


def _ranges(start: Any) -> str:
    """A start as text, which is the same for equal boxes however they were written."""
    try:
        return (ZebBox if "zeb" in start else PlaneBox).model_validate(start).model_dump_json()
    except (TypeError, ValueError):
        return ""


KIND = Kind(
    "population",
    PopulationScenario,
    shared=(*CIRCUIT_KEYS, "domain", "relaxation_rate", "solver"),
    defaults=lambda params: params["population"],
    long_forms=LONG_FORMS,
    complete=_complete,
    run=_run,
    build=population_model,
    timeline=culture_timeline,
    rivals=SIGNAL_KEYS,
    before_overrides=_before_overrides,
)
