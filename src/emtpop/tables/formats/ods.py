"""OpenDocument spreadsheets, as LibreOffice saves them."""

import io
import re
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

from odfdo import Document

from emtpop.tables.formats.page import (
    MAX_COLUMNS,
    MAX_ROWS,
    UNSAVED,
    Page,
    check_cells,
    duration_text,
    number_text,
    tidy,
)

_HIDING_STYLES = "//style:style[style:table-properties/@table:display = 'false']"


def read_ods(data: bytes) -> list[Page]:
    """The sheets of the workbook whose bytes are `data`."""
    document = Document(io.BytesIO(data))
    # Not by `get_table_displayed`, which fails on a file without the optional styles.xml.
    hiding = {style.name for style in document.content.get_elements(_HIDING_STYLES)}
    pages: list[Page] = []
    count = 0
    for table in document.body.get_elements("table:table"):
        page = Page(table.get_attribute_string("table:name"), table.style not in hiding)
        for rows, columns, cell in _filled(table):
            count += len(rows) * len(columns)
            check_cells(count)
            page.cells |= dict.fromkeys(product(rows, columns), _text(cell))
            across, down = cell.span_area()
            if across > 1 or down > 1:
                top, left = rows.start, columns.start
                page.merges.append(
                    (range(top, top + (down or 1)), range(left, left + (across or 1)))
                )
        page.hidden_rows = _hidden(table, "row", MAX_ROWS)
        page.hidden_columns = _hidden(table, "column", MAX_COLUMNS)
        pages.append(page)
    return pages


def _runs(elements: Iterable[Any], direction: str) -> Iterator[tuple[range, Any]]:
    """Each row, column or cell with the places that it stands for, since equal ones are one."""
    start = 0
    for element in elements:
        repeats = max(element.get_attribute_integer(f"table:number-{direction}s-repeated") or 1, 1)
        yield range(start, start + repeats), element
        start += repeats


def _filled(table: Any) -> Iterator[tuple[range, range, Any]]:
    for rows, row in _runs(table.get_elements("descendant::table:table-row"), "row"):
        cells = row.get_elements("table:table-cell | table:covered-table-cell")
        for columns, cell in _runs(cells, "column"):
            if cell.tag == "table:table-cell" and (cell.type or cell.formula or cell.children):
                yield rows, columns, cell


def _hidden(table: Any, direction: str, most: int) -> set[int]:
    hidden: set[int] = set()
    for places, element in _runs(
        table.get_elements(f"descendant::table:table-{direction}"), direction
    ):
        if element.get_attribute_string("table:visibility") in ("collapse", "filter"):
            hidden.update(range(places.start, min(places.stop, most)))
    return hidden


def _text(cell: Any) -> str:
    paragraphs = cell.get_elements("text:p")
    shown = tidy(" ".join(paragraph.inner_text for paragraph in paragraphs))
    # A formula that failed may be saved as 0, and is shown as #DIV/0! or Err:502.
    if cell.type in ("float", "percentage") and not re.match(r"#\w|Err:", shown):
        value = float(cell.get_attribute_string("office:value"))
        return number_text(value, cell.type == "percentage", re.sub(r"[\d.,+-]", "", shown))
    if cell.type == "time":
        return duration_text(cell.value)
    if cell.type in ("date", "boolean"):
        return str(cell.value)
    if cell.formula and not (cell.type or paragraphs):
        return UNSAVED
    return shown or tidy(cell.get_attribute_string("office:string-value") or "")
