"""Excel's format of 1997 to 2003."""

import io
from datetime import timedelta
from typing import Any

import xlrd

from emtpop.tables.formats.page import (
    Page,
    check_cells,
    duration_text,
    excel_number,
    is_excel_duration,
    tidy,
)


def read_xls(data: bytes) -> list[Page]:
    """The sheets of the workbook whose bytes are `data`."""
    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
        logfile=io.StringIO(),
    )
    pages, count = [], 0
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        count += sum(map(sheet.row_len, range(sheet.nrows)))
        check_cells(count)
        pages.append(_page(book, sheet))
    return pages


def _page(book: Any, sheet: Any) -> Page:
    page = Page(sheet.name, visible=sheet.visibility == 0)
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.value != "":
                page.cells[row, column] = _text(book, cell)
    for top, below, left, beyond in sheet.merged_cells:
        page.merges.append((range(top, below), range(left, beyond)))
    page.hidden_rows = {row for row, look in sheet.rowinfo_map.items() if look.hidden}
    page.hidden_columns = {column for column, look in sheet.colinfo_map.items() if look.hidden}
    return page


def _text(book: Any, cell: Any) -> str:
    """Dates, truth values and errors are stored as numbers, and must not pass for them."""
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        code = (style and style.format_str) or ""
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return excel_number(cell.value, code)
        if is_excel_duration(cell.value, code):
            return duration_text(timedelta(cell.value))
        return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    return tidy(cell.value)
