"""What an error in a table says about the sd of its measurement."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.tables.parts.header import Column
from emtpop.tables.parts.layout import Layout
from emtpop.tables.parts.numbers import value_and_error
from emtpop.tables.parts.values import Reader
from emtpop.tables.words import SD, SE, N, error_of, is_measured, quantity_of

# Below the index of any column that rearranging a table makes.
_FIRST_MADE = -10_000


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
            made = replace(column, index=_FIRST_MADE - sum(map(len, roles.values())))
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


@dataclass(frozen=True)
class Errors:
    """A `column` of errors, which are standard errors if `of_mean`, and any column of their `n`."""

    column: Column
    of_mean: bool
    n: Column | None


def errors_of(layout: Layout, quantity: str, place: int) -> Errors | None:
    """The errors of the column at `place` among those of `quantity` in `layout`, if it has any."""
    for suffix in (SD, SE):
        if columns := layout.roles.get(quantity + suffix):
            counts = layout.roles.get(N)
            n = counts[place % len(counts)] if counts else None
            return Errors(columns[place % len(columns)], suffix == SE, n)
    return None


def sd_and_n(reader: Reader, errors: Errors, given: Array, times: Array) -> tuple[Array, Array]:
    """The sd of each measurement itself, and the number of replicates behind it or NaN.

    `given` are the numbers that `reader` found in the column of `errors`, at the `times`.
    """
    reader.refuse(given <= 0, errors.column, "an sd must be above 0; or leave it empty")
    stated = ~np.isnan(given)
    if errors.n:
        n = reader.read(errors.n, shared=True)[0]
        whole = (n >= 2) & (n == np.round(n))
        reader.refuse(stated & ~whole, errors.n, "an error needs a whole n of 2 or more")
    elif reader.table.n:
        n = np.full(len(given), float(reader.table.n))
    else:
        return given, given * np.nan
    n = np.where(stated, n, np.nan)
    if errors.of_mean:
        return given, n
    alike = pd.Series(given).groupby([times, given]).transform("size").to_numpy()
    if stated.any() and (alike == n)[stated].all():
        raise InputError(
            f"{errors.column}: each sd stands beside its n replicates, and not beside their mean; "
            "leave out `n`"
        )
    return given / np.sqrt(n), n
