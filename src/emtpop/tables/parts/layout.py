"""A table as records, each a row of cells under columns that have roles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from emtpop.tables.parts.header import Column
from emtpop.tables.parts.numbers import is_missing, is_number, is_time
from emtpop.tables.parts.sheet import LETTERS, Cell
from emtpop.tables.vocabulary import Levels
from emtpop.tables.words import TIME, is_measured


@dataclass(frozen=True)
class Record:
    """The filled `cells` of a `row`, by their column's index, and the `title` lines above it.

    Its `dose` is known once the drugs' columns have been read.
    """

    row: int
    cells: dict[int, Cell]
    title: tuple[str, ...] = ()
    dose: Levels = ()

    def cell(self, column: Column) -> Cell:
        """The cell in `column`, which may be empty."""
        return self.cells.get(column.index) or Cell("", self.row, column.index)

    def text(self, column: Column) -> str:
        """The text in `column`."""
        return self.cell(column).text

    def place(self, column: Column) -> str:
        """Where the cell in `column` stands in the sheet, in words for a message."""
        cell = self.cell(column)
        where = f"column {LETTERS[cell.column]}" if column.index < 0 <= cell.column else column
        return f"row {cell.row + 1}, {where}"


@dataclass(frozen=True)
class Layout:
    """The columns by role, several being replicates side by side; the `others`; and the data.

    `warnings` tell the user of whatever was left out or may be misread.
    """

    roles: dict[str, list[Column]]
    others: list[Column]
    records: list[Record]
    warnings: tuple[str, ...] = ()

    @property
    def used(self) -> list[Column]:
        """The columns that have a role."""
        return [column for columns in self.roles.values() for column in columns]

    def beside(self, role: str, place: int) -> Column | None:
        """Any column with this `role` for the replicate at `place`. A lone one serves all."""
        columns = self.roles.get(role)
        return columns[place % len(columns)] if columns else None

    def with_warnings(self, *warnings: str) -> "Layout":
        """This layout with more `warnings`."""
        return replace(self, warnings=self.warnings + warnings)

    def measured(self) -> Iterator[Record]:
        """The records that hold a measurement, or in place of a time what must be refused."""
        columns = [c for role, each in self.roles.items() if is_measured(role) for c in each]
        for record in self.records:
            time = record.text(self.roles[TIME][0])
            empty = all(is_missing(record.text(column)) for column in columns)
            if not (empty and (is_missing(time) or is_time(time))):
                yield record


def holds_numbers(records: Sequence[Record], column: Column) -> bool:
    """Whether `column` has numbers in `records`, and nothing else but empty cells."""
    texts = {record.text(column) for record in records}
    filled = [text for text in texts if not is_missing(text)]
    return bool(filled) and all(map(is_number, filled))
