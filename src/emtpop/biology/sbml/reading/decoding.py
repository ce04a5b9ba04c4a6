"""The bytes of a network's file as text, however it was saved."""

import codecs
import re

from emtpop.biology.sbml.wording import excerpt
from emtpop.common.errors import InputError

_NOT_TEXT = {
    b"PK\x03\x04": "a zip or COMBINE archive; unpack it, and name the SBML file within",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"\xfd7zXZ\x00": "compressed with xz; unpack it first",
    b"BZh91AY": "compressed with bzip2; unpack it first",
    b"%PDF-": "a PDF, and neither SBML nor Antimony",
    b"{\\rtf": "rich text; save it as plain text",
}
# That of UTF-32 starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED = re.compile(r"""\A(<\?xml\s[^>]{0,200}?encoding\s*=\s*["'])([^"'>]{0,40})(?=["'])""")
_PAGE = re.compile(r"<(!doctype\s+html|html|head|body)[\s>]", re.IGNORECASE)
_FIRST_TAG = re.compile(r"(?:\s+|<\?.*?\?>|<!--.*?-->)*+", re.DOTALL)


def decoded(data: bytes) -> str:
    for start, what in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"is {what}")
    wide = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if not wide and data[:4].count(0) == 2:
        wide = "utf-16-le" if data[0] else "utf-16-be"
    if wide:
        try:
            return data.decode(wide)
        except UnicodeError:
            raise InputError(f"is not text: it only starts as {wide.upper()} does") from None
    data = data.removeprefix(codecs.BOM_UTF8)
    declared = _DECLARED.match(data.lstrip()[:300].decode("latin-1"))
    # Editors save as UTF-8 whatever is declared, and other text is hardly ever valid UTF-8.
    for encoding in ("utf-8", *([declared[2]] if declared else []), "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeError:
            continue
        except (LookupError, ValueError):
            raise InputError(f"declares the unknown encoding {excerpt(encoding)}") from None
    return data.decode("latin-1")


def is_xml(text: str) -> bool:
    return text.lstrip().lstrip("\ufeff").lstrip().startswith("<")


def tidied(text: str) -> str:
    """With LF line ends, and ready to be stored as UTF-8. Tidying it again changes nothing."""
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError("is empty")
    if re.search("[\0\ud800-\udfff]", text):
        raise InputError("is not text, and so neither SBML nor Antimony")
    if not is_xml(text):
        return text
    text = text[text.index("<") :]
    if (prologue := _FIRST_TAG.match(text)) and _PAGE.match(text, prologue.end()):
        raise InputError("is a web page (HTML), not SBML; download the raw file itself")
    return _DECLARED.sub(r"\1UTF-8", text)
