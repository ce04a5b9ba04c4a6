"""The problem that an optimisation solves, and the same problem at a constant dose."""

import hashlib
import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import ceil
from typing import Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import exprel

from emtpop.common.dotted import numbers_in
from emtpop.engine.model.drugs.levels import EXPOSURE, drug_course
from emtpop.engine.model.events import doses_of
from emtpop.fitting.emulation.guide import reduced
from emtpop.fitting.problem.free_keys import Experiment
from emtpop.fitting.problem.parameters import Parameter, values_at
from emtpop.optimising.problem.quantities import Limit, Outputs, Quantity
from emtpop.optimising.problem.schedule import Schedule
from emtpop.scenario.base import scenario_from
from emtpop.scenario.culture.keys import CultureScenario

MINIMISE, MAXIMISE = "minimise", "maximise"

# The key of an amount that a step adds, or of a level that it sets. Its group is the drug.
_DOSE = re.compile(r"protocol\.\d+\.(?:dose|set\.drugs)\.(\w+)(?:\.level)?")


@dataclass(frozen=True)
class Problem:
    """The `goal` to minimise or maximise, as its `sense` says, in variants of its `own` scenario.

    Attributes:
        experiment: The settings in which free keys take their values, before any `schedules`.
        parameters: The coordinates of the unit cube in which the search moves.
        tied: The parameter that gives its value to each of several doses, at a constant dose.
        exact: The names that need no solver: constants, and drugs that no condition doses.
    """

    own: CultureScenario
    sense: str
    goal: Quantity
    limits: tuple[Limit, ...]
    experiment: Experiment
    schedules: tuple[Schedule, ...]
    parameters: tuple[Parameter, ...]
    exact: frozenset[str]
    starts: int
    seed: int
    tied: Mapping[str, str] = field(default_factory=dict)

    @property
    def quantities(self) -> list[Quantity]:
        """The goal, and then each other that is limited."""
        return list(dict.fromkeys([self.goal, *(each.quantity for each in self.limits)]))

    @property
    def names(self) -> list[str]:
        """Those that its quantities read."""
        return list(dict.fromkeys(name for each in self.quantities for name in each.names))

    @property
    def sign(self) -> int:
        """The goal times this is to be as low as possible."""
        return 1 if self.sense == MINIMISE else -1

    def values(self, place: Sequence[float]) -> dict[str, float]:
        """That of each free key and each interval at a `place` in the unit cube."""
        values = values_at(self.parameters, place)
        return values | {name: values[shared] for name, shared in self.tied.items()}

    def place_of(self, values: Mapping[str, float]) -> list[float]:
        """The place in the unit cube that is nearest to having these `values`."""
        return [_unit(each, values.get(each.name, each.lower)) for each in self.parameters]

    def scenario(self, place: Sequence[float]) -> CultureScenario:
        """That at a `place` in the unit cube. Raises `InputError` if there is none."""
        values = self.values(place)
        settings = self.experiment.settings_at(values)
        for schedule in self.schedules:
            settings = schedule.applied(settings, values)
        scenario = scenario_from(settings, self.experiment.params)
        assert isinstance(scenario, CultureScenario)
        return scenario

    def exact_outputs(self, scenario: CultureScenario) -> dict[str, float]:
        """The value of each of the `exact` names at the end of one of its scenarios."""
        ends = np.array([0, scenario.hours])
        course = drug_course(scenario.medium, doses_of(scenario.plan.events), ends)
        known = {name: float(each[-1]) for name, each in course.series.items()}
        return {name: (known | scenario.constants)[name] for name in self.exact}

    def rank(self, outputs: Outputs) -> tuple[float, float]:
        """Lower is better: how far these `outputs` break the limits, and then the signed goal."""
        broken = sum(max(each.excess(outputs), 0) / each.size for each in self.limits)
        return broken, self.sign * float(self.goal.of(outputs))

    def own_values(self) -> dict[str, float]:
        """Those that the file gives its free keys, where all the keys of a parameter have one."""
        written = numbers_in(self.own.model_dump(mode="json", exclude_none=True))
        found = defaultdict[str, set[float]](set)
        for key, name in self.experiment.free.items():
            found[name] |= {v for k, v in written.items() if f"{k}.".startswith(f"{key}.")}
        return {name: values.pop() for name, values in found.items() if len(values) == 1}

    def own_place(self) -> list[float]:
        """The place that is most like the file's own scenario, in the exposure of each interval."""
        values, drugs, doses = self.own_values(), self.own.medium, doses_of(self.own.plan.events)
        for each in self.schedules:
            times = np.union1d([0, self.own.hours], each.times)
            exposure = drug_course(drugs, doses, times).series[each.drug + EXPOSURE]
            (decay,) = (drug.decay for drug in drugs if drug.name == each.drug)
            lengths = np.diff(each.times)
            gained = np.diff(exposure[times.searchsorted(each.times)])
            values |= zip(each.names, gained / lengths / exprel(-decay * lengths), strict=True)
        return self.place_of(values)

    def at_a_constant_dose(self) -> Self | None:
        """With one value for all the intervals of a schedule, and for all free doses of a drug.

        It is None if no drug has several, or if no one value lies within all their bounds.
        """
        groups = defaultdict[tuple[str, str], list[Parameter]](list)
        for each in self.parameters:
            groups[self._dose_in(each) or ("key", each.name)].append(each)
        parameters, tied = [], dict[str, str]()
        for first, *others in groups.values():
            lower = max(each.lower for each in (first, *others))
            upper = min(each.upper for each in (first, *others))
            if lower > upper:
                return None
            parameters.append(replace(first, lower=lower, upper=upper))
            tied |= {each.name: first.name for each in others}
        starts = ceil(self.starts / 2)  # fewer values need fewer
        return (
            replace(self, parameters=tuple(parameters), tied=tied, starts=starts) if tied else None
        )

    def guide(self) -> Self | None:
        """The same problem for a quick deterministic model of its random cells, if there is one.

        Raises `InputError` if that model refuses the scenario.
        """
        if self.own.dishes or not (changes := self.own.guide(self.experiment.params)):
            return None
        experiment = reduced(self.experiment, changes)
        own = replace(experiment, free={}).scenario({})
        return replace(self, own=own, experiment=experiment)

    def _dose_in(self, parameter: Parameter) -> tuple[str, str] | None:
        """How it gives a drug and which one, if that is all that it does."""
        for schedule in (each for each in self.schedules if parameter.name in each.names):
            return "schedule", schedule.drug
        found = {
            ("set" if ".set." in key else "dose", match[1]) if match else None
            for key, match in ((key, _DOSE.fullmatch(key)) for key in parameter.keys)
        }
        return found.pop() if len(found) == 1 else None

    def digest(self) -> str:
        """Names the problem by what it computes."""
        bounds = [(each.name, each.lower, each.upper) for each in self.parameters]
        limits = [(each.quantity.text, each.side, each.bound) for each in self.limits]
        asked = self.sense, self.goal.text, limits, bounds, self.tied, self.starts, self.seed
        own = self.own.model_dump(mode="json"), sorted(self.own.solver.model_fields_set)
        text = json.dumps([asked, own, [each.times for each in self.schedules]])
        return hashlib.sha256(text.encode()).hexdigest()


def _unit(parameter: Parameter, value: float) -> float:
    if not parameter.lower < value < parameter.upper:
        return float(value >= parameter.upper)
    return float(brentq(lambda unit: parameter.value(unit) - value, 0, 1, xtol=1e-15))
