"""Finding the header of a table whose times run down a column, and the role of each column."""

from collections.abc import Callable, Mapping, Sequence

from emtpop.common.errors import InputError, blaming
from emtpop.tables.parts.durations import is_clock, time_in
from emtpop.tables.parts.header import (
    Column,
    Header,
    are_replicates,
    find_columns,
    headers,
    named,
)
from emtpop.tables.parts.layout import Layout
from emtpop.tables.parts.numbers import is_number
from emtpop.tables.parts.records import all_columns, first_data_row, read_records
from emtpop.tables.parts.sheet import Sheet, row_numbers
from emtpop.tables.words import TIME, VALUE, is_measured, quantity_of, share_unit_of

Roles = dict[str, list[Column]]


def by_headers(sheet: Sheet, is_long: Callable[[Layout], bool]) -> Layout | None:
    """The layout that the headers of `sheet` give, or None if they are not ours.

    A header such as `value` names no quantity. Beside one that does, it counts only if `is_long`
    finds that the table says elsewhere what those values are.
    """
    header = _first_header(sheet, values=False) or _first_header(sheet, values=True)
    if header is None:
        return None
    roles, named_roles = _roles(header, values=True), _roles(header, values=False)
    long = VALUE in roles and is_long(layout_under(sheet, header, roles))
    if any(map(is_measured, named_roles)) and not long:
        roles = named_roles
    for role, (first, *more) in roles.items():
        if more and not are_replicates([first, *more]):
            raise InputError(
                f"row {header.rows[-1] + 1}: {Column(first.index)} and {Column(more[0].index)} "
                f"are both {role}; say which to use with `columns` or `range`"
            )
    return layout_under(sheet, header, roles)


def _roles(header: Header, values: bool) -> Roles:
    roles: Roles = {}
    for column in header.columns.values():
        if column.role and (values or quantity_of(column.role) != VALUE):
            roles.setdefault(column.role, []).append(column)
    return roles


def _first_header(sheet: Sheet, values: bool) -> Header | None:
    ours = [header for header in headers(sheet) if _is_complete(_roles(header, values))]
    if not ours:
        return None
    # A title can pass for the upper row of a header, so the lower row is tried alone too.
    alone = [header for header in ours if header.rows[0] == ours[0].rows[-1]]
    return max([*alone, ours[0]], key=lambda header: _understood(header, values))


def _is_complete(roles: Roles) -> bool:
    return TIME in roles and any(map(is_measured, roles))


def _understood(header: Header, values: bool) -> tuple[int, int]:
    known = [column for columns in _roles(header, values).values() for column in columns]
    return len(known), sum(share_unit_of(column.label) is not None for column in known)


def as_declared(sheet: Sheet, declared: Mapping[str, Sequence[str]]) -> Layout:
    """The layout of `sheet` in which each role has the columns that `declared` names."""
    wanted = {name for names in declared.values() for name in names if not name.isdecimal()}
    header = max(headers(sheet), key=lambda each: _fit(each, wanted), default=Header((), {}))
    by_header = _found(header, wanted)
    if not by_header:
        places = _declared_roles(sheet, header, declared, letters=True, by_header=False)
        header = _header_above(sheet, places)
    # Headers such as E and M look like letters, so letters count only if no header does.
    letters = not any(len(name) <= 2 for name in by_header)
    roles = _declared_roles(sheet, header, declared, letters, bool(by_header))
    return layout_under(sheet, header, roles)


def _found(header: Header, wanted: set[str]) -> set[str]:
    columns = list(header.columns.values())
    found = {name for name in wanted if named(columns, name)}
    # Beside numbers, a letter is the label of a replicate.
    letters = all(len(name) == 1 for name in found)
    return set() if letters and any(is_number(column.upper) for column in columns) else found


def _fit(header: Header, wanted: set[str]) -> tuple[int, int]:
    """How many names it has, and how many in its first row, which a title above it has not."""
    found = _found(header, wanted)
    tops = [Column(column.index, column.upper) for column in header.columns.values()]
    return len(found), sum(bool(named(tops, name)) for name in found)


def _declared_roles(
    sheet: Sheet,
    header: Header,
    declared: Mapping[str, Sequence[str]],
    letters: bool,
    by_header: bool,
) -> Roles:
    columns = all_columns(sheet, header)
    roles: Roles = {role: [] for role in declared}
    for role, names in declared.items():
        for name in names:
            with blaming(f"columns.{role}"):
                roles[role] += find_columns(columns, name, letters, by_header)
    used = [column.index for columns in roles.values() for column in columns]
    if twice := [index for index in used if used.count(index) > 1]:
        raise InputError(f"columns: {Column(twice[0])} is given twice")
    return roles


def _header_above(sheet: Sheet, roles: Roles) -> Header:
    """The last one above the numbers that has something in each used column. Right above them,
    the time may go without, as the names of samples do."""
    used = [column.index for columns in roles.values() for column in columns]
    first, time = first_data_row(sheet, used), roles[TIME][0].index
    # The first samples may have a time, but no number beside it.
    while _names_a_time(sheet.cell(first - 1, time).text):
        first -= 1
    above = [header for header in headers(sheet) if header.rows[0] < first]
    full = [header for header in above if set(used) <= header.columns.keys()]
    values = set(used) - {time}
    nearly = [h for h in above if h.rows[-1] == first - 1 and values <= h.columns.keys()]
    return (full or nearly or [Header((), {})])[-1]


def _names_a_time(text: str) -> bool:
    return is_clock(text) or time_in(text) is not None


def layout_under(sheet: Sheet, header: Header, roles: Roles) -> Layout:
    """The layout of the records that `sheet` has under `header`, with these `roles`."""
    if len(roles[TIME]) > 1:
        raise InputError(f"{roles[TIME][0]} and {roles[TIME][1]} are both time; use `columns`")
    used = {column.index for columns in roles.values() for column in columns}
    others = [column for column in all_columns(sheet, header) if column.index not in used]
    layout = Layout(roles, others, list(read_records(sheet, header, used)))
    above = [row for row in sheet.rows if header.rows and row < header.rows[0]]
    lost = [row for row in above if all(is_number(sheet.cell(row, i).text) for i in used)]
    if lost:
        return layout.with_warnings(
            f"the numbers above the header, in {row_numbers(lost)}, are not used"
        )
    return layout
