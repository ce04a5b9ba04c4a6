"""The keys of a scenario, with their ranges."""

from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, SerializeAsAny, ValidationError, model_validator

from emtpop.biology.entropy_laws import HillLaw, LinearLaw
from emtpop.biology.network import Network
from emtpop.biology.phenotypes import Phenotypes, Rates
from emtpop.biology.trajectories import Epigenetics
from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.params import Params, default_params
from emtpop.common.settings import (
    Count,
    Interval,
    NonNegative,
    Pair,
    Positive,
    Settings,
    input_error,
    one_of,
    unknown,
)
from emtpop.engine.schedule import disorder
from emtpop.engine.solver import Solver
from emtpop.scenario.defaults import complete, model_of, with_overrides

MAX_OUTPUTS = 20_000
MAX_HOURS = 1_000_000
MAX_POINTS = 1000
MAX_STARTS = 100
MAX_CHARACTERISTICS = 100_000


def _in_rising_time(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if cause := disorder([time for time, _ in points]):
        raise ValueError(cause)
    return points


Points = Annotated[
    tuple[Pair, ...], Field(min_length=1, max_length=MAX_POINTS), AfterValidator(_in_rising_time)
]


class Domain(Settings):
    x: Interval
    snail: Interval


class PlaneBox(Domain):
    share: Positive = 1.0


class FullBox(PlaneBox):
    zeb: Interval


class Sorted(Settings):
    """The cells of these phenotypes in the stationary culture, among others as contamination."""

    sorted: Annotated[tuple[str, ...], Field(min_length=1)]
    purity: Annotated[Positive, Field(le=1)] = 1.0
    share: Positive = 1.0


class LineBox(Settings):
    x: Interval
    share: Positive = 1.0


class CellBox(Settings):
    x: Interval
    zeb: Interval


class SteadyState(Settings):
    """Within a relative `spread` of the stable state of a phenotype at the first SNAIL level."""

    state: str
    spread: Annotated[NonNegative, Field(lt=1)]


def _start_kind(start: Any) -> str:
    if isinstance(start, str):
        return "name"
    return "sorted" if isinstance(start, Mapping) and {"sorted", "purity"} & set(start) else "box"


if TYPE_CHECKING:
    PlaneStart = str | Sorted | PlaneBox
    FullStart = str | Sorted | FullBox
    Law = LinearLaw | HillLaw
    LineStart = str | LineBox
    CellStart = SteadyState | CellBox
else:
    PlaneStart = one_of(_start_kind, name=str, sorted=Sorted, box=PlaneBox)
    FullStart = one_of(_start_kind, name=str, sorted=Sorted, box=FullBox)
    Law = one_of(lambda law: law["law"], linear=LinearLaw, hill=HillLaw)
    LineStart = one_of(lambda s: "name" if isinstance(s, str) else "box", name=str, box=LineBox)
    CellStart = one_of(
        lambda s: "state" if isinstance(s, Mapping) and "state" in s else "box",
        state=SteadyState,
        box=CellBox,
    )


class Timeline(Settings):
    hours: Annotated[Positive, Field(ge=1e-9, le=MAX_HOURS)]
    output_every: Positive

    @model_validator(mode="after")
    def _few_outputs(self) -> Self:
        if self.hours / self.output_every > MAX_OUTPUTS:
            raise ValueError(
                f"output_every: gives {self.hours / self.output_every:.3g} outputs, "
                f"beyond the limit of {MAX_OUTPUTS:,}"
            )
        return self

    def _times(self) -> Array:
        """Zero, every multiple of `output_every`, and the end."""
        regular = max(1, int(np.ceil(self.hours / self.output_every - 1e-6)))
        # As the fraction that the user meant, so that three times 0.1 is 0.3.
        step = Fraction(self.output_every).limit_denominator(1000)
        if float(step) != self.output_every:
            step = Fraction(repr(self.output_every))
        multiples = [k * step.numerator / step.denominator for k in range(regular)]
        return np.array([*multiples, self.hours])


class Scenario(Timeline):
    """One experiment. Takes the keys of a scenario file; omitted keys take the paper's values.

    The result is frozen and holds every value in full, so it does not depend on later defaults.
    Raises `InputError` for an unknown key or a value out of range.
    """

    model: str
    network: Network
    phenotypes: Phenotypes
    initial_cells: Annotated[Positive, Field(ge=1e-9)]

    def __new__(cls, /, **settings: Any) -> "Scenario":
        return object.__new__(_CLASSES[model_of(settings)] if cls is Scenario else cls)

    def __init__(self, /, **settings: Any) -> None:
        self._fill(settings, default_params())

    def replace(self, /, **changes: Any) -> "Scenario":
        """A validated copy with some keys changed, as `--set` changes them.

        Reach an inner key with a dot: `scenario.replace(**{"network.zeb_decay": 0.11})`.
        """
        if model_of({"model": self.model} | changes) != self.model:
            raise InputError("model: cannot be replaced, since each has keys of its own")
        return Scenario(**with_overrides(self._settings(), changes, default_params()))

    def _settings(self) -> dict[str, Any]:
        """With any unknown keys that `model_copy` let in, so that they are refused."""
        stray = {k: v for k, v in vars(self).items() if k not in type(self).model_fields}
        return self.model_dump(warnings=False) | stray

    def _checked(self) -> "Scenario":
        """Validated again, since pydantic's `model_copy` and `model_construct` check nothing."""
        return Scenario(**self._settings())

    def _fill(self, settings: Params, params: Params) -> None:
        for key in settings:
            if key not in type(self).model_fields:
                elsewhere = any(key in other.model_fields for other in _CLASSES.values())
                raise InputError(
                    f"{key}: does not apply to the model {model_of(settings)}"
                    if elsewhere
                    else unknown("key", key, type(self).model_fields)
                )
        try:
            Settings.__init__(self, **complete(settings, params))
        except ValidationError as error:
            raise input_error(error) from None


class SolvedScenario(Scenario):
    """What the models that solve the population equation share."""

    domain: Domain
    noise_x: NonNegative
    solver: SerializeAsAny[Solver]

    def _check_inside(self, key: str, axis: str, *values: float) -> None:
        lower, upper = getattr(self.domain, axis)
        for value in values:
            if not lower <= value <= upper:
                raise ValueError(
                    f"{key}: {value:g} is outside domain.{axis} [{lower:g}, {upper:g}]"
                )


class CultureScenario(SolvedScenario):
    """What the models share in which each cell has its own SNAIL."""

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
        self._check_inside(key, "snail", *(level for _, level in self._signal()))
        for i, box in enumerate(self.initial):
            if isinstance(box, PlaneBox):
                self._check_inside(f"initial[{i}].x", "x", *box.x)
                self._check_inside(f"initial[{i}].snail", "snail", *box.snail)
        return self

    def _signal(self) -> tuple[tuple[float, float], ...]:
        return self.snail_schedule or ((0.0, self.snail_mean or 0.0),)


class PopulationScenario(CultureScenario):
    model: Literal["population"]
    relaxation_rate: NonNegative


class FullScenario(CultureScenario):
    model: Literal["full_population"]
    noise_zeb: NonNegative
    epigenetics: Epigenetics | None
    initial: Annotated[tuple[FullStart, ...], Field(min_length=1, max_length=MAX_STARTS)]


class EntropyScenario(SolvedScenario):
    model: Literal["entropy_growth"]
    relaxation_rate: NonNegative
    snail_mean: Positive
    growth: Law
    capacity: Annotated[Positive, Field(ge=1e-9)]
    initial: Annotated[tuple[LineStart, ...], Field(min_length=1, max_length=MAX_STARTS)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_inside("snail_mean", "snail", self.snail_mean)
        for i, start in enumerate(self.initial):
            if isinstance(start, LineBox):
                self._check_inside(f"initial[{i}].x", "x", *start.x)
        return self


class AdvectionScenario(Scenario):
    model: Literal["advection"]
    snail_schedule: Points
    snail_spread: NonNegative
    epigenetics: Epigenetics | None
    initial: CellStart
    samples: Annotated[Count, Field(ge=1, le=MAX_CHARACTERISTICS)]
    bins: tuple[Annotated[Count, Field(ge=2, le=4000)], Annotated[Count, Field(ge=2, le=4000)]]
    tolerance: Annotated[Positive, Field(ge=1e-12, le=1e-3)]


_CLASSES: dict[str, type[Scenario]] = {
    "population": PopulationScenario,
    "full_population": FullScenario,
    "entropy_growth": EntropyScenario,
    "advection": AdvectionScenario,
}


def scenario_from(settings: Params, params: Params) -> Scenario:
    """As `Scenario(**settings)`, but with the defaults of `params`."""
    scenario = Scenario.__new__(Scenario, model=settings.get("model", "population"))
    scenario._fill(settings, params)
    return scenario
