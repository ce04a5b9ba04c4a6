"""From the short ways to write the keys of `model: network` to their full forms."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from emtpop.biology.sbml.files import network_text, read_network
from emtpop.common.errors import InputError, blaming
from emtpop.common.params import Params, merged
from emtpop.common.settings import TRUTHS, choice, listed, parse_name, unknown
from emtpop.engine.solvers.choose import choose_solver
from emtpop.scenario.kinds.network.schema import OTHER, NetworkFile, by_name
from emtpop.scenario.kinds.starts import STATIONARY, long_saved

# The start that the network's file itself gives.
FILE = "file"


def defaults(params: Params) -> Params:
    """No noise and no phenotypes, and otherwise the paper's culture."""
    usual = {key: params["population"][key] for key in ("death", "hours", "output_every")}
    none = {"parameters": {}, "noise": {}, "noise_relative": 0, "phenotypes": {}, "initial": FILE}
    return none | usual | {"growth": params["growth"]["rate"], "solver": "stochastic"}


def complete(full: Params, params: Params) -> Params:
    """Each key that depends on the file or on the names of the phenotypes."""
    empty = {key: full[key] or {} for key in ("parameters", "noise", "phenotypes")}
    regions, usual = _regions(full), {**defaults(params), "kill": 0.0}
    rates = {
        key: _filled(key, full[key], regions, usual[key])
        for key in ("growth", "death", "kill")
        if isinstance(full.get(key), Mapping)
    }
    own = {"solver": "stochastic", "solvers": {"stochastic": params["solvers"]["network"]}}
    with_grid = isinstance(full["solver"], Mapping) and full["solver"].get("name", "stochastic")
    if parse_name(with_grid) in ("grid", "particle"):
        raise InputError("solver: a network has no walls for a mesh; use the stochastic solver")
    steps = [] if full.get("protocol") is None else listed(full["protocol"])
    return {
        **empty,
        **rates,
        "sbml": network_file(full.get("sbml")),
        "competition": _competition(full.get("competition"), regions),
        "initial": [_start(each, regions) for each in listed(full["initial"])],
        "protocol": [
            _sorting(step, "sort", f"protocol[{i}]", regions) for i, step in enumerate(steps)
        ]
        or None,
        "solver": choose_solver(full["solver"], 3, merged(params, own)),
    }


def before_overrides(settings: Params, overrides: Params, params: Params) -> Params:
    """One number becomes that number for each name, before a dotted key changes one of them."""
    spelt, after = dict(settings), {**defaults(params), **settings, **overrides}
    for key in {dotted.partition(".")[0] for dotted in overrides if "." in dotted}:
        if key in ("growth", "death", "kill") and settings.get(key) is not None:
            spelt[key] = by_name(settings[key], _regions(after))
        elif key == "noise_relative" and settings.get(key) is not None:
            added = after["noise"] if isinstance(after["noise"], Mapping) else {}
            reacting = read_network(network_file(after.get("sbml")).text).reacting
            spelt[key] = by_name(settings[key], (name for name in reacting if name not in added))
    return spelt


def _regions(settings: Params) -> list[str]:
    named = settings["phenotypes"]
    return [*(named if isinstance(named, Mapping) else ()), OTHER]


def network_file(given: Any) -> NetworkFile:
    """The file that the key `sbml` names or holds."""
    if isinstance(given, NetworkFile):
        return given
    if given is None:
        raise InputError("sbml: is required, with the path of an SBML or Antimony file")
    held = given.get("text") if isinstance(given, Mapping) and len(given) == 1 else None
    if not (isinstance(held, str) or isinstance(given, str | PathLike)):
        raise InputError(f"sbml: expected the path of a file, got {given!r:.40}")
    with blaming("sbml" if held is not None else f"sbml: {given}"):
        text = network_text(Path(given)) if held is None else held
        if not read_network(text).variables:
            raise InputError("nothing in this network changes: it has no reaction or rate rule")
    return NetworkFile(text=text)


def _phenotype(key: str, name: Any, regions: list[str]) -> str:
    """YAML reads a name such as `on` as a truth."""
    meant = [each for each in regions if each == name or TRUTHS.get(str(each).lower(), "") is name]
    if len(meant) != 1:
        raise InputError(f"{key}: {unknown('phenotype', name, map(str, regions))}")
    return meant[0]


def _filled(key: str, given: Any, regions: list[str], usual: Any) -> Any:
    if not isinstance(given, Mapping):
        return given
    return dict.fromkeys(regions, usual) | {_phenotype(key, k, regions): given[k] for k in given}


def _competition(given: Any, regions: list[str]) -> Any:
    rows = _filled("competition", given, regions, {})
    if not isinstance(rows, Mapping):
        return rows
    return {name: _filled(f"competition.{name}", row, regions, 1.0) for name, row in rows.items()}


def _sorting(given: Any, key: str, place: str, regions: list[str]) -> Any:
    """With the phenotypes under that `key` in their own order."""
    if not (isinstance(given, Mapping) and given.get(key) is not None):
        return given
    chosen = {_phenotype(f"{place}.{key}", name, regions) for name in listed(given[key])}
    return {**given, key: [name for name in regions if name in chosen]}


def _start(start: Any, regions: list[str]) -> Any:
    if isinstance(start, str):
        return STATIONARY if choice("initial", start, (FILE, STATIONARY)) == STATIONARY else {}
    if isinstance(start, Mapping) and "saved" in start:
        return long_saved(start)
    if isinstance(start, Mapping) and "name" in start:
        rest = {key: value for key, value in start.items() if key != "name"}
        return rest | ({"sorted": regions} if _start(str(start["name"]), regions) else {})
    return _sorting(start, "sorted", "initial", regions)
