"""From format 1 to format 2: a stored scenario is rewritten so that it keeps its meaning.

It is done for each scenario, and not for its file, since a sweep or a fit may change any key.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from emtpop.biology.sbml.files import read_network
from emtpop.biology.sbml.time_units import credible_unit, unit_named
from emtpop.common.dotted import flattened
from emtpop.common.errors import InputError
from emtpop.common.params import Params
from emtpop.common.remarks import remark
from emtpop.common.settings import listed
from emtpop.common.storage import FORMAT_VERSION, check_format
from emtpop.scenario.base import Scenario, kind_of, scenario_from, with_overrides
from emtpop.scenario.kinds.network.long_forms import network_file
from emtpop.scenario.kinds.network.schema import NetworkScenario, network_of, regions_of
from emtpop.scenario.kinds.short_forms import long_epigenetics
from emtpop.scenario.kinds.treatments import MAPPINGS, plan_of
from emtpop.scenario.protocol.events import endless_repeats
from emtpop.scenario.protocol.steps import steps_of

_UPGRADE = f"see CHANGELOG.md, and then write format_version: {FORMAT_VERSION}"
_remark_once = cache(remark)


def is_format_1(settings: Params) -> bool:
    """Settings that name no `format_version` are of today's."""
    return str(settings.get("format_version")) == "1"


def scenario_of(settings: Params, params: Params) -> Scenario:
    """As `scenario_from`, for settings that may name the `format_version` of their file."""
    keys = dict(settings)
    check_format(keys.pop("format_version", FORMAT_VERSION))
    if not is_format_1(settings):
        return scenario_from(keys, params)
    for rewrite, meaning in _REWRITES.items():
        if changes := rewrite(keys, params):
            keys |= changes
            _remark_once(f"in format 1, which this scenario keeps, {meaning}; {_UPGRADE}")
    return scenario_from(keys, params)


def as_format_1(scenario: Scenario, settings: Params) -> dict[str, Any]:
    """The keys that format 1 stored for the `scenario` of these `settings`, which name a case."""
    keys = scenario.model_dump(mode="json", exclude_none=True)
    keys.get("epigenetics", {}).pop("after_step", None)
    if settings.get("time_unit") is None:
        keys.pop("time_unit", None)
    if "parameters" in keys:
        keys["parameters"] = {n: keys["parameters"][n] for n in settings.get("parameters") or ()}
    written = steps_of(_with_plain_passages(settings))
    for number, step in enumerate(written):
        if step.set:
            keys["protocol"][number] = step.model_dump(mode="json", exclude_none=True)
    return keys


def check_free(settings: Params, bounds: Mapping[str, Iterable[float]], params: Params) -> None:
    """Refuse to fit a key on which the rewriting depends, since a fit rewrites only once."""
    if not (is_format_1(settings) and kind_of(settings).name == "network"):
        return

    def held(changes: Params) -> dict[str, float]:
        found = scenario_of(with_overrides(settings, changes, params), params)
        assert isinstance(found, NetworkScenario)
        given = {*(settings.get("parameters") or ()), *(k.partition(".")[2] for k in changes)}
        return {name: value for name, value in found.parameters.items() if name not in given}

    for key, values in bounds.items():
        differs = False
        with suppress(InputError):  # the fit itself refuses a key or a bound that is mistaken
            differs = "parameters." in key and any(held({key: v}) != held({}) for v in values)
        if differs:
            raise InputError(_cannot_keep(f"free.{key}"))


def fit_summary(summary: dict[str, Any]) -> dict[str, Any]:
    """A stored fit.json with today's keys. Format 1 had no `misfit`, and at first one threshold."""
    if not is_format_1(summary):
        return summary

    def with_misfit(scores: dict[str, Any] | None) -> Any:
        return scores and {"misfit": {"chi_square": scores["chi_square"]}} | scores

    thresholds = dict.fromkeys(summary["bounds"], summary["threshold"])
    chain = with_misfit(summary["markov"])
    return {"thresholds": thresholds} | with_misfit(summary) | {"markov": chain}


def _sets(keys: Params) -> dict[int, Params]:
    """The `set` of each step that has one. Validation refuses what is malformed."""
    steps = enumerate(listed(keys.get("protocol") or []))
    found = {number: step.get("set") for number, step in steps if isinstance(step, Mapping)}
    return {number: each for number, each in found.items() if isinstance(each, Mapping)}


def _in_steps(keys: Params, changes: Mapping[int, Params]) -> Params:
    """The protocol with these `changes` to the steps of those numbers, if there are any."""
    steps = enumerate(listed(keys.get("protocol")))
    new = [{**step, **changes[number]} if number in changes else step for number, step in steps]
    return {"protocol": new} if changes else {}


def _with_plain_passages(keys: Params) -> list[Any]:
    """A protocol of which only the sets need be valid, since a sort depends on the model."""
    steps, sets = listed(keys.get("protocol") or []), _sets(keys)
    return [step if number in sets else {"passage": 1} for number, step in enumerate(steps)]


def _whole_mappings(keys: Params, params: Params) -> Params:
    changes = {}
    for number, given in _sets(keys).items():
        whole = {k: v for k, v in given.items() if k in MAPPINGS and isinstance(v, Mapping)}
        whole.pop("kill", None)
        if whole:
            named = flattened({key: value for key, value in whole.items() if value})
            changes[number] = {"set": {**named, **given, **dict.fromkeys(whole)}}
    return _in_steps(keys, changes)


def _single_sets(keys: Params, params: Params) -> Params:
    endless = endless_repeats(steps_of(_with_plain_passages(keys)))
    return _in_steps(keys, {number: {"every": None, "until": None} for number in endless})


def _rise_time_after_steps(keys: Params, params: Params) -> Params:
    epigenetics = long_epigenetics(keys.get("epigenetics"), params)
    if not isinstance(epigenetics, Mapping) or "after_step" in epigenetics:
        return {}
    written = scenario_from(keys, params).model_dump()
    times = [time for time, _ in written["snail_schedule"] or ()]
    stepped = len(set(times)) < len(times) or any("snail_mean" in s for s in _sets(keys).values())
    saved = any(isinstance(each, Mapping) and "saved" in each for each in written["initial"])
    return {"epigenetics": {**epigenetics, "after_step": "rise_time"}} if stepped or saved else {}


def _declared_unit(keys: Params, params: Params) -> Params:
    if kind_of(keys).name != "network" or keys.get("time_unit") is not None:
        return {}
    declared = read_network(network_file(keys.get("sbml")).text).per_hour
    return {"time_unit": unit_named(declared)} if declared and not credible_unit(declared) else {}


def _fixed_constants(keys: Params, params: Params) -> Params:
    """A constant that is given a value does not follow, so each that would is given its first."""
    if kind_of(keys).name != "network" or not (sets := _sets(keys)):
        return {}
    scenario = scenario_from(keys, params)
    assert isinstance(scenario, NetworkScenario) and scenario.protocol
    network, given = network_of(scenario), scenario.parameters
    plan = plan_of(scenario, scenario.protocol, tuple(regions_of(scenario)))
    later = [each.model_dump()["parameters"] for each in plan.variants]

    def constants(changed: Params) -> dict[str, float]:
        return dict(zip(network.parameters, network.start(changed)[1].tolist(), strict=True))

    def astray(fixed: Params) -> set[str]:
        """The constants that would differ from format 1, in which only named ones moved."""
        found = set()
        for named in later:
            moved, now = constants(named), constants({**fixed, **named})
            for name, value in now.items():
                then = (first if given.get(name) == named.get(name) else moved)[name]
                found |= set() if np.array_equal(value, then, equal_nan=True) else {name}
        return found

    first = constants(given)
    fixed = {name: first[name] for name in sorted(astray({}))}
    if astray(fixed):
        raise InputError(_cannot_keep("protocol"))
    again = flattened(fixed, "parameters.")
    resetting = {n: {"set": {**again, **each}} for n, each in sets.items() if "parameters" in each}
    return {"parameters": fixed | dict(given), **_in_steps(keys, resetting)} if fixed else {}


def _cannot_keep(key: str) -> str:
    return (
        f"{key}: in format 1, values that the network computes from a parameter did not follow a "
        f"step, which cannot be kept here; write format_version: {FORMAT_VERSION} to let them "
        "follow, and give any that should not a value under `parameters`"
    )


# In their order, since the last two need settings that are valid today.
_REWRITES = {
    _whole_mappings: "a mapping under `set` returns the keys that it omits to their defaults",
    _single_sets: "a repeated `set` holds for good, even after `until`",
    _declared_unit: "the unit of time that the network declares is believed without `time_unit`",
    _rise_time_after_steps: "rise_time applies after a step down in SNAIL, and not fall_time",
    _fixed_constants: "values that the network computes from a parameter do not follow a `set`",
}
