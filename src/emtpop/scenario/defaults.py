"""Completing a scenario: omitted keys, and short names such as `r2`, come from the parameters."""

from collections.abc import Mapping
from typing import Any

from emtpop.biology.phenotypes import PHENOTYPES
from emtpop.common.errors import InputError
from emtpop.common.params import Params, merged
from emtpop.common.settings import Settings, choice, parse_name, parse_number
from emtpop.engine.choose import choose_solver
from emtpop.engine.solver import Solver

MODELS = ("population", "full_population", "entropy_growth", "advection")
# Those in which each cell has its own SNAIL, and rates by its phenotype.
CULTURES = MODELS[:2]
STATIONARY = "stationary"

# The paper spells its starts one way in Fig. 4 and another in Fig. 5.
_FIG4_NAMES = {"ep": "epi", "unif": "uni"}
_FIG5_NAMES = {"epi": "ep", "uni": "unif"}
BASINS = {
    "ep": ("epithelial",),
    "hyb": ("hybrid",),
    "mes": ("mesenchymal",),
    "ep_mes": ("epithelial", "mesenchymal"),
    "unif": (),
}
_STATES = dict(zip(("epi", "hyb", "mes"), PHENOTYPES, strict=True))


def model_of(settings: Params) -> str:
    return choice("model", settings.get("model", MODELS[0]), MODELS)


def own_defaults(model: str, params: Params) -> dict[str, Any]:
    """The full network takes those of the reduced population, so that the two compare."""
    return dict(params["population"] if model in CULTURES else {}) | params[model]


def complete(settings: Params, params: Params) -> dict[str, Any]:
    """Every key of the scenario in its long form. Reads only the parameters its model needs."""
    model = model_of(settings)
    shared = ["network", "phenotypes", "initial_cells"]
    if model != "advection":
        shared.append("domain")
    if model in ("population", "entropy_growth"):
        shared += ["relaxation_rate", "solver"]
    own = own_defaults(model, params)
    full = own | merged({key: params[key] for key in shared}, settings) | {"model": model}
    if model in CULTURES and settings.get("snail_schedule") is not None:
        full["snail_mean"] = settings.get("snail_mean")
    for key in ("growth", "death", "epigenetics"):
        if key in own:
            full[key] = long_form(model, key, full[key], params)
    if model == "advection":
        full["initial"] = _cell_start(full["initial"], params)
    else:
        starts = full["initial"] if isinstance(full["initial"], list | tuple) else [full["initial"]]
        full["initial"] = [_start(model, start, full["domain"], params) for start in starts]
        full["solver"] = _solver(model, full["solver"], params)
    return full


def _solver(model: str, wanted: Any, params: Params) -> Solver:
    if model != "full_population":
        return choose_solver(wanted, 2 if model == "population" else 1, params)
    own = {"solver": params[model]["solver"], "solvers": {"stochastic": params["solvers"][model]}}
    return choose_solver(wanted, 3, merged(params, own))


def long_form(model: str, key: str, value: Any, params: Params) -> Any:
    """The mapping that a name, a single number or a partial mapping stands for."""
    if key == "solver" and isinstance(value, str):
        return {"name": value}
    if key == "epigenetics":
        return _epigenetics(value, params)
    if key == "growth" and model == "entropy_growth":
        return _entropy_law(value, params)
    if key in ("growth", "death") and model in CULTURES:
        return _rates(key, value, params)
    return value


def _rates(key: str, value: Any, params: Params) -> Any:
    if isinstance(value, Mapping):
        return _rates(key, params["population"][key], params) | dict(value)
    if key == "growth" and isinstance(value, str) and value.strip()[:1].isalpha():
        scenarios = params["growth"]["scenarios"]
        multiples = scenarios[choice(key, value, scenarios)]
        return {name: params["growth"]["rate"] * factor for name, factor in multiples.items()}
    if isinstance(value, Settings):
        return value
    try:
        rate = parse_number(value)
    except ValueError as error:
        raise InputError(f"{key}: {error}") from None
    if rate < 0:
        raise InputError(f"{key}: must be greater than or equal to 0, got {rate:g}")
    return dict.fromkeys(PHENOTYPES, rate)


def _entropy_law(value: Any, params: Params) -> Any:
    laws = params["entropy_laws"]
    if isinstance(value, Settings):
        return value
    if not isinstance(value, Mapping):
        return {"rate": params["growth"]["rate"]} | laws[choice("growth", value, laws)]
    # The last law of each kind serves as its default; for Hill laws that is the one of Fig. 5.
    kinds = {law["law"]: name for name, law in laws.items()}
    default = laws[params["entropy_growth"]["growth"]]["law"]
    kind = choice("growth.law", value.get("law", default), kinds)
    return _entropy_law(kinds[kind], params) | dict(value) | {"law": kind}


def _epigenetics(value: Any, params: Params) -> Any:
    if isinstance(value, Mapping):
        return dict(params["epigenetics"]) | dict(value)
    if value is None or isinstance(value, bool):
        return dict(params["epigenetics"]) if value else None
    return value


def _start(model: str, start: Any, domain: Any, params: Params) -> Any:
    full = model == "full_population"
    if full and isinstance(start, Mapping) and "x" in start and "zeb" not in start:
        known = ", ".join(f"{name} has {span}" for name, span in params["zeb_starts"].items())
        raise InputError(f"initial: a box of this model needs a range of zeb too; {known}")
    if isinstance(start, Mapping) and "sorted" in start and model in CULTURES:
        names = start["sorted"] if isinstance(start["sorted"], list | tuple) else [start["sorted"]]
        chosen = {_phenotype("initial.sorted", name) for name in names}
        return {**start, "sorted": [name for name in PHENOTYPES if name in chosen]}
    if not isinstance(start, str):
        return start
    name = parse_name(start)
    if model == "entropy_growth":
        return choice("initial", _FIG5_NAMES.get(name, name), BASINS)
    boxes = {**params["starts"], "uni": params["starts"].get("uni", domain)}
    name = choice("initial", _FIG4_NAMES.get(name, name), [*boxes, STATIONARY])
    if name == STATIONARY:
        return name
    return {**boxes[name], "zeb": params["zeb_starts"].get(name)} if full else boxes[name]


def _cell_start(start: Any, params: Params) -> Any:
    if isinstance(start, list | tuple) and len(start) == 1:
        (start,) = start
    if isinstance(start, str):
        start = {"state": start}
    if not isinstance(start, Mapping):
        return start
    if "state" not in start:
        return dict(params["advection"]["initial"]) | dict(start)
    state = _phenotype("initial", start["state"])
    return {"spread": params["equilibrium_spread"], **start, "state": state}


def _phenotype(key: str, name: Any) -> str:
    chosen = choice(key, name, [*_STATES, *PHENOTYPES])
    return _STATES.get(chosen, chosen)


def with_overrides(settings: Params, overrides: Params, params: Params) -> dict[str, Any]:
    """`settings` with each dotted key, such as `network.zeb_decay`, set to its value."""
    result = dict(settings)
    for dotted, value in overrides.items():
        key, *inner = dotted.split(".")
        if inner:
            for part in reversed(inner):
                value = {part: value}
            if key in result:
                current = long_form(model_of(result), key, result[key], params)
                value = merged(current, value) if isinstance(current, Mapping) else value
        result[key] = value
        # The two ways to give the population's signal exclude each other; the later one wins.
        rival = {"snail_mean": "snail_schedule", "snail_schedule": "snail_mean"}.get(key)
        if rival and rival not in overrides and model_of(result) in CULTURES:
            result.pop(rival, None)
    return result
