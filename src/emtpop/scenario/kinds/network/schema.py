"""The keys of `model: network`, and what they may name in the network."""

from collections.abc import Collection, Iterable, Mapping
from math import inf
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from emtpop.biology.sbml import time_units
from emtpop.biology.sbml.files import network_text, read_network
from emtpop.biology.sbml.translating.reaction_network import ReactionNetwork
from emtpop.common.errors import InputError, blaming
from emtpop.common.settings import NonNegative, Number, Positive, Settings, chosen_by, unknown
from emtpop.engine.equations.symbolic.formulas import Formula
from emtpop.engine.model.drugs.laws import Law
from emtpop.engine.output.solution import MEAN
from emtpop.results import last_cells
from emtpop.results.views import AXIS_PAIR, OTHER, PERCENTILE, PERCENTILES
from emtpop.scenario.culture.formulas import NumberOrFormula
from emtpop.scenario.culture.keys import CultureScenario, Numbers
from emtpop.scenario.culture.starts import Label, Saved, Sorted, Starts, form_of
from emtpop.scenario.protocol.steps import Frozen

MAX_PHENOTYPES = 20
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


Start = Annotated[str | Sorted | Saved | LevelBox, chosen_by(lambda s: form_of(s, LevelBox))]
_Sd = Annotated[NonNegative, Field(le=_MOST_RELATIVE_NOISE)]
_Sds = Annotated[dict[str, _Sd], AfterValidator(Frozen)]
RelativeNoise = Annotated[_Sd | _Sds, chosen_by(lambda v: _Sds if isinstance(v, Mapping) else _Sd)]


class NetworkKeys(CultureScenario):
    """Names from the file, and those of phenotypes, keep their letter case."""

    settable = *CultureScenario.settable, "parameters", "noise", "noise_relative", "partition"
    with_formulas = *CultureScenario.with_formulas, "parameters"

    model: Literal["network"]
    sbml: NetworkFile
    time_unit: Annotated[str | None, BeforeValidator(_unit_of_time)] = None
    parameters: Annotated[dict[str, NumberOrFormula], AfterValidator(Frozen)]
    noise: Annotated[dict[str, NonNegative], AfterValidator(Frozen)]
    noise_relative: RelativeNoise
    partition: Annotated[dict[str, NonNegative], AfterValidator(Frozen)]
    phenotypes: Annotated[
        dict[Label, Gate], Field(max_length=MAX_PHENOTYPES), AfterValidator(_Ordered)
    ]
    paracrine: Annotated[dict[str, Numbers], AfterValidator(Frozen)]
    initial: Starts[Start]

    def _check_cell(self) -> None:
        network = network_of(self)
        if self.time_unit is None and not time_units.credible_unit(network.per_hour):
            raise ValueError(
                "time_unit: is required, since the file "
                f"{time_units.why_unit_is_needed(network.per_hour)}; give {time_units.CHOICES}"
            )
        _check_ids(self, network)
        _check_columns(self, network)

    @property
    def phenotype_names(self) -> tuple[str, ...]:
        """Last comes the name of the cells that are in none."""
        return *self.phenotypes, OTHER

    @property
    def species(self) -> tuple[str, ...]:
        return network_of(self).species

    @property
    def cell_names(self) -> Mapping[str, Formula]:
        network = network_of(self)
        return {name: network.quantities[name] for name in network.species}

    @property
    def given(self) -> dict[str, float]:
        """The value of each of its `parameters`, with every drug at 0."""
        own = self.parameters.items()
        return {name: self.without_drugs(f"parameters.{name}", each, -inf) for name, each in own}

    @property
    def responses(self) -> Mapping[str, Law]:
        found = {n: self.response(f"parameters.{n}", each) for n, each in self.parameters.items()}
        return {name: law for name, law in found.items() if law}

    @property
    def speed(self) -> float:
        """How many of the file's units of time pass in an hour."""
        unit = self.time_unit or time_units.credible_unit(network_of(self).per_hour)
        return time_units.per_hour_of(str(unit))

    @property
    def relative_noise(self) -> dict[str, float]:
        """`noise_relative` by species."""
        return by_species(self.noise_relative, network_of(self), self.noise)

    @property
    def has_noise(self) -> bool:
        """Whether a division changes any species."""
        return any(any(each.values()) for each in (self.noise, self.relative_noise, self.partition))


def network_of(scenario: NetworkKeys) -> ReactionNetwork:
    """What its file says."""
    return read_network(scenario.sbml.text)


def network_file(given: Any) -> NetworkFile:
    """The file that the key `sbml` names or holds."""
    if isinstance(given, NetworkFile):
        return given
    if given is None:
        raise InputError("sbml: is required, with the path of an SBML or Antimony file")
    held = given.get("text") if isinstance(given, Mapping) and len(given) == 1 else None
    if not (isinstance(held, str) or isinstance(given, str | PathLike)):
        raise InputError(f"sbml: expected the path of a file, got {given!r:.40}")
    with blaming("sbml" if held is not None else f"sbml: {given}"):
        text = network_text(Path(given)) if held is None else held
        if not read_network(text).variables:
            raise InputError("nothing in this network changes: it has no reaction or rate rule")
    return NetworkFile(text=text)


def by_species(relative: Any, network: ReactionNetwork, added: Collection[str]) -> dict[str, float]:
    """One `relative` noise serves each species that reacts, unless its noise is `added`."""
    if isinstance(relative, Mapping):
        return dict(relative)
    return {name: relative for name in network.reacting if name not in added}


def _check_ids(scenario: NetworkKeys, network: ReactionNetwork) -> None:
    def check(key: str, names: Iterable[str], allowed: Collection[str], kind: str) -> None:
        for name in (name for name in names if name not in allowed):
            if name not in network.quantities:
                raise ValueError(f"{key}: {unknown(kind, name, allowed, most=12)}")
            raise ValueError(
                f"{key}.{name}: is constant in the file; give it a value under `parameters`"
                if name in network.parameters
                else f"{key}.{name}: the file computes it from other values; change those instead"
            )

    variables, relative = network.variables, scenario.relative_noise
    check("parameters", scenario.parameters, [*network.parameters, *variables], "parameter")
    check("paracrine", scenario.paracrine, [*network.parameters, *variables], "parameter")
    check("noise", scenario.noise, variables, "species")
    check("noise_relative", relative, variables, "species")
    check("partition", scenario.partition, variables, "species")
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


def _check_columns(scenario: NetworkKeys, network: ReactionNetwork) -> None:
    """Conditions and tables know them in any letter case, and the means by their ids."""
    plain, seen = ["cells", *scenario.phenotype_names], set(_TAKEN)
    for name in plain + [f"{label}_{each}" for label in scenario.labels for each in plain]:
        if name.lower() in seen or name.lower().startswith(MEAN) or name.endswith("_error"):
            raise ValueError(f"the name {name!r} is taken; rename that phenotype or label")
        seen.add(name.lower())
    for name in (name for name in network.species if f"{name}_error" in network.species):
        raise ValueError(
            f"sbml: the error of {name} and the species {name}_error would share a column"
        )
