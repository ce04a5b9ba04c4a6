"""The rows of a table that belong to one experiment."""

from dataclasses import replace
from itertools import pairwise

from emtpop.common.errors import InputError, blaming
from emtpop.tables.parts.header import Column, find_columns, named
from emtpop.tables.parts.layout import Layout, Record
from emtpop.tables.parts.numbers import number
from emtpop.tables.parts.sheet import row_numbers, with_commas
from emtpop.tables.words import is_summary, names_a_replicate, without_replicate

TITLE = "title"

# YAML gives one truth value for all of these.
_SAME = {"true": "yes", "on": "yes", "false": "no", "off": "no"}


def columns_called(layout: Layout, name: str) -> list[Column]:
    """The columns of `layout` that `name` means. There are none if it means the titles."""
    columns = sorted([*layout.used, *layout.others], key=lambda column: column.index)
    if name.casefold() == TITLE and not named(columns, name):
        return []
    return find_columns(columns, name)


def ignored_columns(layout: Layout, names: tuple[str, ...]) -> list[Column]:
    """The columns of `layout` that the `names` under `ignore` mean."""
    with blaming("ignore"):
        return [column for name in names for column in columns_called(layout, name)]


def is_same(text: str, wanted: str, decimal: str) -> bool:
    """Whether a cell's `text`, with the mark `decimal`, is the word or number that is `wanted`."""
    left, right = text.casefold(), wanted.casefold()
    if _SAME.get(left, left) == _SAME.get(right, right):
        return True
    try:
        return number(text, decimal) == number(wanted, "point")
    except ValueError:
        return False


def picked(layout: Layout, wanted: dict[str, str], decimal: str) -> Layout:
    """`layout` with only the records that hold the `wanted` value in each named column.

    `decimal` is the table's decimal mark.
    """
    kept = layout.records
    for name, value in wanted.items():
        with blaming(f"rows.{name}"):
            if columns := columns_called(layout, name):
                layout = layout.with_warnings(
                    *_unlabelled(layout.records, columns[0], value, decimal)
                )
                there = [record.text(columns[0]) for record in kept]
                kept = [each for each in kept if is_same(each.text(columns[0]), value, decimal)]
            else:
                there = [line for record in kept for line in record.title]
                kept = [each for each in kept if _has_title(each, value)]
            if not kept:
                others = with_commas((f"{text!r:.30}" for text in there), 10)
                raise InputError(f"no row has {value!r:.40}; the table has {others or 'none'}")
    return replace(layout, records=kept)


def _has_title(record: Record, wanted: str) -> bool:
    """`Control` also means `Control, replicate 2`."""
    lines = record.title or ("",)
    if names_a_replicate(wanted) or not wanted:
        return wanted.casefold() in map(str.casefold, lines)
    return without_replicate(wanted) in map(without_replicate, lines)


def _unlabelled(records: list[Record], column: Column, value: str, decimal: str) -> list[str]:
    """A label is often written once for the rows below it, but an empty cell may also mean none."""
    rows = {record.row: record.cell(column) for record in records}
    labelled = [cell for cell in rows.values() if is_same(cell.text, value, decimal)]
    empty = [
        below.row
        for cell, below in pairwise(rows.values())
        if cell.text and not (below.text or cell.merged) and is_same(cell.text, value, decimal)
    ]
    if empty and len(labelled) == 1:
        raise InputError(
            f"row {empty[0] + 1}, {column}: is empty; does {value!r:.40} hold there too? "
            "Fill it in, or choose the rows with `range` instead"
        )
    if empty:
        return [f"{column} is empty in {row_numbers(empty)}, not taken as {value!r:.40}"]
    return []


def without_summaries(layout: Layout, columns: list[Column]) -> Layout:
    """`layout` without the records that one of `columns` calls a mean, an sd or the like.

    If all are so called, all stay: the table is one of summaries.
    """
    samples: list[Record] = []
    summaries: list[Record] = []
    for record in layout.records:
        called = any(is_summary(record.text(column)) for column in columns)
        (summaries if called else samples).append(record)
    if not (samples and summaries):
        return layout
    rows = row_numbers(record.row for record in summaries)
    return replace(layout, records=samples).with_warnings(f"the summaries in {rows} are not used")
