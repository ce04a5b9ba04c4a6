"""Frozen, validated values that accept numbers as people write them."""

import difflib
import re
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from operator import or_
from typing import Annotated, Any, TypeVar, get_args

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    GetCoreSchemaHandler,
    GetPydanticSchema,
    Tag,
    ValidationError,
    model_validator,
)

from emtpop.common.errors import InputError

# Far beyond any molecule count, rate or duration, and small enough that products stay finite.
LARGEST = 1e15

# The words that a file's reader takes for true and false.
TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}

# Starts the name of a union's member, so that an error's path can leave it out.
_TAG = "~"
_NUMBER = re.compile(r"([+-]?(?:\d[\d_]*\.?[\d_]*|\.\d+))(?:[eE]([+-]?\d{1,4}))? ?([kK]?)")


def parse_number(value: Any) -> float:
    """Read a number, or text such as `1e-7`, `200K` or `200_000`."""
    if isinstance(value, str):
        match = _NUMBER.fullmatch(value.strip())
        if match is None:
            comma = re.fullmatch(r"\s*[+-]?[\d.]*(,\d+)+([eE][+-]?\d+)? ?[kK]?\s*", value)
            hint = ": write a decimal point, and no thousands comma" if comma else ""
            raise ValueError(f"{value!r:.40} is not a number{hint}")
        digits, exponent, kilo = match.groups()
        value = float(f"{digits.replace('_', '')}e{int(exponent or 0) + 3 * bool(kilo)}")
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        shown = "nothing" if value is None else f"{value!r:.40}"
        raise ValueError(f"expected a number, got {shown}")
    if not -LARGEST <= value <= LARGEST:
        raise ValueError(f"must be a finite number of at most {LARGEST:g}, got {value!s:.40}")
    return float(value)


def parse_name(value: Any) -> Any:
    """Names are the same in any letter case."""
    return value.strip().lower() if isinstance(value, str) else value


def listed(value: Any) -> list[Any]:
    """One item may be written without its brackets."""
    return list(value) if isinstance(value, list | tuple) else [value]


def unknown(kind: str, name: Any, known: Iterable[str], most: int = 99) -> str:
    """Say that `name` is unknown, and suggest the nearest known one or list them all."""
    options, lower = list(known), str(name).lower()
    # Ids of a network may differ by their case alone, so that decides only between equals.
    alike = difflib.get_close_matches(lower, {each.lower() for each in options}, n=1, cutoff=0.7)
    spellings = [each for each in options if each.lower() in alike]
    near = difflib.get_close_matches(str(name), spellings, n=1, cutoff=0)
    listed = ", ".join(options[:most] + ["..."] * (len(options) > most))
    advice = f"did you mean {near[0]!r}?" if near else f"expected one of {listed}"
    return f"unknown {kind} {name!r:.60}; {advice}"


def choice(key: str, value: Any, known: Iterable[str]) -> str:
    """`value` as one of the known names, or an error that names the key."""
    name, options = parse_name(value), list(known)
    if not isinstance(name, str) or name not in options:
        raise InputError(f"{key}: {unknown('name', value, options)}")
    return name


def _pair(value: Any) -> Any:
    if not isinstance(value, list | tuple | np.ndarray) or len(value) != 2:
        raise ValueError(f"expected two numbers in brackets, got {value!r:.60}")
    return value


def _increasing(pair: tuple[float, float]) -> tuple[float, float]:
    if not pair[0] < pair[1]:
        raise ValueError(f"the lower end {pair[0]:g} must be below the upper end {pair[1]:g}")
    return pair


Number = Annotated[float, BeforeValidator(parse_number)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Count = Annotated[int, BeforeValidator(parse_number)]
Pair = Annotated[tuple[NonNegative, NonNegative], BeforeValidator(_pair)]
Interval = Annotated[Pair, AfterValidator(_increasing)]
Named = BeforeValidator(parse_name)


class Settings(BaseModel):
    """A frozen group of values that refuses keys it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if key not in known:
                    raise ValueError(unknown("key", key, known))
        return data


def chosen_by(choose: Callable[[Any], Any]) -> GetPydanticSchema:
    """Annotates a union. `choose` gives the member for a value, and errors speak of that alone."""

    def schema(union: Any, handler: GetCoreSchemaHandler) -> Any:
        members = get_args(union)
        tagged = (Annotated[each, Tag(f"{_TAG}{place}")] for place, each in enumerate(members))

        def tag(value: Any) -> str:
            member = choose(dict(value) if isinstance(value, Settings) else value)
            return f"{_TAG}{members.index(member)}"

        return handler.generate_schema(Annotated[reduce(or_, tagged), Discriminator(tag)])

    return GetPydanticSchema(schema)


S = TypeVar("S", bound=Settings)


def _wrong_length(lengths: Mapping[str, Any]) -> str:
    count = lengths["actual_length"]
    if "max_length" in lengths:
        # An iterator is not read to its end, and so has no count.
        has = "too many entries" if count is None else _entries(count)
        return f"has {has}, beyond the limit of {lengths['max_length']:,}"
    has = f"has {_entries(count)}" if count else "is empty"
    return f"{has}, but needs at least {_entries(lengths['min_length'])}"


def _entries(count: int) -> str:
    return "1 entry" if count == 1 else f"{count:,} entries"


def input_error(error: ValidationError, *within: str) -> InputError:
    """The first of pydantic's findings, as one line that starts with the key."""
    first = error.errors()[0]
    cause = first["msg"].removeprefix("Value error, ")
    place = first["loc"]
    if first["type"] in ("too_long", "too_short"):
        cause = _wrong_length(first["ctx"])
    elif first["type"] == "missing" and place and isinstance(place[-1], int):
        # A list of fixed length gets one finding for each item that it lacks.
        place, count = place[:-1], len(first["input"])
        lacking = sum(e["type"] == "missing" and e["loc"][:-1] == place for e in error.errors())
        cause = _wrong_length({"min_length": count + lacking, "actual_length": count})
    elif first["type"] == "missing":
        cause = "is required"
    elif first["type"] in ("model_type", "tuple_type"):
        shape = "keys with values" if first["type"] == "model_type" else "a list"
        cause = f"expected {shape}, got {first['input']!r:.40}"
    elif first["type"] != "value_error":
        cause = f"{cause.replace('Input should', 'must')}, got {first['input']!r:.40}"
    path = [part for part in (*within, *place) if not str(part).startswith(_TAG)]
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
    return InputError(f"{key[1:]}: {cause}" if key else cause)


def validated(kind: type[S], values: Any, key: str) -> S:
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        raise input_error(error, *filter(None, [key])) from None
