"""The keys by which a culture is treated, and by which its cells act on each other."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any

from emtpop.biology.emt.phenotypes import PHENOTYPES, Rates
from emtpop.common.errors import InputError
from emtpop.common.params import Params, default_params
from emtpop.common.settings import Number, Settings, listed, unknown
from emtpop.scenario.base import Scenario, with_overrides
from emtpop.scenario.kinds.short_forms import phenotype_named, same_rates
from emtpop.scenario.kinds.starts import labels_in
from emtpop.scenario.protocol.events import Planned, Subject, planned
from emtpop.scenario.protocol.steps import Frozen, Step, changes_in, frozen

NO_KILL = Rates(epithelial=0, hybrid=0, mesenchymal=0)
# Each key with the value that makes no difference, which is what its absence means.
NEUTRAL: dict[str, Any] = {
    "kill": dict.fromkeys(PHENOTYPES, 0.0),
    "competition": {name: dict.fromkeys(PHENOTYPES, 1.0) for name in PHENOTYPES},
    "paracrine": dict.fromkeys(PHENOTYPES, 0.0),
}
# The keys that a step may set in part, or with null to their defaults.
MAPPINGS = "growth", "death", "network", "parameters", "noise", "noise_relative", *NEUTRAL
_SETTABLE = (
    *MAPPINGS,
    *("noise_x", "noise_snail", "noise_zeb", "snail_mean", "snail_half_life", "relaxation_rate"),
)


class Weights(Settings):
    """How much a cell of each phenotype counts in a crowd."""

    epithelial: Number = 1.0
    hybrid: Number = 1.0
    mesenchymal: Number = 1.0


class Competition(Settings):
    """The weights in the crowd that each phenotype feels."""

    epithelial: Weights = Weights()
    hybrid: Weights = Weights()
    mesenchymal: Weights = Weights()


class Paracrine(Settings):
    """The rise of S0, in molecules, in a culture that is all of one phenotype."""

    epithelial: Number = 0.0
    hybrid: Number = 0.0
    mesenchymal: Number = 0.0


def _long_kill(value: Any, params: Params) -> Any:
    if isinstance(value, Mapping):
        return NEUTRAL["kill"] | dict(value)
    return value if value is None else same_rates("kill", value)


def _long_protocol(value: Any, params: Params) -> Any:
    """With whole names of phenotypes. A protocol of no steps is none."""
    steps = [] if value is None else listed(value)
    for number, step in enumerate(steps):
        if isinstance(step, Mapping) and step.get("sort") is not None:
            named = partial(phenotype_named, f"protocol[{number}].sort")
            chosen = set(map(named, listed(step["sort"])))
            steps[number] = {**step, "sort": [name for name in PHENOTYPES if name in chosen]}
    return steps or None


LONG_FORMS: dict[str, Callable[[Any, Params], Any]] = {
    "kill": _long_kill,
    "protocol": _long_protocol,
}


@lru_cache(maxsize=32)
def plan_of(
    scenario: Scenario, steps: tuple[Step, ...], phenotypes: tuple[str, ...]
) -> Planned[Scenario]:
    """The events of the scenario's `steps`, and each variant of it that they can bring about."""
    first = scenario.model_copy(update={"protocol": None})
    subject = Subject(first, _changed, _identity, phenotypes, labels_in(scenario), complete=True)
    return planned(steps, subject, scenario.hours)


def _changed(scenario: Scenario, keys: Frozen) -> Scenario:
    known = type(scenario).model_fields
    settable = [key for key in _SETTABLE if key in known]
    for key in (dotted.partition(".")[0] for dotted in keys):
        if key not in settable:
            fixed = f"{key} is fixed for the whole run; a step may set {', '.join(settable)}"
            raise InputError(fixed if key in known else unknown("key", key, settable))
    settings = scenario.model_dump(warnings=False)
    for key, value in sorted(changes_in(keys).items(), key=_whole_first):
        if value is None and key in MAPPINGS:
            del settings[key]
        else:
            settings = with_overrides(settings, {key: value}, default_params())
    return Scenario(**settings)


def _whole_first(change: tuple[str, Any]) -> tuple[bool, str]:
    """So that the order in which keys were written does not matter."""
    return "." in change[0], change[0]


def _identity(scenario: Scenario) -> Frozen:
    settings = scenario.model_dump(include={*_SETTABLE, "snail_schedule"}, exclude_none=True)
    return frozen(NEUTRAL | settings)
