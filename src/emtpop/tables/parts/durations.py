"""Times that are more than a number and a unit: `26:15:00`, `1d 2h 15min`, `48 hour_A1.fcs`.

A duration that could be something else needs `time_unit: hours`. That is so for `26:15`, which
might be minutes and seconds, and for a series such as `9:00:00`, `17:30:00`, which might be times
of day. In a sample's name, `D3` is no time, since it may be a well.
"""

import re

from emtpop.tables.words import TIME_WORDS

HOURS_IN = {"hours": 1.0, "days": 24.0, "weeks": 168.0}
_HOURS = {word: HOURS_IN[unit] for word, unit in TIME_WORDS.items()}
_HOURS |= dict.fromkeys(["m", "min", "mins", "minute", "minutes"], 1 / 60)

_CLOCK = re.compile(r"(?:(\d{1,4})(?: days?,? |\.))?(\d{1,5}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_SHORT_CLOCK = re.compile(r"\d{1,5}:[0-5]\d")
# Three decimals may be thousands.
_AMOUNT = r"\d{1,6}(?:[.,]\d\d?)?(?!\d)"
# Alone, `m` may be months or molar, and `3D` or `96W` is a kind of culture.
_UNIT = rf"(?:{'|'.join(word for word in _HOURS if len(word) > 1)}|h|(?-i:[dw]))(?![^\W\d_])"
_PARTS = rf"{_AMOUNT}[ _-]?{_UNIT}(?: ?{_AMOUNT} ?(?:{_UNIT}|m(?![^\W\d_])))*(?!\d)"
# Neither the end of a range or of a longer number, nor a time before the start.
_APART = r"(?<![^\W_])(?<!\d[.,:-])(?<![ _(]-)(?<!^-)"
_IN_A_NAME = (
    re.compile(rf"(?i){_APART}t?{_PARTS}"),
    re.compile(rf"(?i)(?<![^\W_])(?:day|week|wk)[ _]?{_AMOUNT}(?![^\W_]|[.,-]\d)"),
)


def duration(text: str) -> float | None:
    """The hours in a `text` such as `26:15:00`, `1.02:15:00`, `1d 2h 15min` or `90 min`."""
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (
            float(part.replace(",", ".")) for part in clock.groups("0")
        )
        return 24 * days + hours + minutes / 60 + seconds / 3600
    return _sum_of_parts(text) if re.fullmatch(_PARTS, text, re.IGNORECASE) else None


def is_clock(text: str) -> bool:
    """Whether `text` is written as a clock shows it, and so may be a time of day."""
    return bool(_CLOCK.fullmatch(text)) or is_short_clock(text)


def is_short_clock(text: str) -> bool:
    """Whether `text` is like `26:15`, which may be hours and minutes, or minutes and seconds."""
    return bool(_SHORT_CLOCK.fullmatch(text))


def time_in(name: str) -> tuple[float, str] | None:
    """The hours that a sample's `name` gives with their unit, and the rest of the name.

    None unless it gives exactly one time. `D3` is none, since it may be a well.
    """
    found = [match for pattern in _IN_A_NAME for match in pattern.finditer(name)]
    if len(found) != 1:
        return None
    (match,) = found
    return _sum_of_parts(match[0].lstrip("tT")), f"{name[: match.start()]} {name[match.end() :]}"


def _sum_of_parts(text: str) -> float:
    amounts, units = re.findall(_AMOUNT, text), re.findall("[a-z]+", text.lower())
    parts = zip(amounts, units, strict=True)
    return sum(float(amount.replace(",", ".")) * _HOURS[unit] for amount, unit in parts)
