"""The one loop over the periods and events of a run, and what it needs of a scheme."""

from collections.abc import Iterator
from typing import Generic, Protocol, TypeVar

from emtpop.engine.model.definition import Model
from emtpop.engine.model.timeline import Event, Period, Timeline

State = TypeVar("State")
Observation = TypeVar("Observation", covariant=True)


class Stepper(Protocol[State, Observation]):
    """A scheme at one resolution. All that changes during a run is in the state.

    `advance` and `apply` may change the state that they are given.
    """

    def start(self, model: Model) -> State:
        """The model's starting population, at time zero."""

    def advance(self, state: State, period: Period, until: float) -> State:
        """The state at a later time within the period, under that period's model."""

    def apply(self, state: State, event: Event) -> State:
        """The state once the event has removed its cells."""

    def observe(self, state: State) -> Observation:
        """What an output needs of the state."""


class Run(Generic[State, Observation]):
    """A population that begins at the start of `model`, and now stands in `state` at `time`."""

    def __init__(self, stepper: Stepper[State, Observation], model: Model) -> None:
        self._stepper, self.state, self.time = stepper, stepper.start(model), 0.0

    def through(self, timeline: Timeline) -> Iterator[Observation]:
        """The observation at each output. To resume, give a timeline that begins at `time`."""
        if timeline.times[0] != self.time:
            raise ValueError(f"the run stands at t = {self.time:g}, not {timeline.times[0]:g}")
        yield self._stepper.observe(self.state)
        for period in timeline.periods:
            for event in period.events:
                self.state = self._stepper.apply(self.state, event)
            for time in period.outputs.tolist():
                self._advance(period, time)
                yield self._stepper.observe(self.state)
            if self.time < period.end:
                self._advance(period, period.end)

    def _advance(self, period: Period, until: float) -> None:
        self.state, self.time = self._stepper.advance(self.state, period, until), until
