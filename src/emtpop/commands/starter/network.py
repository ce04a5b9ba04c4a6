"""The starter of `model: network`, written with the ids of the network's own file."""

import os
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

import numpy as np

from emtpop.biology.emt.phenotypes import PHENOTYPES, Phenotypes
from emtpop.biology.sbml.time_units import CHOICES, PER_HOUR, credible_unit, why_unit_is_needed
from emtpop.biology.sbml.translating.lost_doses import missed_at_start
from emtpop.biology.sbml.translating.reaction_network import ReactionNetwork
from emtpop.commands.reading import quoted
from emtpop.commands.starter import parts
from emtpop.commands.starter.circuit import snail_key
from emtpop.commands.starter.parts import ExampleKey, Files, Request, line
from emtpop.common.errors import InputError, blaming
from emtpop.common.params import Params, default_params
from emtpop.common.settings import LARGEST, TRUTHS
from emtpop.engine.equations.symbolic import formulas
from emtpop.scenario.base import scenario_from
from emtpop.scenario.kinds.network.cell import why_not_raised
from emtpop.scenario.kinds.network.schema import NetworkKeys, network_of
from emtpop.scenario.spelling import START_KEYS
from emtpop.tables.vocabulary import MEAN

PAPERS_NETWORK = "guilberteau2023.xml"
# Some readers of YAML take these keys for something other than a name.
_RESERVED = {*TRUTHS, "y", "n", "null"}
# Nothing is known of a user's network, so its first run is short and small.
_FIRST_LOOK = {"hours": 96, "output_every": 2, "samples": 8000}
# The most species that get a column in the table of a fit.
_MOST_COLUMNS = 10

Values = dict[str, float]


def starter(request: Request) -> Files:
    """For the user's own network, or else with the paper's circuit beside it as a network."""
    if request.sbml is None:
        return _papers_starter(request)
    file, sbml, notify, params = request.file, request.sbml, request.notify, default_params()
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
    own = _examples(network, values, params, request.fit)
    lines = _lines(_path_from(file.parent, sbml), network, values, own)
    levels = [MEAN + name for name in network.species[:_MOST_COLUMNS]]
    key, paracrine = None, ""
    if name := _treatable(network, values):
        bounds = (values[name] / 10, values[name] * 10) if values[name] else (0, 1)
        key = ExampleKey(f"parameters.{name}", values[name], bounds)
        if not why_not_raised(name, network, {}, smoothly=False):
            paracrine = f"{{{_id(name)}: {{high: {key.changed / 9:.3g}}}}}"
    lines += parts.treatments(_FIRST_LOOK["hours"], ("high", "low"), key, paracrine)
    return parts.assembled(request, lines, key, levels)


def _papers_starter(request: Request) -> Files:
    file = request.file
    if file.name.lower() == PAPERS_NETWORK:
        raise InputError(f"{file}: is the name of the network; give the scenario another name")
    params, copy = default_params(), file.with_name(PAPERS_NETWORK)
    text = (files("emtpop.biology.emt") / PAPERS_NETWORK).read_text(encoding="utf-8")
    network = _checked({"text": text}, params)
    lines = _lines(PAPERS_NETWORK, network, _first_values(network), _papers_keys(params))
    usual = params["population"]
    key = snail_key("parameters.snail_mean", usual["snail_mean"])
    lines += parts.treatments(usual["hours"], PHENOTYPES, key, "{snail_mean: {mesenchymal: 20K}}")
    texts = parts.assembled(request, lines, key, PHENOTYPES[1:])
    # Several scenarios in one folder share an unchanged copy.
    there = copy.is_file() and copy.read_bytes() == text.encode()
    return texts if there else texts | {PAPERS_NETWORK: text}


def _checked(sbml: object, params: Params) -> ReactionNetwork:
    """Refuses what `simulate` would refuse."""
    scenario = scenario_from({"model": "network", "sbml": sbml, "time_unit": "hours"}, params)
    assert isinstance(scenario, NetworkKeys)
    return network_of(scenario)


def _first_values(network: ReactionNetwork) -> Values:
    """As the file's formulas see them, which is how a scenario gives them."""
    names = [*dict.fromkeys([*network.species, *network.variables, *network.parameters])]
    found = formulas.evaluate([network.quantities[name] for name in names], *network.start({}), 0.0)
    return dict(zip(names, map(float, found), strict=True))


def _path_from(folder: Path, target: Path) -> str:
    """Links among the folders are followed, as the system does before it takes a `..`."""
    real = target.parent.resolve() / target.name
    try:
        path = Path(os.path.relpath(real, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return real.as_posix()
    return f"./{path}" if path.lower() in {*_RESERVED, "~"} else path


def _lines(path: str, network: ReactionNetwork, values: Values, own: Iterator[str]) -> list[str]:
    return [
        line(f"sbml: {quoted(path)}", "from the folder of this file; see docs/networks.md"),
        *_time_unit(network),
        "",
        *own,
        "",
        "# The network's own values. A line that is switched on replaces one. Ids keep their case.",
        "parameters:",
        *_listing(network, values),
    ]


def _time_unit(network: ReactionNetwork) -> Iterator[str]:
    if unit := credible_unit(network.per_hour):
        yield line(f"time_unit: {unit}", "as the network declares; times here are in hours")
    else:
        yield f"# The network {why_unit_is_needed(network.per_hour)}."
        yield line("time_unit:", f"REQUIRED, of the network's rates: {' | '.join(PER_HOUR)}")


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
                yield line(f"#   {_id(name)}: {value}", "; ".join(remarks))


def _examples(network: ReactionNetwork, values: Values, params: Params, fit: bool) -> Iterator[str]:
    """Any or all of them can be switched on. A `fit` must keep to one resolution."""
    usable = [name for name in network.reacting or network.variables if name not in network.amounts]
    name = max(usable or network.variables, key=lambda name: 0 < values[name] < LARGEST / 2)
    level = values[name] if 0 < values[name] < LARGEST / 2 else 1.0
    species, rate, samples = _id(name), params["growth"]["rate"], _FIRST_LOOK["samples"]
    yield from _culture(params, _FIRST_LOOK)
    if fit:
        yield line(f"solver: {{samples: {samples}}}", "the fit says if these cells are too few")
    else:
        solver = f"solver: {{samples: {samples}, accuracy: 0.01}}"
        yield line(solver, "it starts with so many cells, and refines to this error")
    yield "\n# Without noise all cells stay alike. The numbers below are only examples."
    yield line("# noise_relative: 0.2", f"at a jump; or for each, as {{{species}: 0.2}}")
    yield line(f"# partition: {{{species}: 0.1}}", "how unequally two daughters share it")
    if usable:
        yield line(f"# noise: {{{species}: {level / 10:.3g}}}", "instead, a Gaussian that is added")
    if name.lower() not in START_KEYS:
        box = f"{{{species}: [{level / 2:.3g}, {2 * level:.3g}]}}"
        yield line(f"# initial: [{box}]", "or stationary; by default the network's own start")
    yield line("# phenotypes:", "the first that fits; null is no bound")
    yield f"#   high: {{{species}: [{level:.3g}, null]}}"
    yield f"#   low: {{{species}: [null, {level:.3g}]}}"
    growth = f"# growth: {{high: {rate:g}, low: {rate / 2:g}}}"
    yield line(growth, f"per hour; or one number, by default {rate:g}")


def _papers_keys(params: Params) -> Iterator[str]:
    usual, epi = params["population"], params["starts"]["epi"]
    yield from _culture(params, usual)
    yield line(f"growth: {params['growth']['rate']:g}", "per hour; or one for each phenotype")
    yield "\n# The paper's noise, in molecules. Unlike `full_population`, this model has no walls."
    yield f"noise: {{miR200: {usual['noise_x']}, SNAIL: {usual['noise_snail']}}}"
    yield line("phenotypes:", "the first that fits; null is no bound")
    for name, ends in Phenotypes(**params["phenotypes"]).regions.items():
        span = ", ".join(f"{end:g}" if np.isfinite(end) else "null" for end in ends)
        yield f"  {name}: {{miR200: [{span}]}}"
    yield line("initial:", "the start `epi`")
    yield f"  - {{miR200: {epi['x']}, ZEB: {params['zeb_starts']['epi']}, SNAIL: {epi['snail']}}}"


def _culture(params: Params, own: Params) -> Iterator[str]:
    values = {**params, **params["population"], **own}
    return (line(f"{key}: {values[key]:g}", remark) for key, remark in parts.REMARKS.items())


def _treatable(network: ReactionNetwork, values: Values) -> str | None:
    """A parameter that a protocol may set."""
    acting = set(formulas.parts(network.rates)) - set(formulas.parts(network.triggers))
    for place, name in enumerate(network.parameters):
        plain = name not in network.compartments and abs(values[name]) <= LARGEST
        if plain and formulas.parameter(place) in acting:
            return name
    return None


def _id(name: str) -> str:
    return quoted(name) if name.lower() in _RESERVED else name
