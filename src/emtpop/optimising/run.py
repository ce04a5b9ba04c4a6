"""From a problem to its finished `Optimum`."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from emtpop.common.errors import InputError, SolverError, blaming
from emtpop.fitting.search.tasks import Record, Spread, Tasks, resumable, tasks_on
from emtpop.optimising.problem.definition import Problem
from emtpop.optimising.problem.quantities import Limit
from emtpop.optimising.report import findings
from emtpop.optimising.report.checked import NAMES, Checked
from emtpop.optimising.report.outcome import Optimum, files_of
from emtpop.optimising.search.descent import within_exact_limits
from emtpop.optimising.search.multistart import Found, screening_of, search
from emtpop.optimising.search.trials import Dosing, Trial
from emtpop.optimising.search.trust_regions import search_through_noise
from emtpop.results.views import add_remarks, add_warnings
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.run import compute

# The most times that an optimum is run, each time after a move further within the limits.
_MOST_CHECKS = 4


class _Inadmissible(InputError):
    """No values were found that keep the limits."""


def optimise_into(problem: Problem, folder: Path, force: bool, workers: int | Spread) -> Optimum:
    """As `find_optimum`, but written to the `folder`, and resumed if that holds it unfinished.

    Any other result there is replaced only with `force`.
    """
    files = files_of(folder, bool(problem.own.dishes))
    with resumable(folder, files, problem.digest(), force, "optimisation") as record:
        found = find_optimum(problem, workers, record)
        found.save(folder, force=True)
    return found


def find_optimum(problem: Problem, workers: int | Spread, record: Record | None = None) -> Optimum:
    """The optimum of the `problem` on these `workers`, less the tasks that the `record` holds."""
    others, guess, notes, warnings = dict[str, Checked](), None, [], []
    with tasks_on(workers, record) as tasks:
        if tied := problem.at_a_constant_dose():
            try:
                others["constant"], _ = _best(tied, None, tasks)
                guess = within_exact_limits(problem, problem.place_of(others["constant"].values))
            except _Inadmissible:
                notes.append("no constant dose was found that keeps the limits")
            except (InputError, SolverError) as error:
                warnings.append(f"{NAMES['constant']} is left out, since it fails: {error}")
        best, found = _best(problem, guess, tasks)
    try:
        others["own"] = _checked(problem.own_values(), problem.own)
    except (InputError, SolverError) as error:
        warnings.append(f"{NAMES['own']} is left out, since it fails: {error}")
    runs = {"optimum": best, **others}
    notes += findings.notes(problem, found, runs)
    warnings += findings.warnings(problem, found, runs)
    add_remarks(best.result, notes)
    add_warnings(best.result, warnings)
    compared = (others[name].result if name in others else None for name in ("constant", "own"))
    return Optimum(findings.table(problem, found, runs), best.scenario, best.result, *compared)


def check_exact_limits(problem: Problem) -> None:
    """Raises `InputError` if no values keep the limits that need no solver, as on an exposure."""
    exact, trials = [each for each in problem.limits if each.exact], list[Trial]()

    def broken(trial: Trial) -> float:
        return sum(max(each.excess(trial.outputs), 0) / each.size for each in exact)

    for place in reversed(screening_of(problem)) if exact else ():
        if (trial := Dosing(problem).at(within_exact_limits(problem, place))).outputs:
            if not broken(trial):
                return
            trials.append(trial)
        if len(trials) > problem.starts:
            break
    for nearest in sorted(trials, key=broken)[:1]:
        limit = max(exact, key=lambda each: each.excess(nearest.outputs) / each.size)
        raise _inadmissible(limit, limit.quantity.of(nearest.outputs))


def _best(problem: Problem, guess: list[float] | None, tasks: Tasks) -> tuple[Checked, Found]:
    """The optimum's reported run, which keeps the limits within its errors, and the search for it.

    If a run breaks a limit, the search aims further within. It has then seen that run's random
    cells, so the next run has others.
    """
    check_exact_limits(problem)
    found = (search_through_noise if problem.own.is_random else search)(problem, guess, tasks)
    for check in range(_MOST_CHECKS):
        end, aims = found.ends[0], found.model.problem
        scenario = problem.scenario(end.place)
        if check and scenario.is_random:
            seed = scenario.solver.model_dump()["seed"] + check
            scenario = scenario.replace(**{"solver.seed": seed})  # type: ignore[assignment]
        with blaming("optimise: the model fails at its own optimum"):
            run = _checked(problem.values(end.place), scenario)
        if not (broken := [each for each in problem.limits if run.breaks(each)]):
            return replace(run, leeway=_leeway(run, found, tasks)), found
        if aims.rank(end.outputs)[0] or not np.isfinite([run.excess(b) for b in broken]).all():
            break
        both = zip(problem.limits, aims.limits, strict=True)
        tighter = [_tightened(given, end, run) if given in broken else aim for given, aim in both]
        found = found.moved_within(replace(problem, limits=tuple(tighter)), tasks)
    raise _inadmissible(broken[0], run.value(broken[0].quantity))


def _leeway(run: Checked, found: Found, tasks: Tasks) -> float:
    """The `Checked.leeway` of an optimum on random cells, from the last surface of its search."""
    aims = found.model.problem
    errors = np.nan_to_num([run.error(each.quantity) for each in aims.limits])
    if not (aims.own.is_random and errors.any()):
        return 0.0
    both = zip(aims.limits, errors.tolist(), strict=True)
    limits = tuple(replace(each, bound=each.bound - each.side * error) for each, error in both)
    goals = (
        aims.goal.of(found.moved_within(replace(aims, limits=each), tasks).ends[0].outputs)
        for each in (aims.limits, limits)
    )
    return float(abs(np.subtract(*goals)))


def _tightened(limit: Limit, end: Trial, run: Checked) -> Limit:
    """What a search must keep, if its `end` is to keep the `limit` in a reported `run`."""
    searched, reported = float(limit.quantity.of(end.outputs)), run.value(limit.quantity)
    wanted = limit.bound - limit.side * float(np.nan_to_num(run.error(limit.quantity)))
    if min(searched, reported, wanted) > 0:  # a count is off by a factor
        return replace(limit, bound=searched * wanted / reported)
    return replace(limit, bound=searched + wanted - reported)


def _checked(values: dict[str, float], scenario: CultureScenario) -> Checked:
    return Checked(values, scenario, compute(scenario, watched=True, refining=True))


def _inadmissible(limit: Limit, nearest: float) -> _Inadmissible:
    return _Inadmissible(
        f"optimise.limits.{limit.quantity.text}: no values were found that keep all limits; the "
        f"nearest give {nearest:.6g} for {limit}; widen the limits or the bounds"
    )
