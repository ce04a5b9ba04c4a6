"""From the short ways to write the keys of a culture to their full forms."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from emtpop.common.errors import InputError
from emtpop.common.params import Params
from emtpop.common.settings import TRUTHS, listed, parse_name, unknown
from emtpop.scenario.culture.drugs import long_drugs
from emtpop.scenario.culture.formulas import rate_or_formula
from emtpop.scenario.culture.starts import STATIONARY, long_saved

# One number or formula under these keys stands for that rate in every phenotype.
RATES = "growth", "death", "kill", "jump_rate"
# The keys that hold names of the user's own in any culture, as `Kind.cased` has them.
CASED = dict.fromkeys(["drugs", "constants", "dose"], 1)
LONG_DRUGS = {"drugs": lambda settings, _: long_drugs(settings["drugs"])}


@dataclass(frozen=True)
class PhenotypeNames:
    """A model's phenotypes in their order, and `aliases` in lower case for lists of them.

    Messages call one by that `noun`.
    """

    names: Sequence[str]
    aliases: Mapping[str, str] = field(default_factory=dict)
    noun: str = "phenotype"

    def named(self, key: str, name: Any) -> str:
        """The phenotype that `name` means. YAML reads one such as `on` as a truth."""
        meant = self.aliases.get(parse_name(str(name)), name)
        found = [n for n in self.names if n == meant or TRUTHS.get(str(n).lower(), "") is name]
        if len(found) != 1:
            raise InputError(f"{key}: {unknown(self.noun, name, map(str, self.names))}")
        return found[0]

    def chosen(self, key: str, given: Any) -> list[str]:
        """Those in a list, in their own order."""
        meant = {self.named(key, name) for name in listed(given)}
        return [name for name in self.names if name in meant]

    def filled(self, key: str, given: Any, usual: Any) -> dict[str, Any]:
        """A value for each, which is the `usual` one where the mapping `given` has none."""
        if not isinstance(given, Mapping | None):
            raise InputError(f"{key}: expected keys with values, got {given!r:.40}")
        for name in (name for name in given or () if name not in self.names):
            raise InputError(f"{key}: {unknown(self.noun, name, map(str, self.names))}")
        each = usual if isinstance(usual, Mapping) else dict.fromkeys(self.names, usual)
        return {**each, **(given or {})}

    def spread(self, key: str, given: Any) -> Any:
        """One rate as that of each phenotype. A mapping stays as it is."""
        if isinstance(given, Mapping) or (given is None and key in ("kill", "jump_rate")):
            return given
        try:
            return dict.fromkeys(self.names, rate_or_formula(given))
        except ValueError as error:
            raise InputError(f"{key}: {error}") from None


def culture_keys(
    settings: Params, defaults: Params, phenotypes: PhenotypeNames, start: Callable[[str], Any]
) -> dict[str, Any]:
    """The rates, competition, starts and protocol in full.

    An omitted phenotype has the growth and death of the `defaults`. `start` gives the box that a
    name under `initial` stands for, or `STATIONARY`.
    """
    rates = {
        key: phenotypes.filled(key, phenotypes.spread(key, settings.get(key)), defaults.get(key, 0))
        for key in RATES
    }
    # A phenotype with no rate of jumps of its own jumps when it divides.
    jumps = phenotypes.spread("jump_rate", settings.get("jump_rate")) or {}
    rates["jump_rate"] = {n: v for n, v in rates["jump_rate"].items() if jumps.get(n) is not None}
    rows = phenotypes.filled("competition", settings.get("competition"), None)
    steps = [] if settings.get("protocol") is None else listed(settings["protocol"])
    return {
        **rates,
        "competition": {n: phenotypes.filled(f"competition.{n}", rows[n], 1) for n in rows},
        "initial": [_long_start(each, phenotypes, start) for each in listed(settings["initial"])],
        "protocol": [
            _with_names(step, "sort", f"protocol[{number}]", phenotypes)
            for number, step in enumerate(steps)
        ],
    }


def _long_start(given: Any, phenotypes: PhenotypeNames, start: Callable[[str], Any]) -> Any:
    if isinstance(given, str):
        return start(given)
    if isinstance(given, Mapping) and "saved" in given:
        return long_saved(given)
    if isinstance(given, Mapping) and "name" in given:
        rest = {key: value for key, value in given.items() if key != "name"}
        named = start(str(given["name"]))
        for key in rest.keys() - {"share", "label"} if named else ():  # an empty box takes ranges
            raise InputError(f"initial: {unknown('key', key, ['name', 'share', 'label'])}")
        return ({"sorted": list(phenotypes.names)} if named == STATIONARY else named) | rest
    return _with_names(given, "sorted", "initial", phenotypes)


def _with_names(given: Any, key: str, place: str, phenotypes: PhenotypeNames) -> Any:
    """With the whole names of any phenotypes under that `key`."""
    if not (isinstance(given, Mapping) and given.get(key) is not None):
        return given
    return {**given, key: phenotypes.chosen(f"{place}.{key}", given[key])}
