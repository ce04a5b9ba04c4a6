"""Following a culture's signal through its protocol, since `fall_time` holds after a step down."""

import json
from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

from emtpop.biology.emt.trajectories import Epigenetics
from emtpop.engine.model.events import Change, Event
from emtpop.engine.model.schedule import Schedule
from emtpop.results.result import Result
from emtpop.results.views import protocol_of
from emtpop.scenario.culture.starts import Saved
from emtpop.scenario.culture.variants import plan_of
from emtpop.scenario.protocol.events import Planned
from emtpop.scenario.protocol.stages import Automatic

# The attribute of a result that has its last level of S0, and whether that was withdrawn.
LAST_SIGNAL = "last_signal"


class _State(NamedTuple):
    """A `stage` of the protocol, the `signal` up to now, and whether that is `withdrawn`."""

    stage: int
    signal: Schedule
    withdrawn: bool


class Withdrawal:
    """The `plan` of a scenario with epigenetics, in which each stage also knows if the signal is
    withdrawn. While it is, the threshold has `fall_time` in place of `rise_time`."""

    def __init__(self, scenario: Any) -> None:
        self._epigenetics: Epigenetics = scenario.epigenetics
        self._end, plain = scenario.hours, plan_of(scenario)
        signals = [Schedule.through(each.signal) for each in plain.variants]
        self._signals = [signals[number] for number in plain.variant_numbers]
        self._states = [_State(0, *_before(scenario, signals[0]))]
        self._numbers, self._possible = {self._states[0]: 0}, {0}
        self._events: list[Event] = []
        due = defaultdict[float, list[Event]](list, {t: [] for t in (0.0, *signals[0].times)})
        for event in plain.events:
            due[event.time].append(event)
        for time in sorted(time for time in due if time < self._end):
            for event in due[time]:
                self._add_step(event)
            # Only now, since a level that lasts no time is no signal.
            self._add_signal(time)
        self.plan = self._planned(plain) if any(s.withdrawn for s in self._states) else plain

    def record(self, result: Result) -> None:
        """Keeps the last signal in the `result`, for a run that goes on from it."""
        acted = {(each["step"], time) for each in protocol_of(result) for time in each["times"]}
        number = 0
        for event in self._events:
            taken = not event.limits or (event.step, event.time) in acted
            if taken and isinstance(event.action, Change):
                number = event.action.successors[number]
        _, signal, withdrawn = self._states[number]
        result.attrs[LAST_SIGNAL] = json.dumps([signal.before(self._end), withdrawn])

    def _add_step(self, event: Event) -> None:
        if not isinstance(action := event.action, Change):
            self._events.append(event)
            return
        states = {number: self._states[number] for number in self._possible}
        found = {
            n: each._replace(stage=action.successors[each.stage]) for n, each in states.items()
        }
        self._add(event, found)

    def _add_signal(self, time: float) -> None:
        found = {}
        for number in self._possible:
            stage, earlier, was = self._states[number]
            signal = self._signals[stage]
            level, slope = signal.line(time)
            withdrawn = self._epigenetics.withdrawn(was, level - earlier.before(time), slope)
            found[number] = _State(stage, signal, withdrawn)
        self._add(Event(time, Automatic({})), found)

    def _add(self, event: Event, following: dict[int, _State]) -> None:
        for state in following.values():
            if self._numbers.setdefault(state, len(self._states)) == len(self._states):
                self._states.append(state)
        successors = {number: self._numbers[state] for number, state in following.items()}
        assert isinstance(event.action, Change)
        if event.action.dose or any(number != after for number, after in successors.items()):
            self._events.append(replace(event, action=replace(event.action, successors=successors)))
            self._possible = {*successors.values(), *(successors if event.limits else ())}

    def _planned(self, plain: Planned[Any]) -> Planned[Any]:
        slow = self._epigenetics.model_copy(update={"rise_time": self._epigenetics.fall_time})
        pairs = [(plain.variant_numbers[each.stage], each.withdrawn) for each in self._states]
        numbers = {pair: number for number, pair in enumerate(dict.fromkeys(pairs))}
        variants = [
            plain.variants[variant].model_copy(update={"epigenetics": slow} if withdrawn else {})
            for variant, withdrawn in numbers
        ]
        makers = [[0, *plain.makers][variant] for variant, _ in numbers]
        return Planned(self._events, variants, makers[1:], [numbers[pair] for pair in pairs])


def _before(scenario: Any, own: Schedule) -> tuple[Schedule, bool]:
    """The signal before time zero, which for saved cells is that of their run. Of several runs,
    the one with the highest signal counts."""
    saved = [_last_signal(each.result) for each in scenario.initial if isinstance(each, Saved)]
    if not saved:
        return own, False
    level, withdrawn = max(saved)
    return Schedule.through([(0, level)]), withdrawn


def _last_signal(result: Result) -> tuple[float, bool]:
    """A result with no record of it ended with the signal of its scenario, if it has one."""
    if LAST_SIGNAL in result.attrs:
        return tuple(json.loads(result.attrs[LAST_SIGNAL]))
    keys = json.loads(result.attrs.get("scenario", "{}"))
    points = keys.get("snail_schedule") or [(0, keys.get("snail_mean", 0))]
    return Schedule.through(points).before(float(result["time"][-1])), False
