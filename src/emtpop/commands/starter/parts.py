"""What each model supplies to a starter, and the parts that are the same for any culture."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from emtpop.commands.reading import quoted
from emtpop.tables.vocabulary import CELLS

# The remarks on the keys that all models have.
REMARKS = {
    "hours": "length of the run",
    "output_every": "hours",
    "initial_cells": "cells at time 0",
    "death": "crowding, multiplied by the total number of cells; capacity = growth / death",
}
# The column at which a remark begins.
_WIDTH = 37


@dataclass(frozen=True)
class ExampleKey:
    """A dotted key of the cell, its `value`, and the `bounds` within which a fit may seek it."""

    name: str
    value: float
    bounds: Sequence[float]

    @property
    def changed(self) -> float:
        """Another value, for a step or a sweep."""
        return 0.9 * self.value or 1


@dataclass(frozen=True)
class Starter:
    """A model's own part of a starter, and what the examples for any culture need to know of it.

    Attributes:
        lines: Its keys, with their remarks.
        hours: The length of the run.
        phenotypes: Those that the examples may name.
        columns: The headers of what can be measured, beside the number of cells.
        key: One that a protocol may set, if there is any.
        paracrine: An example of that key's value, if there is any.
        files: The texts that go beside the starter, by their names.
    """

    lines: Sequence[str]
    hours: float
    phenotypes: Sequence[str]
    columns: Sequence[str]
    key: ExampleKey | None = None
    paracrine: str = ""
    files: Mapping[str, str] = field(default_factory=dict)


def line(setting: str, remark: str) -> str:
    """A `setting`, with any `remark` beside it."""
    return f"{setting:<{_WIDTH}} # {remark}" if remark else setting


def treatments(starter: Starter) -> Iterator[str]:
    """Examples that are switched off."""
    first, *_, last = starter.phenotypes
    yield "\n# To treat, passage or mix the culture, see docs/treatments.md."
    yield line(f"# kill: {{{first}: 0.01}}", "plain death, per hour")
    yield line(f"# competition: {{{last}: {{{first}: 0.5}}}}", f"to {last} cells, those count half")
    if starter.paracrine:
        yield line(f"# paracrine: {starter.paracrine}", "a rise of this times their share")
    yield "# protocol:"
    if key := starter.key:
        when = f"at: {starter.hours / 4:g}, for: {starter.hours / 8:g}"
        yield f"#   - {{{when}, set: {{{key.name}: {key.changed:.6g}}}}}"
    yield f"#   - {{at: {starter.hours * 3 / 4:g}, passage: 0.5}}"
    yield line("# dishes: 96", "of whole cells, for the chance of a cure")


def sweep(starter: Starter) -> Iterator[str]:
    """An example that is switched off."""
    yield "\n# For `emtpop sweep`, list the values of the keys to vary."
    yield "# sweep:"
    if key := starter.key:
        yield f"#   {key.name}: [{key.value:.6g}, {key.changed:.6g}]"
    yield "#   initial_cells: [100, 1000]"


def fit(starter: Starter, table: str) -> Iterator[str]:
    """The section `fit`, for measurements in the file `table`."""
    yield "\n# Fill in the table, with a row for each sample. Columns that you did not measure stay"
    yield "# empty. A share runs from 0 to 1; see docs/tables.md for tables of other shapes."
    yield "fit:"
    yield line("  free:", "any numeric keys, with their bounds; these are examples")
    if key := starter.key:
        yield f"    {key.name}: [{min(key.bounds):.6g}, {max(key.bounds):.6g}]"
    yield line(f"{'# ' * bool(key)}    growth: [0.001, 0.1]", "if you counted cells")
    yield line("  experiments:", "each has a table, and any keys of its own")
    yield f"    - {{data: {quoted(table)}}}"


def empty_table(starter: Starter) -> str:
    """The header of a table, with a column for each sd."""
    names = (name + ending for name in (CELLS, *starter.columns) for ending in ("", "_sd"))
    return ",".join(["time_h", *names]) + "\n"
