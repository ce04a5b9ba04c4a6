"""`emtpop.fit`, and the words in which `emtpop fit` reports."""

import warnings
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from emtpop.commands.reading import settings_from
from emtpop.common.cores.parallel import core_count, worker_count
from emtpop.common.errors import AccuracyWarning
from emtpop.common.params import default_params
from emtpop.common.progress import showing_progress
from emtpop.fitting.markov.comparison import CLEAR, NEITHER
from emtpop.fitting.problem.definition import Problem, read_problem
from emtpop.fitting.report.outcome import Fit
from emtpop.fitting.run import fit_into, run_fit
from emtpop.fitting.statistics.misfit import scores_in_words


def fit(
    settings: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str] | None = None,
    *,
    force: bool = False,
    workers: int | None = None,
) -> Fit:
    """Estimate keys of a scenario from measured tables, with 95% intervals.

    Its model is `population`, `full_population`, `network` or `states`. A table with a column of a
    drug's level gives one experiment for each dose, and so a dose-response. A count of cells may be
    in any unit, such as confluence, with `initial_cells` free or `"measured"` at time zero.

    Args:
        settings: The path of a fit file, or a mapping of its keys. These are a scenario's, and
            `fit`, which holds `free` (numeric keys with their bounds, such as a formula's
            `constants.ec50`) and `experiments` (each with the path of its table as `data`, and any
            keys of its own). A table's path counts from the fit file, or for a mapping from the
            current folder. docs/fitting.md has the rest.
        out: A folder to write the fit to. A fit that was interrupted resumes there.
        force: Whether to replace another fit in `out`.
        workers: The most processes to use; by default, one for each core.

    Returns:
        A `Fit`, whose `estimates` have each key's value, interval and status.

    Raises:
        InputError: The settings or a table are bad, the model runs nowhere within the bounds, or
            `out` is taken or cannot be written.

    Warns:
        AccuracyWarning: For each reason to distrust the fit, such as a key that the data do not
            determine, a poor fit, or rows that were left out. They are also listed in the fit's
            `summary["warnings"]`.

    Example:
        The default 100 cells double each day, so they divide at ln 2 / 24 an hour:

        >>> from pathlib import Path
        >>> import emtpop
        >>> _ = Path("n.csv").write_text("day,cells,cells_sd\\n1,200,10\\n2,400,20")
        >>> section = {"free": {"growth": [0.01, 0.05]}, "experiments": [{"data": "n.csv"}]}
        >>> found = emtpop.fit({"death": 0, "fit": section}, workers=1)
        >>> print(f"{found.estimates.value[0]:.4f}", found.estimates.status[0])
        0.0289 identified
    """
    with settings_from(settings, "fit") as (given, folder):
        problem = read_problem(given, folder, default_params())
    found = carry_out(problem, None if out is None else Path(out), force, workers)
    for warning in found.summary["warnings"]:
        warnings.warn(warning, AccuracyWarning, stacklevel=2)
    return found


def carry_out(problem: Problem, out: Path | None, force: bool, workers: int | None) -> Fit:
    """The fit of the `problem`, written to `out` if that is given; the rest is as for `fit`."""
    # No phase has many more searches than this to share out.
    workers = min(
        worker_count(workers) or core_count(), max(problem.starts, 2 * len(problem.parameters))
    )
    with showing_progress():
        return run_fit(problem, workers) if out is None else fit_into(problem, out, force, workers)


def report(found: Fit) -> Iterator[str]:
    """The lines that `emtpop fit` prints for a finished fit."""
    summary, rival = found.summary, found.summary["markov"]
    width = found.estimates["parameter"].str.len().max()
    for row in found.estimates.itertuples():
        value, lower, upper = (f"{float(f'{v:.4g}'):g}" for v in (row.value, row.lower, row.upper))
        yield f"{row.parameter:<{width}}  {value:<10} 95% interval {lower} to {upper}, {row.status}"
    yield f"the fit to {summary['observations']} measurements: {_scores(summary)}"
    if sampling := summary.get("sampling"):
        error = f", with a sampling error of {sampling['chi_square_error']:.2g} in chi-square"
        yield (
            f"that misfit is the model's own on {sampling['cells']:,} fresh random cells"
            + error * (set(summary["misfit"]) == {"chi_square"})
        )
    if summary["refined"]:
        yield "the default mesh was too coarse for these data, so the fit doubled its resolution"
    if caveat := found.scenarios[0].fit_caveat:
        yield caveat
    if rival:
        yield f"a Markov chain of {len(rival['states'])} states: {_scores(rival)}"
        yield f"AIC favours {rival['favoured']}"
        if three := rival["three_states"]:
            count = "three" if len(three["states"]) == 3 else len(three["states"])
            yield f"this also counts a chain with all {count} states: {_scores(three)}"
        if rival["favoured"] == NEITHER and (three or rival)["aic"] > summary["aic"] + CLEAR:
            yield "the network's AIC is lower, but a chain with its freedom may fit as well"
    if test := summary["lack_of_fit"]:
        yield (
            f"the test of fit: p = {test['p_value']:.2g}, for a lack of fit of "
            f"{test['chi_square']:.4g} on {test['freedom']:.3g} degree(s) of freedom"
        )


def _scores(scores: Mapping[str, Any]) -> str:
    count = scores["parameters"]
    return f"{scores_in_words(scores)}, with {count} parameter{'s' * (count != 1)}"
