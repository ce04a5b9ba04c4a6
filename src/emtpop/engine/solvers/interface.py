"""What all solvers share: their interface and their limits."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf, prod
from typing import Any, ClassVar, NamedTuple, Protocol, Self

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.settings import Settings
from emtpop.engine.accuracy.errors import LIMIT, Errors
from emtpop.engine.accuracy.reference import Reference
from emtpop.engine.accuracy.shortfall import Shortfall
from emtpop.engine.model.culture import Culture, treatments
from emtpop.engine.model.snapshot import Snapshot
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.output.solution import Marginals, Solution
from emtpop.engine.run import Run, Stepper

MAX_STORED_VALUES = 50_000_000


@dataclass(frozen=True)
class Support:
    """What a solver can do. A `random` one gives standard errors, even with no check.

    `treatments` are events and the terms beyond the paper's equation. `projections` are the axes
    and boxes of `engine.model.projection`. A `precise` one is right to nearly all digits, so that
    derivatives of its results may take short steps.
    """

    most_axes: int
    treatments: bool
    random: bool
    projections: bool = False
    precise: bool = False


class Scheme(Stepper[Any, Any], Protocol):
    """A stepper that can make a solution of its observations."""

    def solution(self, timeline: Timeline, observations: Iterable[Any]) -> Solution:
        """Takes the observations one by one, so that they need not all be held."""

    def last(self, state: Any) -> list[Snapshot]:
        """The cells by their label, as `Solution.last` holds them."""


class Checked(NamedTuple):
    """A `solution`, its `errors` if they could be found, and what finer settings might mend.

    `cost` gives the work of this run under other settings, as a part of the budget for one run.
    It raises `InputError` for settings that are beyond a limit.
    """

    solution: Solution
    errors: Errors | None
    shortfalls: Sequence[Shortfall] = ()
    cost: Callable[[Any], float] = lambda _: inf


class Solver(Settings):
    """The settings of a scheme. A subclass gives `supports` and the three abstract methods.

    `refinable` maps each key that a run may refine to the keys that fix it if the user sets one.
    """

    supports: ClassVar[Support]
    refinable: ClassVar[Mapping[str, set[str]]] = {}

    @property
    def target(self) -> float:
        """The largest error that a run may state."""
        return getattr(self, "accuracy", None) or LIMIT

    @property
    def free_keys(self) -> frozenset[str]:
        """Those that a run may refine. Beside an `accuracy`, the user's values are only a start."""
        given = set() if getattr(self, "accuracy", None) else self.model_fields_set
        return frozenset(key for key, fixing in self.refinable.items() if not fixing & given)

    def as_given(self, keys: Iterable[str]) -> Self:
        """The same settings, of which the user set only these `keys`."""
        return self.model_construct({"name", *keys}, **dict(self))

    @abstractmethod
    def _scheme(self, timelines: Sequence[Timeline]) -> Scheme: ...

    @abstractmethod
    def check(self, timeline: Timeline, reference: Reference, allowed: float) -> Checked:
        """One run, which falls short above the `allowed` error. It may consult the `reference`."""

    @abstractmethod
    def refined(self, factor: float = 2) -> Self:
        """The same scheme with the discretisation error divided by about `factor`, or by more."""

    def rough(self) -> Self:
        """Cheaper settings, which still show how the result responds to a change in the start."""
        return self

    def scheme(self, timelines: Sequence[Timeline]) -> Scheme:
        """One for all the timelines, whose first models may differ only in their starts."""
        for each in timelines:
            self.check_supported([*treatments(each.model), *["protocol"] * bool(each.events)])
        return self._scheme(timelines)

    def check_supported(self, keys: Sequence[str]) -> None:
        """Raises `InputError` if it cannot follow the treatments that these `keys` name."""
        if keys and not self.supports.treatments:
            raise InputError(f"solver: this one cannot follow {keys[0]}; use grid or stochastic")

    def solve_together(self, timelines: Sequence[Timeline]) -> Iterator[Solution]:
        """By one `scheme`, with no second run to check it."""
        scheme = self.scheme(timelines)
        return (solution_by(scheme, each) for each in timelines)

    def solve(self, model: Culture, times: Array) -> Solution:
        """As `solve_together`, for one model and no events."""
        return next(self.solve_together([Timeline(model, times)]))

    def marginals(self, timelines: Sequence[Timeline]) -> list[Marginals]:
        """As `solve_together`, with no joint density."""
        return [each.marginals for each in self.solve_together(timelines)]


def solution_by(scheme: Scheme, timeline: Timeline) -> Solution:
    """One run from the start of the timeline's model."""
    return finished(Run(scheme, timeline.model), scheme, timeline)


def finished(run: Run[Any, Any], scheme: Scheme, timeline: Timeline) -> Solution:
    """The solution of a `run` by that scheme, from where it stands."""
    solution = scheme.solution(timeline, run.through(timeline))
    solution.marginals.history, solution.last = run.history, scheme.last(run.state)
    solution.errors = {**solution.errors, **run.history.standard_errors}
    return solution


def check_storage(key: str, *shape: int) -> None:
    if prod(shape) > MAX_STORED_VALUES:
        raise InputError(
            f"{key}: storing {' x '.join(map(str, shape))} values is beyond the limit of "
            f"{MAX_STORED_VALUES:,}; raise output_every or lower the resolution"
        )


def per_axis(values: tuple[int, ...], model: Culture, key: str) -> tuple[int, ...]:
    """One count for each axis; the last one serves all that remain."""
    count = len(model.cell.axes) or 1
    if len(values) > count:
        axes = "one axis" if count == 1 else f"{count} axes"
        raise InputError(f"{key}: the model has {axes}, but {len(values)} values are given")
    return values + values[-1:] * (count - len(values))
