"""What an error in a table says about the sd of its measurement."""

from dataclasses import replace

import numpy as np
import pandas as pd

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.tables.parts.header import Column, made_index
from emtpop.tables.parts.layout import Layout
from emtpop.tables.parts.numbers import value_and_error
from emtpop.tables.parts.values import Reader
from emtpop.tables.words import SD, SE, error_of, is_measured, quantity_of


def with_errors_apart(layout: Layout, plus_minus: str | None, n_given: bool) -> Layout:
    """`layout` with the errors of cells such as `80 ± 3` in columns of their own.

    `plus_minus` says what they are, `sd` or `se`, unless the header does. It matters if
    `n_given`.
    """
    roles = dict(layout.roles)
    records = [replace(record, cells=dict(record.cells)) for record in layout.records]
    warnings = []
    for role, columns in layout.roles.items():
        texts = (record.text(column) for column in columns for record in records)
        if not (is_measured(role) and any(value_and_error(text)[1] for text in texts)):
            continue
        if role + SD in roles or role + SE in roles:
            raise InputError(f"{columns[0]}: has errors after ±, and a column of errors as well")
        suffix = _suffix(columns[0], plus_minus, n_given)
        if suffix == SD and not n_given:
            warnings.append(
                f"{columns[0]}: the number after ± is taken as the error of the value itself; "
                "give `n` if it is the sd of replicates, or else `plus_minus: se`"
            )
        roles[role + suffix] = []
        for column in columns:
            made = replace(column, index=made_index())
            roles[role + suffix].append(made)
            for record in records:
                cell = record.cell(column)
                value, error = value_and_error(cell.text)
                record.cells[column.index] = cell._replace(text=value)
                record.cells[made.index] = cell._replace(text=error)
    return replace(layout, roles=roles, records=records).with_warnings(*warnings)


def _suffix(column: Column, plus_minus: str | None, n_given: bool) -> str:
    said = error_of(column.label)
    suffix = f"_{plus_minus}" if plus_minus else said
    if said not in (None, suffix):
        raise InputError(f"{column}: says another kind of error than plus_minus, {plus_minus}")
    if suffix is None and n_given:
        raise InputError(f"{column}: is ± an sd or a standard error? Set `plus_minus` to sd or se")
    return suffix or SD


def check_errors_match(layout: Layout) -> None:
    """Refuse a `layout` in which a column of errors does not belong to one of values."""
    for role, columns in layout.roles.items():
        quantity = quantity_of(role)
        measured = len(layout.roles.get(quantity, ()))
        if len(columns) != measured and not (len(columns) == 1 and measured):
            raise InputError(f"{columns[0]}: {role} needs as many of {quantity}")
        if role == quantity + SD and quantity + SE in layout.roles:
            raise InputError(
                f"{columns[0]} and {layout.roles[quantity + SE][0]} are both errors of "
                f"{quantity}; say which to use with `columns`"
            )


def sd_and_n(
    reader: Reader, column: Column, of_mean: bool, counts: Column | None, given: Array, times: Array
) -> tuple[Array, Array]:
    """The sd of each measurement itself, and the number of replicates behind it or NaN.

    `given` are the errors that `reader` found in `column`, at the `times`. They are standard errors
    if `of_mean`, and `counts` is any column of their n.
    """
    reader.refuse(given <= 0, column, "an sd must be above 0; or leave it empty")
    stated = ~np.isnan(given)
    if counts:
        n = reader.read(counts, shared=True)[0]
        whole = (n >= 2) & (n == np.round(n))
        reader.refuse(stated & ~whole, counts, "an error needs a whole n of 2 or more")
    elif reader.table.n:
        n = np.full(len(given), float(reader.table.n))
    else:
        return given, given * np.nan
    n = np.where(stated, n, np.nan)
    if of_mean:
        return given, n
    alike = pd.Series(given).groupby([times, given]).transform("size").to_numpy()
    if stated.any() and (alike == n)[stated].all():
        raise InputError(
            f"{column}: each sd stands beside its n replicates, and not beside their mean; "
            "leave out `n`"
        )
    return given / np.sqrt(n), n
