"""Headers of one or two rows, and the ways to name a column."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice, pairwise

from emtpop.common.errors import InputError
from emtpop.tables.formats.page import MAX_COLUMNS
from emtpop.tables.parts.durations import time_in
from emtpop.tables.parts.numbers import is_missing, is_number, is_time
from emtpop.tables.parts.sheet import LETTERS, Sheet, with_commas
from emtpop.tables.words import (
    TIME,
    is_replicate_label,
    is_unit,
    names_a_replicate,
    names_a_species,
    role_of,
    without_replicate,
)

# The filled rows in which a header is looked for; all of a large file would take minutes.
_MOST_ABOVE = 500
_SUCCESSIVE = {*pairwise(LETTERS), *pairwise(map(str, range(1, MAX_COLUMNS + 1)))}
_MADE = count(-1, -1)


@dataclass(frozen=True)
class Column:
    """A column with the texts in the `upper` and `lower` rows of its header.

    A `replicate` is one of several under one header, and `heading` is the text above the header.
    An `index` below 0 marks a column that rearranging the table has made.
    """

    index: int
    upper: str = ""
    lower: str = ""
    replicate: bool = False
    heading: str = ""

    @property
    def label(self) -> str:
        """The whole header."""
        return f"{self.upper} {self.lower}".strip()

    @property
    def role(self) -> str | None:
        """What the header says that the column holds, if it is one of ours."""
        if not self.replicate:
            return role_of(self.label)
        # An id must keep its letter case.
        return role_of(self.upper if names_a_species(self.upper) else without_replicate(self.upper))

    def __str__(self) -> str:
        if self.index < 0:
            return f"{self.label or 'the values'!r:.40}"
        return f"column {LETTERS[self.index]}" + (f" ({self.label!r:.40})" if self.label else "")


@dataclass(frozen=True)
class Header:
    """The `rows` that a header takes up, which may be none, and the columns that it names."""

    rows: tuple[int, ...]
    columns: dict[int, Column]


def made_index() -> int:
    """An index that no other column has, for one that rearranging a table makes."""
    return next(_MADE)


def folded(label: str) -> str:
    """`label` as it is compared, whatever its letter case and underscores."""
    return label.casefold().replace("_", " ")


def headers(sheet: Sheet) -> Iterator[Header]:
    """Each early row of `sheet` with a word in it, as a header with any second row that it has."""
    for row in islice(sheet.rows, _MOST_ABOVE):
        if not all(is_number(cell.text) for cell in sheet.written(row)):
            yield header_at(sheet, (row, row + 1) if _continues(sheet, row) else (row,))


def header_at(sheet: Sheet, rows: tuple[int, ...]) -> Header:
    """The header that the one or two `rows` of `sheet` make."""
    columns: dict[int, Column] = {}
    for index in sorted({index for row in rows for index in sheet.rows.get(row, ())}):
        top, bottom = sheet.cell(rows[0], index), sheet.cell(rows[-1], index)
        one_cell = bottom == top or (bottom.merged and bottom.text == top.text)
        lower = "" if one_cell else bottom.text
        upper = top.text
        # Text files have no merged cells, so a header reaches over the empty cells to its right.
        before = columns.get(index - 1)
        if not upper and before and before.lower and not is_unit(lower) and before.role != TIME:
            upper = before.upper
        if lower:
            beside = before.lower if before and before.replicate and before.upper == upper else ""
            replicate = is_replicate_label(lower) or _counts_on(beside, lower)
        else:
            spans = top.merged or sheet.cell(rows[0], index + 1).merged
            replicate = spans or names_a_replicate(upper)
        columns[index] = Column(index, upper, lower, replicate, sheet.heading(rows[0], index))
    return Header(rows, columns)


def _continues(sheet: Sheet, row: int) -> bool:
    """Whether the next row holds units, subheadings or the numbers of replicates."""
    below = sheet.written(row + 1)
    texts = [cell.text for cell in below]
    if not texts or any(map(is_missing, texts)):
        return False
    if not is_number(texts[0]) and (is_time(texts[0]) or time_in(texts[0])):
        return False
    numbers = [text for text in texts if is_number(text)]
    if not numbers:
        above = sheet.written(row)
        units = len(above) > 1 and all(map(is_unit, texts))
        return units or (len(texts) > 1 and not sheet.cell(row, 0).text.startswith("# "))
    # A row of data has something under each header, or at least its time.
    gap = any(sheet.cell(row + 1, cell.column) not in below for cell in sheet.written(row))
    first = next(cell for cell in below if is_number(cell.text))
    spread = sheet.cell(row, first.column + 1) not in sheet.written(row)
    counting = all(_counts_on(before, after) for before, after in pairwise(["", *numbers]))
    return gap and spread and counting and len(numbers) > 1


def _counts_on(before: str, after: str) -> bool:
    """Replicates go 1, 2, 3 or A, B, C. Doses such as 0, 1, 5 and states such as E, M do not."""
    before, after = (re.sub(r"[.,]0$", "", text).upper() for text in (before, after))
    return after in ("1", "A") or (before, after) in _SUCCESSIVE


def are_replicates(columns: Sequence[Column]) -> bool:
    """Whether `columns` are marked as replicates, and no heading above them tells them apart."""
    headings = {without_replicate(column.heading) for column in columns}
    return len(headings) == 1 and all(column.replicate for column in columns)


def named(columns: Sequence[Column], name: str) -> list[Column]:
    """Those of `columns` whose header is `name`, or failing that, whose upper or lower row is."""
    key = folded(name)
    whole = [column for column in columns if key and folded(column.label) == key]
    upper = [column for column in columns if key and folded(column.upper) == key]
    lower = [column for column in columns if key and folded(column.lower) == key]
    if name.upper() in LETTERS:  # it may be a column's letter, which only a true heading overrules
        upper = [column for column in upper if column.replicate or is_unit(column.lower)]
        lower = [column for column in lower if not column.replicate]
    return whole or upper or lower


def find_columns(
    columns: Sequence[Column], name: str, letters: bool = True, by_header: bool = True
) -> list[Column]:
    """The one of `columns` that `name` means, or the replicates under one header.

    A name is a header if `by_header` is set, or else a number from 1, or a letter if `letters` is.
    """
    found = named(columns, name) if by_header and not name.isdecimal() else []
    if len(found) > 1 and not are_replicates(found):
        raise InputError(f"two columns are {name!r:.40}; give a letter")
    if not found and (name.isdecimal() or (letters and name.upper() in LETTERS)):
        index = int(name[:9]) - 1 if name.isdecimal() else LETTERS.index(name.upper())
        found = [column for column in columns if column.index == index >= 0]
    if not found:
        labels = with_commas((f"{column.label!r:.30}" for column in columns if column.label), 10)
        raise InputError(
            f"there is no column {name!r:.40}" + f"; there are {labels}" * bool(labels)
        )
    return found
