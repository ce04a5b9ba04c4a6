"""A drug's level that is set anew at each interval, and the protocol that does so."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any

from emtpop.common.dotted import flattened
from emtpop.common.errors import InputError
from emtpop.common.params import Params
from emtpop.common.settings import Interval, NonNegative, Positive, Settings
from emtpop.fitting.problem.parameters import Parameter
from emtpop.scenario.protocol.doses import level_key
from emtpop.scenario.protocol.steps import overlap
from emtpop.scenario.times import as_meant


class ScheduleKeys(Settings):
    """A level within a `range`, set `at` a time and `every` so often, `until` it is washed out."""

    every: Positive
    range: Interval
    at: NonNegative = 0.0
    until: Positive | None = None


@dataclass(frozen=True)
class Schedule:
    """The level of a `drug` is set at each of these `times`, and at the last it is washed out."""

    drug: str
    times: tuple[float, ...]
    lower: float
    upper: float

    @property
    def names(self) -> list[str]:
        """Those of its parameters."""
        return [f"{self.drug} from {time:.10g} h" for time in self.times[:-1]]

    @property
    def parameters(self) -> list[Parameter]:
        """The level of each interval."""
        return [Parameter(name, self.lower, self.upper) for name in self.names]

    def applied(self, settings: Params, values: Params) -> dict[str, Any]:
        """The `settings` with its levels among the `values`, in place of their own later doses."""
        steps = [kept for step in settings["protocol"] for kept in self._earlier_parts(step)]
        levels = [values[name] for name in self.names] + [0.0]
        steps += [
            {"at": time, "set": {level_key(self.drug): level}}
            for time, level in zip(self.times, levels, strict=True)
            if time < settings["hours"]
        ]
        return {**settings, "protocol": steps}

    def _earlier_parts(self, step: Params) -> Iterator[Params]:
        """What the `step` does to other things, and to the drug before the schedule begins."""
        action = "dose" if step.get("dose") else "set"
        given = step.get(action) or {}
        name = self.drug if action == "dose" else level_key(self.drug)
        drugs = flattened({key: given[key] for key in given if overlap(key, "drugs")})
        keys = {key: given[key] for key in given if not overlap(key, "drugs")} | drugs
        if name not in keys:
            yield step
            return
        own = {**step, action: {name: keys.pop(name)}}
        if keys:
            yield {**step, action: keys}
        first, begin = as_meant(step["at"]), as_meant(self.times[0])
        if first < begin and step.get("every"):
            period = as_meant(step["every"])
            last = float(first + period * (ceil((begin - first) / period) - 1))
            yield own | {"until": min(last, step.get("until", last))}
        elif first < begin:
            yield own


def schedule_from(drug: str, keys: ScheduleKeys, hours: float, most: int) -> Schedule:
    """For a run of so many `hours`, in at `most` so many intervals. The last may be short."""
    end = keys.until or hours
    if end > hours:
        raise InputError(f"until = {end:g} is past the end of the run, at {hours:g}")
    if keys.at >= end:
        raise InputError(f"at = {keys.at:g} must be before the end, at {end:g}")
    first, period = as_meant(keys.at), as_meant(keys.every)
    count = max(1, ceil((end - keys.at) / keys.every - 1e-9))
    if count > most:
        raise InputError(
            f"every = {keys.every:g} makes {count:,} intervals, beyond the limit of {most}"
        )
    times: Sequence[float] = [float(first + number * period) for number in range(count)]
    return Schedule(drug, (*times, end), *keys.range)
