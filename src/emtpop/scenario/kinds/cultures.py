"""What the models share in which each cell has its own SNAIL, and rates by its phenotype."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, model_validator

from emtpop.biology.phenotypes import PHENOTYPES, Rates
from emtpop.common.errors import InputError
from emtpop.common.params import Params
from emtpop.common.settings import (
    Interval,
    NonNegative,
    Positive,
    Settings,
    choice,
    one_of,
    parse_name,
    parse_number,
)
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.definition import Box
from emtpop.results.result import Result
from emtpop.results.views import add_warnings
from emtpop.scenario.kinds.equation import MAX_STARTS, Domain, SolvedScenario, solve_equation
from emtpop.scenario.kinds.pitfalls import crowding_warnings
from emtpop.scenario.kinds.short_forms import listed, long_solver, phenotype_named
from emtpop.scenario.times import Points

STATIONARY = "stationary"
# The two ways to give the signal exclude each other.
SIGNAL_KEYS = {"snail_mean": "snail_schedule", "snail_schedule": "snail_mean"}
# The paper spells its starts one way in Fig. 4 and another in Fig. 5.
_FIG4_NAMES = {"ep": "epi", "unif": "uni"}


class PlaneBox(Domain):
    share: Positive = 1.0


class ZebBox(PlaneBox):
    zeb: Interval


class Sorted(Settings):
    """The cells of these phenotypes in the stationary culture, among others as contamination."""

    sorted: Annotated[tuple[str, ...], Field(min_length=1)]
    purity: Annotated[Positive, Field(le=1)] = 1.0
    share: Positive = 1.0


def start_kind(start: Any) -> str:
    """Which of the three forms of a start this is."""
    if isinstance(start, str):
        return "name"
    return "sorted" if isinstance(start, Mapping) and {"sorted", "purity"} & set(start) else "box"


if TYPE_CHECKING:
    PlaneStart = str | Sorted | PlaneBox
else:
    PlaneStart = one_of(start_kind, name=str, sorted=Sorted, box=PlaneBox)


class CultureScenario(SolvedScenario):
    """The keys that they all have."""

    snail_mean: Positive | None
    snail_schedule: Points | None = None
    snail_half_life: Positive
    noise_snail: NonNegative
    growth: Rates
    death: Rates
    initial: Annotated[tuple[PlaneStart, ...], Field(min_length=1, max_length=MAX_STARTS)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.snail_mean is None) == (self.snail_schedule is None):
            raise ValueError("snail_mean: give either this number or snail_schedule")
        key = "snail_schedule" if self.snail_schedule else "snail_mean"
        self._check_inside(key, "snail", *(level for _, level in signal_of(self)))
        for i, box in enumerate(self.initial):
            if isinstance(box, PlaneBox):
                self._check_inside(f"initial[{i}].x", "x", *box.x)
                self._check_inside(f"initial[{i}].snail", "snail", *box.snail)
        return self


def signal_of(scenario: CultureScenario) -> tuple[tuple[float, float], ...]:
    """S0 as (time, level) points, however it was given."""
    return scenario.snail_schedule or ((0.0, scenario.snail_mean or 0.0),)


def solve_culture(scenario: CultureScenario) -> Result:
    """As `solve_equation`, with a warning if `death` seems to be misread."""
    result = solve_equation(scenario)
    growth, death, cells = scenario.growth, scenario.death, scenario.initial_cells
    add_warnings(result, crowding_warnings(growth, death, cells, scenario.hours))
    return result


def starts_of(
    scenario: CultureScenario, box: Callable[[Any], Box], **lags: float
) -> list[Box | Culture]:
    """`initial` as the engine takes it. `box` converts a box, and `lags` are the
    times in which a cell relaxes along each axis."""

    def converted(start: str | Sorted | PlaneBox) -> Box | Culture:
        if isinstance(start, Sorted):
            gates = {name: scenario.phenotypes.regions[name] for name in start.sorted}
            return Culture(gates, start.purity, start.share, lags)
        return Culture(lags=lags) if isinstance(start, str) else box(start)

    return list(map(converted, scenario.initial))


def long_start(start: Any, domain: Any, params: Params, **more: Params) -> Any:
    """The box or the sort that `start` stands for. `more` gives named boxes further axes."""
    if isinstance(start, Mapping) and "sorted" in start:
        chosen = {phenotype_named("initial.sorted", name) for name in listed(start["sorted"])}
        return {**start, "sorted": [name for name in PHENOTYPES if name in chosen]}
    if not isinstance(start, str):
        return start
    name, boxes = (
        parse_name(start),
        {**params["starts"], "uni": params["starts"].get("uni", domain)},
    )
    name = choice("initial", _FIG4_NAMES.get(name, name), [*boxes, STATIONARY])
    if name == STATIONARY:
        return name
    return {**boxes[name], **{axis: ranges.get(name) for axis, ranges in more.items()}}


def _long_rates(key: str, value: Any, params: Params) -> Any:
    if isinstance(value, Mapping):
        return _long_rates(key, params["population"][key], params) | dict(value)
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


LONG_FORMS: dict[str, Callable[[Any, Params], Any]] = {
    "growth": partial(_long_rates, "growth"),
    "death": partial(_long_rates, "death"),
    "solver": long_solver,
}
