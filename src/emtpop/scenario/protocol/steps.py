"""The steps of a protocol, as a scenario or `solve` takes them."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from emtpop.common.dotted import flattened
from emtpop.common.settings import (
    NonNegative,
    Positive,
    Settings,
    chosen_by,
    listed,
    parse_number,
    validated,
)

# In all, with every repeat. Daily dosing for ten years has 3653.
MAX_STEPS = 100_000
_ACTIONS = "set", "dose", "passage", "sort"


class Frozen(dict[str, Any]):
    """Keys with values that can be hashed, as all parts of a scenario must be."""

    __slots__ = ()

    def __hash__(self) -> int:  # type: ignore[override]
        # Other values, such as a user's functions, need not have a hash.
        plain = float | str | Frozen
        return hash(frozenset((k, v if isinstance(v, plain) else None) for k, v in self.items()))


def frozen(value: Any) -> Any:
    """With every mapping `Frozen`, every list a tuple, and numbers however written as floats."""
    if isinstance(value, Settings):
        value = value.model_dump()
    if isinstance(value, Mapping):
        return Frozen({key: frozen(inner) for key, inner in value.items()})
    if isinstance(value, np.ndarray):
        return frozen(value.tolist())
    if isinstance(value, list | tuple):
        return tuple(map(frozen, value))
    with suppress(ValueError):
        return parse_number(value)
    return value


def _keys_with_values(value: Any) -> Any:
    if not (isinstance(value, Mapping) and value):
        raise ValueError(f"expected keys with values, got {value!r:.40}")
    return value


Keys = Annotated[dict[str, Any], BeforeValidator(_keys_with_values), AfterValidator(frozen)]
Amounts = Annotated[
    dict[str, NonNegative], BeforeValidator(_keys_with_values), AfterValidator(Frozen)
]
Fraction = Annotated[Positive, Field(le=1)]


class Reseeding(Settings):
    cells: Positive


def _form_of(passage: Any) -> Any:
    return Reseeding if isinstance(passage, Mapping) else Fraction


class Step(Settings):
    """One action `at` a time, and maybe again `every` so often `until` a time, `when` all holds.

    A `set` lasts for its `duration`, which users write as `for`, or else for good.
    """

    model_config = ConfigDict(serialize_by_alias=True)

    at: NonNegative = 0.0
    every: Positive | None = None
    until: NonNegative | None = None
    duration: NonNegative | None = Field(None, alias="for")
    when: Keys | None = None
    set: Keys | None = None
    dose: Amounts | None = None
    passage: Annotated[Fraction | Reseeding, chosen_by(_form_of)] | None = None
    sort: Annotated[tuple[str, ...], BeforeValidator(listed), Field(min_length=1)] | None = None
    purity: Fraction | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = [name for name in _ACTIONS if getattr(self, name) is not None]
        if not given:
            raise ValueError("has no action; give it one of set, dose, passage and sort")
        if len(given) > 1:
            raise ValueError(f"has both {given[0]} and {given[1]}; give each a step of its own")
        if self.purity is not None and self.sort is None:
            raise ValueError("has a purity, which belongs to a sort")
        if self.duration is not None and self.set is None:
            raise ValueError("has `for`, which belongs to a set; to repeat a step, use every")
        if self.until is not None and self.every is None:
            raise ValueError(f"has until without every; {self.how_to_end()}")
        if self.until is not None and self.until < self.at:
            raise ValueError(f"has until = {self.until:g}, before its first time at = {self.at:g}")
        return self

    def how_to_end(self) -> str:
        """Advice for a user who took `until` for the end of a dose."""
        hours = self.until - self.at if self.until and self.until > self.at else 72
        return (
            f"until ends only the repeats, so to end a dose at {self.at + hours:g}, write "
            f"`at: {self.at:g}, for: {hours:g}`"
        )

    @property
    def changes(self) -> dict[str, Any]:
        """What it sets, by dotted keys."""
        return changes_in(self.set or {})

    @property
    def settings(self) -> Frozen:
        """Its `set` without the drugs, whose levels are a state of the run and no setting."""
        keys = (self.set or {}).items()
        return Frozen({key: value for key, value in keys if not overlap(key, "drugs")})

    @property
    def action(self) -> str:
        """In a few words, as pictures show it."""
        if self.set:
            return ", ".join(f"{key} = {_shown(value)}" for key, value in self.set.items())
        if self.dose:
            return "dose " + ", ".join(f"{name} {amount:g}" for name, amount in self.dose.items())
        if self.sort:
            return f"sort {' + '.join(self.sort)}"
        if isinstance(self.passage, Reseeding):
            return f"passage to {self.passage.cells:g} cells"
        return f"passage {self.passage:g}"


def changes_in(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The values of a `set` by dotted keys, those that were written with fewer dots first.

    A mapping changes only what it names, except that `kill` is one whole drug.
    """
    found: dict[str, Any] = {}
    for key in sorted(keys, key=lambda key: key.count(".")):
        found |= {key: keys[key]} if key == "kill" else flattened({key: keys[key]})
    return found


def overlap(key: str, other: str) -> bool:
    """Whether two dotted keys are the same, or one lies within the other."""
    return f"{key}.".startswith(f"{other}.") or f"{other}.".startswith(f"{key}.")


def _shown(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_shown(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_shown, value))}]"
    if value is None:
        return "default"
    return "a function" if callable(value) else f"{value:g}" if type(value) is float else str(value)


Protocol = Annotated[tuple[Step, ...], Field(max_length=MAX_STEPS)]


class _Given(Settings):
    protocol: Protocol


def steps_of(protocol: Any) -> tuple[Step, ...]:
    """A `protocol` on its own, validated."""
    steps = [protocol] if isinstance(protocol, Mapping) else protocol
    return validated(_Given, {"protocol": () if steps is None else steps}, "").protocol
