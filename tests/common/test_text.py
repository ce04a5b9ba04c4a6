"""Bytes to text, for scenarios, tables and networks alike."""

import pytest

from emtpop import InputError
from emtpop.common.text import decoded

FILES = [
    "{}",
    "x: {}m\n",
    "hours: 5  # caf{}\n",
    "time,dose {}M\n0,1\n1,2\n",
    "day;E;M\n" + "1;0,5{}0,1;0,4{}0,2\n" * 30,
    "<?xml version='1.0' encoding='windows-1252'?><a name='{}'/>",
]
SIGNS = "\u00b5\u00b1\u00e9\u2013"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_a_file_with_one_odd_sign_is_read_as_it_was_written(encoding):
    for text in (file.replace("{}", sign) for file in FILES for sign in SIGNS):
        assert decoded(text.encode(encoding)) == text


def test_greek_in_utf_8_is_not_taken_for_windows_1252():
    for text in (file.replace("{}", "\u03b1") for file in FILES):
        assert decoded(text.encode()) == text


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_wide_text_needs_no_byte_order_mark(encoding):
    for text in (file.replace("{}", sign) for file in FILES[1:] for sign in SIGNS):
        assert decoded(text.encode(encoding)) == text


def test_a_title_in_another_code_page_leaves_the_numbers_whole():
    assert decoded("細胞、培養\n0,0.5\n".encode("shift_jis")).endswith("\n0,0.5\n")


def test_padding_is_dropped_and_other_zero_bytes_are_refused():
    assert decoded(b"hours: 5\n\x1a\0\0") == "hours: 5\n"
    with pytest.raises(InputError, match="is not text"):
        decoded(b"\x89PNG\0\0\0\0\1")
