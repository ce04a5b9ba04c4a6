"""A table with one column of values, rearranged to have a column for each quantity."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from emtpop.common.errors import InputError
from emtpop.tables.layouts.selection import is_same
from emtpop.tables.parts.header import Column, made_index
from emtpop.tables.parts.layout import Layout, Record
from emtpop.tables.parts.sheet import Cell, row_numbers, with_commas
from emtpop.tables.words import TIME, VALUE, is_measured, known, quantity_of, role_of, words

_HEADERS = {"cell", "state", "phenotype", "type", "gate", "quantity", "measure", "variable"}


def as_quantity(layout: Layout, quantity: str) -> Layout:
    """`layout` with its values, and any errors of them, taken as `quantity`."""
    if quantity in layout.roles:
        raise InputError(f"quantity: {layout.roles[quantity][0]} is {quantity} already")
    roles = {role.replace(VALUE, quantity): columns for role, columns in layout.roles.items()}
    return replace(layout, roles=roles)


def _state(text: str, names: Mapping[str, str]) -> str | None:
    for state, label in names.items():
        if is_same(text, label, "point"):
            return state
    role = role_of(text)
    return None if role is None or quantity_of(role) in (TIME, VALUE) or role in names else role


def names_states(records: Sequence[Record], column: Column, names: Mapping[str, str]) -> bool:
    """Whether `column` names a state in any of the `records`.

    `names` gives the table's own label for each state that does not go by our name.
    """
    # Under a header such as `sorted`, a phenotype is a condition and not what was measured.
    headed = set(words(column.label)) <= _HEADERS or column.role == TIME
    if not (names or headed):
        return False
    texts = {record.text(column) for record in records}
    return any(is_measured(_state(text, names)) for text in texts)


def with_known_states(layout: Layout, column: Column, names: Mapping[str, str]) -> Layout:
    """`layout` without the records whose state, in `column`, is none of ours nor among `names`."""
    texts = [record.text(column) for record in layout.records]
    for role, label in names.items():
        if not any(is_same(text, label, "point") for text in set(texts)):
            there = with_commas(f"{text!r:.30}" for text in texts)
            raise InputError(f"states.{role}: no row has {label!r:.40}; {column} has {there}")
    unknown = [record for record in layout.records if not _state(record.text(column), names)]
    for record in unknown:
        if not (names and record.text(column)):
            raise InputError(
                f"{record.place(column)}: {record.text(column)!r:.40} is no state; "
                f"name the states with `states`, as in {{{known().phenotypes[0]}: Gate 1}}"
            )
    if not unknown:
        return layout
    labels = with_commas(f"{record.text(column)!r:.30}" for record in unknown)
    kept = [record for record in layout.records if _state(record.text(column), names)]
    rows = row_numbers(record.row for record in unknown)
    return replace(layout, records=kept).with_warnings(
        f"{labels} in {rows}: not in `states`, not used"
    )


def by_state(
    layout: Layout, column: Column, names: Mapping[str, str], times: Sequence[float]
) -> Layout:
    """`layout` with a record for each sample, and columns for each state in `column`.

    `names` are as for `names_states`, and `times` are the records'.
    """
    states = [_state(record.text(column), names) or "" for record in layout.records]
    labels = {state: each.text(column) for state, each in zip(states, layout.records, strict=True)}
    values = {role: each for role, each in layout.roles.items() if quantity_of(role) == VALUE}
    roles = {role: each for role, each in layout.roles.items() if role not in values}
    (clock,) = roles[TIME]
    shared = [each for columns in roles.values() for each in columns if each != clock]
    made: dict[tuple[str, int], Column] = {}
    for state, label in labels.items():
        for role, sources in values.items():
            if role != VALUE and not is_measured(state):
                continue
            if (new := role.replace(VALUE, state)) in roles:
                raise InputError(f"{new} is both in {column} and in {roles[new][0]}; use `columns`")
            for source in sources:
                made[state, source.index] = Column(made_index(), label, source.label)
                roles.setdefault(new, []).append(made[state, source.index])

    records = []
    for sample in _samples(layout, column, states, times):
        cells = _shared_cells([record for _, record in sample], shared)
        cells[clock.index] = sample[0][1].cell(clock)
        for state, record in sample:
            for index, cell in record.cells.items():
                if (state, index) in made:
                    cells[made[state, index].index] = cell
        records.append(Record(sample[0][1].row, cells, dose=sample[0][1].dose))
    return Layout(roles, [], records, layout.warnings)


def _samples(
    layout: Layout, column: Column, states: list[str], times: Sequence[float]
) -> list[list[tuple[str, Record]]]:
    """Records with the same time and labels are one sample; if several are, they pair in order."""
    labels = [c for c in layout.others if c != column and _spans_states(layout, c, states)]
    seen: Counter[tuple[object, ...]] = Counter()
    samples: dict[tuple[object, ...], list[tuple[str, Record]]] = {}
    for record, state, time in zip(layout.records, states, times, strict=True):
        key = (time, record.dose, *(record.text(each).casefold() for each in labels))
        seen[key, state] += 1
        samples.setdefault((key, seen[key, state]), []).append((state, record))
    return list(samples.values())


def _spans_states(layout: Layout, column: Column, states: list[str]) -> bool:
    """Whether most values of the column stand beside several states, as a sample's label does."""
    pairs = {(each.text(column), state) for each, state in zip(layout.records, states, strict=True)}
    counts = Counter(text for text, _ in pairs)
    return 2 * sum(count > 1 for count in counts.values()) > len(counts)


def _shared_cells(sample: list[Record], columns: list[Column]) -> dict[int, Cell]:
    """A sample's count of cells is one measurement, however many of its rows repeat it."""
    cells = {}
    for column in columns:
        filled = [record for record in sample if record.text(column)]
        for record in filled:
            if record.text(column) != filled[0].text(column):
                raise InputError(
                    f"{record.place(column)}: differs from row {filled[0].row + 1}, which is of "
                    "the same sample; choose the columns with `columns`"
                )
        if filled:
            cells[column.index] = filled[0].cell(column)
    return cells
