"""An optimum with its intervals, its test of fit and a second look at it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from emtpop.common.arrays import Array
from emtpop.fitting.estimation.intervals import Interval, explore, with_other_bounds
from emtpop.fitting.problem.definition import Problem
from emtpop.fitting.problem.objective import Objective, Point, by_fit
from emtpop.fitting.problem.predict import Series, Simulation
from emtpop.fitting.search.multistart import polished
from emtpop.fitting.search.tasks import Tasks
from emtpop.fitting.statistics.inference import LackOfFit, lack_of_fit

# The most times that the profiles are drawn, each time around a better optimum that they found.
_MOST_ROUNDS = 4
# A profile that finds a chi-square lower by this part of the threshold is drawn again.
_BETTER = 0.1

Fitted = TypeVar("Fitted", bound=Simulation)


class Check(Protocol):
    """A second look at an optimum, by a computation that the search did not use."""

    def series(self, times: Sequence[Array]) -> list[Series]:
        """The fitted series of each experiment, at its measured times or those of its curve."""

    @property
    def residual_error(self) -> float:
        """How far, in sds, numerical error alone may part the residuals of two computations."""

    def point_in(self, other: Problem, tasks: Tasks) -> Point:
        """The optimum's place in an `other` problem on the same data, computed as `best` was."""

    def summary(self) -> dict[str, Any]:
        """Its part of fit.json."""

    def warnings(self, found: "Estimate") -> Iterator[str]:
        """Each reason that it gives to distrust the estimate."""


class Profiled(NamedTuple, Generic[Fitted]):
    """`others` are optima as good as the `best`, beyond a ridge."""

    objective: Fitted
    best: Point
    others: list[Point]
    intervals: list[Interval]


@dataclass(frozen=True)
class Estimate:
    """The fields of `Profiled`, and the checks. The optimum is `searched` as the search saw it,
    and `best` as it is reported; the two differ for random cells."""

    objective: Simulation
    searched: Point
    others: list[Point]
    intervals: list[Interval]
    best: Point
    test: LackOfFit | None
    check: Check

    @property
    def thresholds(self) -> list[float]:
        return [each.profile.threshold for each in self.intervals]


def profiled(objective: Fitted, optima: list[Point], tasks: Tasks) -> Profiled[Fitted]:
    """The intervals around the best of these `optima`, or around a better one that they show."""
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        intervals, others = explore(objective, optima, tasks)
        best = min((point for each in intervals for point in each.points), key=by_fit)
        gain = optima[0].chi_square - best.chi_square
        if gain < _BETTER * min(each.profile.threshold for each in intervals) or not rounds_left:
            break
        objective, optima = polished(objective, [best, *optima], tasks)
    parameters = objective.problem.parameters
    intervals = [with_other_bounds(objective, parameters, each) for each in intervals]
    return Profiled(objective, best, others, intervals)


def tested(objective: Objective, best: Point) -> LackOfFit | None:
    """The test of fit at the `best` point, if the data allow one."""
    return lack_of_fit(objective.weights, np.array(best.residuals), objective.slopes(best.place))


def differ_much(best: Point, other: Point, threshold: float) -> bool:
    """Whether an `other` computation changes chi-square by a `threshold`, and by a twentieth."""
    return abs(other.chi_square - best.chi_square) > max(threshold, best.chi_square / 20)
