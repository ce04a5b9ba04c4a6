"""The parts of a starter that are the same for any model, or for any culture."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from emtpop.commands.reading import quoted
from emtpop.common.errors import InputError
from emtpop.common.storage import FORMAT_VERSION
from emtpop.scenario.base import KINDS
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

# Texts by the names of their files.
Files = dict[str, str]


class Request(NamedTuple):
    """The options of `emtpop init`, and whom to `notify` of what the user must fill in."""

    file: Path
    model: str
    sbml: Path | None
    fit: bool
    notify: Callable[[str], None]


class ExampleKey(NamedTuple):
    """A dotted key of the cell, its `value`, and the `bounds` within which a fit may seek it."""

    name: str
    value: float
    bounds: Sequence[float]

    @property
    def changed(self) -> float:
        """Another value, for a step or a sweep."""
        return 0.9 * self.value or 1


def line(setting: str, remark: str) -> str:
    """A `setting`, with any `remark` beside it."""
    return f"{setting:<{_WIDTH}} # {remark}" if remark else setting


def treatments(
    hours: float, phenotypes: Sequence[str], key: ExampleKey | None, paracrine: str
) -> Iterator[str]:
    """Examples for a culture, switched off. Some cells offer no `key` and no `paracrine`."""
    first, *_, last = phenotypes
    yield "\n# To treat, passage or mix the culture, see docs/treatments.md and docs/drugs.md."
    yield line("# drugs: {my_drug: {half_life: 8}}", "hours; with no half_life, a level stays")
    yield line(f"# kill: {{{first}: 0.01 * my_drug}}", "death per hour; a number or a formula")
    yield line(f"# competition: {{{last}: {{{first}: 0.5}}}}", f"to {last} cells, those count half")
    if paracrine:
        yield line(f"# paracrine: {paracrine}", "a rise of this times their share")
    yield "# protocol:"
    if key:
        when = f"at: {hours / 4:g}, for: {hours / 8:g}"
        yield f"#   - {{{when}, set: {{{key.name}: {key.changed:.6g}}}}}"
    yield f"#   - {{at: {hours / 2:g}, every: 24, dose: {{my_drug: 1}}}}"
    yield f"#   - {{at: {hours * 3 / 4:g}, passage: 0.5}}"
    yield line("# dishes: 96", "whole cells, for the chance of a cure; remove any solver.accuracy")


def assembled(
    request: Request, own: Iterable[str], key: ExampleKey | None, measured: Sequence[str] = ()
) -> Files:
    """A model's `own` lines, and then a sweep or a fit of the `key`.

    A fit gets an empty table for what can be `measured` beside the number of cells.
    """
    file, table = request.file, f"{request.file.stem}_data.csv"
    lines = [
        "# An emtpop scenario; see docs/scenarios.md. An omitted key keeps its default.",
        "# To use a line that is switched off, delete the first `# `.",
        f"format_version: {FORMAT_VERSION}",
        line(f"model: {request.model}", " | ".join(KINDS)),
        *own,
    ]
    if not request.fit:
        return {file.name: "\n".join([*lines, *_sweep(key), ""])}
    if not measured:
        raise InputError(f"--model: {request.model} cannot be fitted; leave out --fit, or --model")
    request.notify(
        f"before you fit {file}, put your measurements in {table}, and choose the `free` keys"
    )
    columns = (name + ending for name in (CELLS, *measured) for ending in ("", "_sd"))
    header = ",".join(["time_h", *columns]) + "\n"
    return {file.name: "\n".join([*lines, *_fit(key, table), ""]), table: header}


def _sweep(key: ExampleKey | None) -> Iterator[str]:
    yield "\n# For `emtpop sweep`, list the values of the keys to vary."
    yield "# sweep:"
    if key:
        yield f"#   {key.name}: [{key.value:.6g}, {key.changed:.6g}]"
    yield "#   initial_cells: [100, 1000]"


def _fit(key: ExampleKey | None, table: str) -> Iterator[str]:
    yield "\n# Fill in the table, with a row for each sample. Columns that you did not measure stay"
    yield "# empty. A share runs from 0 to 1; see docs/tables.md for tables of other shapes."
    yield "fit:"
    yield line("  free:", "any numeric keys, with their bounds; these are examples")
    if key:
        yield f"    {key.name}: [{min(key.bounds):.6g}, {max(key.bounds):.6g}]"
    yield line(f"{'# ' * bool(key)}    growth: [0.001, 0.1]", "if you counted cells")
    yield line("  experiments:", "each has a table, and any keys of its own")
    yield f"    - {{data: {quoted(table)}}}"
