"""A plate reader's table: times down one column, and beside it a column for each well."""

from dataclasses import replace

from emtpop.tables.layouts.roles import layout_under
from emtpop.tables.parts.header import Column, headers
from emtpop.tables.parts.layout import Layout
from emtpop.tables.parts.numbers import is_time, split
from emtpop.tables.parts.sheet import Sheet
from emtpop.tables.words import TIME, VALUE, is_well, time_unit_of


def by_wells(sheet: Sheet) -> Layout | None:
    """The layout of `sheet` with its wells as replicates, or None unless it surely has wells."""
    for header in headers(sheet):
        columns = list(header.columns.values())
        times = [column for column in columns if column.role == TIME]
        wells = [replace(column, replicate=True) for column in columns if is_well(column.upper)]
        if len(times) != 1 or not wells:
            continue
        layout = layout_under(sheet, header, {TIME: times, VALUE: wells})
        texts = [record.text(times[0]) for record in layout.records]
        timed = 2 * sum(is_time(text) and not is_well(text) for text in texts) > len(texts)
        if timed and not _may_be_times(wells, times[0], texts):
            return layout
    return None


def _may_be_times(wells: list[Column], corner: Column, below: list[str]) -> bool:
    """`D2` and `D3` may be days, unless the `corner` or the texts `below` it say otherwise."""
    units = {parts[2] if (parts := split(well.upper)) else None for well in wells}
    bare = all(parts and not parts[2] for parts in map(split, filter(None, below)))
    return bare and None not in units and len((units | {time_unit_of(corner.label)}) - {None}) == 1
