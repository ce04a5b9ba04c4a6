"""Numbers with decimal points or commas, thousands marks and units."""

import re
from collections.abc import Iterable
from functools import lru_cache

from emtpop.common.errors import InputError
from emtpop.tables.formats.page import Exact
from emtpop.tables.parts.durations import duration, is_clock
from emtpop.tables.words import TIME_WORDS

MISSING = {"", "-", "--", ".", "na", "n/a", "n.a.", "#n/a", "nan", "nd", "n.d.", "null", "none"}
_MARKS = {"point": ".", "comma": ","}
# A word before or after the digits is a unit, as in `day 7`, `48 h` or `12.5%`.
_CELL = re.compile(r"([a-z]*) ?([+-]?[.,]?\d[\d.,' ]*?)(e[+-]?\d{1,3})? ?(%|[a-z]*)")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def is_missing(text: str) -> bool:
    """Whether `text` is empty, or a mark such as `NA`."""
    return text.casefold() in MISSING


def value_and_error(text: str) -> tuple[str, str]:
    """The two parts of a `text` such as `80 ± 3%`, both with its unit; else it and nothing."""
    parts = re.split(r" ?(?:±|\+/-|\+-) ?", text)
    if len(parts) != 2:
        return text, ""
    value, error = (part.strip("()% ") + "%" * ("%" in text) for part in parts)
    return (value, error) if value else (text, "")


def is_number(text: str) -> bool:
    """Whether `text` is a number, with any unit or error."""
    return split(value_and_error(text)[0]) is not None


def is_time(text: str) -> bool:
    """Whether `text` is a number or a duration."""
    return is_number(text) or is_clock(text) or duration(text) is not None


@lru_cache(maxsize=4096)
def split(text: str) -> tuple[str, str, str] | None:
    """The digits, the exponent and the unit of `text`, or None if it is no number."""
    match = _CELL.fullmatch(text.lower())
    if match is None or (match[1] and match[4]):
        return None
    unit = match[1] or match[4]
    if unit not in ("", "%") and unit not in TIME_WORDS:
        return None
    return match[2], match[3] or "", TIME_WORDS.get(unit, unit)


def decimal_mark(cells: Iterable[tuple[str, str, bool]], delimiter: str) -> str:
    """`point` or `comma`, from those of `cells` that can be read in one way only.

    Each cell is its place, its text, and whether it may be a count. `delimiter` is the file's.
    """
    proof: dict[str, str] = {}
    ambiguous = None
    for place, text, count in cells:
        if isinstance(text, Exact) or not (parts := split(text)):
            continue
        digits, marks = parts[0], re.findall("[.,]", parts[0])
        if _EITHER.fullmatch(digits) and not parts[1]:
            if marks == [","] or delimiter == ";" or (count and delimiter != ","):
                ambiguous = (
                    ambiguous or f"{place}: {text!r} may be a decimal or a number of thousands"
                )
        elif marks:
            grouping = marks.count(marks[-1]) > 1
            mark = "point" if (marks[-1] == ".") != grouping else "comma"
            proof.setdefault(mark, f"{place} has {text!r:.20}")
    if len(proof) > 1:
        raise InputError(f"{' but '.join(proof.values())}; use one decimal mark")
    if ambiguous and not proof:
        raise InputError(f"{ambiguous}; set `decimal` to point or comma")
    return next(iter(proof), "point")


def number(text: str, decimal: str) -> tuple[float, str]:
    """The value and unit of `text`, whose mark `decimal` names. Raises `ValueError`."""
    parts = split(text)
    if parts is None:
        raise ValueError(f"{text!r:.40} is not a number")
    digits, exponent, unit = parts
    whole, _, fraction = digits.partition("." if isinstance(text, Exact) else _MARKS[decimal])
    grouped = r"[+-]?(\d*|[1-9]\d{0,2}([., ']\d{3})+)"
    if not (re.fullmatch(grouped, whole) and re.fullmatch(r"\d*", fraction)):
        raise ValueError(f"{text!r:.40} is not a number with a decimal {decimal}")
    return float(f"{re.sub('[^0-9+-]', '', whole)}.{fraction}{exponent}"), unit
