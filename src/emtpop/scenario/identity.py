"""What makes a scenario the same as a stored one, though a later version may have more keys.

A folder records which keys there were. A newer key counts only if the user writes it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import zip_longest
from typing import Any

from emtpop.common.settings import listed
from emtpop.scenario.base import Scenario, written

# The keys of each mapping in a scenario, by the path to it: "" for the outermost, or ".solver".
Keys = Mapping[str, Collection[str]]


def keys_in(scenarios: Iterable[Scenario]) -> Keys:
    """All that any of the `scenarios` has."""
    found = defaultdict[str, set[str]](set)

    def gather(value: Any, path: str) -> None:
        for each in listed(value):
            if isinstance(each, Mapping):
                found[path].update(each)
                for key, inner in each.items():
                    gather(inner, f"{path}.{key}")

    for scenario in scenarios:
        gather(scenario.model_dump(mode="json", exclude_none=True), "")
    return {path: sorted(keys) for path, keys in found.items()}


def identity(scenario: Scenario, known: Keys) -> list[Any]:
    """All that decides its result, as a version that had only the `known` keys would see it."""
    values = scenario.model_dump(mode="json", exclude_none=True)
    # The run may refine those of the solver's keys that were not given.
    given = sorted(solver.model_fields_set) if (solver := vars(scenario).get("solver")) else []
    return [without_newer_keys(values, written(scenario), known), given, scenario.phenotype_names]


def without_newer_keys(values: Any, given: Any, known: Keys, path: str = "") -> Any:
    """The `values` with only the keys that are `known`, or that the user has `given`."""
    if isinstance(values, list):
        pairs = zip_longest(values, listed(given)[: len(values)])
        return [without_newer_keys(*pair, known, path) for pair in pairs]
    if not isinstance(values, Mapping):
        return values
    given = given if isinstance(given, Mapping) else {}
    return {
        key: without_newer_keys(value, given.get(key), known, f"{path}.{key}")
        for key, value in values.items()
        if key in known.get(path, values) or given.get(key) is not None
    }
