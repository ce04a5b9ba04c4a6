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
from emtpop.common.params import Params, merged
from emtpop.common.remarks import remark
from emtpop.common.settings import listed, parse_name
from emtpop.common.storage import FORMAT_VERSION, check_format
from emtpop.results.views import OTHER
from emtpop.scenario.base import Scenario, kind_of, scenario_from, with_overrides
from emtpop.scenario.identity import without_newer_keys
from emtpop.scenario.kinds.circuit import long_epigenetics
from emtpop.scenario.kinds.circuit_culture import named_start
from emtpop.scenario.kinds.network.schema import NetworkKeys, network_file, network_of
from emtpop.scenario.protocol.events import endless_repeats
from emtpop.scenario.protocol.steps import frozen, steps_of

_UPGRADE = f"see CHANGELOG.md, and then write format_version: {FORMAT_VERSION}"
_remark_once = cache(remark)

# The keys that format 1 stored even if the user had not written them. This never changes.
_ALWAYS_STORED = {
    "": "model hours output_every network phenotypes initial_cells domain noise_x solver "
    "snail_mean snail_half_life noise_snail growth death initial relaxation_rate noise_zeb "
    "epigenetics capacity snail_schedule snail_spread samples bins tolerance sbml parameters "
    "noise noise_relative",
    ".solver": "name cells step_fraction refine n gamma eps_rule regrid_every variant tolerance "
    "samples replicates bins seed",
    ".initial": "x snail zeb share sorted purity saved checksum carries state spread",
    ".protocol": "at",
    ".epigenetics": "strength rise_time fall_time",
    ".parameters": "",
}
# Under a step's `set`, a mapping replaced the whole of these keys.
_REPLACED_WHOLE = (
    *("growth", "death", "competition", "paracrine"),
    *("network", "parameters", "noise", "noise_relative"),
)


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


def overridden(settings: Params, overrides: Params, params: Params) -> dict[str, Any]:
    """As `with_overrides`, for settings that may name the `format_version` of their file.

    In format 1, a mapping at an inner key changed only the keys that it named, and a box that spelt
    out a named start became that start of a new `reduction`.
    """
    if is_format_1(settings) and "reduction" in overrides and "initial" in settings:
        zeb = parse_name(settings.get("reduction")) == "slow_manifold"
        domain, names = merged(params, settings)["domain"], (*params["starts"], "uni")
        boxes = {frozen(named_start(name, domain, params, zeb)): name for name in names}
        settings = {
            **settings,
            "initial": [_by_name(s, boxes) for s in listed(settings["initial"])],
        }
    return with_overrides(settings, overrides, params, merging=is_format_1(settings))


def _by_name(start: Any, names: Mapping[Any, str]) -> Any:
    if not isinstance(start, Mapping):
        return start
    own = {key: start[key] for key in ("share", "label") if key in start}
    name = names.get(frozen({key: start[key] for key in start if key not in own}))
    renamed = name and (own.get("label") or frozen(own.get("share", 1)) == 1)
    return {"name": name, **own} if renamed else start


def as_format_1(scenario: Scenario, settings: Params) -> dict[str, Any]:
    """The keys by which format 1 named the case of a sweep that has these `settings`."""
    keys = scenario.model_dump(mode="json", exclude_none=True)
    for number, step in enumerate(steps_of(_with_plain_passages(settings))):
        if step.set:
            keys["protocol"][number] = step.model_dump(mode="json", exclude_none=True)
    known = {path: names.split() for path, names in _ALWAYS_STORED.items()}
    keys = without_newer_keys(keys, settings, known)
    if scenario.model == "network":
        keys["phenotypes"] = list(keys["phenotypes"].items())
        for key in keys.keys() & {"growth", "death", "kill"}:
            keys[key] = keys[key] if isinstance(settings.get(key), Mapping) else keys[key][OTHER]
    never_stored: list[Any] = [("reduction", "paper"), ("protocol", [])]
    return dict(pair for pair in keys.items() if pair not in never_stored)


def check_free(settings: Params, bounds: Mapping[str, Iterable[float]], params: Params) -> None:
    """Refuse to fit a key on which the rewriting depends, since a fit rewrites only once."""
    if not (is_format_1(settings) and kind_of(settings).name == "network"):
        return

    def held(changes: Params) -> dict[str, float]:
        found = scenario_of(with_overrides(settings, changes, params), params)
        assert isinstance(found, NetworkKeys)
        given = {*(settings.get("parameters") or ()), *(k.partition(".")[2] for k in changes)}
        return {name: value for name, value in found.given.items() if name not in given}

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
        whole = {k: v for k, v in given.items() if k in _REPLACED_WHOLE and isinstance(v, Mapping)}
        if whole:
            named = flattened({key: value for key, value in whole.items() if value})
            changes[number] = {"set": {**named, **given, **dict.fromkeys(whole)}}
    return _in_steps(keys, changes)


def _single_sets(keys: Params, params: Params) -> Params:
    endless = endless_repeats(steps_of(_with_plain_passages(keys)))
    return _in_steps(keys, {number: {"every": None, "until": None} for number in endless})


def _rise_time_after_steps(keys: Params, params: Params) -> Params:
    epigenetics = long_epigenetics(keys, params)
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
    assert isinstance(scenario, NetworkKeys) and scenario.protocol
    network, given = network_of(scenario), scenario.given
    later = [each.given for each in scenario.plan.variants]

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
