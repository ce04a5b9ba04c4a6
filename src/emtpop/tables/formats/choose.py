"""Which reader opens a file, and which of its sheets is meant."""

import io
import re
from pathlib import Path
from zipfile import ZipFile

from emtpop.common.errors import InputError
from emtpop.common.settings import unknown
from emtpop.common.storage import read_limited
from emtpop.tables.formats.page import MAX_BYTES, MAX_UNPACKED_BYTES, Page
from emtpop.tables.formats.text import read_text

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_page(path: Path, name: str | None) -> Page:
    """The sheet called `name` in the file at `path`, or else its only sheet with numbers.

    The file's first bytes say its format, whatever its name ends in.
    """
    data = read_limited(path, MAX_BYTES)
    if not data.startswith((_ZIP, _OLD_EXCEL)):
        if name is not None:
            raise InputError("sheet: only a workbook has sheets")
        return read_text(data)
    try:
        pages = _workbook(data)
    except (InputError, ImportError):
        raise
    except Exception:  # the libraries let every error of ZIP and XML through
        pages = []
    if not pages:
        raise InputError("is damaged, encrypted or no workbook; save it as plain xlsx or CSV")
    return _only(pages) if name is None else _named(pages, name)


def _workbook(data: bytes) -> list[Page]:
    """Each library is slow to import, so only the one that is needed is."""
    if data.startswith(_OLD_EXCEL):
        from emtpop.tables.formats.xls import read_xls

        return read_xls(data)
    archive = ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes")
    if "content.xml" in archive.namelist():
        from emtpop.tables.formats.ods import read_ods

        return read_ods(data)
    from emtpop.tables.formats.xlsx import read_xlsx

    return read_xlsx(data)


def _has_numbers(page: Page) -> bool:
    """Two in a row, which a sheet of notes has not."""
    number = re.compile(r"\D{0,6}\d[\d.,:e+±/ %-]*\D{0,6}")
    rows = [row for (row, _), text in page.cells.items() if number.fullmatch(text)]
    return len(set(rows)) < len(rows)


def _only(pages: list[Page]) -> Page:
    visible = [page for page in pages if page.visible]
    used = [page for page in visible if _has_numbers(page)]
    if len(used) > 1:
        titles = ", ".join(repr(page.title) for page in used)
        raise InputError(f"has the sheets {titles}; choose one with `sheet`")
    return (used or visible or pages)[0]


def _named(pages: list[Page], name: str) -> Page:
    for page in pages:
        if page.title.strip().casefold() == name.strip().casefold():
            return page
    raise InputError(f"sheet: {unknown('sheet', name, (page.title for page in pages))}")
