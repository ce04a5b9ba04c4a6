"""A fit's measurements as they were understood, in words, for `emtpop fit` and its `--check`."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from emtpop.common.storage import check_folder
from emtpop.fitting.problem.definition import Problem
from emtpop.tables.parts.sheet import row_numbers


def summaries(problem: Problem) -> Iterator[str]:
    """One line for each experiment of `problem`, on what was read from its table."""
    for name, rows in _experiments(problem):
        yield _summary(name, rows)


def tabulated(problem: Problem) -> Iterator[str]:
    """The lines that list every measurement of `problem`, with replicates side by side."""
    for name, rows in _experiments(problem):
        yield _summary(name, rows)
        for quantity, own in rows.groupby("quantity"):
            labels = ", ".join(repr(label) for label in own["label"].unique() if label)
            yield f"  {quantity}" + f", from {labels}" * bool(labels)
            yield f"  {'hours':>8} {'days':>7}   measured"
            for time, replicates in own.groupby("time_h"):
                values = "  ".join(f"{text:<7}" for text in _values(replicates))
                yield f"  {time:>8g} {time / 24:>7.4g}   {values}".rstrip()
        yield ""


def save_picture(problem: Problem, path: Path, force: bool) -> None:
    """Draw the measurements of `problem` to `path`, which is replaced only with `force`."""
    from emtpop.fitting.report.picture import draw_measurements  # matplotlib is slow to import
    from emtpop.results.pictures.style import save_figure

    check_folder(path.parent, [path.name], force)
    save_figure(draw_measurements(list(_experiments(problem))), path, dpi=150)


def _experiments(problem: Problem) -> Iterator[tuple[str, pd.DataFrame]]:
    for number, rows in problem.observations.groupby("experiment"):
        # A line break or a control character in a name must not reach the terminal.
        name = problem.experiments[number].name
        yield "".join(each if each.isprintable() else " " for each in name), rows


def _summary(name: str, rows: pd.DataFrame) -> str:
    times, count = rows["time_h"], len(rows)
    when = _span(times) + " h"
    if times.nunique() > 1:
        when = f"{times.nunique()} times from {when}"
    what = ", ".join(f"{each} {_span(own['observed'])}" for each, own in rows.groupby("quantity"))
    given = rows["sd"].count()
    errors = {0: "none", count: "each"}.get(given, str(given))
    return (
        f"{name}: {count} measurement{'s' * (count > 1)} at {when}, in "
        f"{row_numbers(rows['row'] - 1)}; {what}; {errors} with an sd"
    )


def _span(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys([_number(values.min()), _number(values.max())]))


def _values(replicates: pd.DataFrame) -> Iterator[str]:
    for value, sd, n in replicates[["observed", "sd", "n"]].itertuples(index=False):
        text = _number(value)
        if pd.notna(sd):
            text += f" +- {_number(sd)}"
        if pd.notna(n):
            text += f" (n = {n:g})"
        yield text


def _number(value: float) -> str:
    return f"{value:.0f}" if 1000 <= value < 1e9 else f"{value:.4g}"
