"""The cells that a sheet shows, within the range that is asked for."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, product
from string import ascii_uppercase
from typing import NamedTuple

from emtpop.tables.formats.page import MAX_COLUMNS, MAX_ROWS, Page, check_cells, check_size

LETTERS = ["".join(each) for n in (1, 2, 3) for each in product(ascii_uppercase, repeat=n)]
del LETTERS[MAX_COLUMNS:]


class Cell(NamedTuple):
    """A text and its place, from 0. A `merged` cell shows the text of the first in its range."""

    text: str
    row: int
    column: int
    merged: bool = False


@dataclass(frozen=True)
class Sheet:
    """`rows` maps each row that shows something to its filled cells by column, both in order.

    `left_out` lists the rows in range that are filled but hidden. `page` is the whole sheet.
    """

    rows: dict[int, dict[int, Cell]]
    left_out: list[int]
    page: Page

    def cell(self, row: int, column: int) -> Cell:
        """The cell at `row` and `column`, which may be empty."""
        return self.rows.get(row, {}).get(column) or Cell("", row, column)

    def written(self, row: int) -> list[Cell]:
        """The cells of `row` that hold a text of their own."""
        return [cell for cell in self.rows.get(row, {}).values() if not cell.merged]

    def heading(self, row: int, column: int) -> str:
        """The text above the cell at `row` and `column`, or the nearest to the left of that."""
        above = self.rows.get(row - 1, {})
        return next((above[index].text for index in range(column, -1, -1) if index in above), "")


def parse_area(text: str) -> tuple[range, range]:
    """The rows and columns, from 0, of a `text` such as `B3:G6`, `3:6` or `B:G`.

    Raises `ValueError`.
    """
    corner = r"([A-Z]{0,3})([1-9]\d{0,6})?"
    match = re.fullmatch(f"{corner}:{corner}", re.sub(r"[$\s]", "", text.upper()))
    if match and (match[1] or match[2]) and (match[3] or match[4]):
        left, top, right, bottom = match.groups()
        rows = range(int(top or 1) - 1, int(bottom or MAX_ROWS))
        first, last = (_column(each) for each in (left or "A", right or LETTERS[-1]))
        columns = range(first, last + 1)
        if rows and columns:
            return rows, columns
    raise ValueError(f"expected cells from top left to bottom right, as in B3:G6, got {text!r:.40}")


def _column(letters: str) -> int:
    return LETTERS.index(letters) if letters in LETTERS else MAX_COLUMNS


def visible_part(page: Page, areas: Sequence[str]) -> Sheet:
    """What `page` shows within the ranges `areas`, or all over if there are none."""
    cells = {place: Cell(text, *place) for place, text in page.cells.items() if text}
    height = max((row + 1 for row, _ in cells), default=0)
    check_size(height, max((column + 1 for _, column in cells), default=0))
    check_cells(sum(len(rows) * len(columns) for rows, columns in page.merges))
    for down, across in page.merges:
        if first := cells.get((down.start, across.start)):
            for place in product(down[: height - down.start], across[: MAX_COLUMNS - across.start]):
                cells[place] = Cell(first.text, *place, merged=place != (first.row, first.column))

    bounds = [parse_area(area) for area in areas]
    rows: dict[int, dict[int, Cell]] = {}
    for (row, column), cell in sorted(cells.items()):
        if not bounds or any(row in down and column in across for down, across in bounds):
            rows.setdefault(row, {})[column] = cell
    shown = {row: found for row, found in rows.items() if row not in page.hidden_rows}
    return Sheet(shown, sorted(rows.keys() - shown.keys()), page)


def row_numbers(rows: Iterable[int]) -> str:
    """`rows`, which count from 0, as the sheet numbers them: `rows 2 to 7, 9`."""
    numbers = sorted({row + 1 for row in rows})
    parts = []
    for _, pairs in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        first, *more = (number for _, number in pairs)
        parts.append(f"{first} to {more[-1]}" if more else str(first))
    return f"row{'s' * (len(numbers) > 1)} {with_commas(parts)}"


def with_commas(items: Iterable[str], most: int = 6) -> str:
    """The first `most` of the different `items`, with commas between them."""
    different = list(dict.fromkeys(items))
    return ", ".join(different[:most] + ["..."] * (len(different) > most))
