"""Multistart optimisation: screen Sobol points, and descend from the best."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from emtpop.common.errors import InputError
from emtpop.fitting.search.multistart import screening_places, starts_among
from emtpop.fitting.search.tasks import Tasks
from emtpop.optimising.problem.definition import Problem
from emtpop.optimising.search.descent import descend
from emtpop.optimising.search.trials import Model, Simulation, Trial, ranked


class Found(NamedTuple):
    """Where the searches `ends`, best first, and the `model` that the best one followed.

    It is `flat` if the goal had the same value wherever the search looked.
    """

    model: Model
    ends: list[Trial]
    flat: bool

    def moved_within(self, problem: Problem, tasks: Tasks) -> "Found":
        """With the best end moved to the optimum of a `problem` that has other limits."""
        model = replace(self.model, problem=problem)
        moved = descents(model, [self.ends[0].place], tasks)
        return Found(model, [*moved, *self.ends[1:]], self.flat)


def search(problem: Problem, guess: list[float] | None, tasks: Tasks) -> Found:
    """From any `guess`, and then from the best places of a screening, for a deterministic model."""
    model, screened = Simulation(problem), screening(problem, screening_of(problem), tasks)
    ends = ranked(problem, descents(model, [guess], tasks)) if guess else []
    starts = starts_among(screened, problem.starts - len(ends))
    ends += descents(model, [each.place for each in starts], tasks, *ends)
    return Found(model, ranked(problem, ends), is_flat(problem, [*screened, *ends]))


def screening_of(problem: Problem) -> list[list[float]]:
    """Places that fill the unit cube, its lowest and highest corner, and the file's own place."""
    count = len(problem.parameters)
    corners = [[0.0] * count, [1.0] * count]
    return [*screening_places(count, problem).tolist(), *corners, problem.own_place()]


def screening(problem: Problem, places: Sequence[list[float]], tasks: Tasks) -> list[Trial]:
    """The trials at these `places`, best first. Raises `InputError` if all fail."""
    trials = runs_at(problem, places, tasks, "screening")
    if not (found := ranked(problem, trials)):
        raise InputError(f"optimise: the model runs nowhere within the bounds: {trials[0].cause}")
    return found


def runs_at(
    problem: Problem, places: Sequence[list[float]], tasks: Tasks, title: str
) -> list[Trial]:
    """One trial at each of the `places` that differ."""
    arguments = [(list(each),) for each in dict.fromkeys(map(tuple, places))]
    found = tasks.collect(title, "runs", Model.at, Simulation(problem), arguments)
    return [Trial(*each) for each in found]


def descents(
    model: Model, starts: Sequence[list[float]], tasks: Tasks, known: Trial | None = None
) -> list[Trial]:
    """The end of a search from each of the `starts`, which may be an optimum that is `known`."""
    arguments = [(start, model.reach, known) for start in starts]
    found = tasks.collect("descending", "searches", descend, model, arguments)
    return [Trial(*each) for each in found]


def is_flat(problem: Problem, trials: Sequence[Trial]) -> bool:
    """Whether all the `trials` give the goal one value, but for rounding."""
    return len({f"{problem.goal.of(each.outputs):.9g}" for each in trials if each.outputs}) == 1
