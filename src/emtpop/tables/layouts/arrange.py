"""From a sheet to one experiment's samples, each a record with a column for each quantity."""

from dataclasses import replace

from emtpop.common.errors import InputError
from emtpop.tables.layouts import doses, states
from emtpop.tables.layouts.across import across, find_time_row
from emtpop.tables.layouts.clashes import check_level
from emtpop.tables.layouts.plates import by_wells
from emtpop.tables.layouts.replicates import check_column, check_titles
from emtpop.tables.layouts.roles import as_declared, by_headers
from emtpop.tables.layouts.sample_names import with_times_apart
from emtpop.tables.layouts.selection import (
    columns_called,
    ignored_columns,
    picked,
    without_summaries,
)
from emtpop.tables.parts.header import Column
from emtpop.tables.parts.keys import Table
from emtpop.tables.parts.layout import Layout
from emtpop.tables.parts.sheet import Sheet, with_commas
from emtpop.tables.parts.values import Reader
from emtpop.tables.words import TIME, VALUE, known


def find_layout(sheet: Sheet, table: Table) -> Layout:
    """The records of `sheet` and the roles of its columns, by `table` or else by its headers."""
    if not sheet.rows:
        raise InputError("is empty" + " within `range`" * bool(table.range))
    if table.time_row:
        return across(sheet, table.time_row - 1)
    if table.roles:
        declared = with_times_apart(as_declared(sheet, table.roles))
        return declared.with_warnings(*doses.check_not_wide(declared))

    def is_long(layout: Layout) -> bool:
        named = any(states.names_states(layout.records, each, {}) for each in layout.others)
        return named or bool(table.quantity or table.states)

    if layout := by_headers(sheet, is_long):
        return layout
    if layout := by_wells(sheet):
        wells = with_commas(column.label for column in layout.roles[VALUE])
        pooled = f"the wells {wells} are taken as replicates; `range` or `columns` chooses them"
        return layout if table.range else layout.with_warnings(pooled)
    if (row := find_time_row(sheet)) is not None:
        return across(sheet, row)
    rows = [[cell.text for cell in sheet.written(row)] for row in sheet.rows]
    top = next((texts for texts in rows if len(texts) > 1), rows[0])
    for text in top:
        check_level(text)
    if doses.look_like_doses(top):
        raise InputError(f"seems to have a column for each dose; {doses.ONE_ROW_EACH}")
    names = ", ".join([*known().phenotypes, *known().levels[:3]])
    raise InputError(
        f"no row names both a time, as in time_h, and one of {names} or cells "
        f"(the table begins {', '.join(top)!r:.60}); say what the columns hold with `columns`, "
        "or which row holds the times with `time_row`"
    )


def samples(layout: Layout, table: Table, decimal: str) -> Layout:
    """The part of `layout` that `table` asks for, with a record for each sample.

    `decimal` is the table's decimal mark. Rows of one dose that are not replicates are refused.
    """
    ignored, drugs = ignored_columns(layout, table.ignore), doses.dose_columns(layout, table)
    layout = picked(layout, table.rows, decimal)
    layout = replace(layout, records=list(layout.measured()))
    if not layout.records:
        raise InputError("has no measurement after time zero")
    labels = [each for each in layout.others if each not in (*ignored, *drugs.values())]
    picking = [column for name in table.rows for column in columns_called(layout, name)]
    # A column that picks the rows may name the state that was sorted, not the one measured.
    state = _state_column(layout, [each for each in labels if each not in picking], table)
    if state:
        layout = states.with_known_states(layout, state, table.states)
        labels.remove(state)
    layout = without_summaries(layout, [each for each in layout.others if each != state])

    reader = Reader(table, layout.records, decimal)
    times = reader.hours(layout.roles[TIME][0]).tolist()
    layout = doses.with_doses(layout, drugs, reader)
    # A condition has few values, and is the one to name if several columns tell the rows apart.
    labels.sort(key=lambda column: len({record.text(column) for record in layout.records}))
    warnings: list[str] = []
    for group in doses.by_dose(layout.records, times):
        for column in labels:
            warnings += check_column(*group, column, bool(table.roles) or column in picking)
        if all(columns_called(layout, name) for name in table.ignore):  # the titles are not ignored
            warnings += check_titles(*group)
    if drugs:
        warnings += doses.check_constant(layout.records, times, drugs, labels)
    unpicked = [column for column in labels if column not in picking]
    warnings += doses.unexplained(layout.records, unpicked, drugs)
    layout = layout.with_warnings(*dict.fromkeys(warnings))

    if state:
        return states.by_state(layout, state, table.states, times)
    return states.as_quantity(layout, table.quantity) if table.quantity else layout


def _state_column(layout: Layout, labels: list[Column], table: Table) -> Column | None:
    """The column that says what each value is, unless the headers or `quantity` do."""
    if VALUE not in layout.roles:
        if table.quantity or table.states:
            key = "quantity" if table.quantity else "states"
            raise InputError(f"{key}: needs `time_row`, or a column named as `value` in `columns`")
        return None
    if table.quantity:
        return None
    found = [each for each in labels if states.names_states(layout.records, each, table.states)]
    if len(found) > 1:
        raise InputError(
            f"{found[0]} and {found[1]} both name states; "
            "put the one that does not say what was measured in `rows` or `ignore`"
        )
    if found:
        return found[0]
    raise InputError(
        "no column names the state of each value; give the labels of the states with `states`, "
        "or the one thing that was measured with `quantity`, as in "
        f"`quantity: {known().phenotypes[0]}`"
    )
