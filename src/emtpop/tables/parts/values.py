"""The numbers in a column, in hours, fractions, cells or levels. No unit is guessed."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.settings import LARGEST
from emtpop.tables.formats.page import UNSAVED
from emtpop.tables.parts import numbers
from emtpop.tables.parts.durations import HOURS_IN, duration, is_clock, is_short_clock
from emtpop.tables.parts.header import Column
from emtpop.tables.parts.keys import Table
from emtpop.tables.parts.layout import Record
from emtpop.tables.words import names_confluence, share_unit_of, time_unit_of

# Subtracting a background can take a measured share a little beyond 0 or 1.
OVERSHOOT = 0.05
_ASK = "is this a fraction or a percentage? Set `share_unit`"


@dataclass(frozen=True)
class Reader:
    """Reads the columns of `records`, with the keys of `table` and the mark `decimal`.

    Each array has a number for each record, and NaN where its cell is empty.
    """

    table: Table
    records: Sequence[Record]
    decimal: str

    def refuse(self, wrong: Any, column: Column, cause: str) -> None:
        """Name the `cause` and the first cell of `column` at which the mask `wrong` is true."""
        for i in np.flatnonzero(wrong)[:1]:
            text = self.records[i].text(column)
            shown = f"{text!r:.30}: " if text else ""
            raise InputError(f"{self.records[i].place(column)}: {shown}{cause}")

    def read(
        self,
        column: Column,
        units: Collection[str] = (),
        shared: bool = False,
        parse: Callable[[str, str], tuple[float, str]] = numbers.number,
    ) -> tuple[Array, Any]:
        """The numbers in `column`, and which of the `units` stands beside each.

        A merged cell counts once, unless it is `shared` by its rows, as a time is.
        """
        values = np.full(len(self.records), np.nan)
        beside = np.full(len(values), "", object)
        for i, record in enumerate(self.records):
            text, _, _, merged = record.cell(column)
            if numbers.is_missing(text) or (merged and not shared):
                continue
            try:
                if text == UNSAVED:
                    raise ValueError(
                        f"is {text}; recalculate the file in a spreadsheet and save it"
                    )
                values[i], beside[i] = parse(text, self.decimal)
                if beside[i] not in ("", *units) or abs(values[i]) > LARGEST:
                    raise ValueError(f"{text!r:.40} does not belong in this column")
            except ValueError as error:
                raise InputError(f"{record.place(column)}: {error}") from None
        return values, beside

    def hours(self, column: Column) -> Array:
        """The times in `column`, of which none may be missing."""
        said = time_unit_of(column.label)
        unit = self.table.time_unit or said
        if said not in (None, unit):
            raise InputError(f"{column}: says {said}, but time_unit is {unit}")
        values, beside = self.read(column, HOURS_IN, shared=True, parse=self._time)
        self._check_clocks(column, values)
        self.refuse(np.isnan(values), column, "the time is missing")
        if unit is None:
            cause = "is this in hours, days or weeks? Set `time_unit`"
            self.refuse((beside == "") & (values != 0), column, cause)
        self.refuse(values < 0, column, "a time must not be negative")
        return values * [HOURS_IN[each or unit or "hours"] for each in beside]

    def _time(self, text: str, decimal: str) -> tuple[float, str]:
        if numbers.is_number(text):
            return numbers.number(text, decimal)
        if (hours := duration(text + ":00" * is_short_clock(text))) is not None:
            return hours, "hours"
        example = "48, 48 h or 26:15:00"
        if self.table.roles:
            example += ", nor a name with exactly one time and its unit"
        raise ValueError(f"{text!r:.40} is not a number or a time, as in {example}")

    def _check_clocks(self, column: Column, hours: Array) -> None:
        """A clock starts again at midnight, and so does a duration that is saved as one."""
        texts = [record.text(column) for record in self.records]
        clocks = np.array([is_clock(text) for text in texts])
        if re.search(r"(?i)\bdd?:hh?|(?<!:)\bmm?:ss?", column.label):
            self.refuse(clocks, column, "a duration must begin with its hours, as in 26:15:00")
        if self.table.time_unit == "hours":
            return
        if not re.search(r"(?i)\b(hh?:mm?|h|hours)\b", column.label.replace("_", " ")):
            cause = "is this hours and minutes? If so, set `time_unit: hours`"
            self.refuse([is_short_clock(text) for text in texts], column, cause)
        shown = hours[clocks]
        if clocks.any() and shown.max() < 24 and (shown[0] >= 1 or (np.diff(shown) < 0).any()):
            cause = (
                "may be a time of day, or have lost its days; if these are the whole times since "
                "the start, set `time_unit: hours`"
            )
            self.refuse(clocks, column, cause)

    def cells(self, column: Column, error: Column | None) -> tuple[Array, Array]:
        """The counts of cells in `column`, and their errors in the column `error`, if any.

        They may be in any unit, but a percentage is a count only if it is one of confluence.
        """
        confluence = names_confluence(column.label)
        if share_unit_of(column.label) in ("percent", "fraction") and not confluence:
            raise InputError(
                f"{column}: is a share, and no count of cells; say of which state with `columns`"
            )
        relative = error and share_unit_of(error.label) in ("percent", "fraction")
        if error and relative and not names_confluence(error.label):
            raise InputError(f"{error}: the sd of a count must be a number of cells")
        units = ["%"] * confluence
        values, beside = self.read(column, units)
        bare = (beside == "") & ~np.isnan(values)
        self.refuse(bare & beside.any(), column, "has no %, as others in its column have")
        self.refuse(values <= 0, column, "a count must be above 0")
        if error is None:
            return values, values * np.nan
        return values, self.read(error, units if beside.any() else (), shared=True)[0]

    def levels(self, column: Column, error: Column | None) -> tuple[Array, Array]:
        """The mean levels in `column`, and their errors in the column `error`, if any."""
        values = self.read(column)[0]
        errors = self.read(error, shared=True)[0] if error else values * np.nan
        if (np.isnan(errors) & ~np.isnan(values)).any():
            cause = "a level is fitted in its logarithm, so must be above 0, unless each has an sd"
            self.refuse(values <= 0, column, cause)
        return values, errors

    def shares(self, column: Column, error: Column | None, plain: bool) -> tuple[Array, Array]:
        """The shares in `column`, and their errors in the column `error`, if any.

        A `plain` header is one of ours, and implies fractions.
        """
        values, beside = self.read(column, ["%"])
        stated = self.table.share_unit
        unit = stated or share_unit_of(column.label)
        bare = (beside == "") & ~np.isnan(values)
        if unit is None and plain and not beside.any():
            unit = "fraction"
        # A spreadsheet exports 80% as 0.8, under the same header.
        small = unit == "percent" and not stated and not (values[bare] > 1).any()
        self.refuse(bare & (values != 0) & (unit is None or small), column, _ASK)
        values = values / np.where((beside == "%") | (unit == "percent"), 100, 1)
        hint = "; set `share_unit` to percent or count if it is one" * (unit == "fraction")
        self.refuse(np.abs(values - 0.5) > 0.5 + OVERSHOOT, column, f"is no share{hint}")
        if error is None:
            return values, values * np.nan

        errors, marked = self.read(error, ["%"], shared=True)
        # Beside a value written as 80%, a bare sd may be in either unit.
        unit = stated or share_unit_of(error.label) or (None if beside.any() else unit)
        self.refuse((marked == "") & (errors > 0) & (unit is None), error, _ASK)
        errors = errors / np.where((marked == "%") | (unit == "percent"), 100, 1)
        self.refuse(errors > 1, error, "is no sd of a share; it takes the share's unit")
        return values, errors


def is_scaled(column: Column) -> bool:
    """Whether the header of `column` speaks of thousands, a logarithm or the like."""
    scale = r"10 ?\^|\b1?0?e\+?\d|1[,. ]?000|thousand|million|\blog|\bln\b|fold|relative|normali"
    return bool(re.search(scale, column.label.casefold().replace("_", " ")))
