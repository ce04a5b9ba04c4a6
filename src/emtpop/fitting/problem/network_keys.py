"""The keys of `model: network` that may be free although its scenario does not write them."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np

from emtpop.common.errors import InputError
from emtpop.scenario.kinds.network.schema import NetworkScenario, by_name, network_of, regions_of


def names_under(scenario: NetworkScenario) -> dict[str, tuple[str, ...]]:
    """The names that may follow each key of those that hold ids or phenotypes."""
    network, regions = network_of(scenario), tuple(regions_of(scenario))
    return {
        "parameters": (*network.parameters, *network.variables),
        **dict.fromkeys(["noise", "noise_relative"], network.variables),
        **dict.fromkeys(["growth", "death", "kill", "competition"], regions),
        **{f"competition.{name}": regions for name in regions},
    }


def written_out(scenario: NetworkScenario, free: Collection[str]) -> dict[str, Any]:
    """Each key that must be written more fully, to give every one of the `free` keys a number.

    No other parameter is written, since one that the file derives would no longer follow.
    """
    names, regions = names_under(scenario), regions_of(scenario)
    own = {key: [name for name in each if f"{key}.{name}" in free] for key, each in names.items()}
    noise = dict.fromkeys(own["noise"], 0.0) | scenario.noise
    parameters = _first_values(scenario, own["parameters"]) | scenario.parameters
    found: dict[str, Any] = {"parameters": parameters, "noise": noise}
    for key in ("growth", "death", "kill"):
        if own[key]:
            found[key] = by_name(getattr(scenario, key) or 0.0, regions)
    if "kill" in free and scenario.kill is None:
        found.setdefault("kill", 0.0)
    relative = scenario.noise_relative
    if own["noise_relative"] or ("noise_relative" in free and isinstance(relative, dict)):
        reacting = [name for name in network_of(scenario).reacting if name not in noise]
        none = dict.fromkeys([*reacting, *own["noise_relative"]], 0.0)
        found["noise_relative"] = none | by_name(relative, reacting)
    if not scenario.competition and any(own[f"competition.{name}"] for name in regions):
        found["competition"] = {name: dict.fromkeys(regions, 1.0) for name in regions}
    return found


def _first_values(scenario: NetworkScenario, names: list[str]) -> dict[str, float]:
    """They set only the scale of the search, so zero serves where the file gives none."""
    network, found = network_of(scenario), {}
    with suppress(InputError):
        values = np.nan_to_num(np.concatenate(network.start(scenario.parameters))).tolist()
        found = dict(zip((*network.variables, *network.parameters), values, strict=True))
    return {name: found.get(name, 0.0) for name in names}
