"""The variants of a scenario that the steps of its protocol bring about."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from emtpop.common.errors import InputError
from emtpop.common.params import default_params
from emtpop.common.settings import unknown
from emtpop.scenario.base import KINDS, Scenario, with_overrides
from emtpop.scenario.protocol.events import Planned, Subject, planned
from emtpop.scenario.protocol.steps import Frozen, changes_in


@lru_cache(maxsize=32)
def plan_of(scenario: Any) -> Planned[Any]:
    """The events of a culture's protocol, and its variants. Raises `InputError` for a bad step."""
    first = scenario.model_copy(update={"protocol": ()})
    names = scenario.phenotype_names, scenario.labels
    subject = Subject(first, _changed, *names, complete=True, drugs=scenario.medium)
    return planned(scenario.protocol, subject, scenario.hours)


def _changed(scenario: Any, keys: Frozen) -> Scenario:
    known, settable = type(scenario).model_fields, scenario.settable
    for key in (dotted.partition(".")[0] for dotted in keys):
        if key not in settable:
            fixed = f"{key} is fixed for the whole run; a step may set {', '.join(settable)}"
            raise InputError(fixed if key in known else unknown("key", key, settable))
    settings = scenario.model_dump(warnings=False)
    for key, value in sorted(changes_in(keys).items(), key=_whole_first):
        holds_names = isinstance(settings.get(key), Mapping)
        if value is None and (holds_names or key in KINDS[scenario.model].long_forms):
            del settings[key]
        else:
            settings = with_overrides(settings, {key: value}, default_params())
    return Scenario(**settings)


def _whole_first(change: tuple[str, Any]) -> tuple[bool, str]:
    """So that the order in which keys were written does not matter."""
    return "." in change[0], change[0]
