"""`model: entropy_growth`: a population whose diversity sets its rate of division."""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from emtpop.biology.emt.axes import x_axis
from emtpop.biology.emt.entropy_laws import HillLaw, LinearLaw
from emtpop.biology.emt.reduced_drift import ABSENT, branches, zigzag
from emtpop.common.errors import InputError
from emtpop.common.params import Params
from emtpop.common.settings import (
    Interval,
    NonNegative,
    Positive,
    Settings,
    choice,
    chosen_by,
    listed,
    parse_name,
)
from emtpop.engine.equations.symbolic.formulas import apply, variable
from emtpop.engine.model.axis import FormulaDrift
from emtpop.engine.model.definition import Model
from emtpop.engine.model.starts import Box
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.solvers.choose import choose_solver
from emtpop.results.result import Result
from emtpop.results.views import add_warnings
from emtpop.scenario.base import Kind
from emtpop.scenario.culture.starts import Starts
from emtpop.scenario.kinds.circuit import SolvedScenario
from emtpop.scenario.solving import solved
from emtpop.scenario.times import output_times

# The paper spells its starts one way in Fig. 4 and another in Fig. 5.
_FIG5_NAMES = {"epi": "ep", "uni": "unif"}
BASINS = {
    "ep": ("epithelial",),
    "hyb": ("hybrid",),
    "mes": ("mesenchymal",),
    "ep_mes": ("epithelial", "mesenchymal"),
    "unif": (),
}


class LineBox(Settings):
    x: Interval
    share: Positive = 1.0


_LAWS = {"linear": LinearLaw, "hill": HillLaw}
Start = Annotated[str | LineBox, chosen_by(lambda s: str if isinstance(s, str) else LineBox)]


class EntropyScenario(SolvedScenario):
    model: Literal["entropy_growth"]
    relaxation_rate: NonNegative
    snail_mean: Positive
    growth: Annotated[LinearLaw | HillLaw, chosen_by(lambda law: _LAWS[law["law"]])]
    capacity: Annotated[Positive, Field(ge=1e-9)]
    initial: Starts[Start]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_inside("snail_mean", "snail", self.snail_mean)
        for i, start in enumerate(self.initial):
            if isinstance(start, LineBox):
                self._check_inside(f"initial[{i}].x", "x", *start.x)
        return self


def entropy_model(scenario: EntropyScenario) -> Model:
    """One variable at a fixed SNAIL level; division, death and jumps all scale with r(E)."""
    levels = branches(scenario.network, scenario.domain.snail)(np.array(scenario.snail_mean))
    levels = levels[levels < ABSENT / 2]
    line = zigzag(variable(0), levels, partial(apply, "minimum"), partial(apply, "maximum"))
    drift = FormulaDrift(scenario.relaxation_rate * line)
    return Model(
        axes=(x_axis(scenario.domain.x, drift, scenario.noise_x),),
        initial=[
            box for start in scenario.initial for box in _boxes(start, levels.tolist(), scenario)
        ],
        initial_cells=scenario.initial_cells,
        division_rate=1.0,
        death_rate=1 / scenario.capacity,
        regions=scenario.phenotypes.regions,
        pace=scenario.growth,
    )


def _boxes(start: str | LineBox, levels: list[float], scenario: EntropyScenario) -> list[Box]:
    """A named start is uniform on the basins of attraction of its phenotypes."""
    if isinstance(start, LineBox):
        return [Box((start.x,), start.share)]
    if not BASINS[start]:
        return [Box((scenario.domain.x,))]
    borders = np.clip([-np.inf, *levels[1::2], np.inf], *scenario.domain.x).tolist()
    chosen = []
    for phenotype in BASINS[start]:
        found = [
            (lower, upper)
            for state, (lower, upper) in zip(levels[::2], pairwise(borders), strict=True)
            if scenario.phenotypes.of(state) == phenotype and lower < upper
        ]
        if not found:
            raise InputError(
                f"initial: {start} needs a stable {phenotype} state, and there is none at "
                f"snail_mean = {scenario.snail_mean:g}; give a box such as {{x: [0, 5000]}}"
            )
        chosen += found
    length = sum(upper - lower for lower, upper in chosen)
    return [Box((basin,), (basin[1] - basin[0]) / length) for basin in chosen]


def _run(scenario: EntropyScenario) -> Result:
    """The result, with the division rate over time."""
    timeline = Timeline(entropy_model(scenario), output_times(scenario))
    result = solved(timeline, scenario.solver, counts=True)
    law, entropies = scenario.growth, result["entropy_x"].values
    result["division_rate"] = "time", np.array([law(e) for e in entropies]), {"units": "1/h"}
    if isinstance(law, LinearLaw) and min(map(law.unfloored, entropies)) < 0:
        floored = (
            "the linear law gives a negative division rate at this entropy; it was floored at 0"
        )
        add_warnings(result, [floored])
    errors_last = sorted(result.data_vars, key=lambda name: str(name).endswith("_error"))
    return Result({name: result[name] for name in errors_last}, result.coords, result.attrs)


def _long_law(settings: Params, params: Params) -> Any:
    value, laws = settings["growth"], params["entropy_laws"]
    if isinstance(value, Settings):
        return value
    if not isinstance(value, Mapping):
        return {"rate": params["growth"]["rate"]} | laws[choice("growth", value, laws)]
    # The last law of each kind serves as its default; for Hill laws that is the one of Fig. 5.
    kinds = {law["law"]: name for name, law in laws.items()}
    default = laws[params["entropy_growth"]["growth"]]["law"]
    kind = choice("growth.law", value.get("law", default), kinds)
    return _long_law({"growth": kinds[kind]}, params) | dict(value) | {"law": kind}


def _long_start(start: Any) -> Any:
    if not isinstance(start, str):
        return start
    return choice("initial", _FIG5_NAMES.get(parse_name(start), parse_name(start)), BASINS)


def _complete(full: Params, params: Params) -> Params:
    return {
        "growth": _long_law(full, params),
        "initial": list(map(_long_start, listed(full["initial"]))),
        "solver": choose_solver(full["solver"], 1, params),
    }


KIND = Kind(
    "entropy_growth",
    EntropyScenario,
    shared=("network", "phenotypes", "domain", "relaxation_rate", "solver"),
    defaults=lambda params: params["entropy_growth"],
    long_forms={"growth": _long_law},
    complete=_complete,
    run=_run,
)
