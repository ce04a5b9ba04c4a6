"""CSV and TSV, in any common encoding."""

import csv
import io
import re

from emtpop.common.errors import InputError
from emtpop.common.text import decoded
from emtpop.tables.formats.page import Page, check_size, tidy


def read_text(data: bytes) -> Page:
    """The one page of a text file whose bytes are `data`."""
    text = decoded(data)
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.I):
        raise InputError("is a web page or XML; open it in a spreadsheet and save it as xlsx")
    page = Page(delimiter=_delimiter(text))
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=page.delimiter, skipinitialspace=True)
    try:
        for row, fields in enumerate(reader):
            check_size(row + 1, len(fields))
            # An open quote would swallow the rows after it.
            if any(re.search(rf"\n[\d.]+{re.escape(page.delimiter)}", each) for each in fields):
                raise InputError(f"row {row + 1}: a quotation mark is not closed")
            page.widths.append(len(fields))
            page.cells |= {(row, i): tidy(each) for i, each in enumerate(fields) if each}
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}") from None
    return page


def _delimiter(text: str) -> str:
    """Commas come last, since they may be decimal marks beside another delimiter."""
    lines = [line for line in text.splitlines() if re.search(r"\d", line)]
    bare = [re.sub(r'"[^"]*"', "", line).rstrip() for line in lines]
    for delimiter in "\t;|":
        if 2 * sum(delimiter in line for line in bare) > len(bare):
            return delimiter
    return ","
