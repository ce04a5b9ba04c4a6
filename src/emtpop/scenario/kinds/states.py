"""`model: states`: cells in a few states, between which they switch at given rates."""

from collections.abc import Collection, Iterator, Mapping
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field, TypeAdapter, ValidationError

from emtpop.common.errors import InputError
from emtpop.common.params import Params, merged
from emtpop.common.settings import (
    NonNegative,
    Settings,
    chosen_by,
    input_error,
    listed,
    parse_name,
    unknown,
)
from emtpop.engine.equations.dynamics import Dynamics
from emtpop.engine.equations.integrator.arguments import Limits
from emtpop.engine.equations.integrator.jump_law import between_walls
from emtpop.engine.equations.symbolic.formulas import ZERO, Formula, parameter, variable
from emtpop.engine.equations.system import system_of
from emtpop.engine.model.cell import Cell, cell_without_walls
from emtpop.engine.model.drugs.laws import Law
from emtpop.engine.model.starts import Box
from emtpop.engine.solvers.choose import choose_solver
from emtpop.results.result import Result
from emtpop.results.views import AXIS_PAIR, add_remarks, regions_of
from emtpop.scenario.base import Kind
from emtpop.scenario.culture.drugs import is_taken
from emtpop.scenario.culture.keys import ByPhenotype, CultureScenario, Names, Numbers, Rates
from emtpop.scenario.culture.long_forms import (
    CASED,
    LONG_DRUGS,
    RATES,
    PhenotypeNames,
    culture_keys,
)
from emtpop.scenario.culture.run import solve_culture
from emtpop.scenario.culture.starts import STATIONARY, Label, Saved, Sorted, Starts, form_of
from emtpop.scenario.protocol.events import Planned
from emtpop.scenario.protocol.steps import Frozen

MAX_STATES = 20
# The only variable of a cell, which holds the number of its state.
_VARIABLE = "state"

States = Annotated[tuple[Label, ...], Field(min_length=1, max_length=MAX_STATES)]
_STATES = TypeAdapter[tuple[str, ...]](States)


class InState(Settings):
    """Starting cells that are all in the state with that `name`. Their `share` may be 0."""

    name: str
    share: NonNegative = 1.0
    label: Label | None = None


Start = Annotated[str | Sorted | Saved | InState, chosen_by(lambda s: form_of(s, InState))]


class StatesScenario(CultureScenario):
    """Its cell holds only the number of its state. The names of states keep their letter case."""

    settable = *(key for key in CultureScenario.settable if key != "jump_rate"), "switching"
    with_formulas = *CultureScenario.with_formulas, "switching"
    death_reads = frozenset({"number", "parameter"})
    solver_of_fits = "ode"

    model: Literal["states"]
    states: States
    switching: Annotated[dict[str, Rates], AfterValidator(ByPhenotype)]
    paracrine: Annotated[dict[str, Numbers], AfterValidator(Frozen)]
    initial: Starts[Start]

    def _check_cell(self) -> None:
        for name in (name for name in self.paracrine if name not in self.constants):
            cause = unknown("constant", name, self.constants)
            hint = f"{name!r:.60} must be listed under `constants`, with its value among no cells"
            raise ValueError(f"paracrine: {cause if self.constants else hint}")
        _ = self.switches  # refuses an unknown name, and a negative value
        _check_columns(self)
        _check_shares(self)

    @property
    def phenotype_names(self) -> tuple[str, ...]:
        return self.states

    @property
    def cell_names(self) -> Mapping[str, Formula]:
        """The constants that neighbours raise. The cell's parameters are all, in their order."""
        raised = [name for name, rises in self.paracrine.items() if any(rises.values())]
        return {name: parameter(sorted(self.constants).index(name)) for name in raised}

    @property
    def switches(self) -> Mapping[str, Mapping[str, float | Law]]:
        return {
            source: {
                target: self.value(f"switching.{source}.{target}", rate, of_cells=True)
                for target, rate in rates.items()
                if rate
            }
            for source, rates in self.switching.items()
        }

    def cells(self, plan: Planned[Any]) -> list[Cell]:
        for start in (each for each in self.initial if isinstance(each, Saved)):
            _check_saved(start, self.states)
        raised = {name for variant in plan.variants for name in variant.cell_names}
        return plan.built(partial(_cell, raised))

    def box(self, start: InState, cell: Cell) -> Box:
        place = float(self.states.index(start.name))
        return Box([(place, place)])

    def annotate(self, result: Result) -> None:
        add_remarks(result, list(_remarks(self, result)))

    def names_under(self) -> dict[str, Names]:
        states = Names("state", self.states)
        return {
            **super().names_under(),
            "switching": states,
            **{f"switching.{n}": Names("state", list(row)) for n, row in self.switching.items()},
            "paracrine": Names("constant", list(self.constants)),
            **{f"paracrine.{name}": states for name in self.constants},
        }

    def spelt_out(self, free: Collection[str]) -> dict[str, Any]:
        keys, no_rises = super().spelt_out(free), dict.fromkeys(self.states, 0.0)
        named = {each.split(".")[1] for each in free if each.startswith("paracrine.")}
        keys["paracrine"] = {n: no_rises for n in self.constants if n in named} | keys["paracrine"]
        return keys


def _cell(raised: Collection[str], variant: StatesScenario) -> Cell:
    """Its inputs are the constants that are `raised` at any time of the run."""
    names, endless = sorted(variant.constants), np.array([np.inf])
    equations = Dynamics(
        system=system_of((ZERO,), variable(0), len(names)),
        parameters=np.array([variant.constants[name] for name in names]),
        limits=Limits(-endless, endless, between_walls(-endless, endless), np.ones(1)),
        noise=np.zeros(1),
        names=[_VARIABLE],
        inputs={name: place for place, name in enumerate(names) if name in raised},
    )
    return cell_without_walls(equations, variant.states, np.zeros(1), {})


def _check_saved(start: Saved, states: tuple[str, ...]) -> None:
    """Saved cells hold the numbers of their states. Those of another model are refused later."""
    saved = tuple(regions_of(start.result))
    if _VARIABLE in start.result.coords.get(AXIS_PAIR[0], ()) and saved != states[: len(saved)]:
        raise InputError(
            f"initial.saved: {start.saved}: its states are {', '.join(saved)}, so `states` must "
            "begin with these, in that order"
        )


def _check_columns(scenario: StatesScenario) -> None:
    """Conditions and tables know them in any letter case."""
    plain, seen = ["cells", *scenario.states], {STATIONARY}
    for name in plain[1:] + [f"{label}_{each}" for label in scenario.labels for each in plain]:
        if name.lower() in seen or is_taken(name):
            raise ValueError(
                f"states: the name {name!r} is taken or comes twice; rename that state or label"
            )
        seen.add(name.lower())


def _check_shares(scenario: StatesScenario) -> None:
    empty = [each for each in scenario.initial if isinstance(each, InState) and not each.share]
    others = [each for each in scenario.initial if each not in empty]
    if not others:
        raise ValueError("initial: every share is 0, so there are no cells")
    for label in {each.label for each in empty} - {getattr(each, "label", None) for each in others}:
        if label:
            raise ValueError(
                f"initial: every share with the label {label} is 0, so it has no cells"
            )


def _remarks(scenario: StatesScenario, result: Result) -> Iterator[str]:
    lacking = [name for name in scenario.states if not result[name][0]]
    if lacking and scenario.initial == (STATIONARY,) and not scenario.dishes:
        yield (
            f"the stationary culture has no {' or '.join(lacking)} cells, since without a drug "
            "they are outgrown or switch away for good; to have some, list them under `initial`"
        )


def _defaults(params: Params) -> Params:
    """Every rate is 0."""
    usual = {key: params["population"][key] for key in ("hours", "output_every")}
    return usual | {"growth": 0, "death": 0}


def _states(settings: Params) -> PhenotypeNames:
    if settings.get("states") is None:
        raise InputError("states: is required, with their names, as in [sensitive, tolerant]")
    given = listed(settings["states"])
    if any(isinstance(each, bool) for each in given):
        raise InputError("states: a name such as on, off, yes or no needs quotes")
    try:
        return PhenotypeNames(_STATES.validate_python(given), noun="state")
    except ValidationError as error:
        raise input_error(error, "states") from None


def _long_rate(key: str, settings: Params, params: Params) -> Any:
    return _states(settings).spread(key, settings[key])


def _named_start(states: PhenotypeNames, name: str) -> Any:
    if parse_name(name) == STATIONARY:
        return STATIONARY
    if name not in states.names:
        raise InputError(f"initial: {unknown('state', name, [*states.names, STATIONARY])}")
    return {"name": name}


def _switching(given: Any, states: PhenotypeNames) -> dict[str, Any]:
    """With a rate from each state to each other."""
    rows = states.filled("switching", given, None)
    for name, row in rows.items():
        rows[name] = states.filled(f"switching.{name}", row, 0)
        if rows[name].pop(name):
            raise InputError(f"switching.{name}.{name}: a cell switches only to another state")
    return rows


def _solver(full: Params, params: Params) -> Any:
    """The equations have one, and dishes another."""
    own, solver = "stochastic" if full.get("dishes") else "ode", full.get("solver") or {}
    given = dict(solver) if isinstance(solver, Mapping | Settings) else {"name": solver}
    if parse_name(given.get("name", own)) != own:
        raise InputError(
            "solver: states are solved by ode, and their `dishes` by stochastic; leave out "
            f"`solver`, which is {given['name']!r:.40} here"
        )
    if full.get("dishes"):
        params = merged(params, {"solvers": {own: params["solvers"]["network"]}})
    return choose_solver(given, 0, {"solver": own, "solvers": params.get("solvers", {})})


def _complete(full: Params, params: Params) -> Params:
    states, rises = _states(full), full.get("paracrine") or {}
    if full.get("jump_rate"):
        raise InputError("jump_rate: does not apply to the model states; use `switching`")
    if not (isinstance(rises, Mapping) and all(isinstance(v, Mapping) for v in rises.values())):
        raise InputError(
            "paracrine: expected constants, each with its rises by state, as in "
            f"{{signal: {{{states.names[-1]}: 2}}}}; got {rises!r:.40}"
        )
    keys = {"initial": states.names[0], **full, "jump_rate": None}
    return {
        **culture_keys(keys, _defaults(params), states, partial(_named_start, states)),
        "states": states.names,
        "switching": _switching(full.get("switching"), states),
        "paracrine": {name: states.filled(f"paracrine.{name}", rises[name], 0) for name in rises},
        "solver": _solver(full, params),
    }


KIND = Kind(
    "states",
    StatesScenario,
    shared=(),
    defaults=_defaults,
    long_forms={key: partial(_long_rate, key) for key in RATES} | LONG_DRUGS,
    complete=_complete,
    run=solve_culture,
    cased=CASED | dict.fromkeys(RATES, 1) | {"switching": 2, "competition": 2, "paracrine": 2},
)
