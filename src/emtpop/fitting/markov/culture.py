"""The culture of an experiment as a scenario of `model: states`."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import qmc

from emtpop.common.params import Params
from emtpop.engine.output.histogram import overlap
from emtpop.fitting.markov.periods import names_read
from emtpop.fitting.problem.definition import Experiment, vocabulary_of
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.culture.starts import Sorted
from emtpop.scenario.culture.variants import plan_of
from emtpop.scenario.protocol.steps import Step

# The phenotypes of each state, of which the first gives it its name in a scenario.
States = tuple[tuple[str, ...], ...]

# What the culture does to each phenotype. The chain has these as the network has them.
RATES = "growth", "death", "kill"
_BY_PHENOTYPE = *RATES, "competition"
# So many points of a box without walls give its shares of the phenotypes.
_POINTS = 2**14


@dataclass(frozen=True)
class ChainExperiment(Experiment):
    """A box under `initial` has its `parts` by phenotype, or a range of `x` that the `regions`
    divide. It is shared out among the `states` only once its free keys have their values."""

    states: States = ()
    regions: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def settings_at(self, values: Mapping[str, float]) -> dict[str, Any]:
        settings = super().settings_at(values)
        starts = [part for start in settings["initial"] for part in self._shared_out(start)]
        return settings | {"initial": starts}

    def _shared_out(self, start: Any) -> list[Any]:
        if isinstance(start, str) or "sorted" in start:
            return [start]
        parts = start.get("parts") or {
            name: overlap(np.array(start["x"]), span)[0] for name, span in self.regions.items()
        }
        shares = {state[0]: sum(parts[name] for name in state) for state in self.states}
        weight, label = start["share"] / sum(shares.values()), start["label"]
        return [{"name": n, "share": weight * s, "label": label} for n, s in shares.items() if s]


def states_of(rows: pd.DataFrame, scenarios: Sequence[CultureScenario]) -> States:
    """Phenotypes are one state if no measurement, sort, condition or rate tells them apart."""
    groups = [name.split("+") for name in rows["plain"].unique()]
    values: list[Mapping[str, Any]] = []
    for scenario in scenarios:
        groups += [each.sorted for each in scenario.initial if isinstance(each, Sorted)]
        groups += [step.sort for step in scenario.protocol if step.sort]
        limits = {limit.quantity for event in plan_of(scenario).events for limit in event.limits}
        groups += [[vocabulary_of(scenario).label_and_plain(each)[1]] for each in limits]
        for variant in plan_of(scenario).variants:
            values += [getattr(variant, key) for key in _BY_PHENOTYPE]
            values += [*variant.competition.values(), *variant.rises.values()]
    alike: dict[Hashable, tuple[str, ...]] = {}
    for name in scenarios[0].phenotype_names:
        marks = *(name in group for group in groups), *(each[name] for each in values)
        alike[marks] = (*alike.get(marks, ()), name)
    return tuple(alike.values())


def culture_of(
    experiment: Experiment, scenario: CultureScenario, states: States, switching: Params
) -> ChainExperiment:
    """With the keys of its `switching`. Each key that it keeps of the `scenario` stays in its
    place, so that a free one is still found."""
    merged, read = {name for state in states for name in state[1:]}, names_read(scenario, RATES)
    keys, cell = scenario.model_dump(mode="json"), scenario.cells(scenario.plan)[0]

    def start_of(start: Any, given: Any) -> Any:
        if isinstance(start, str):
            return start
        if isinstance(start, Sorted):
            return given | {"sorted": _without(merged, start.sorted)}
        own = {"share": start.share, "label": start.label}
        if cell.axes:
            return own | {"x": given["x"]}
        lower, upper = np.transpose(scenario.box(start, cell).bounds)
        points = lower + (upper - lower) * qmc.Sobol(len(lower), seed=0).random(_POINTS)
        counts = np.bincount(cell.classify(points.T, 0.0), minlength=cell.subpopulations)
        return own | {"parts": {name: counts @ has for name, has in cell.phenotypes.items()}}

    settings = {
        **{"model": "states", "states": [state[0] for state in states]},
        **{key: _without(merged, keys[key]) for key in _BY_PHENOTYPE},
        **{
            key: {n: keys[key][n] for n in keys[key] if n in read} for key in ("drugs", "constants")
        },
        **{key: keys[key] for key in ("initial_cells", "hours")},
        "initial": list(map(start_of, scenario.initial, keys["initial"])),
        "protocol": [_step_of(step, scenario, merged, read) for step in scenario.protocol],
    }
    settings |= {key: {**settings.get(key, {}), **own} for key, own in switching.items()}
    return ChainExperiment("", settings, {}, experiment.params, states=states, regions=cell.regions)


def _step_of(step: Step, scenario: CultureScenario, merged: set[str], read: set[str]) -> Any:
    """A step that only changes the cell becomes a passage of all cells, which does nothing."""
    keys, changes = step.model_dump(mode="json", exclude_none=True), dict[str, Any]()
    for key, value in step.changes.items():
        first, *inner = key.split(".")
        if key in ("growth", "death") and not isinstance(value, float):
            # A default or a named choice is the network's own.
            alone = scenario.replace(protocol={"set": {key: value}})
            value = getattr(plan_of(alone).variants[-1], key)
        if first in _BY_PHENOTYPE:
            changes |= _without(merged, {key: value})
        elif first in ("constants", "drugs") and read.issuperset(inner[:1]):
            changes[key] = value
    dose = {name: amount for name, amount in (step.dose or {}).items() if name in read}
    actions = {"set": changes, "dose": dose, "sort": _without(merged, step.sort or ())}
    keys |= {action: kept for action, kept in actions.items() if action in keys}
    return keys if all(keys.get(action, True) for action in actions) else {"passage": 1}


def _without(merged: Collection[str], given: Any) -> Any:
    """With no entry for a phenotype that is `merged` into another."""
    if isinstance(given, Mapping):
        kept = (key for key in given if not any(name in merged for name in key.split(".")))
        return {key: _without(merged, given[key]) for key in kept}
    return [name for name in given if name not in merged] if isinstance(given, tuple) else given
