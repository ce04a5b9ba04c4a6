"""The keys with which an experiment says how its table is to be read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from emtpop.common.settings import Count, Settings, parse_name, unknown
from emtpop.tables.formats.page import tidy
from emtpop.tables.parts.sheet import parse_area
from emtpop.tables.vocabulary import CELLS
from emtpop.tables.words import (
    TIME,
    TIME_WORDS,
    TOTAL,
    VALUE,
    N,
    is_measured,
    known,
    quantity_of,
    role_of,
)


def _quantities() -> list[str]:
    """Those that a message suggests, with one sum as an example."""
    phenotypes = known().phenotypes
    sums = ["+".join(phenotypes[:2])] * (len(phenotypes) > 2)
    return [*phenotypes, *sums, CELLS, *known().levels]


def _role(key: Any) -> str | None:
    """A file's keys come in lower case, so an id need only be the one of its spelling."""
    name, lower = str(key), str(key).lower()
    meant = [each for each in known().levels if quantity_of(lower) == each.lower()]
    if name != lower or not meant:
        return role_of(name)
    if len(meant) > 1:
        raise ValueError(f"{name}: may be {' or '.join(meant)}; head the column itself with one")
    return role_of(meant[0] + name[len(meant[0]) :])


def _text(value: Any) -> str:
    """A header or a label. YAML reads `no` and `off` as false, and nothing as null."""
    if isinstance(value, Mapping | list | tuple):
        raise ValueError(f"expected one name or value, got {value!r:.40}")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else tidy(str(value))


def _texts(value: Any) -> tuple[str, ...]:
    return tuple(map(_text, value if isinstance(value, list | tuple) else [value]))


def _items(value: Any, example: str) -> Any:
    if not isinstance(value, Mapping):
        raise ValueError(f"expected keys with values, as in {example}")
    return value.items()


def _columns(columns: Any) -> dict[str, tuple[str, ...]]:
    found: dict[str, tuple[str, ...]] = {}
    drugs = {drug.lower(): drug for drug in known().drugs}
    for name, places in _items(columns, f"{{time: Week, {known().phenotypes[0]}: 2}}"):
        role = drugs.get(str(name).lower()) or _role(name)
        if role is None or (role == TIME and name != TIME):
            roles = [TIME, *_quantities(), *known().drugs, VALUE, N, TOTAL]
            raise ValueError(unknown("role", name, roles))
        if role in found:
            raise ValueError(f"{role} is given twice; list replicates as in [B, C]")
        found[role] = _texts(places)
        if role in known().drugs and len(found[role]) != 1:
            raise ValueError(f"{role} needs one column, with the level of each row")
    roles = [role for role in found if role not in known().drugs]
    complete = len(found.get(TIME, ())) == 1 and any(map(is_measured, roles))
    if roles and not (complete and all(found.values())):
        raise ValueError("needs one column for time, and at least one of shares or cells")
    return found


def _states(states: Any) -> dict[str, str]:
    found: dict[str, str] = {}
    for name, label in _items(states, f"{{{known().phenotypes[0]}: Gate 1}}"):
        role = _role(name)
        if role is None or quantity_of(role) in (TIME, VALUE):
            raise ValueError(unknown("state", name, _quantities()))
        if role in found or _text(label).casefold() in map(str.casefold, found.values()):
            raise ValueError(f"{name}: each state and each label may be given only once")
        found[role] = _text(label)
    return found


def _quantity(name: Any) -> str:
    role = role_of(str(name))
    if role is None or role == VALUE or not is_measured(role):
        raise ValueError(unknown("quantity", name, _quantities()))
    return role


def _rows(rows: Any) -> dict[str, str]:
    return {_text(name): _text(value) for name, value in _items(rows, "{condition: control}")}


def _areas(value: Any) -> tuple[str, ...]:
    areas = tuple(area for text in _texts(value) for area in text.split(","))
    for area in areas:
        parse_area(area)
    return areas


def _replicates(value: Any) -> str:
    text = _text(value)
    if not any(map(str.isalpha, text)) and not (text.isdecimal() and 2 <= int(text) < 10**9):
        raise ValueError("expected 2 or more replicates, or the header or letter of a column")
    return text


def _spelt(names: Mapping[str, str]) -> Any:
    return BeforeValidator(lambda name: names.get(str(parse_name(name)), parse_name(name)))


_SHARE_UNITS = {"%": "percent", "percentage": "percent", "fractions": "fraction", "counts": "count"}


class Table(Settings):
    """A file, and whatever its headers do not say. `docs/tables.md` explains each key."""

    data: Path
    sheet: Annotated[str, BeforeValidator(str)] | None = None
    range: Annotated[tuple[str, ...], BeforeValidator(_areas), Field(max_length=50)] = ()
    columns: Annotated[dict[str, tuple[str, ...]], BeforeValidator(_columns)] = {}  # noqa: RUF012
    rows: Annotated[dict[str, str], BeforeValidator(_rows)] = {}  # noqa: RUF012
    ignore: Annotated[tuple[str, ...], BeforeValidator(_texts)] = ()
    time_row: Annotated[Count, Field(ge=1)] | None = None
    quantity: Annotated[str, BeforeValidator(_quantity)] | None = None
    states: Annotated[dict[str, str], BeforeValidator(_states)] = {}  # noqa: RUF012
    n: Annotated[str, BeforeValidator(_replicates)] | None = None
    plus_minus: Annotated[Literal["sd", "se"] | None, _spelt({"sem": "se"})] = None
    time_unit: Annotated[Literal["hours", "days", "weeks"] | None, _spelt(TIME_WORDS)] = None
    share_unit: Annotated[Literal["fraction", "percent", "count"] | None, _spelt(_SHARE_UNITS)] = (
        None
    )
    decimal: Annotated[Literal["point", "comma"] | None, _spelt({})] = None

    @property
    def roles(self) -> dict[str, tuple[str, ...]]:
        """Its `columns` of times and measurements. Without any, the headers tell them."""
        return {role: each for role, each in self.columns.items() if role not in known().drugs}

    @property
    def drug_columns(self) -> dict[str, str]:
        """The one of its `columns` that it names for each drug."""
        return {role: each[0] for role, each in self.columns.items() if role in known().drugs}

    @model_validator(mode="after")
    def _agree(self) -> "Table":
        if self.time_row and self.roles:
            raise ValueError("columns: with `time_row`, use `quantity` or `states` instead")
        if self.quantity and self.states:
            raise ValueError("quantity: is for a table of one quantity, so not beside `states`")
        if self.n and N in self.columns:
            raise ValueError("n: is given in `columns` too")
        return self
