"""`emtpop.optimise`, and the words in which `emtpop optimise` reports."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from emtpop.commands.cluster import connect
from emtpop.commands.reading import settings_from
from emtpop.common.cores.parallel import core_count, worker_count
from emtpop.common.cores.workers import Threads, working_on
from emtpop.common.params import Params, default_params
from emtpop.common.progress import showing_progress
from emtpop.optimising.problem.definition import Problem
from emtpop.optimising.problem.reading import read_problem
from emtpop.optimising.report.checked import NAMES, with_error
from emtpop.optimising.report.outcome import Optimum
from emtpop.optimising.run import check_exact_limits, find_optimum, optimise_into
from emtpop.scenario.run import announced


def optimise(
    settings: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str] | None = None,
    *,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Optimum:
    """Find the schedule or the values that make an output least or greatest, within limits.

    Its model is `states`, `population`, `full_population` or `network`, with or without `dishes`.

    Args:
        settings: The path of a file, or a mapping of its keys. These are a scenario's, and
            `optimise`. That holds `minimise` or `maximise` (an output at the end, or a formula of
            them), `schedule` (drugs, each with `every` and `range`), `free` (keys with their
            bounds) and `limits` (outputs or formulas, each with a lower and an upper end, of which
            one may be None). docs/optimise.md has the rest.
        out: A folder to write the optimum to. A search that was interrupted resumes there.
        force: Whether to replace another result in `out`.
        workers: The most processes to use; by default, one for each core.
        scheduler: The address of a Dask scheduler, to search on its workers instead.

    Returns:
        An `Optimum`, whose `table` sets the best values beside the best constant dose and the
        scenario as it was given. On random cells, all come from cells that the search never saw.

    Raises:
        InputError: The settings are bad, no values keep the limits, the model runs nowhere within
            the bounds, or `out` is taken or cannot be written.
        SolverError: The run of the optimum failed, or a worker was lost.

    Warns:
        AccuracyWarning: For each reason to distrust the optimum, such as starts that disagree.
            They are also the lines of its `result.attrs["warnings"]`.

    Example:
        A drug whose effect saturates does most if its exposure is spread evenly:

        >>> import emtpop
        >>> culture = {"model": "states", "states": ["a"], "hours": 48, "initial_cells": 1e6}
        >>> drug = {"drugs": ["drug"], "kill": "0.1 * drug / (1 + drug)"}
        >>> section = {
        ...     "minimise": "cells",
        ...     "schedule": {"drug": {"every": 24, "range": [0, 10]}},
        ...     "limits": {"drug_exposure": [None, 96]},
        ... }
        >>> found = emtpop.optimise({**culture, **drug, "optimise": section}, workers=1)
        >>> found.table.optimum.round(2).tolist()[1:]
        [96.0, 2.0, 2.0]
    """
    with settings_from(settings, "optimise") as (given, _):
        problem = posed(given)
    notify = partial(warnings.warn, stacklevel=2)
    found = carry_out(problem, out, force, workers, scheduler, notify)
    announced(found.result)
    return found


def posed(settings: Params) -> Problem:
    """The problem of these `settings`, after every check that needs no run."""
    problem = read_problem(settings, default_params())
    check_exact_limits(problem)
    return problem


def carry_out(
    problem: Problem,
    out: str | PathLike[str] | None,
    force: bool,
    workers: int | None,
    scheduler: str | None,
    notify: Callable[[str], None],
) -> Optimum:
    """The optimum of the `problem`, as for `optimise`. It may `notify` of a cluster's state."""
    # No phase has many more tasks than this to share out.
    tasks = problem.starts * (2 * len(problem.parameters) + 2 if problem.own.is_random else 1) + 1
    count = min(worker_count(workers) or core_count(), tasks)
    with ExitStack() as stack:
        cluster = stack.enter_context(connect(scheduler, notify)) if scheduler else None
        stack.enter_context(working_on(cluster or Threads(workers)))
        stack.enter_context(showing_progress())
        if out is None:
            return find_optimum(problem, cluster.map if cluster else count)
        return optimise_into(problem, Path(out), force, cluster.map if cluster else count)


def described(problem: Problem) -> Iterator[str]:
    """The lines that say how the `problem` was understood."""
    yield f"{problem.sense} {problem.goal.text} at {problem.own.hours:g} h"
    for each in problem.schedules:
        count, last = len(each.names), each.times[-1] - each.times[-2]
        short = count > 1 and not np.isclose(last, each.times[1] - each.times[0])
        yield (
            f"  by the level of {each.drug}, from {each.lower:g} to {each.upper:g}, in {count} "
            f"interval{'s' * (count > 1)} from {each.times[0]:g} to {each.times[-1]:g} h"
            + f", of which the last has only {last:g} h"
            * short
        )
    for p in (p for p in problem.parameters if p.name in problem.experiment.free.values()):
        yield f"  by {p.name}, from {p.lower:g} to {p.upper:g}"
    for limit in problem.limits:
        yield f"  with {limit}"


def report(found: Optimum, problem: Problem) -> Iterator[str]:
    """The lines that `emtpop optimise` prints for a finished search."""
    table = found.table
    shown = [name for name in NAMES if name == "optimum" or getattr(found, name) is not None]
    rows = [["", *(NAMES[name].removeprefix("the ") for name in shown), ""]]
    for row in table.to_dict("records"):
        values = (with_error(row[name], row[f"{name}_error"]) for name in shown)
        rows.append([row["name"], *values, row["status"]])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for cells in rows:
        yield "   ".join(map(str.ljust, cells, widths)).rstrip()
    if problem.own.is_random:
        what = "dishes" if problem.own.dishes else "random cells"
        yield f"these values and standard errors come from {what} that the search never saw"
