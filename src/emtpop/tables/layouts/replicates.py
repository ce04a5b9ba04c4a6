"""Rows are replicates only if nothing else in the table tells them apart.

An unused column of numbers may be a condition, such as a dose, or another measurement, such as
viability. It is taken for a measurement if its header names an error, or if most of its values
differ and they are too many to be one for each sample of a single time. Titles that differ only in
a replicate's number are the same title.
"""

import difflib
import json
import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise

import pandas as pd

from emtpop.common.errors import InputError
from emtpop.tables.layouts.clashes import check_level
from emtpop.tables.layouts.selection import TITLE
from emtpop.tables.parts.doses import is_control, speaks_of_a_dose
from emtpop.tables.parts.header import Column
from emtpop.tables.parts.layout import Record, holds_numbers
from emtpop.tables.parts.numbers import is_number
from emtpop.tables.parts.sheet import LETTERS, with_commas
from emtpop.tables.words import (
    SD,
    error_of,
    is_replicate_label,
    is_well,
    known,
    role_of,
    without_replicate,
    words,
)

_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks"}
# Only so many first replicates are tested for being a summary of those before them.
_MOST_SUMMED = 25


def numbers_replicates(records: Sequence[Record], column: Column) -> bool:
    """Whether `column` only numbers the replicates among these `records`."""
    texts = {record.text(column) for record in records}
    return all(is_replicate_label(text, column.label) for text in texts)


def check_column(
    records: Sequence[Record], times: Sequence[float], column: Column, declared: bool
) -> Iterator[str]:
    """Refuse `records` that the unused `column` tells apart, and warn of what is unclear.

    `times` are the records'. With `declared`, the user is known to have seen the column.
    """
    if numbers_replicates(records, column):
        return
    texts = [record.text(column) for record in records]
    numeric = holds_numbers(records, column)
    if numeric and declared and is_well(column.label) and len(set(times)) == len(times):
        return  # the rest of a plate
    labels = texts if numeric else [without_replicate(text) for text in texts]
    key = LETTERS[column.index]
    overlooked = not declared and any(map(is_number, texts))
    # A label that is new at every time may be a date, unless it is said to be a dose.
    most = len(set(times)) + speaks_of_a_dose(column.label)
    if overlooked:
        _check_spelling(column)
    if side_by_side(labels, times):
        values = with_commas(f"{text!r:.30}" for text in texts)
        remarks = bool(_REMARKS & set(words(column.label)))
        measured = numeric and (error_of(column.label) or _look_measured(labels, times))
        if not (remarks or measured):
            raise InputError(f"{column} tells the rows apart, by {values}; {_advice(key, texts)}")
        yield (
            f"{column} is not used, and rows that differ in it are taken as replicates; "
            f"`ignore: {key}` says that they are"
        )
    elif overlooked:
        yield f"{column} is not used"
    elif 1 < len(set(labels)) < most and not error_of(column.label):
        yield f"{column} changes over time, but all rows are taken as one experiment"


def check_titles(records: Sequence[Record], times: Sequence[float]) -> Iterator[str]:
    """Refuse `records` at the `times` that their titles tell apart; warn of one amid a series."""
    titles: list[frozenset[str]] = []
    for record in records:
        lines = frozenset(map(without_replicate, record.title)) - {""}
        # The first block has the title of the whole sheet too, which the others do not repeat.
        same = titles and lines <= titles[-1]
        titles.append(titles[-1] if same else lines)
    shown = with_commas(f"{' / '.join(record.title)!r:.60}" for record in records)
    if side_by_side(titles, times):
        raise InputError(
            f"the blocks have different titles, {shown}; choose one with `rows: {{{TITLE}: ...}}` "
            f"or `range`, or add `ignore: {TITLE}` if they are replicates"
        )
    if len(set(titles)) > 1:
        yield f"the blocks under the titles {shown} are taken as one experiment"


def without_unlabelled_summaries(found: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The frame `found` less each replicate that is always a summary of those before it, and a
    warning of each. The frame must still have its empty cells, which keep replicates in place."""
    places, warnings = found.groupby(["quantity", "time_h"]).cumcount(), []
    found = found.assign(place=places)
    for quantity, rows in found.groupby("quantity"):
        values = rows.pivot(index="time_h", columns="place", values="observed")
        labels = rows.groupby("place")["label"].first()
        for place in values.columns[2:_MOST_SUMMED]:
            if is_well(labels[place]):
                continue
            if name := _summary_in(values.loc[:, :place].dropna()):
                values = values.drop(columns=place)
                found = found[(found["quantity"] != quantity) | (found["place"] != place)]
                warnings.append(
                    f"replicate {place + 1} of {quantity} is the {name} of those before it at "
                    "every time, so it is not used"
                )
    return found.drop(columns="place"), warnings


def _summary_in(values: pd.DataFrame) -> str | None:
    """What the last column of `values` is of the others in every row, if anything."""
    own, before = values.iloc[:, -1], values.iloc[:, :-1]
    sd, count = before.std(axis=1), len(before.columns)
    summaries = {"mean": before.mean(axis=1), "sd": sd, "standard error": sd / count**0.5}
    # By chance, one replicate in 25 at most comes so close at one time.
    close = (name for name, each in summaries.items() if ((own - each).abs() < sd / 20).all())
    return next(close, None) if len(own) > 2 else None


def side_by_side(labels: Sequence[Hashable], times: Sequence[float]) -> bool:
    """Whether two labels cover overlapping stretches of time, as a date or a passage does not."""
    own: dict[Hashable, list[float]] = {}
    for label, time in zip(labels, times, strict=True):
        own.setdefault(label, []).append(time)
    spans = sorted((min(each), max(each)) for each in own.values())
    return any(start <= end for (_, end), (start, _) in pairwise(spans))


def _look_measured(labels: Sequence[str], times: Sequence[float]) -> bool:
    """The number of a dose or a culture comes back at each time, and a measured one does not."""
    different = len(set(labels))
    return different > max(Counter(times).values()) and 2 * different > len(labels)


def _advice(key: str, texts: Sequence[str]) -> str:
    first = next(filter(None, texts))
    value = first if re.fullmatch(r"\w[\w .+-]*", first) else json.dumps(first, ensure_ascii=False)
    advice = f"choose one with `rows: {{{key}: {value:.60}}}`, "
    if any(role_of(text) in known().phenotypes for text in texts):
        advice += "name a `value` in `columns` if these are the states that were measured, "
    if known().drugs and all(is_control(text) or re.search(r"\d", text) for text in texts):
        advice += f"name a drug's level as in `columns: {{{known().drugs[0]}: {key}}}`, "
    return f"{advice}or add `ignore: {key}` if the rows are replicates"


def _check_spelling(column: Column) -> None:
    check_level(column.label)
    names = {(name + end).lower(): name + end for name in known().plain for end in ("", SD)}
    if near := difflib.get_close_matches("_".join(words(column.label)), names, 1, 0.8):
        raise InputError(
            f"{column}: did you mean {names[near[0]]!r}? Rename it, or choose the columns with "
            "`columns`"
        )
