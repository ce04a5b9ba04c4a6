"""A column of sample names that hold the times, as a cytometer's software exports them."""

import re
from dataclasses import replace

from emtpop.tables.formats.page import Exact
from emtpop.tables.parts.durations import duration, time_in
from emtpop.tables.parts.header import Column, made_index
from emtpop.tables.parts.layout import Layout, Record
from emtpop.tables.parts.numbers import is_number
from emtpop.tables.words import TIME, is_well, without_replicate

_TIMES = Column(made_index())
# The running number of a tube, and the file's suffix.
_ENDING = re.compile(r"(?i)(_0\d\d)?(\.(fcs|lmd|csv|tiff?))?\s*$")


def with_times_apart(layout: Layout) -> Layout:
    """`layout` with the times of any sample names in a column of their own.

    The rest of each name stays as a label, since it may tell conditions apart.
    """
    (names,) = layout.roles[TIME]
    if not any(_parts(record.text(names)) for record in layout.records):
        return layout
    records = [_divided(record, names) for record in layout.records]
    return Layout(
        layout.roles | {TIME: [_TIMES]}, [names, *layout.others], records, layout.warnings
    )


def _parts(name: str) -> tuple[float, str] | None:
    return None if is_number(name) or duration(name) is not None else time_in(name)


def _divided(record: Record, names: Column) -> Record:
    time = label = record.cell(names)
    if parts := _parts(time.text):
        hours, rest = parts
        words = re.findall(r"[^\s_,()-]+", without_replicate(_ENDING.sub("", rest, count=1)))
        label = label._replace(text=" ".join(word for word in words if not is_well(word)))
        time = time._replace(text=Exact(f"{hours!r} h"))
    return replace(record, cells=record.cells | {_TIMES.index: time, names.index: label})
