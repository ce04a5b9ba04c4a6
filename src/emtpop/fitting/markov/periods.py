"""The periods of each experiment in which a Markov chain keeps one set of switching rates."""

from bisect import bisect_right
from collections.abc import Collection, Hashable, Iterator, Sequence
from math import inf
from typing import NamedTuple

from emtpop.common.dotted import flattened
from emtpop.engine.model.drugs.levels import Medium
from emtpop.engine.model.events import Change, Event, Regimen
from emtpop.fitting.problem.definition import Experiment, Problem
from emtpop.scenario.culture.formulas import names_in
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.culture.starts import Sorted
from emtpop.scenario.culture.variants import plan_of

# These leave a cell's own switching as it is, or count only through the signal and the formulas.
# Growth is not among them, since a cell jumps when it divides.
_NOT_A_CONDITION = (
    *("initial", "initial_cells", "hours", "output_every", "solver", "protocol"),
    *("kill", "competition", "drugs", "constants", "snail_mean", "snail_schedule"),
)
_TIMING = "at", "every", "until", "for"


class Period(NamedTuple):
    """It begins at a `time`, which may be that of a `point` of the schedule, or holds from before
    the start if that is None. `rates` numbers its set of rates."""

    time: float | None = None
    point: int | None = None
    rates: int = 0


def names_read(scenario: CultureScenario, keys: Collection[str]) -> set[str]:
    """Those in the formulas under these `keys`, at any stage of its protocol."""
    stages = (flattened({key: getattr(v, key) for key in keys}) for v in plan_of(scenario).variants)
    texts = {value for each in stages for value in each.values() if isinstance(value, str)}
    return {name for text in texts for name in names_in(text)}


def find_periods(
    problem: Problem, scenarios: Sequence[CultureScenario]
) -> tuple[list[list[Period]], list[str], list[str]]:
    """The periods of each experiment, a name for each set of rates, and what they cannot follow.

    Experiments share a set only while a cell of the network could not tell them apart: they have
    no free key of their own, and have had the same keys, signal and drugs so far.
    """
    sets: dict[Hashable, int] = {}
    periods, names, missed = list[list[Period]](), list[str](), list[str]()
    lasts = problem.observations.groupby("experiment")["time_h"].max()
    for number, (each, scenario) in enumerate(zip(problem.experiments, scenarios, strict=True)):
        own = [p.name for p in problem.parameters if p.owner and p.name in each.free.values()]
        # In a network from a file, a level at the start may be a dose.
        levels = filter(None, (getattr(start, "levels", None) for start in scenario.initial))
        past: Hashable = *own, *levels
        conditions = _Conditions(each, scenario)
        periods.append([])
        for period, condition in conditions.until(lasts[number]):
            past = rates = sets.setdefault((past, period.time, condition), len(sets))
            if rates == len(names):
                names.append(f"experiment {number + 1} {_when(period)}")
            periods[-1].append(period._replace(rates=rates))
        missed += conditions.missed
    return periods, names, missed


def _when(period: Period) -> str:
    if period.point is not None:
        return f"from point {period.point} of its schedule"
    return "at first" if period.time is None else f"from t = {period.time!r}"


class _Conditions:
    """All that bears on the switching of a cell in one experiment, as time goes on."""

    def __init__(self, experiment: Experiment, scenario: CultureScenario) -> None:
        self._free, self._scenario, self._plan = experiment.free, scenario, plan_of(scenario)
        self._read = names_read(scenario, set(scenario.with_formulas) - {"kill"})
        self.missed: list[str] = []
        # The paper's circuit reads the time only for its signal.
        if not scenario.signal and (equations := scenario.cells(self._plan)[0].equations):
            system = equations.system
            triggers = *equations.events.triggers, *(each.condition for each in system.triggers)
            if any("time" in f.reads for f in (*system.rates, system.subpopulation, *triggers)):
                self.missed.append("the inputs that the network's file gives over time")

    def until(self, last: float) -> Iterator[tuple[Period, Hashable]]:
        """Each period that may begin before the `last` time, with its condition."""
        scenario = self._scenario
        signal = scenario.signal if len(scenario.signal) > 1 else ()
        points = {max(time, 0.0): point for point, (time, _) in enumerate(signal)}
        due: dict[float, list[Event]] = {time: [] for time in (0.0, *points)}
        for event in (each for each in self._plan.events if each.time < last):
            due.setdefault(event.time, []).append(event)
        # What went before time zero matters only to a start that has settled under it.
        before, regimen = None, Regimen(0, Medium.first(scenario.medium))
        if any(isinstance(start, str | Sorted) for start in scenario.initial):
            no_drugs = Medium.first(each._replace(level=0.0) for each in scenario.medium)
            yield Period(), (before := self._at(-inf, Regimen(0, no_drugs)))
        for time in sorted(due):
            for event in due[time]:
                regimen = self._after(event, regimen)
            now, point = self._at(time, regimen), points.get(time)
            if now != before and (time < last or f"snail_schedule.{point}.0" in self._free):
                yield Period() if before is None else Period(time, point), now
                before = now

    def _after(self, event: Event, regimen: Regimen) -> Regimen:
        if not isinstance(event.action, Change):
            return regimen
        following = event.action.after(regimen, event.time)
        open_time = event.limits or any(f"protocol.{event.step}.{k}" in self._free for k in _TIMING)
        if open_time and self._at(event.time, following) != self._at(event.time, regimen):
            self.missed.append("a step that changes the cells on a condition or at a free time")
        return regimen if event.limits else following

    def _at(self, time: float, regimen: Regimen) -> Hashable:
        stage, medium = regimen
        variant = self._plan.variants[self._plan.variant_numbers[stage]]
        keys = [(key, value) for key, value in variant if key not in _NOT_A_CONDITION]
        keys += [(name, value) for name, value in variant.constants.items() if name in self._read]
        for drug, level in zip(medium.drugs, medium.levels(max(time, 0)).tolist(), strict=True):
            if drug.name in self._read and level:
                keys.append((drug.name, "present" if drug.decay else level))
                if drug.decay:
                    self.missed.append(f"the decay of {drug.name}, which can change the switching")
        after = bisect_right([when for when, _ in variant.signal], time)
        line = variant.signal[max(after - 1, 0) : after + 1]
        levels = frozenset(level for _, level in line)
        return *keys, *variant.responses.items(), line if len(levels) > 1 else levels
