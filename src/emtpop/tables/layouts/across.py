"""A table whose times run along a row, rearranged to have a record for each value."""

import re
from collections.abc import Iterator
from itertools import pairwise

from emtpop.common.errors import InputError
from emtpop.tables.parts.durations import HOURS_IN, time_in
from emtpop.tables.parts.header import Column, header_at, made_index
from emtpop.tables.parts.layout import Layout, Record, holds_numbers
from emtpop.tables.parts.numbers import is_number, is_time, split
from emtpop.tables.parts.records import all_columns, read_records
from emtpop.tables.parts.sheet import LETTERS, Cell, Sheet
from emtpop.tables.words import TIME, TIME_WORDS, VALUE, is_replicate_label, is_well, role_of, words

# The indices of the columns that are made of the times and of the values.
_TIMES, _VALUES = made_index(), made_index()


def find_time_row(sheet: Sheet) -> int | None:
    """The first row of `sheet` that holds times, by a label such as `day` or by their own units."""
    for row in sheet.rows:
        texts = [cell.text for cell in sheet.written(row)]
        labelled = any(role_of(text) == TIME for text in texts)
        # A preamble may have times of day, so durations count only if they fill the row.
        numbers = list(filter(is_time if all(map(is_time, texts[1:])) else is_number, texts))
        if len(numbers) > 1 and (labelled or all(map(_has_time_unit, numbers))):
            _check_direction(sheet, row, numbers, labelled)
            return row
    return None


def _check_direction(sheet: Sheet, row: int, numbers: list[str], labelled: bool) -> None:
    """Refuse a `row` whose `numbers` may be wells or doses, beside a column that may be times."""
    if any(_has_time_unit(text) and not is_well(text) for text in numbers):
        return
    for column in all_columns(sheet, header_at(sheet, (row,))):
        if is_time(column.label) or is_well(column.label) or (labelled and column.role != TIME):
            continue
        below = {sheet.cell(each, column.index).text for each in sheet.rows if each > row}
        figures = [text for text in below if _tells_a_time(text)]
        if len(figures) > 1 and not all(is_replicate_label(t, column.label) for t in figures):
            raise InputError(
                f"do the times run down {column}, or along row {row + 1}? For the first, name the "
                f"columns, as in `columns: {{time: {LETTERS[column.index]}, ...}}`; for the "
                f"second, set `time_row: {row + 1}`"
            )


def _tells_a_time(text: str) -> bool:
    dated = re.match(r"\d+[-/.]\w+[-/.]\d", text)
    return bool(dated or is_time(text) or time_in(text)) and not is_well(text)


def _has_time_unit(text: str) -> bool:
    parts = split(text)
    return parts[2] in HOURS_IN if parts else is_time(text)


def across(sheet: Sheet, row: int) -> Layout:
    """The layout of `sheet` whose `row`, from 0, holds the times."""
    times = [cell for cell in sheet.rows.get(row, {}).values() if is_time(cell.text)]
    if not times:
        raise InputError(f"time_row: row {row + 1} shows no times")
    header, used = header_at(sheet, (row,)), {cell.column for cell in times}
    others = [column for column in all_columns(sheet, header) if column.index not in used]
    records = list(read_records(sheet, header, used))
    _check_one_time_row(sheet, row, records, others)
    _check_all_timed(row, records, others, times[0].column)
    headings = {time.column: sheet.heading(row, time.column) for time in times}
    label = _time_label([*(column.label for column in others), *headings.values()])
    roles = {TIME: [Column(_TIMES, label)], VALUE: [Column(_VALUES)]}
    return Layout(roles, others, list(_one_for_each_value(records, times, headings)))


def _time_label(texts: list[str]) -> str:
    """A text such as `Days after sorting`. One with a number, as `Day 2 sort`, is about another."""
    for text in texts:
        first = next(iter(words(text)), "")
        if (first == TIME or first in TIME_WORDS) and not re.search(r"\d", text):
            return text
    return ""


def _one_for_each_value(
    records: list[Record], times: list[Cell], headings: dict[int, str]
) -> Iterator[Record]:
    differ = len(set(headings.values())) > 1
    used = {time.column for time in times}
    for record in records:
        labels = {index: cell for index, cell in record.cells.items() if index not in used}
        for time in times:
            if value := record.cells.get(time.column):
                title = (*record.title, headings[time.column]) if differ else record.title
                yield Record(record.row, labels | {_TIMES: time, _VALUES: value}, title)


def _check_one_time_row(
    sheet: Sheet, row: int, records: list[Record], others: list[Column]
) -> None:
    """A block further down may have times of its own, which must not be read as values."""

    def labels(row: int) -> list[str]:
        return [sheet.cell(row, column.index).text.casefold() for column in others]

    rows = [record.row for record in records]
    for before, each in pairwise([row, *rows]):
        heads_a_block = each > before + 1 and labels(each) == labels(row) != labels(each + 1)
        if TIME in map(role_of, labels(each)) or (heads_a_block and each + 1 in rows):
            raise InputError(
                f"row {each + 1}: seems to hold times, other than those in row {row + 1}; "
                "choose one block with `range`"
            )


def _check_all_timed(row: int, records: list[Record], others: list[Column], first: int) -> None:
    for column in others:
        if column.index > first and not column.label and holds_numbers(records, column):
            raise InputError(
                f"row {row + 1}, {column}: the time is missing; fill it in, or set a `range`"
            )
