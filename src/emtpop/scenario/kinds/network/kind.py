"""`model: network`: its defaults and short forms, and what it tells a run and a fit."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from emtpop.biology.sbml.files import read_network
from emtpop.biology.sbml.time_units import unit_named
from emtpop.biology.sbml.translating.lost_doses import begun_beyond, missed_at_start, overwritten
from emtpop.common.errors import InputError
from emtpop.common.params import Params, default_params, merged
from emtpop.common.settings import choice, parse_name
from emtpop.engine.model.cell import Cell
from emtpop.engine.model.starts import Box
from emtpop.engine.solvers.choose import choose_solver
from emtpop.results.result import Result
from emtpop.results.views import OTHER, add_warnings
from emtpop.scenario.base import Kind
from emtpop.scenario.culture.keys import Names
from emtpop.scenario.culture.long_forms import (
    CASED,
    LONG_DRUGS,
    RATES,
    PhenotypeNames,
    culture_keys,
)
from emtpop.scenario.culture.run import solve_culture
from emtpop.scenario.culture.starts import STATIONARY, Saved
from emtpop.scenario.kinds.network.cell import level_box, network_cells, why_not_raised
from emtpop.scenario.kinds.network.schema import (
    LevelBox,
    NetworkKeys,
    by_species,
    network_file,
    network_of,
)
from emtpop.scenario.protocol.events import Planned

# The start that the network's file itself gives.
FILE = "file"
_BY_SPECIES = "noise", "noise_relative", "partition"
_ON_A_MESH = "grid", "particle"
# A smaller share of the cells hardly bears on the result.
_NOTABLE_SHARE = 0.01


class NetworkScenario(NetworkKeys):
    """Its cells hold the variables of a file, and have no walls."""

    def _check_cell(self) -> None:
        super()._check_cell()
        for name in self.paracrine:
            if cause := why_not_raised(name, network_of(self), self.given, smoothly=False):
                raise ValueError(f"paracrine.{name}: cannot be raised, since {cause}")
        for name in self.responses:
            if cause := why_not_raised(name, network_of(self), self.given, smoothly=True):
                raise ValueError(f"parameters.{name}: cannot follow a drug, since {cause}")

    def cells(self, plan: Planned[Any]) -> list[Cell]:
        return network_cells(plan)

    def box(self, start: LevelBox, cell: Cell) -> Box:
        return level_box(self, start, cell)

    def annotate(self, result: Result) -> None:
        add_warnings(result, [*_pitfalls(self, result), *_lost_doses(self)])

    @property
    def is_random(self) -> bool:
        """Cells that start at points and never jump are all alike."""
        for start in self.initial:
            if not isinstance(start, LevelBox) or any(a != b for a, b in start.levels.values()):
                return True
        return any(variant.has_noise for variant in self.plan.variants)

    def names_under(self) -> dict[str, Names]:
        network, phenotypes = network_of(self), Names("phenotype", self.phenotype_names)
        parameters = Names("parameter", (*network.parameters, *network.variables))
        return {
            **dict.fromkeys(["parameters", "paracrine"], parameters),
            **dict.fromkeys(_BY_SPECIES, Names("species", network.variables)),
            **super().names_under(),
            **{f"paracrine.{name}": phenotypes for name in parameters.known},
        }

    def spelt_out(self, free: Collection[str]) -> dict[str, Any]:
        """No other parameter is written, since one that the file derives would no longer follow."""
        names, keys = self.names_under(), super().spelt_out(free)

        def free_under(key: str) -> list[str]:
            named = {each.split(".")[1] for each in free if each.startswith(f"{key}.")}
            return [name for name in names[key].known if name in named]

        no_rises = dict.fromkeys(self.phenotype_names, 0.0)
        keys["paracrine"] = dict.fromkeys(free_under("paracrine"), no_rises) | keys["paracrine"]
        keys["parameters"] = _first_values(self, free_under("parameters")) | keys["parameters"]
        for key in ("noise", "partition"):
            keys[key] = dict.fromkeys(free_under(key), 0.0) | keys[key]
        relative, named = self.noise_relative, free_under("noise_relative")
        if named or ("noise_relative" in free and isinstance(relative, Mapping)):
            network, added = network_of(self), keys["noise"]
            no_noise = dict.fromkeys(named, 0.0) | by_species(0.0, network, added)
            keys["noise_relative"] = no_noise | by_species(relative, network, added)
        return keys


def _first_values(scenario: NetworkScenario, names: list[str]) -> dict[str, float]:
    """They set only the scale of a search, so zero serves where the file gives none."""
    network, found = network_of(scenario), {}
    with suppress(InputError):
        values = np.nan_to_num(np.concatenate(network.start(scenario.given))).tolist()
        found = dict(zip((*network.variables, *network.parameters), values, strict=True))
    return {name: found.get(name, 0.0) for name in names}


def _pitfalls(scenario: NetworkScenario, result: Result) -> Iterator[str]:
    declared, unit, growth = network_of(scenario).per_hour, scenario.time_unit, scenario.growth
    if declared and unit and not np.isclose(declared, scenario.speed, atol=0):
        yield (
            f"time_unit is {unit}, but the file declares a unit of {3600 / declared:g} seconds; "
            f"time_unit was used, so change it to {unit_named(declared)} if the file is right"
        )
    usual, share = default_params()["growth"]["rate"], float(result[OTHER].max())
    unset = scenario.phenotypes and [name for name in growth if growth[name] == usual] == [OTHER]
    if unset and share > _NOTABLE_SHARE:
        yield (
            f"up to {share:.0%} of the cells are in no phenotype, and divide at the default rate "
            f"of {usual:g}; give growth.{OTHER} a rate of your own, or widen the phenotypes"
        )


def _lost_doses(scenario: NetworkScenario) -> Iterator[str]:
    if (network := network_of(scenario)).events:
        cell = network_cells(scenario.plan)[0]
        equations = cell.equations
        assert equations
        # A stationary culture settles from the first state, which is a box that names no level.
        fresh = (each for each in scenario.initial if not isinstance(each, Saved))
        starts = (s if isinstance(s, LevelBox) else LevelBox.model_validate({}) for s in fresh)
        boxes = [level_box(scenario, each, cell) for each in starts]
        yield from begun_beyond(network, equations.parameters, boxes)
        yield from () if equations.origin else missed_at_start(network, scenario.given)
        yield from overwritten(network, equations, scenario.hours)


def _defaults(params: Params) -> Params:
    """No noise and no phenotypes, and otherwise the paper's culture."""
    usual = {key: params["population"][key] for key in ("death", "hours", "output_every")}
    own = {"noise_relative": 0, "initial": FILE, "solver": "stochastic"}
    return usual | own | {"growth": params["growth"]["rate"]}


def _phenotypes(settings: Params) -> PhenotypeNames:
    named = settings.get("phenotypes")
    return PhenotypeNames([*(named if isinstance(named, Mapping) else ()), OTHER])


def _long_rate(key: str, settings: Params, params: Params) -> Any:
    return _phenotypes(settings).spread(key, settings[key])


def _long_relative_noise(settings: Params, params: Params) -> Any:
    network, added = read_network(network_file(settings.get("sbml")).text), settings.get("noise")
    given = settings["noise_relative"]
    return by_species(given, network, added if isinstance(added, Mapping) else {})


def _named_start(name: str) -> Any:
    return STATIONARY if choice("initial", name, (FILE, STATIONARY)) == STATIONARY else {}


def _complete(full: Params, params: Params) -> Params:
    phenotypes, solver, rises = _phenotypes(full), full["solver"], full.get("paracrine") or {}
    if parse_name(solver.get("name") if isinstance(solver, Mapping) else solver) in _ON_A_MESH:
        raise InputError("solver: a network has no walls for a mesh; use the stochastic solver")
    if not (isinstance(rises, Mapping) and all(isinstance(v, Mapping) for v in rises.values())):
        raise InputError(
            "paracrine: expected parameters, each with its rises by phenotype, as in "
            f"{{TGF0: {{mesenchymal: 2}}}}; got {rises!r:.40}"
        )
    own = {"solver": "stochastic", "solvers": {"stochastic": params["solvers"]["network"]}}
    return {
        **{key: full.get(key) or {} for key in ("parameters", "noise", "partition", "phenotypes")},
        **culture_keys(full, _defaults(params), phenotypes, _named_start),
        "sbml": network_file(full.get("sbml")),
        "paracrine": {
            name: phenotypes.filled(f"paracrine.{name}", rises[name], 0) for name in rises
        },
        "solver": choose_solver(solver, 3, merged(params, own)),
    }


KIND = Kind(
    "network",
    NetworkScenario,
    shared=(),
    defaults=_defaults,
    long_forms={key: partial(_long_rate, key) for key in RATES}
    | LONG_DRUGS
    | {"noise_relative": _long_relative_noise},
    complete=_complete,
    run=solve_culture,
    files=("sbml",),
    cased=CASED
    | dict.fromkeys([*RATES, "parameters", *_BY_SPECIES], 1)
    | {"phenotypes": 2, "competition": 2, "paracrine": 2, "initial": 0},
)
