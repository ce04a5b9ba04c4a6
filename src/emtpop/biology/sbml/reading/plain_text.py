"""Telling SBML and Antimony from each other, and from what is downloaded in their place."""

import re

from emtpop.common.errors import InputError

_OTHER_FORMATS = {
    b"\xfd7zXZ\x00": "compressed with xz; unpack it first",
    b"BZh91AY": "compressed with bzip2; unpack it first",
    b"%PDF-": "a PDF, and neither SBML nor Antimony",
    b"{\\rtf": "rich text; save it as plain text",
}
# The byte at which a tar archive names its format.
_TAR_MARK_AT = 257
_DECLARED = re.compile(r"""\A(<\?xml\s[^>]{0,200}?encoding\s*=\s*["'])([^"'>]{0,40})(?=["'])""")
_PAGE = re.compile(r"<(!doctype\s+html|html|head|body)[\s>]", re.IGNORECASE)
_FIRST_TAG = re.compile(r"(?:\s+|<\?.*?\?>|<!--.*?-->)*+", re.DOTALL)


def refuse_other_formats(data: bytes) -> None:
    """Names an archive or a document by its first bytes."""
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"is {what}")
    if data.startswith(b"ustar", _TAR_MARK_AT):
        raise InputError("is a tar archive; unpack it, and name the SBML file within")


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
