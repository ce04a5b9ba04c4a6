"""Which rows under a header are data, and which are titles."""

import re
from collections.abc import Collection, Iterator

from emtpop.common.errors import InputError
from emtpop.tables.parts.header import Column, Header
from emtpop.tables.parts.layout import Record
from emtpop.tables.parts.numbers import is_missing, is_number
from emtpop.tables.parts.sheet import Sheet
from emtpop.tables.words import is_replicate_label, is_well

# Of a long preamble, only the end is a title.
_TITLE_LINES = 20


def all_columns(sheet: Sheet, header: Header) -> list[Column]:
    """The columns that `header` names, and any other in which `sheet` has something."""
    filled = {index for cells in sheet.rows.values() for index in cells}
    return [header.columns.get(index, Column(index)) for index in sorted(filled)]


def read_records(sheet: Sheet, header: Header, used: Collection[int]) -> Iterator[Record]:
    """The rows of data that `sheet` has under `header`, in the columns of the indices `used`.

    Each has as its title the text between its block and the block before, or else the same
    title as that block.
    """
    start = header.rows[-1] + 1 if header.rows else first_data_row(sheet, used)
    title: tuple[str, ...] = ()
    lines: list[str] = []
    for row in sheet.rows:
        if row in header.rows or _is_commented_out(sheet, row, used):
            continue
        if row >= start and (beside := _beside_header(sheet, header, row, used)) is not None:
            lines += beside
        elif row < start or _is_title(sheet, row, used) or _heads_a_block(sheet, header, row, used):
            lines += [" ".join(cell.text for cell in sheet.written(row)).removeprefix("# ")]
        elif not all(is_missing(sheet.cell(row, index).text) for index in used):
            _check_width(sheet, row, header.rows or (start,))
            title, lines = _next_title(title, lines), []
            yield Record(row, sheet.rows[row], title)


def _next_title(before: tuple[str, ...], lines: list[str]) -> tuple[str, ...]:
    """A block that is headed only `Replicate 2` is still under the title of the block before."""
    own = tuple(filter(None, lines))[-_TITLE_LINES:]
    if own and all(map(is_replicate_label, own)):
        return (*(line for line in before if not is_replicate_label(line)), *own)
    return own or before


def first_data_row(sheet: Sheet, used: Collection[int]) -> int:
    """The first row of `sheet` with a number in a column of the indices `used`."""
    for row in sheet.rows:
        texts = (sheet.cell(row, index).text for index in used)
        numbered = any(is_number(text) and not is_well(text) for text in texts)
        if numbered and len(sheet.written(row)) > 1:
            return row
    raise InputError("has no numbers in the columns that `columns` names")


def _beside_header(
    sheet: Sheet, header: Header, row: int, used: Collection[int]
) -> list[str] | None:
    """If the row repeats a row of the header, the texts in which it differs from that."""
    for top in header.rows:
        cells = sheet.written(row)
        different = [c for c in cells if c.text.casefold() != _folded(sheet, top, c.column)]
        if all(_folded(sheet, row, index) == _folded(sheet, top, index) for index in used):
            return [cell.text for cell in different]
    return None


def _folded(sheet: Sheet, row: int, column: int) -> str:
    return sheet.cell(row, column).text.casefold()


def _is_commented_out(sheet: Sheet, row: int, used: Collection[int]) -> bool:
    texts = [sheet.cell(row, index).text.removeprefix("# ") for index in used]
    return sheet.cell(row, 0).text.startswith("# ") and sum(map(is_number, texts)) > 1


def _is_title(sheet: Sheet, row: int, used: Collection[int]) -> bool:
    cells = sheet.written(row)
    if not cells:
        return False
    if not any(sheet.cell(row, index).text for index in used) or cells[0].text.startswith("# "):
        return True
    text = cells[0].text
    if len(cells) > 1 or is_number(text) or is_missing(text):
        return False
    # Beside a merged time, one cell is a measurement; and a row that was not split is no title.
    beside_time = any(is_number(sheet.cell(row, index).text) for index in used)
    return not beside_time and bool(re.search(r"[^\W\d]", text)) and not _unsplit(text)


def _heads_a_block(sheet: Sheet, header: Header, row: int, used: Collection[int]) -> bool:
    """Between an empty row and a repeated header, even a number is a title, such as a dose."""
    alone = len(sheet.written(row)) == 1 and row - 1 not in sheet.rows
    return alone and _beside_header(sheet, header, row + 1, used) is not None


def _unsplit(text: str) -> bool:
    return bool(re.search(r"\d[,;|]\.?\d|^[\d.,%]+( [\d.,%]+)+", text))


def _check_width(sheet: Sheet, row: int, top: tuple[int, ...]) -> None:
    if sheet.page.delimiter != ",":
        return
    width = max(sheet.page.widths[each] for each in top)
    if any(is_number(cell.text) for cell in sheet.written(row) if cell.column >= width):
        raise InputError(
            f"row {row + 1}: has more numbers than row {top[0] + 1} has columns; with "
            "decimal commas, separate the columns by semicolons"
        )
