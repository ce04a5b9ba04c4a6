"""A commented scenario of `model: network`, written with the ids of the network's own file."""

import os
from collections.abc import Callable, Iterator
from importlib.resources import files
from pathlib import Path

import numpy as np

from emtpop.biology.emt.phenotypes import Phenotypes
from emtpop.biology.sbml.time_units import CHOICES, PER_HOUR, credible_unit, why_unit_is_needed
from emtpop.biology.sbml.translating.lost_doses import missed_at_start
from emtpop.biology.sbml.translating.reaction_network import ReactionNetwork
from emtpop.commands.reading import quoted
from emtpop.common.errors import InputError, blaming
from emtpop.common.params import Params, default_params
from emtpop.common.settings import LARGEST, TRUTHS
from emtpop.common.storage import FORMAT_VERSION
from emtpop.engine.equations.symbolic.formulas import evaluate, parameter, parts
from emtpop.scenario.base import scenario_from
from emtpop.scenario.kinds.network.schema import NetworkKeys, network_of
from emtpop.scenario.spelling import START_KEYS

PAPERS_NETWORK = "guilberteau2023.xml"
# Some readers of YAML take these keys for something other than a name.
_RESERVED = {*TRUTHS, "y", "n", "null"}
# Nothing is known of a user's network, so its first run is short and small.
_FIRST_LOOK = {"hours": 96, "output_every": 2, "samples": 8000}
_WIDTH = 37

Values = dict[str, float]


def network_starter(file: Path, sbml: Path, notify: Callable[[str], None]) -> dict[str, str]:
    """The text of `file`, by its name, for the network in the file `sbml`."""
    params = default_params()
    network = _checked(str(sbml), params)
    if file.exists() and file.samefile(sbml):
        raise InputError(f"{file}: is the network itself; give the scenario another name")
    with blaming(f"sbml: {sbml}"):
        values = _first_values(network)
    if not credible_unit(network.per_hour):
        notify(
            f"{sbml} {why_unit_is_needed(network.per_hour)}; before you run {file}, "
            f"fill in its time_unit with {CHOICES}"
        )
    for warning in missed_at_start(network, {}):
        notify(f"{sbml}: {warning}")
    own = _examples(network, values, params)
    return {file.name: _text(_path_from(file.parent, sbml), network, values, [*own])}


def papers_starter(file: Path) -> dict[str, str]:
    """The texts of `file` and of the paper's network beside it, by their names."""
    if file.name.lower() == PAPERS_NETWORK:
        raise InputError(f"{file}: is the name of the network; give the scenario another name")
    params, copy = default_params(), file.with_name(PAPERS_NETWORK)
    text = (files("emtpop.biology.emt") / PAPERS_NETWORK).read_text(encoding="utf-8")
    network = _checked({"text": text}, params)
    starter = _text(PAPERS_NETWORK, network, _first_values(network), [*_papers_keys(params)])
    # Several scenarios in one folder share an unchanged copy.
    there = copy.is_file() and copy.read_bytes() == text.encode()
    return {file.name: starter} | ({} if there else {PAPERS_NETWORK: text})


def _checked(sbml: object, params: Params) -> ReactionNetwork:
    """Refuses what `simulate` would refuse."""
    scenario = scenario_from({"model": "network", "sbml": sbml, "time_unit": "hours"}, params)
    assert isinstance(scenario, NetworkKeys)
    return network_of(scenario)


def _first_values(network: ReactionNetwork) -> Values:
    """As the file's formulas see them, which is how a scenario gives them."""
    names = [*dict.fromkeys([*network.species, *network.variables, *network.parameters])]
    found = evaluate([network.quantities[name] for name in names], *network.start({}), 0.0)
    return dict(zip(names, map(float, found), strict=True))


def _path_from(folder: Path, target: Path) -> str:
    """Links among the folders are followed, as the system does before it takes a `..`."""
    real = target.parent.resolve() / target.name
    try:
        path = Path(os.path.relpath(real, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return real.as_posix()
    return f"./{path}" if path.lower() in {*_RESERVED, "~"} else path


def _text(path: str, network: ReactionNetwork, values: Values, own: list[str]) -> str:
    lines = [
        "# An emtpop scenario with a network in each cell; see docs/networks.md.",
        "# To use a line that is switched off, delete the first `# `. Ids keep their letter case.",
        f"format_version: {FORMAT_VERSION}",
        "model: network",
        _line(f"sbml: {quoted(path)}", "from the folder of this file"),
        *_time_unit(network),
        "",
        *own,
        "",
        "# The network's own values. A line that is switched on replaces one.",
        "parameters:",
        *_listing(network, values),
    ]
    return "\n".join(lines) + "\n"


def _time_unit(network: ReactionNetwork) -> Iterator[str]:
    if unit := credible_unit(network.per_hour):
        yield _line(f"time_unit: {unit}", "as the network declares; times here are in hours")
    else:
        yield f"# The network {why_unit_is_needed(network.per_hour)}."
        yield _line("time_unit:", f"REQUIRED, of the network's rates: {' | '.join(PER_HOUR)}")


def _listing(network: ReactionNetwork, values: Values) -> Iterator[str]:
    species, held = set(network.species), {*network.variables, *network.parameters}
    groups = {
        "Species, with their first values": [name for name in values if name in species],
        "Parameters": [n for n in values if n not in species and n not in network.compartments],
        "Sizes of compartments": [n for n in values if n in network.compartments - species],
    }
    for title, names in groups.items():
        yield from [f"# {title}:"] * bool(names)
        for name in names:
            value = "no value" if np.isnan(values[name]) else repr(values[name]).removesuffix(".0")
            called = [quoted(network.names[name])] if name in network.names else []
            if name not in held:
                rule = f"#   # {name} follows a formula, and starts at {values[name]:.6g}"
                yield "; ".join([rule, *called])
            elif not abs(values[name]) <= LARGEST:
                yield f"#   # {name}: {value}"
            else:
                remarks = called + ["computed from other values"] * (name in network.derived)
                yield _line(f"#   {_id(name)}: {value}", "; ".join(remarks))


def _examples(network: ReactionNetwork, values: Values, params: Params) -> Iterator[str]:
    """They fit together, so that any or all of them can be switched on."""
    usable = [name for name in network.reacting or network.variables if name not in network.amounts]
    name = max(usable or network.variables, key=lambda name: 0 < values[name] < LARGEST / 2)
    level = values[name] if 0 < values[name] < LARGEST / 2 else 1.0
    species, rate, hours = _id(name), params["growth"]["rate"], _FIRST_LOOK["hours"]
    yield from _culture(params, hours, _FIRST_LOOK["output_every"])
    yield _line(
        f"solver: {{samples: {_FIRST_LOOK['samples']}, accuracy: 0.01}}",
        "it starts with so many cells, and refines to this error",
    )
    yield "\n# Without noise all cells stay alike. The numbers below are only examples."
    yield _line("# noise_relative: 0.2", f"at a jump; or for each, as {{{species}: 0.2}}")
    if usable:
        yield _line(
            f"# noise: {{{species}: {level / 10:.3g}}}", "instead, a Gaussian that is added"
        )
    if name.lower() not in START_KEYS:
        box = f"{{{species}: [{level / 2:.3g}, {2 * level:.3g}]}}"
        yield _line(f"# initial: [{box}]", "or stationary; by default the network's own start")
    yield _line("# phenotypes:", "the first that fits; null is no bound")
    yield f"#   high: {{{species}: [{level:.3g}, null]}}"
    yield f"#   low: {{{species}: [null, {level:.3g}]}}"
    growth = f"# growth: {{high: {rate:g}, low: {rate / 2:g}}}"
    yield _line(growth, f"per hour; or one number, by default {rate:g}")
    yield from _treatments(_treatable(network, values), values, hours)


def _papers_keys(params: Params) -> Iterator[str]:
    usual, epi = params["population"], params["starts"]["epi"]
    yield from _culture(params, usual["hours"], usual["output_every"])
    yield _line(f"growth: {params['growth']['rate']:g}", "per hour; or one for each phenotype")
    yield "\n# The paper's noise, in molecules. Unlike `full_population`, this model has no walls."
    yield f"noise: {{miR200: {usual['noise_x']}, SNAIL: {usual['noise_snail']}}}"
    yield _line("phenotypes:", "the first that fits; null is no bound")
    for name, ends in Phenotypes(**params["phenotypes"]).regions.items():
        span = ", ".join(f"{end:g}" if np.isfinite(end) else "null" for end in ends)
        yield f"  {name}: {{miR200: [{span}]}}"
    yield _line("initial:", "the start `epi`")
    yield f"  - {{miR200: {epi['x']}, ZEB: {params['zeb_starts']['epi']}, SNAIL: {epi['snail']}}}"
    yield from _treatments("snail_mean", usual, usual["hours"])


def _culture(params: Params, hours: float, every: float) -> Iterator[str]:
    yield _line(f"hours: {hours:g}", "length of the run")
    yield _line(f"output_every: {every:g}", "hours")
    yield _line(f"initial_cells: {params['initial_cells']}", "cells at time 0")
    yield _line(f"death: {params['population']['death']:g}", "crowding; capacity = growth / death")


def _treatments(name: str | None, values: Params, hours: float) -> Iterator[str]:
    """With another value of the parameter of that `name`."""
    changed = f"{0.9 * values[name] or 1:.6g}" if name else ""
    yield "\n# To treat or passage the culture, see docs/treatments.md."
    yield "# protocol:"
    if name:
        yield f"#   - {{at: {hours / 2:g}, set: {{parameters.{name}: {changed}}}}}"
    yield f"#   - {{at: {hours * 3 / 4:g}, passage: 0.5}}"
    yield "\n# For `emtpop sweep`, list the values of the keys to vary."
    yield "# sweep:"
    if name:
        yield f"#   parameters.{name}: [{values[name]:.6g}, {changed}]"
    yield "#   initial_cells: [100, 1000]"


def _treatable(network: ReactionNetwork, values: Values) -> str | None:
    """A parameter that a protocol may set."""
    acting = set(parts(network.rates)) - set(parts(network.triggers))
    for place, name in enumerate(network.parameters):
        plain = name not in network.compartments and abs(values[name]) <= LARGEST
        if plain and parameter(place) in acting:
            return name
    return None


def _id(name: str) -> str:
    return quoted(name) if name.lower() in _RESERVED else name


def _line(setting: str, remark: str) -> str:
    return f"{setting:<{_WIDTH}} # {remark}" if remark else setting
