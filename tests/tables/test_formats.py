"""In each kind of workbook, what is read is what the sheet shows."""

import datetime
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
import xlwt
from openpyxl.utils import range_boundaries

from emtpop import InputError

NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def edited(data, pattern, replacement):
    archive = zipfile.ZipFile(io.BytesIO(data))
    return zipped({n: re.sub(pattern, replacement, archive.read(n)) for n in archive.namelist()})


def cells_of(rows):
    """A cell is its value, or a pair of that and its number format."""
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell is not None:
                yield row, column, *(cell if isinstance(cell, tuple) else (cell, "General"))


def xlsx(rows, merges=(), hidden_row=None, hidden_column=None):
    book = openpyxl.Workbook()
    for row, column, value, code in cells_of(rows):
        book.active.cell(row + 1, column + 1, value).number_format = code
    for area in merges:
        book.active.merge_cells(area)
    if hidden_row:
        book.active.row_dimensions[hidden_row + 1].hidden = True
    if hidden_column:
        book.active.column_dimensions["ABCD"[hidden_column]].hidden = True
    return saved(book)


def xls(rows, merges=(), hidden_row=None, hidden_column=None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, column, value, code in cells_of(rows):
        sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))
    for left, top, right, bottom in map(range_boundaries, merges):
        sheet.merged_ranges.append((top - 1, bottom - 1, left - 1, right - 1))
    if hidden_row:
        sheet.row(hidden_row).hidden = True
    if hidden_column:
        sheet.col(hidden_column).hidden = True
    return saved(book)


def ods_of(table):
    sheet = f'<table:table table:name="a">{table}</table:table>'
    body = f"<office:body><office:spreadsheet>{sheet}</office:spreadsheet></office:body>"
    content = f"<office:document-content {NAMESPACES}>{body}</office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content})


def ods_cell(value, code="General", more=""):
    if value is None:
        return "<table:table-cell/>"
    kind, key = "percentage" if code == "0%" else "float", "value"
    if isinstance(value, str | datetime.date):
        kind, key = ("string", "string-value") if isinstance(value, str) else ("date", "date-value")
    shown = f"<text:p>{value}{'%' if code == LITERAL else ''}</text:p>"
    attributes = f'office:value-type="{kind}" office:{key}="{value}" {more}'
    return f"<table:table-cell {attributes}>{shown}</table:table-cell>"


def ods(rows, merges=(), hidden_row=None, hidden_column=None):
    spans = {
        (top - 1, left - 1): f'table:number-rows-spanned="{bottom - top + 1}" '
        f'table:number-columns-spanned="{right - left + 1}"'
        for left, top, right, bottom in map(range_boundaries, merges)
    }
    grid = [[ods_cell(None)] * 4 for _ in rows]
    for row, column, value, code in cells_of(rows):
        grid[row][column] = ods_cell(value, code, spans.get((row, column), ""))
    hide = ' table:visibility="collapse"'
    table = "".join(f"<table:table-column{hide * (i == hidden_column)}/>" for i in range(4))
    for i, cells in enumerate(grid):
        table += f"<table:table-row{hide * (i == hidden_row)}>{''.join(cells)}</table:table-row>"
    return ods_of(table)


LITERAL = '0.0"%"'
HEAD = ["day", "hybrid"]


@pytest.fixture(params=[xlsx, xls, ods])
def book(request):
    return request.param


def pairs(found):
    return found[["time_h", "observed"]].to_numpy()


def test_formats_of_numbers(read, book):
    rows = [HEAD, [1, (0.008, "0%")], [2, (0.5, "0.0_%")], [3, (0.5, LITERAL)], [4, "12,5"]]
    found, _ = read(book(rows), share_unit="percent")
    assert found["observed"].tolist() == pytest.approx([0.008, 0.005, 0.005, 0.125])
    assert read(book([HEAD, rows[3]]))[0]["observed"].tolist() == [0.005]


def test_a_date_is_no_time(read, book):
    with pytest.raises(InputError, match=r"row 2, column A .*2024-05-01.* is not a number"):
        read(book([HEAD, [(datetime.date(2024, 5, 1), "dd/mm/yy"), 0.5]]))


def test_a_merged_time_is_shared_and_a_merged_measurement_counts_once(read, book):
    rows = [HEAD, [1.125, "0,2"], [None, "0,3"], [2, 0.5], [None, None], [3, 0.6]]
    found, _ = read(book(rows, ["A2:A3", "A4:A5", "B4:B5"]))
    assert pairs(found) == pytest.approx(np.array([[27, 0.2], [27, 0.3], [48, 0.5], [72, 0.6]]))


@pytest.mark.parametrize("second", [[], [[None, 1, 2, 3]], [[None, "A", "B", "C"]]])
def test_a_merged_header_heads_replicates(read, book, second):
    merges = ["B1:D1", "A1:A2"][: 1 + len(second)]
    found, warnings = read(book([HEAD, *second, [1, 0.1, 0.2, 0.4]], merges))
    assert (found["observed"].tolist(), warnings) == ([0.1, 0.2, 0.4], [])


def test_a_merged_label_picks_its_rows_and_not_the_unlabelled_one_below(read, book):
    rows = [["day", 3, 6], ["a", 1, 2], [None, 3, 4], [None, 9, 9], ["b", 5, 6]]
    keys = {"quantity": "hybrid", "share_unit": "percent", "rows": {"A": "a"}}
    found, warnings = read(book(rows, ["A2:A3"]), **keys)
    assert (found["observed"].tolist(), warnings) == ([0.01, 0.02, 0.03, 0.04], [])


def test_hidden_rows_are_left_out_and_hidden_columns_named(read, book):
    data = book([HEAD, [1, 0.2], [1, 0.9], [2, 0.4]], hidden_row=2, hidden_column=1)
    found, warnings = read(data)
    assert found["observed"].tolist() == [0.2, 0.4]
    assert warnings == [
        "t.dat: row 3: hidden in the sheet, and not used",
        "t.dat: column B is hidden in the sheet, but is used",
    ]
    with pytest.raises(InputError, match=r"no row has .*row 3: hidden"):
        read(data, rows={"hybrid": 0.9})


def test_a_file_cut_short_is_called_damaged(read, book):
    with pytest.raises(InputError, match="is damaged"):
        read(book([HEAD, [1, 0.2]])[:600])


def test_the_zero_of_a_formula_counts_only_if_it_was_computed(read):
    data = edited(xlsx([HEAD, [1, "=1-1"]]), rb"<v ?/>|<v></v>", b"<v>0</v>")
    with pytest.raises(InputError, match=r"row 2, column B .* no saved value"):
        read(data)
    assert read(edited(data, rb'fullCalcOnLoad="1"', b""))[0]["observed"].tolist() == [0]


def test_strict_open_xml_is_named(read):
    usual, strict = rb"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/x"
    with pytest.raises(InputError, match="Strict Open XML"):
        read(edited(xlsx([HEAD, [1, 0.2]]), usual, strict))


def test_repeated_cells_and_rows_of_an_ods_are_spelt_out(read):
    head = f"<table:table-row>{ods_cell('day')}{ods_cell('cells')}</table:table-row>"
    twice = ods_cell(5, more='table:number-columns-repeated="2"')
    rows = f'<table:table-row table:number-rows-repeated="3">{twice}</table:table-row>'
    blank = '<table:table-cell table:number-columns-repeated="16384"/>'
    rest = f'<table:table-row table:number-rows-repeated="1048570">{blank}</table:table-row>'
    assert pairs(read(ods_of(head + rows + rest))[0]).tolist() == [[120, 5]] * 3
    with pytest.raises(InputError, match="repeats more than the limit"):
        read(ods_of(head + rows.replace('"3"', '"999999999"')))


def test_a_vast_merged_range_is_refused_at_once(read):
    vast = edited(xlsx([HEAD, [1, 0.2]], ["C1:C2"]), rb'ref="C1:C2"', b'ref="C1:XFD1048576"')
    for data in (vast, *(book([HEAD, [1, 0.2]], ["B2:IV65000"]) for book in (xls, ods))):
        with pytest.raises(InputError, match="merges or repeats more than the limit"):
            read(data)
