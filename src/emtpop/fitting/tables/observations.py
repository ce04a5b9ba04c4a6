"""A table's measurements, in hours and fractions. No unit is guessed."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import BeforeValidator

from emtpop.biology.phenotypes import PHENOTYPES
from emtpop.common.errors import InputError, blaming
from emtpop.common.settings import LARGEST, Settings, parse_name, unknown
from emtpop.fitting.tables import numbers
from emtpop.fitting.tables.layout import CELLS, SD, TIME, Column, find_layout, role_of
from emtpop.fitting.tables.sheet import Merged, Sheet, read_sheet

MAX_TIMES = 1000
# Subtracting a background can take a measured share a little beyond 0 or 1.
_OVERSHOOT = 0.05


def _roles(columns: Any) -> Any:
    if not isinstance(columns, Mapping):
        raise ValueError("expected keys with values, as in {time: Week, mesenchymal: 2}")
    found: dict[str, tuple[str, ...]] = {}
    for name, places in columns.items():
        role = role_of(str(name))
        if role is None or (role == TIME and name != TIME):
            raise ValueError(unknown("role", name, [TIME, *PHENOTYPES, "epithelial+hybrid", CELLS]))
        found[role] = tuple(map(str, places if isinstance(places, list | tuple) else [places]))
    if found and (len(found.get(TIME, ())) != 1 or len(found) < 2 or not all(found.values())):
        raise ValueError("needs one column for time, and at least one of shares or cells")
    return found


def _spelt(names: Mapping[str, str]) -> Any:
    return BeforeValidator(lambda name: names.get(str(parse_name(name)), parse_name(name)))


class Table(Settings):
    """A file, and whatever its headers do not say."""

    data: Path
    sheet: Annotated[str, BeforeValidator(str)] | None = None
    columns: Annotated[dict[str, tuple[str, ...]], BeforeValidator(_roles)] = {}  # noqa: RUF012
    time_unit: Annotated[Literal["hours", "days", "weeks"] | None, _spelt(numbers.TIME_WORDS)] = (
        None
    )
    share_unit: Annotated[
        Literal["fraction", "percent"] | None,
        _spelt({"%": "percent", "percentage": "percent", "fractions": "fraction"}),
    ] = None
    decimal: Annotated[Literal["point", "comma"] | None, _spelt({})] = None


def read_observations(table: Table, folder: Path) -> tuple[pd.DataFrame, list[str]]:
    """A row for each measurement, with NaN where it has no sd; and notes for the user."""
    with blaming(table.data):
        reader = _Reader(table, read_sheet(folder / table.data, table.sheet))
        found = pd.concat(reader.measurements(), ignore_index=True).dropna(subset="observed")
        if not (found["time_h"] > 0).any():
            raise InputError("has no measurement after time zero")
        if found["time_h"].nunique() > MAX_TIMES:
            raise InputError(f"has more than the limit of {MAX_TIMES} different times")
    return found, [f"{table.data}: {column} is not used" for column in reader.layout.ignored]


class _Reader:
    def __init__(self, table: Table, sheet: Sheet) -> None:
        self._table, self._sheet = table, sheet
        self.layout = layout = find_layout(sheet, table.columns)
        for role, columns in layout.columns.items():
            measured = len(layout.columns.get(role.removesuffix(SD), ()))
            if len(columns) != measured and not (len(columns) == 1 and measured):
                raise InputError(f"{columns[0]}: {role} needs as many of {role.removesuffix(SD)}")
        columns = [column for each in layout.columns.values() for column in each]
        cells = ((self._place(r, c), sheet.cell(r, c.index)) for r in layout.rows for c in columns)
        self._decimal = table.decimal or numbers.decimal_mark(cells, sheet.delimiter)

    def measurements(self) -> Iterator[pd.DataFrame]:
        roles, rows = self.layout.columns, np.array(self.layout.rows, int)
        (clock,) = roles[TIME]
        times = self._hours(clock)
        for role in (role for role in roles if role != TIME and not role.endswith(SD)):
            spreads = roles.get(role + SD, [])
            for i, column in enumerate(roles[role]):
                spread = spreads[i % len(spreads)] if spreads else None
                values, sds = (self._counts if role == CELLS else self._shares)(column, spread)
                self._refuse(np.isnan(times) & ~np.isnan(values), clock, "the time is missing")
                if spread:
                    self._refuse(sds <= 0, spread, "an sd must be above 0; or leave it empty")
                described = {"quantity": role, "label": column.label, "row": rows + 1}
                yield pd.DataFrame(described | {"time_h": times, "observed": values, "sd": sds})

    def _place(self, row: int, column: Column) -> str:
        return f"row {row + 1}, {column}"

    def _refuse(self, wrong: Any, column: Column, cause: str) -> None:
        for row in np.array(self.layout.rows, int)[wrong][:1].tolist():
            text = self._sheet.cell(row, column.index)
            raise InputError(
                f"{self._place(row, column)}: {f'{text!r:.30}: ' if text else ''}{cause}"
            )

    def _read(self, column: Column | None, units: Any, merged: bool = False) -> tuple[Any, Any]:
        """The numbers, and the unit that stands beside each."""
        values = np.full(len(self.layout.rows), np.nan)
        beside = np.full(len(values), "", object)
        for i, row in enumerate(self.layout.rows if column else ()):
            assert column
            text = self._sheet.cell(row, column.index)
            if text.casefold() in numbers.MISSING or (isinstance(text, Merged) and not merged):
                continue
            try:
                values[i], beside[i] = numbers.number(text, self._decimal)
                if beside[i] not in ("", *units) or abs(values[i]) > LARGEST:
                    raise ValueError(f"{text!r:.40} does not belong in this column")
            except ValueError as error:
                raise InputError(f"{self._place(row, column)}: {error}") from None
        return values, beside

    def _hours(self, column: Column) -> Any:
        values, beside = self._read(column, numbers.HOURS_IN, merged=True)
        unit = self._table.time_unit or column.unit
        if column.unit not in (None, unit):
            raise InputError(f"{column}: says {column.unit}, but time_unit is {unit}")
        if unit is None:
            cause = "is this in hours, days or weeks? Set `time_unit`"
            self._refuse((beside == "") & (values != 0) & ~np.isnan(values), column, cause)
        self._refuse(values < 0, column, "a time must not be negative")
        return values * [numbers.HOURS_IN[each or unit or "hours"] for each in beside]

    def _counts(self, column: Column, spread: Column | None) -> tuple[Any, Any]:
        if spread and spread.unit:
            raise InputError(f"{spread}: the sd of a count must be a number of cells")
        values, sds = self._read(column, ())[0], self._read(spread, (), merged=True)[0]
        self._refuse(values <= 0, column, "a count must be above 0")
        return values, sds

    def _shares(self, column: Column, spread: Column | None) -> tuple[Any, Any]:
        values, beside = self._read(column, ["%"])
        unit = self._table.share_unit or column.unit
        bare = (beside == "") & ~np.isnan(values)
        if unit is None and column.plain and not beside.any():
            unit = "fraction"
        ask = "is this a fraction or a percentage? Set `share_unit`"
        # A spreadsheet exports 80% as 0.8, under the same header.
        small = unit == "percent" and not self._table.share_unit and not (values[bare] > 1).any()
        self._refuse(bare & (values != 0) & (unit is None or small), column, ask)
        values = values / np.where((beside == "%") | (unit == "percent"), 100, 1)
        hint = "; for percentages, set `share_unit` to percent" * (unit == "fraction")
        self._refuse(np.abs(values - 0.5) > 0.5 + _OVERSHOOT, column, f"is no share{hint}")

        sds, marked = self._read(spread, ["%"], merged=True)
        if spread:
            # Beside a value written as 80%, a bare sd may be in either unit.
            unit = self._table.share_unit or spread.unit or (None if beside.any() else unit)
            self._refuse((marked == "") & (sds > 0) & (unit is None), spread, ask)
            sds = sds / np.where((marked == "%") | (unit == "percent"), 100, 1)
            self._refuse(sds > 1, spread, "is no sd of a share; it takes the share's unit")
        return values, sds
