"""Which rows and columns of a sheet hold what."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from string import ascii_uppercase

from emtpop.biology.phenotypes import PHENOTYPES
from emtpop.common.errors import InputError
from emtpop.fitting.tables.numbers import MISSING, split, time_unit
from emtpop.fitting.tables.sheet import Sheet

TIME, CELLS, SD = "time", "cells", "_sd"

_LETTERS = [*ascii_uppercase, *map("".join, product(ascii_uppercase, repeat=2))]
_PERCENT = {"%", "percent", "percentage", "percentages", "pct"}
_OTHER_TIMES = {"s", "sec", "seconds", "min", "mins", "minutes", "month", "months", "passage"}
_FRACTION = {"fraction", "fractions", "frac", "proportion"}


@dataclass(frozen=True)
class Column:
    """`unit` is what its header says. A `plain` header is one of ours, and implies fractions."""

    index: int
    label: str = ""
    unit: str | None = None
    plain: bool = False

    def __str__(self) -> str:
        return f"column {_LETTERS[self.index]}" + (f" ({self.label!r:.40})" if self.label else "")


@dataclass(frozen=True)
class Layout:
    """The columns by role, several being replicates side by side; and the rows of data."""

    columns: dict[str, list[Column]]
    rows: list[int]
    ignored: list[Column]


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|%", text.casefold())


def role_of(name: str) -> str | None:
    """`time`, `cells`, a phenotype or a sum of two such as `epithelial+hybrid`; or their `_sd`."""
    words = [w for w in _words(name) if w not in {*_PERCENT, *_FRACTION, "in", "share"}]
    if words and all(word == TIME or time_unit(word) for word in words):
        return TIME if TIME in words or len(words[0]) > 1 else None
    ending = SD if words[-1:] == ["sd"] else ""
    words = words[: -1 if ending else None]
    if words == [CELLS]:
        return CELLS + ending
    # With any other sign between them, two names may be a ratio or a difference.
    summed = len(words) == 1 or (len(set(words)) == len(words) == 2 and "+" in name)
    if summed and set(words) <= set(PHENOTYPES):
        return "+".join(p for p in PHENOTYPES if p in words) + ending
    return None


def _column(index: int, label: str, role: str | None) -> Column:
    words = set(_words(label))
    if role == TIME:
        units = set(map(time_unit, words)) - {None}
        clear = len(units) == 1 and not words & _OTHER_TIMES
        return Column(index, label, units.pop() if clear else None)
    unit = "percent" if words & _PERCENT else "fraction" if words & _FRACTION else None
    return Column(index, label, unit, role_of(label) == role)


def find_layout(sheet: Sheet, declared: Mapping[str, Sequence[str]]) -> Layout:
    if not any(map(any, sheet.rows)):
        raise InputError("is empty")
    header, places = _declared(sheet, declared) if declared else _plain(sheet)
    labels = sheet.rows[header] if header >= 0 else []
    used = [index for indices in places.values() for index in indices]
    units = _row_of_units(sheet, header + 1, used) if labels else {}

    def column(index: int, role: str) -> Column:
        label = sheet.cell(header, index) if labels else ""
        return _column(index, f"{label} {units.get(index, '')}".strip(), role)

    columns = {role: [column(i, role) for i in places[role]] for role in sorted(places)}
    if twice := [index for index in used if used.count(index) > 1]:
        raise InputError(f"columns: {Column(twice[0])} is given twice")
    rows = [row for row in _data_rows(sheet, header, used) if not (units and row == header + 1)]
    others = [Column(i, label) for i, label in enumerate(labels) if i not in used]
    ignored = [
        c for c in others if not declared and any(split(sheet.cell(r, c.index)) for r in rows)
    ]
    for each in ignored:
        _check_spelling(each)
    return Layout(columns, rows, ignored)


def _row_of_units(sheet: Sheet, row: int, used: list[int]) -> dict[int, str]:
    found = {index: sheet.cell(row, index) for index in used if row < len(sheet.rows)}
    words = [word for text in found.values() for word in _words(text)]
    known = {*_PERCENT, *_FRACTION, CELLS}
    return found if words and all(word in known or time_unit(word) for word in words) else {}


def _folded(label: str) -> str:
    return label.casefold().replace("_", " ")


def _plain(sheet: Sheet) -> tuple[int, dict[str, list[int]]]:
    for number, row in enumerate(sheet.rows):
        places: dict[str, list[int]] = {}
        for index, role in enumerate(map(role_of, row)):
            if role:
                places.setdefault(role, []).append(index)
        if TIME in places and len(places) > 1:
            for role, (first, *more) in places.items():
                if more:
                    raise InputError(
                        f"row {number + 1}: {Column(first)} and {Column(more[0])} are both {role}; "
                        "say which to use with `columns`"
                    )
            return number, places
    top = next((row for row in sheet.rows if sum(map(bool, row)) > 1), max(sheet.rows, key=len))
    raise InputError(
        f"no row names both a time, as in time_h, and one of {', '.join(PHENOTYPES)} or cells "
        f"(the table begins {', '.join(top)!r:.60}); say what the columns hold with `columns`"
    )


def _declared(
    sheet: Sheet, declared: Mapping[str, Sequence[str]]
) -> tuple[int, dict[str, list[int]]]:
    """A column is given by its header, or else by its letter or its number from 1."""
    wanted = {_folded(name) for names in declared.values() for name in names}
    folded = [list(map(_folded, row)) for row in sheet.rows]
    named = {name for name in wanted if not name.isdecimal()}

    def found_in(row: int) -> set[str]:
        """Beside numbers, a letter is the label of a replicate."""
        found = named & set(folded[row])
        labelled = found and max(map(len, found)) == 1 and any(map(split, folded[row]))
        return set() if labelled else found

    header = max(range(len(folded)), key=lambda row: len(found_in(row)))
    labels, by_header = folded[header], found_in(header)
    # Headers such as E and M look like letters, so letters count only if no header fits.
    letters = (
        {}
        if any(len(name) <= 2 for name in by_header)
        else {n.lower(): i for i, n in enumerate(_LETTERS)}
    )

    def place(role: str, name: str) -> int:
        key = _folded(name)
        if key in by_header:
            if labels.count(key) > 1:
                raise InputError(f"row {header + 1}: two columns are {name!r}; give a letter")
            return labels.index(key)
        index = int(key) - 1 if key.isdecimal() else letters.get(key, -1)
        if not 0 <= index < max(map(len, folded)):
            near = f"; row {header + 1} has {', '.join(sheet.rows[header])!r:.80}"
            raise InputError(f"columns.{role}: there is no column {name!r:.40}{near}")
        return index

    places = {role: [place(role, name) for name in names] for role, names in declared.items()}
    if by_header:
        return header, places
    # The header, if any, is the last full row above the first number.
    used = [index for indices in places.values() for index in indices]
    above = range(_first_numbers(sheet, used))
    return max((n for n in above if all(sheet.cell(n, i) for i in used)), default=-1), places


def _first_numbers(sheet: Sheet, used: list[int]) -> int:
    for number, row in enumerate(sheet.rows):
        if sum(map(bool, row)) > 1 and any(split(sheet.cell(number, index)) for index in used):
            return number
    raise InputError("has no numbers in the columns that `columns` names")


def _data_rows(sheet: Sheet, header: int, used: list[int]) -> Iterator[int]:
    """Without empty rows, titles and notes, and the header above each stacked replicate."""

    def shown(row: int) -> list[str]:
        return [sheet.cell(row, index).casefold() for index in used]

    first = header if header >= 0 else _first_numbers(sheet, used)
    for number in range(first, len(sheet.rows)):
        row = sheet.rows[number]
        filled = [cell for cell in row if cell]
        if set(shown(number)) <= MISSING or (header >= 0 and shown(number) == shown(header)):
            continue
        # One cell alone is a title or a note, unless it is a number or a row that was not split.
        note = len(filled) == 1 and re.search(r"[^\W\d]{3}", filled[0])
        if (note and not re.search(r"\d[,;|]\.?\d", filled[0])) or row[0].startswith("# "):
            continue
        if sheet.delimiter == "," and any(map(split, row[len(sheet.rows[first]) :])):
            raise InputError(
                f"row {number + 1}: has more numbers than row {first + 1} has columns; with "
                "decimal commas, separate the columns by semicolons"
            )
        yield number


def _check_spelling(column: Column) -> None:
    known = [name + ending for name in (*PHENOTYPES, CELLS) for ending in ("", SD)]
    if near := difflib.get_close_matches("_".join(_words(column.label)), known, 1, 0.8):
        raise InputError(
            f"{column}: did you mean {near[0]!r}? Rename it, or choose the columns with `columns`"
        )
