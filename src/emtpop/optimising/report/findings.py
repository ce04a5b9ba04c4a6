"""What is said of an optimum: its table, notes on what shaped it, and reasons to distrust it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from emtpop.fitting.problem.parameters import Parameter
from emtpop.fitting.search.multistart import starts_among
from emtpop.optimising.problem.definition import Problem
from emtpop.optimising.problem.quantities import LOWER, UPPER, Limit
from emtpop.optimising.report.checked import NAMES, Checked
from emtpop.optimising.search.multistart import Found
from emtpop.optimising.search.trials import Trial
from emtpop.results.views import warnings_of

# The roles of the rows in optimum.csv, beside that of the goal.
LIMIT, FREE, SCHEDULE = "limit", "free", "schedule"
_COLUMNS = (
    *("name", "role", "from_h", "lower", "upper"),
    *(name + ending for name in NAMES for ending in ("", "_error")),
    "status",
)
_SIDES = {LOWER: "lower", UPPER: "upper"}
# In the unit cube, a value this near to a bound is on it.
_ON_A_BOUND = 1e-4
# A limit is active if the search ended within this part of it.
_ACTIVE = 1e-3
# Two runs on random cells differ if they lie so many standard errors of their difference apart.
_CLEAR = 3
# Searches on random cells, whose runs are smaller, may end so many standard errors apart.
_APART = 6
# Values that differ by less than this part are equal, since no search is more precise.
_EQUAL = 1e-6
# The searches from two starts agree if their goals differ by less than this part.
_AGREEING = 1e-3
# More names than these are counted and not listed.
_MOST_NAMES = 3

# The reported runs, by their columns in optimum.csv.
Runs = Mapping[str, Checked]


def table(problem: Problem, found: Found, runs: Runs) -> pd.DataFrame:
    """A row for the goal, for each limited quantity and for each parameter."""
    rows: list[dict[str, Any]] = []
    for quantity in problem.quantities:
        role = problem.sense if quantity == problem.goal else LIMIT
        row: dict[str, Any] = {"name": quantity.text, "role": role, "status": ""}
        row |= {
            _SIDES[each.side]: each.bound for each in problem.limits if each.quantity == quantity
        }
        for limit in (each for each in _active(problem, found) if each.quantity == quantity):
            row["status"] = f"on its {_SIDES[limit.side]} limit"
        for name, run in runs.items():
            row |= {name: run.value(quantity), f"{name}_error": run.error(quantity)}
        rows.append(row)
    times = {n: t for s in problem.schedules for n, t in zip(s.names, s.times, strict=False)}
    for each, side in _sides(problem, found.ends[0]):
        row = {"name": each.name, "role": SCHEDULE if each.name in times else FREE}
        row |= {"from_h": times.get(each.name, np.nan), "lower": each.lower, "upper": each.upper}
        row |= {name: run.values.get(each.name, np.nan) for name, run in runs.items()}
        rows.append(row | {"status": f"on its {side} bound" if side else ""})
    return pd.DataFrame(rows, columns=_COLUMNS)


def notes(problem: Problem, found: Found, runs: Runs) -> Iterator[str]:
    """On what shaped the optimum, and on how it compares."""
    bounded = defaultdict[tuple[str, float], list[str]](list)
    for each, side in _sides(problem, found.ends[0]):
        if side:
            bounded[side, getattr(each, side)].append(each.name)
    for (side, bound), names in bounded.items():
        lie = "lies" if len(names) == 1 else "lie"
        yield f"{_listed(names)} {lie} on the {side} bound, {bound:g}"
    for limit in _active(problem, found):
        yield f"the limit on {limit} is active, so a wider one would allow a better optimum"
    for limit in (each for each in problem.limits if runs["optimum"].excess(each) > 0):
        yield f"the optimum keeps the limit on {limit} only within its error"
    if (leeway := runs["optimum"].leeway) > runs["optimum"].error(problem.goal):
        yield (
            f"the standard errors of the limited outputs leave the best {problem.goal.text} "
            f"uncertain by about {leeway:.2g}"
        )
    for limit in problem.limits if "own" in runs else ():
        if runs["own"].breaks(limit):
            yield f"{NAMES['own']} breaks the limit on {limit}"
    for name, gain, doubt in _gains(problem, runs):
        if 0 <= gain <= doubt:
            yield f"the gain over {NAMES[name]} is within the errors"
        elif -doubt <= gain < 0:
            yield f"{NAMES[name]} did better than the optimum, but only within the errors"
    worse, alike = _other_ends(problem, found, runs["optimum"])
    if worse and alike:
        yield _disagreement(problem, found, worse)
    if len(starts_among([found.ends[0], *alike], 2)) > 1 and not found.flat:
        yield "searches from other starts found quite different values that do as well"


def warnings(problem: Problem, found: Found, runs: Runs) -> Iterator[str]:
    """Each reason to distrust the optimum or a comparison, beside those of the optimum's run."""
    if found.flat:
        yield (
            f"{problem.goal.text} had one value wherever the search looked, so this optimum is "
            "arbitrary; widen the bounds, or choose a goal that responds to them"
        )
    if cause := found.ends[0].cause:
        yield f"the search may have ended before the optimum, since {cause}"
    worse, alike = _other_ends(problem, found, runs["optimum"])
    if worse and not alike:
        yield f"{_disagreement(problem, found, worse)}; to look further, raise optimise.starts"
    for name, gain, doubt in _gains(problem, runs):
        if gain < -doubt:
            cause = "the search is no more precise than the runs; raise their resolution"
            if name == "own":
                cause = "the bounds or the schedule do not reach it, or the search missed it"
            yield f"{NAMES[name]} keeps the limits and does better than the optimum: {cause}"
    known = warnings_of(runs["optimum"].result)
    for name, run in runs.items():
        yield from (f"{NAMES[name]}: {w}" for w in warnings_of(run.result) if w not in known)


def _sides(problem: Problem, best: Trial) -> Iterator[tuple[Parameter, str]]:
    """Each parameter, with the side of any bound on which it lies."""
    for each, unit in zip(problem.parameters, best.place, strict=True):
        yield each, "lower" if unit < _ON_A_BOUND else "upper" if unit > 1 - _ON_A_BOUND else ""


def _active(problem: Problem, found: Found) -> list[Limit]:
    """The search may have aimed at tighter limits than the user's."""
    both = zip(problem.limits, found.model.problem.limits, strict=True)
    outputs = found.ends[0].outputs
    return [given for given, aim in both if aim.excess(outputs) > -_ACTIVE * aim.size]


def _gains(problem: Problem, runs: Runs) -> Iterator[tuple[str, float, float]]:
    """For each other run within the limits: the optimum's gain over it, and that gain's error."""
    best, goal = runs["optimum"], problem.goal
    for name, run in runs.items():
        if run is not best and not any(map(run.breaks, problem.limits)):
            errors = np.nan_to_num([best.error(goal), run.error(goal), best.leeway, run.leeway])
            doubt = _CLEAR * np.linalg.norm(errors) if problem.own.is_random else errors.sum()
            gain = problem.sign * (run.value(goal) - best.value(goal))
            yield name, gain, max(doubt, _EQUAL * abs(best.value(goal)))


def _other_ends(problem: Problem, found: Found, best: Checked) -> tuple[list[Trial], list[Trial]]:
    """Of the other searches within the limits, those that did worse and those that did as well."""
    (_, goal), *others = (problem.rank(each.outputs) for each in found.ends)
    error = np.nansum([best.error(problem.goal), best.leeway]) * (
        _APART if problem.own.is_random else 1
    )
    worse, alike = list[Trial](), list[Trial]()
    for end, (broken, value) in zip(found.ends[1:], others, strict=True):
        if not broken:
            (worse if value - goal > max(error, _AGREEING * abs(goal)) else alike).append(end)
    return worse, alike


def _disagreement(problem: Problem, found: Found, worse: list[Trial]) -> str:
    value = problem.goal.of(worse[0].outputs)
    return (
        f"the starts disagree: {len(worse)} of {len(found.ends)} searches ended at a worse local "
        f"optimum, of which the best has {problem.goal.text} = {value:.4g}"
    )


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
