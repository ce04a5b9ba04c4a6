"""What every format is read into, and the limits on its size."""

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal

from emtpop.common.errors import InputError
from emtpop.tables.words import TIME_WORDS

# The largest file.
MAX_BYTES = 5_000_000
# The most that a zipped workbook may unpack to.
MAX_UNPACKED_BYTES = 20_000_000
# The most rows of a sheet.
MAX_ROWS = 20_000
# The most columns of a sheet.
MAX_COLUMNS = 2_000
# A few bytes of a workbook can merge or repeat cells by the billion.
MAX_CELLS = 1_000_000

# No experiment lasts so long, and none was done so soon after 1900.
_LONGEST_DAYS = 3650

UNSAVED = "a formula with no saved value"


class Exact(str):
    """A workbook's number, whose decimal mark is known."""


@dataclass
class Page:
    """One sheet of a file. Rows and columns count from 0.

    `cells` holds the texts by row and column, and `merges` the rows and columns of each merged
    range. `delimiter` is empty for a workbook, and `widths` counts the fields in each line of text.
    """

    title: str = ""
    visible: bool = True
    cells: dict[tuple[int, int], str] = field(default_factory=dict)
    merges: list[tuple[range, range]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    delimiter: str = ""
    widths: list[int] = field(default_factory=list)


def check_size(rows: int, columns: int) -> None:
    """Refuse a table with too many `rows` or `columns`."""
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise InputError(f"is beyond the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns")


def check_cells(count: int) -> None:
    """Refuse a workbook in which `count` cells are merged or repeated, if that is too many."""
    if count > MAX_CELLS:
        raise InputError(f"merges or repeats more than the limit of {MAX_CELLS:,} cells")


def tidy(text: str) -> str:
    """`text` without invisible marks, and with plain spaces and minus signs."""
    # A superscript is no digit: 10 to the 5th must not become 105.
    text = re.sub("(?=[\u00b2\u00b3\u00b9\u2070-\u2079])", "^", text)
    text = re.sub("[\ufeff\u200b-\u200f\u2060]", "", unicodedata.normalize("NFKC", text))
    return " ".join(re.sub("[\u2212\u2013\u2014]", "-", text).split())


def number_text(value: float, percentage: bool = False, beside: str = "") -> Exact:
    """All the digits of `value`, with the unit that the sheet shows.

    A `percentage` is shown a hundredfold. `beside` is any text that the cell's format adds.
    """
    if percentage:
        return Exact(f"{Decimal(repr(value)) * 100:f}%")
    unit = beside.strip().lower()
    known = unit == "%" or unit in TIME_WORDS
    return Exact(repr(value).removesuffix(".0") + (unit if known else ""))


def duration_text(duration: timedelta) -> str:
    """As in `26:15:00`, to the nearest second."""
    seconds = round(duration.total_seconds())
    minutes, rest = divmod(abs(seconds), 60)
    return f"{'-' * (seconds < 0)}{minutes // 60}:{minutes % 60:02}:{rest:02}"


def is_excel_duration(days: float, code: str) -> bool:
    """Whether a cell that Excel takes for a date, so many `days` into its calendar and with the
    number format `code`, is a duration. The format may hide its whole days."""
    return days < _LONGEST_DAYS and ":" in code


def excel_number(value: float, code: str) -> Exact:
    """The text of `value` in a cell whose number format is `code`."""
    # After _ or * a character only pads, and after \ or within quotes it is shown as it is.
    parts = re.findall(r'[_*].|\[[^\]]*\]|\\(.)|"([^"]*)"|(%)', code.partition(";")[0])
    beside = "".join(escaped + quoted for escaped, quoted, _ in parts)
    return number_text(value, any(percent for _, _, percent in parts), beside)
