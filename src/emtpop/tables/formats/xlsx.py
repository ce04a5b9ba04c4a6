"""Excel's present format."""

import io
import re
import warnings
from datetime import datetime, time, timedelta
from typing import Any
from zipfile import ZipFile

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import to_excel

from emtpop.common.errors import InputError
from emtpop.tables.formats.page import (
    MAX_COLUMNS,
    UNSAVED,
    Page,
    check_cells,
    duration_text,
    excel_number,
    is_excel_duration,
    tidy,
)


def read_xlsx(data: bytes) -> list[Page]:
    """The sheets of the workbook whose bytes are `data`."""
    archive = ZipFile(io.BytesIO(data))
    parts = {name: archive.read(name) for name in archive.namelist()}
    book = parts.get("xl/workbook.xml", b"")
    if b"purl.oclc.org/ooxml" in book or "xl/workbook.bin" in parts:
        raise InputError("is in Excel's Strict Open XML or binary format; save it as plain xlsx")
    check_cells(sum(map(_merged_cells, parts.values())))
    # A program that computes no formulas saves 0 for each, and asks Excel to compute them.
    uncomputed = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", book))
    with warnings.catch_warnings(action="ignore"):  # of styles and charts that it drops
        values = load_workbook(io.BytesIO(data), data_only=True)
        formulas = load_workbook(io.BytesIO(data))
    return [_page(sheet, formulas[sheet.title], uncomputed) for sheet in values.worksheets]


def _merged_cells(xml: bytes) -> int:
    """Counted before loading, since openpyxl makes an object of each."""
    count = 0
    for area in re.findall(rb"""mergeCell\s[^<>]*?ref=["']([^"']+)""", xml):
        left, top, right, bottom = range_boundaries(area.decode())
        count += abs((right - left + 1) * (bottom - top + 1))
    return count


def _page(values: Any, formulas: Any, uncomputed: bool) -> Page:
    page = Page(values.title, values.sheet_state == "visible")
    # Not by `iter_rows`, which would make every cell up to the last that has a format.
    for (row, column), written in formulas._cells.items():
        if written.value is not None:
            unsaved = uncomputed and written.data_type == "f"
            page.cells[row - 1, column - 1] = _text(values.cell(row, column), unsaved)
    for area in values.merged_cells.ranges:
        rows, columns = range(area.min_row - 1, area.max_row), range(area.min_col - 1, area.max_col)
        page.merges.append((rows, columns))
    page.hidden_rows = {row - 1 for row, look in values.row_dimensions.items() if look.hidden}
    for look in values.column_dimensions.values():
        if look.hidden:
            page.hidden_columns.update(range(look.min - 1, min(look.max, MAX_COLUMNS)))
    return page


def _text(cell: Any, unsaved: bool) -> str:
    if cell.value is None:
        return "" if cell.data_type in ("s", "str", "inlineStr") else UNSAVED
    if isinstance(cell.value, datetime | time | timedelta):
        days = to_excel(cell.value, cell.parent.parent.epoch)
        if is_excel_duration(days, cell.number_format):
            return duration_text(timedelta(days))
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return tidy(str(cell.value))
    if unsaved and cell.value == 0:
        return UNSAVED
    return excel_number(cell.value, cell.number_format)
