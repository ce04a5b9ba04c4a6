"""The bytes of a user's file as text."""

from math import inf

from charset_normalizer import from_bytes

from emtpop.common.errors import InputError

# The encodings that are tried, and the rank of each where several fit. The library's own ranking
# goes by how odd the text looks, and so takes a Greek letter in UTF-8 for two of Windows-1252.
_RANKS = {
    **dict.fromkeys(["utf_8", "utf_16", "utf_32"], 0),
    "cp1252": 1,
    "latin_1": 2,  # for the five bytes that Windows-1252 leaves out
    **dict.fromkeys(["utf_16_le", "utf_16_be", "utf_32_le", "utf_32_be"], 3),  # with no mark
}
# Old editors end a file with these.
_PADDING = "\x1a\x00"


def decoded(data: bytes) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, by charset-normalizer."""
    # With any threshold, a table that is full of ± looks too odd to be text.
    matches = from_bytes(data, cp_isolation=[*_RANKS], threshold=inf, preemptive_behaviour=False)
    # One match may stand for several encodings, and not all of them give its text.
    fitting = [encoding for match in matches for encoding in match.could_be_from_charset]
    for encoding in sorted(fitting, key=lambda encoding: _RANKS[encoding]):
        text = data.decode(encoding).removeprefix("\ufeff").rstrip(_PADDING)
        if "\x00" not in text:
            return text
    raise InputError("is not text; save it as plain text in UTF-8")
