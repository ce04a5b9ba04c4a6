"""The keys of `model: network`, and what they may name in the network."""

from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SerializeAsAny,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from emtpop.biology.sbml import time_units
from emtpop.biology.sbml.files import read_network
from emtpop.biology.sbml.translating.reaction_network import ReactionNetwork
from emtpop.common.settings import NonNegative, Number, Positive, Settings, one_of, unknown
from emtpop.engine.output.solution import MEAN
from emtpop.engine.solvers.interface import Solver
from emtpop.results import last_cells
from emtpop.results.views import AXIS_PAIR, PERCENTILE, PERCENTILES
from emtpop.scenario.base import InitialCells, Scenario
from emtpop.scenario.kinds.equation import MAX_STARTS
from emtpop.scenario.kinds.starts import FORMS, Label, Saved, Sorted, labels_in, start_kind
from emtpop.scenario.kinds.treatments import plan_of
from emtpop.scenario.protocol.steps import Frozen, Protocol, frozen

OTHER, MAX_PHENOTYPES = "other", 20
_TAKEN = "time", "time_h", "species", PERCENTILE, PERCENTILES, *AXIS_PAIR, *last_cells.NAMES
# The factor of a jump has a mean of one only through outliers too rare to sample beyond this.
_MOST_RELATIVE_NOISE = 2


class _Ordered(Frozen):
    """The first phenotype that fits wins, so their order counts."""

    __hash__ = Frozen.__hash__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mapping) and list(self.items()) == list(other.items())


def _two_ends(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"expected a range such as [0.5, 2] or [2, null], got {value!r:.40}")
    return value


def _rising(ends: tuple[float | None, float | None]) -> Any:
    if ends[0] is not None and ends[1] is not None and not ends[0] < ends[1]:
        raise ValueError(f"the lower end {ends[0]:g} must be below the upper end {ends[1]:g}")
    return ends


def _not_falling(ends: tuple[float, float]) -> Any:
    return ends if ends[0] == ends[1] else _rising(ends)


def _unit_of_time(given: Any) -> str | None:
    return None if given is None else time_units.unit_named(time_units.per_hour_of(str(given)))


def _one_or_each(number: Any) -> Any:
    each = Annotated[dict[str, number], AfterValidator(Frozen)]
    return one_of(lambda v: "each" if isinstance(v, Mapping) else "one", one=number, each=each)


Range = Annotated[
    tuple[Number | None, Number | None], BeforeValidator(_two_ends), AfterValidator(_rising)
]
Span = Annotated[
    tuple[Number, Number],
    BeforeValidator(lambda v: _two_ends(v) if isinstance(v, list | tuple) else [v, v]),
    AfterValidator(_not_falling),
]
Gate = Annotated[dict[str, Range], Field(min_length=1), AfterValidator(Frozen)]


class NetworkFile(Settings):
    """The whole `text`, so that a scenario runs wherever it is sent."""

    text: Annotated[str, Field(repr=False)]


class LevelBox(Settings):
    """The file's first state, but spread evenly over the `levels` of some variables.

    Those are written beside `share` and `label`, as the axes of other models' boxes are.
    """

    levels: Annotated[dict[str, Span], AfterValidator(Frozen)]
    share: Positive = 1.0
    label: Label | None = None

    @model_validator(mode="before")
    @classmethod
    def _gathered(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        own = {key: data[key] for key in ("share", "label") if key in data}
        return own | {"levels": {key: data[key] for key in data if key not in own}}

    @model_serializer(mode="wrap")
    def _spread(self, written: SerializerFunctionWrapHandler) -> dict[str, Any]:
        own = written(self)
        return own.pop("levels") | own


if TYPE_CHECKING:
    ByName = float | Mapping[str, float]
    RelativeNoise = ByName
    NetworkStart = str | Sorted | Saved | LevelBox
else:
    ByName = _one_or_each(NonNegative)
    RelativeNoise = _one_or_each(Annotated[NonNegative, Field(le=_MOST_RELATIVE_NOISE)])
    NetworkStart = one_of(start_kind, **FORMS, box=LevelBox)


class NetworkScenario(Scenario):
    """Names from the file, and those of phenotypes, keep their letter case.

    A rate or a relative noise is one number, or a mapping by name.
    """

    model: Literal["network"]
    sbml: NetworkFile
    time_unit: Annotated[str | None, BeforeValidator(_unit_of_time)] = None
    parameters: Annotated[dict[str, Number], AfterValidator(Frozen)]
    noise: Annotated[dict[str, NonNegative], AfterValidator(Frozen)]
    noise_relative: RelativeNoise
    phenotypes: Annotated[
        dict[Label, Gate], Field(max_length=MAX_PHENOTYPES), AfterValidator(_Ordered)
    ]
    growth: ByName
    death: ByName
    initial: Annotated[tuple[NetworkStart, ...], Field(min_length=1, max_length=MAX_STARTS)]
    initial_cells: InitialCells
    solver: SerializeAsAny[Solver]
    kill: ByName | None = None
    competition: Annotated[dict[str, dict[str, Number]], AfterValidator(frozen)] | None = None
    protocol: Protocol | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        network = network_of(self)
        if self.time_unit is None and not time_units.credible_unit(network.per_hour):
            raise ValueError(
                "time_unit: is required, since the file "
                f"{time_units.why_unit_is_needed(network.per_hour)}; give {time_units.CHOICES}"
            )
        _check_ids(self, network)
        _check_columns(self, network)
        if self.protocol:
            plan_of(self, self.protocol, tuple(regions_of(self)))  # refuses a mistaken step
        return self


def network_of(scenario: NetworkScenario) -> ReactionNetwork:
    """What its file says."""
    return read_network(scenario.sbml.text)


def speed_of(scenario: NetworkScenario) -> float:
    """How many of the file's units of time pass in an hour."""
    unit = scenario.time_unit or time_units.credible_unit(network_of(scenario).per_hour)
    return time_units.per_hour_of(str(unit))


def regions_of(scenario: NetworkScenario) -> list[str]:
    """Its phenotypes, and last the name of the cells that are in none."""
    return [*scenario.phenotypes, OTHER]


def by_name(value: float | Mapping[str, float], names: Iterable[str]) -> dict[str, float]:
    """A mapping as it is, or else one number for each of the `names`."""
    return dict(value) if isinstance(value, Mapping) else dict.fromkeys(names, value)


def relative_noise_of(scenario: NetworkScenario) -> dict[str, float]:
    """One number serves each species that reacts, unless that has a `noise` instead."""
    reacting = (name for name in network_of(scenario).reacting if name not in scenario.noise)
    return by_name(scenario.noise_relative, reacting)


def _check_ids(scenario: NetworkScenario, network: ReactionNetwork) -> None:
    def check(key: str, names: Iterable[str], allowed: Collection[str], kind: str) -> None:
        for name in (name for name in names if name not in allowed):
            if name not in network.quantities:
                raise ValueError(f"{key}: {unknown(kind, name, allowed, most=12)}")
            raise ValueError(
                f"{key}.{name}: is constant in the file; give it a value under `parameters`"
                if name in network.parameters
                else f"{key}.{name}: the file computes it from other values; change those instead"
            )

    variables, relative = network.variables, relative_noise_of(scenario)
    check("parameters", scenario.parameters, [*network.parameters, *variables], "parameter")
    check("noise", scenario.noise, variables, "species")
    check("noise_relative", relative, variables, "species")
    for name, gate in scenario.phenotypes.items():
        check(f"phenotypes.{name}", gate, network.quantities, "species")
    for i, start in enumerate(scenario.initial):
        if isinstance(start, LevelBox):
            check(f"initial[{i}]", start.levels, variables, "species")
    for name in (name for name, sd in scenario.noise.items() if sd):
        if relative.get(name):
            raise ValueError(f"noise.{name}: it has a noise_relative too; give only one of them")
        if name in network.amounts:
            raise ValueError(f"noise.{name}: its compartment changes in size; use noise_relative")


def _check_columns(scenario: NetworkScenario, network: ReactionNetwork) -> None:
    """Conditions and tables know them in any letter case, and the means by their ids."""
    plain, seen = ["cells", *regions_of(scenario)], set(_TAKEN)
    for name in plain + [f"{label}_{each}" for label in labels_in(scenario) for each in plain]:
        if name.lower() in seen or name.lower().startswith(MEAN) or name.endswith("_error"):
            raise ValueError(f"the name {name!r} is taken; rename that phenotype or label")
        seen.add(name.lower())
    for name in (name for name in network.species if f"{name}_error" in network.species):
        raise ValueError(
            f"sbml: the error of {name} and the species {name}_error would share a column"
        )
