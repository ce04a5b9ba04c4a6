"""A table's measurements, in hours and fractions."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from emtpop.common.errors import InputError, blaming
from emtpop.common.settings import validated
from emtpop.tables.counts import counted_shares, is_counted
from emtpop.tables.errors import check_errors_match, sd_and_n, with_errors_apart
from emtpop.tables.formats.choose import read_page
from emtpop.tables.layouts.arrange import find_layout, samples
from emtpop.tables.layouts.clashes import check_drugs, check_phenotypes
from emtpop.tables.layouts.doses import dose_columns
from emtpop.tables.layouts.replicates import without_unlabelled_summaries
from emtpop.tables.parts import numbers
from emtpop.tables.parts.doses import amount_and_unit
from emtpop.tables.parts.header import Column, find_columns
from emtpop.tables.parts.keys import Table
from emtpop.tables.parts.layout import Layout
from emtpop.tables.parts.sheet import Sheet, row_numbers, visible_part
from emtpop.tables.parts.values import Reader, is_scaled
from emtpop.tables.vocabulary import COUNT, LEVEL, SHARE, Vocabulary, dose_name
from emtpop.tables.words import SD, SE, TIME, TOTAL, VALUE, N, is_measured, knowing, known

MAX_TIMES = 1000


def table_from(keys: Mapping[str, Any], vocabulary: Vocabulary) -> Table:
    """The validated `keys` of a table whose columns may hold the names of this `vocabulary`."""
    check_phenotypes(vocabulary.phenotypes)
    check_drugs(vocabulary)
    with knowing(vocabulary):
        return validated(Table, keys, "")


def read_observations(
    table: Table, folder: Path, vocabulary: Vocabulary
) -> tuple[pd.DataFrame, list[str]]:
    """The measurements in `table`, whose path counts from `folder`; and warnings for the user.

    The frame has a row for each measurement: its `quantity`, the `label` of its column, its
    sample's `row` in the sheet, `time_h`, `observed`, its own `sd`, and the `n` replicates that
    this sd was estimated from. The last two are NaN where the table does not give them.
    It also has its `dose`, which holds the level of each drug that has a column, and by which the
    rows are sorted; and the columns of `Vocabulary.explained`.
    """
    with blaming(table.data), knowing(vocabulary):
        sheet = visible_part(read_page(folder / table.data, table.sheet), table.range)
        hidden = f"{row_numbers(sheet.left_out)}: hidden in the sheet, and not used"
        try:
            found, warnings = _read(sheet, table)
        except InputError as error:
            raise InputError(f"{error}" + f" ({hidden})" * bool(sheet.left_out)) from None
    if sheet.left_out:
        warnings.insert(0, hidden)
    return vocabulary.explained(found), [f"{table.data}: {warning}" for warning in warnings]


def _read(sheet: Sheet, table: Table) -> tuple[pd.DataFrame, list[str]]:
    layout = _with_column_of_n(find_layout(sheet, table), table)
    decimal = table.decimal or numbers.decimal_mark(_texts(layout, table), sheet.page.delimiter)
    layout = samples(layout, table, decimal)
    n_given = bool(table.n) or N in table.columns or N in table.states
    layout = with_errors_apart(layout, table.plus_minus, n_given)
    check_errors_match(layout)
    layout = _without_idle_columns(layout, table, n_given)

    reader = Reader(table, layout.records, decimal)
    found = pd.concat(_measurements(reader, layout), ignore_index=True)
    parts, left_out = [], []
    for dose, rows in found.groupby("dose"):
        where = f"at {dose_name(dose)}, " if dose else ""
        kept, more = without_unlabelled_summaries(rows)
        parts.append(kept.dropna(subset="observed"))
        left_out += [where + warning for warning in more]
        if not (parts[-1]["time_h"] > 0).any():
            raise InputError(f"{where}{'it ' * bool(dose)}has no measurement after time zero")
    found = pd.concat(parts)
    if found["time_h"].nunique() > MAX_TIMES:
        raise InputError(f"has more than the limit of {MAX_TIMES} different times")
    return found, [*layout.warnings, *_warnings(sheet, layout, found), *left_out]


def _texts(layout: Layout, table: Table) -> Iterator[tuple[str, str, bool]]:
    counted = is_counted(layout, table.share_unit)
    for role, columns in layout.roles.items():
        amount = role in (TOTAL, VALUE) or known().type_of(role) != SHARE
        count = amount or (counted and is_measured(role))
        for record, column in product(layout.records, columns):
            for part in numbers.value_and_error(record.text(column)):
                yield record.place(column), part, count
    for (drug, column), record in product(dose_columns(layout, table).items(), layout.records):
        yield record.place(column), amount_and_unit(record.text(column), drug)[0], True


def _with_column_of_n(layout: Layout, table: Table) -> Layout:
    """The key `n` is a number, which holds for all rows, or names a column."""
    if table.n is None or table.n.isdecimal():
        return layout
    with blaming("n"):
        columns = find_columns([*layout.used, *layout.others], table.n)
    if any(column in layout.used and column not in layout.roles.get(N, ()) for column in columns):
        raise InputError(f"n: {columns[0]} holds something else")
    others = [column for column in layout.others if column not in columns]
    return replace(layout, roles=layout.roles | {N: columns}, others=others)


def _without_idle_columns(layout: Layout, table: Table, n_given: bool) -> Layout:
    """A header `n` may count cells, so it never divides an sd unless the user says so."""
    roles = dict(layout.roles)
    has_sd = any(role.endswith(SD) for role in roles)
    has_se = any(role.endswith(SE) for role in roles)
    if n_given and not (has_sd or has_se):
        raise InputError("n: has no effect, since the table gives no sd or standard error")
    warnings = []
    numbered = table.n is not None and table.n.isdecimal()
    if N in roles and (numbered or (not n_given and (has_sd or not has_se))):
        hint = "; if each sd is that of so many replicates, say `n: n`" * (has_sd and not numbered)
        warnings.append(f"{roles.pop(N)[0]} is not used{hint}")
    if TOTAL in roles and not is_counted(layout, table.share_unit):
        warnings.append(f"{roles.pop(TOTAL)[0]} is not used, since the states are not counts")
    return replace(layout, roles=roles).with_warnings(*warnings)


def _measurements(reader: Reader, layout: Layout) -> Iterator[pd.DataFrame]:
    times = reader.hours(layout.roles[TIME][0])
    rows = [record.row + 1 for record in layout.records]
    doses = pd.Series([record.dose for record in layout.records])
    counted = counted_shares(reader, layout) if is_counted(layout, reader.table.share_unit) else {}
    for quantity in sorted(filter(is_measured, layout.roles)):
        for place, column in enumerate(layout.roles[quantity]):
            spread = layout.beside(quantity + SD, place) or layout.beside(quantity + SE, place)
            sd = n = np.full(len(rows), np.nan)
            if column in counted:
                values = counted[column]
            elif known().type_of(quantity) == COUNT:
                values, sd = reader.cells(column, spread)
            elif known().type_of(quantity) == LEVEL:
                values, sd = reader.levels(column, spread)
            else:
                values, sd = reader.shares(column, spread, plain=column.role == quantity)
            if spread:
                of_mean = quantity + SE in layout.roles
                sd, n = sd_and_n(reader, spread, of_mean, layout.beside(N, place), sd, times)
            described = {"quantity": quantity, "label": column.label, "row": rows, "time_h": times}
            yield pd.DataFrame(described | {"observed": values, "sd": sd, "n": n, "dose": doses})


def _warnings(sheet: Sheet, layout: Layout, found: pd.DataFrame) -> Iterator[str]:
    used = layout.used
    read = {record.cell(column).column for record in layout.records for column in used}
    for index in sorted(read & sheet.page.hidden_columns):
        yield f"{Column(index)} is hidden in the sheet, but is used"
    counts = (each for role, each in layout.roles.items() if known().type_of(role) == COUNT)
    for column in filter(is_scaled, chain(*counts)):
        yield f"{column}: its numbers are taken as they stand, in the unit of initial_cells"
    if not found["observed"].any():
        yield "every measurement is 0; if these are formulas, recalculate them"
