"""A CSV, TSV or xlsx file as rows of text."""

import codecs
import csv
import io
import json
import re
import unicodedata
import warnings
import zipfile
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from emtpop.common.errors import InputError
from emtpop.common.settings import unknown
from emtpop.common.storage import read_limited

MAX_BYTES, MAX_UNPACKED_BYTES = 5_000_000, 20_000_000
MAX_ROWS, MAX_COLUMNS = 20_000, 200


class Exact(str):
    """A workbook's number, whose decimal mark is not in doubt."""


class Merged(str):
    """The text of a cell above, whose range this cell is part of."""


@dataclass(frozen=True)
class Sheet:
    """`delimiter` is empty for a workbook. Rows keep their place, so empty ones stay."""

    rows: list[list[str]]
    delimiter: str = ""

    def cell(self, row: int, column: int) -> str:
        return self.rows[row][column] if column < len(self.rows[row]) else ""


def read_sheet(path: Path, sheet: str | None) -> Sheet:
    data = read_limited(path, MAX_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or encrypted workbook; save it as plain xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, sheet)
    if sheet is not None:
        raise InputError("sheet: only a workbook has sheets")
    return _delimited(_decoded(data))


def _check_size(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise InputError(f"is beyond the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS} columns")


def _tidy(text: str) -> str:
    """Without invisible marks, and with plain spaces and minus signs."""
    # A superscript is no digit: 10 to the 5th must not become 105.
    text = re.sub("(?=[\u00b2\u00b3\u00b9\u2070-\u2079])", "^", text)
    text = re.sub("[\ufeff\u200b-\u200f\u2060]", "", unicodedata.normalize("NFKC", text))
    return " ".join(re.sub("[\u2212\u2013\u2014]", "-", text).split())


def _decoded(data: bytes) -> str:
    # JSON's detector tells UTF-8, -16 and -32 apart, with or without a byte-order mark.
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        # Digits are the same in every Windows code page.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\x00" in (text := text.rstrip("\x1a\x00")):
        raise InputError("is neither text nor an xlsx workbook")
    return text


def _delimited(text: str) -> Sheet:
    """Commas come last, since they may be decimal marks beside another delimiter."""
    lines = [line for line in text.splitlines() if re.search(r"\d", line)]
    bare = [re.sub(r'"[^"]*"', "", line).rstrip() for line in lines]
    delimiter = next((d for d in "\t;|" if 2 * sum(d in line for line in bare) > len(bare)), ",")
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            # An open quote would swallow the rows after it.
            if any(re.search(rf"\n[\d.]+{re.escape(delimiter)}", cell) for cell in row):
                raise InputError(f"row {len(rows) + 1}: a quotation mark is not closed")
            rows.append([_tidy(cell) for cell in row])
            _check_size(len(rows), len(row))
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}") from None
    return Sheet(rows, delimiter)


def _workbook(data: bytes, name: str | None) -> Sheet:
    from openpyxl import load_workbook  # slow to import, and a CSV does without it

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > MAX_UNPACKED_BYTES
        ):
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes")
        with warnings.catch_warnings(action="ignore"):  # of styles and charts that it drops
            values, formulas = (load_workbook(io.BytesIO(data), data_only=v) for v in (True, False))
    except InputError:
        raise
    except Exception:  # openpyxl lets every error of ZIP and XML through
        raise InputError("is damaged, or is not an xlsx workbook") from None
    page = _chosen(values.worksheets, name)
    filled = _filled(formulas[page.title])
    _check_size(*map(max, zip((0, 0), *filled, strict=True)))
    rows: list[list[str]] = [[] for _ in range(max(filled, default=(0,))[0])]

    def place(row: int, column: int, text: str) -> None:
        rows[row - 1] += [""] * (column - len(rows[row - 1]))
        rows[row - 1][column - 1] = text

    for row, column in filled:
        place(row, column, _text(page.cell(row, column)))
    # A time merged down its replicates belongs to each of them.
    for span in page.merged_cells.ranges:
        if (span.min_row, span.min_col) in filled:
            for row in range(span.min_row + 1, min(span.max_row, len(rows)) + 1):
                place(row, span.min_col, Merged(rows[span.min_row - 1][span.min_col - 1]))
    return Sheet(rows)


def _filled(page: Any) -> set[tuple[int, int]]:
    """Not by `iter_rows`, which would make every cell up to the last that has a format."""
    return {place for place, cell in page._cells.items() if cell.value is not None}


def _has_numbers(page: Any) -> bool:
    """Two in a row, which a sheet of notes has not."""
    texts = ((row, str(page.cell(row, column).value)) for row, column in _filled(page))
    rows = [row for row, text in texts if re.fullmatch(r"\D{0,6}\d[\d.,e+-]*\D{0,6}", text)]
    return len(set(rows)) < len(rows)


def _chosen(pages: list[Any], name: str | None) -> Any:
    if name is None:
        used = [page for page in pages if page.sheet_state == "visible" and _has_numbers(page)]
        if len(used) > 1:
            titles = ", ".join(repr(page.title) for page in used)
            raise InputError(f"has the sheets {titles}; choose one with `sheet`")
        return (used or pages)[0]
    for page in pages:
        if page.title.strip().casefold() == name.strip().casefold():
            return page
    raise InputError(f"sheet: {unknown('sheet', name, (page.title for page in pages))}")


def _text(cell: Any) -> str:
    """A number shown as a percentage is written as one, which says its unit."""
    if cell.value is None:
        return (
            "" if cell.data_type in ("s", "str", "inlineStr") else "a formula with no saved value"
        )
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return _tidy(str(cell.value))
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return Exact(f"{Decimal(repr(cell.value)) * 100:f}%")
    return Exact(repr(cell.value))
