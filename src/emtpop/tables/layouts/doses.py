"""Columns that hold the level of a drug, and so give each row its dose."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from emtpop.common.errors import InputError, blaming
from emtpop.tables.layouts.replicates import numbers_replicates, side_by_side
from emtpop.tables.layouts.selection import columns_called, ignored_columns
from emtpop.tables.parts import numbers
from emtpop.tables.parts.doses import (
    amount_and_unit,
    heads_levels,
    is_control,
    plain_unit,
    speaks_of_a_dose,
    unit_in,
)
from emtpop.tables.parts.header import Column
from emtpop.tables.parts.keys import Table
from emtpop.tables.parts.layout import Layout, Record
from emtpop.tables.parts.sheet import LETTERS, with_commas
from emtpop.tables.parts.values import Reader, is_scaled
from emtpop.tables.vocabulary import DrugLevel
from emtpop.tables.words import is_measured, is_well, known, without_replicate

ONE_ROW_EACH = (
    "give each dose rows of its own, beside a column of the drug's level, or an experiment of its "
    "own, with its `columns` and its drugs.NAME.level"
)


def dose_columns(layout: Layout, table: Table) -> dict[str, Column]:
    """The column of each drug that has one, as `table` names it or else by its header."""
    named = {}
    for drug, name in table.drug_columns.items():
        with blaming(f"columns.{drug}"):
            named[drug] = columns_called(layout, name)
            if len(named[drug]) != 1 or named[drug][0] not in layout.others:
                raise InputError(f"{name!r:.40} must be one column, which holds nothing else")
    taken = [*ignored_columns(layout, table.ignore), *(each for (each,) in named.values())]
    left, found = [column for column in layout.others if column not in taken], {}
    for drug in known().drugs:
        columns = named.get(drug) or [each for each in left if heads_levels(each.label, drug)]
        if len(columns) > 1:
            raise InputError(f"{columns[0]} and {columns[1]} are both {drug}; use `columns`")
        if columns:
            found[drug] = columns[0]
    return found


def with_doses(layout: Layout, columns: Mapping[str, Column], reader: Reader) -> Layout:
    """`layout` with the levels that `reader` finds in the drugs' `columns` as each `dose`."""
    levels = [_levels(reader, column, drug) for drug, column in columns.items()]
    records = [
        replace(record, dose=tuple(dose))
        for record, *dose in zip(layout.records, *levels, strict=True)
    ]
    for drug, column in columns.items():
        if is_scaled(column):
            layout = layout.with_warnings(f"{column}: its numbers are taken as levels of {drug}")
        texts = [record.text(column) for record in records]
        controls = {without_replicate(text): text for text in texts if is_control(text)}
        if len(controls) > 1:
            shown = with_commas(f"{text!r:.30}" for text in controls.values())
            layout = layout.with_warnings(f"{column}: {shown} are pooled as the level 0")
    return replace(layout, records=records)


def _levels(reader: Reader, column: Column, drug: str) -> list[DrugLevel]:
    def parse(text: str, decimal: str) -> tuple[float, str]:
        if is_control(text):
            return 0.0, ""
        if not numbers.is_number(amount := amount_and_unit(text, drug)[0]):
            raise ValueError(f"{text!r:.40} is no level of {drug}, such as 10, 10 uM or control")
        return numbers.number(amount, decimal)

    texts = [record.text(column) for record in reader.records]
    # `none` would pass for a missing value.
    values = np.where(
        list(map(is_control, texts)), 0.0, reader.read(column, shared=True, parse=parse)[0]
    )
    reader.refuse(np.isnan(values), column, f"the level of {drug} is missing; write 0 for none")
    reader.refuse(values < 0, column, "a level must not be negative, so it cannot be a logarithm")
    said = unit_in(column.label, drug)
    units = [amount_and_unit(text, drug)[1] or said for text in texts]
    unit = said or next(filter(None, np.compress(values > 0, units).tolist()), "")
    other = [plain_unit(each) != plain_unit(unit) for each in units]
    cause = f"the levels of {drug} are in {unit}; write all in one unit, since none is converted"
    reader.refuse((values > 0) & other, column, cause)
    return [DrugLevel(drug, abs(value), unit) for value in values.tolist()]


def by_dose(
    records: Sequence[Record], times: Sequence[float]
) -> list[tuple[Sequence[Record], Sequence[float]]]:
    """The `records` of each dose, with their `times`."""
    groups: dict[Hashable, tuple[list[Record], list[float]]] = defaultdict(lambda: ([], []))
    for record, time in zip(records, times, strict=True):
        groups[record.dose][0].append(record)
        groups[record.dose][1].append(time)
    return list(groups.values())


def check_constant(
    records: Sequence[Record],
    times: Sequence[float],
    columns: Mapping[str, Column],
    labels: Sequence[Column],
) -> Iterator[str]:
    """Refuse `records` whose dose, as in the `columns`, changes in one culture over the `times`.

    Any of the `labels` that numbers the wells shows which rows are of one culture.
    """
    # What is measured at time zero is the same at any dose.
    later = [record for record, time in zip(records, times, strict=True) if time]
    rows = pd.DataFrame({"time": [time for time in times if time]})
    rows["dose"] = pd.Series([record.dose for record in later]).factorize()[0]

    def changes(cultures: Sequence[str]) -> bool:
        own = rows.assign(culture=cultures)
        at_once = own.groupby(["culture", "time"])["dose"].nunique().max()
        return bool(at_once == 1 < own.groupby("culture")["dose"].nunique().max())

    column = max(columns.values(), key=lambda each: len({record.text(each) for record in later}))
    advice = (
        f"but a row's level holds from time 0; give a change under `protocol`, and add "
        f"`ignore: {LETTERS[column.index]}`"
    )
    if rows["dose"].nunique() > 1 and not side_by_side(list(rows["dose"]), list(rows["time"])):
        raise InputError(f"{column} changes over time, {advice}")
    if changes([""] * len(later)):
        yield f"{column} has one level at each time, as if it changed over time, {advice}"
        return
    for well in (each for each in labels if numbers_replicates(later, each)):
        if changes([record.text(well) for record in later]):
            raise InputError(
                f"{column} changes over time within one value of {well}, {advice}; or add "
                f"`ignore: {LETTERS[well.index]}` if that value does not stand for one culture"
            )


def unexplained(
    records: Sequence[Record], labels: Sequence[Column], columns: Mapping[str, Column]
) -> Iterator[str]:
    """Warns of the unused `labels` that may tell of a dose, beside the drugs' own `columns`."""
    doses = len({record.dose for record in records})
    lacking = [drug for drug in known().drugs if drug not in columns]
    for column in (each for each in labels if not numbers_replicates(records, each)):
        pairs = {(record.dose, record.text(column)) for record in records}
        remedy = f"`ignore: {LETTERS[column.index]}` says that it does not matter"
        if len(pairs) == doses and len({text for _, text in pairs}) > 1:
            yield f"{column} differs between the doses, but is not used; {remedy}"
        elif lacking and speaks_of_a_dose(column.label):
            yield (
                f"{column} is not taken as the level of a drug; `columns: {{{lacking[0]}: "
                f"{LETTERS[column.index]}}}` says that it is, and {remedy}"
            )


def look_like_doses(headers: Sequence[str]) -> bool:
    """Whether these `headers` are different levels, of which one is zero or has a unit."""
    parts = {("0", "") if is_control(text) else _header_level(text) for text in headers}
    levels = {part for part in parts if part}
    return len(levels) > 1 and any(unit or not amount.strip("0.,") for amount, unit in levels)


def _header_level(text: str) -> tuple[str, str] | None:
    for drug in () if is_well(text) else known().drugs:
        amount, unit = amount_and_unit(text, drug)
        if (parts := numbers.split(amount)) and not parts[2]:
            return amount, unit
    return None


def check_not_wide(layout: Layout) -> Iterator[str]:
    """Refuse to take columns of different doses for replicates, and warn if they may be such."""
    for role, columns in layout.roles.items() if known().drugs else ():
        uppers, lowers = [each.upper for each in columns], [each.lower for each in columns]
        for headers in (uppers, lowers) if is_measured(role) else ():
            shown = with_commas(f"{text!r:.30}" for text in headers)
            if look_like_doses(headers):
                raise InputError(f"the columns {shown} are doses, not replicates; {ONE_ROW_EACH}")
            figures = {text for text in headers if _header_level(text) or speaks_of_a_dose(text)}
            counting = figures <= {str(place + 1) for place in range(len(columns))}
            if len({*map(without_replicate, figures)}) > 1 and not counting:
                yield f"the columns {shown} are taken as replicates; if not, {ONE_ROW_EACH}"
