"""The one loop over the periods and events of a run, and an equation's way through it."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, repeat
from typing import Generic, Protocol, TypeVar

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import blaming
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.drugs.levels import drug_course
from emtpop.engine.model.events import TIE, Change, Event, Passage, Regimen, Sort, doses_of
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.model.timeline import Period, Span, Timeline, check_laws
from emtpop.engine.output.history import Decision, History, Turnover
from emtpop.engine.output.jackknife import standard_error
from emtpop.engine.output.solution import check_cells

State = TypeVar("State")
Observation = TypeVar("Observation", covariant=True)


class Cultures(Protocol):
    """What the loop steps: the one culture of an equation, or many dishes."""

    @property
    def regimens(self) -> Sequence[Regimen]:
        """Those that any of them is under."""

    def undergo(self, span: Span) -> None:
        """Carries out the events at the start of the `span`."""

    def advance(self, periods: Mapping[Regimen, Period], until: float) -> None:
        """To a later time, which lies within the period of each regimen."""


def outputs(timeline: Timeline, cultures: Cultures, since: float = -np.inf) -> Iterator[float]:
    """Takes the `cultures` through the `timeline`, and pauses with the time of each output.

    The events and outputs up to and including the time `since` are past.
    """
    if since < timeline.times[0]:
        yield float(timeline.times[0])
    for span in (each for each in timeline.spans if each.end > since):
        if span.start > since:
            cultures.undergo(span)
        ahead = {each: deque(timeline.periods_in(span, each)) for each in cultures.regimens}
        periods = [period for each in ahead.values() for period in each]
        wanted = {time for period in periods for time in period.outputs.tolist()}
        for stop in sorted(wanted | {period.end for period in periods}):
            for each in ahead.values():
                if each[0].end < stop:
                    each.popleft()
            if stop > since:
                cultures.advance({regimen: each[0] for regimen, each in ahead.items()}, stop)
                if stop in wanted:
                    yield stop


class Stepper(Protocol[State, Observation]):
    """A scheme at one resolution. All that changes during a run is in the state.

    `advance` and `remove` may change the state that they are given.
    """

    def start(self, model: Culture) -> State:
        """The model's starting population, at time zero."""

    def advance(self, state: State, period: Period, until: float) -> State:
        """The state at a later time within the period, under that period's model."""

    def observe(self, state: State) -> Observation:
        """What an output needs of the state."""

    def census(self, state: State) -> Array:
        """The cells as an array (estimate, group, subpopulation); see `Subpopulations`.

        The first estimate counts. Any others are the jackknife's, and give its error.
        """

    def remove(self, state: State, time: float, kept: Array) -> State:
        """The state with only the fractions `kept`, an array (estimate, subpopulation)."""

    def turnover(self, state: State) -> list[Turnover]:
        """That of each step and removal so far, or none if the scheme keeps no such record."""


class Run(Generic[State, Observation]):
    """A population that begins at the start of `model`, and now stands in `state` at `time`.

    `history` tells of the last timeline that it went through.
    """

    def __init__(self, stepper: Stepper[State, Observation], model: Culture) -> None:
        self._stepper, self.state, self.time = stepper, stepper.start(model), 0.0
        self._subpopulations, self.history = Subpopulations(model), History()

    def through(self, timeline: Timeline) -> Iterator[Observation]:
        """The observation at each output. To resume, give a timeline that begins at `time`."""
        if timeline.times[0] != self.time:
            raise ValueError(f"the run stands at t = {self.time:g}, not {timeline.times[0]:g}")
        self.history, censuses = History(), []
        self._times, self.regimens = timeline.times, [timeline.first_regimen]
        self._checked_until = timeline.checked_until
        self._thresholds = chain(timeline.thresholds, repeat(0.0))
        for _ in outputs(timeline, self):
            if self._subpopulations.labels:
                censuses.append(self._census())
            # Before the last output is given, since a caller need not ask beyond it.
            if self.time == timeline.times[-1]:
                self._finish(timeline, censuses)
            yield self._stepper.observe(self.state)

    def undergo(self, span: Span) -> None:
        """As `Cultures.undergo`."""
        if span.events and span.start not in self._times:
            self._note(self._stepper.census(self.state))
        for event in span.events:
            action, (regimen,) = event.action, self.regimens
            following = action.after(regimen, span.start) if isinstance(action, Change) else None
            matters = following != regimen
            taken = not event.limits or self._decide(event, next(self._thresholds), matters)
            if taken and matters:
                self.history.acted.append(event)
                self.regimens = [following or regimen]
                if not isinstance(action, Change):
                    self._remove(event, action)

    def advance(self, periods: Mapping[Regimen, Period], until: float) -> None:
        """As `Cultures.advance`."""
        (period,) = periods.values()
        if period not in self.history.periods[-1:]:
            self.history.periods.append(period)
            if period.start >= self._checked_until:
                check_laws([period])
        self.state, self.time = self._stepper.advance(self.state, period, until), until

    def _census(self) -> Array:
        census = self._stepper.census(self.state)
        cells = census[:1, 0].sum(axis=1)
        check_cells(np.array([self.time]), cells)
        return census

    def _decide(self, event: Event, threshold: float, matters: bool) -> bool:
        """All replicates are treated alike, by what they show together."""
        margins = event.margin(self._subpopulations.measure(self._census()))
        margin, error = float(margins[0]), float(standard_error(margins) if len(margins) > 1 else 0)
        self.history.decisions.append(
            Decision(event, margin, error, margin > threshold + TIE, matters)
        )
        return self.history.decisions[-1].taken

    def _remove(self, event: Event, action: Passage | Sort) -> None:
        census = self._census()
        counted = census[:, 0]
        if isinstance(action, Sort):
            with blaming(f"protocol[{event.step}].sort: at t = {event.time:g}"):
                action.check_present(counted[0], self._subpopulations)
        kept = action.kept(counted, self._subpopulations)
        cells = float(counted[0].sum())
        if isinstance(action, Passage) and cells * (1 + TIE) < action.cells < np.inf:
            self.history.short.append((event, cells))
        self.state = self._stepper.remove(self.state, event.time, kept)
        self._note(census * kept[:, None])

    def _note(self, census: Array) -> None:
        """The total and the shares now, which no output shows."""
        for name, value in self._subpopulations.measure(census[0]).items():
            self.history.between.setdefault(name, []).append((self.time, float(value)))

    def _finish(self, timeline: Timeline, censuses: list[Array]) -> None:
        history, subpopulations = self.history, self._subpopulations
        history.turnover = self._stepper.turnover(self.state)
        if drugs := timeline.model.drugs:
            history.drugs, points = drug_course(drugs, doses_of(history.acted), timeline.times)
            history.between |= points
        if not censuses:
            return
        found = subpopulations.measure(np.swapaxes(censuses, 0, 1))
        names = list(found)[1 + len(subpopulations.members) :]
        history.labelled = {name: found[name][0] for name in names}
        if len(censuses[0]) > 1:
            history.standard_errors = {name: standard_error(found[name]) for name in names}
