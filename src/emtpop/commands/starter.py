"""A commented scenario file to start from, filled in from the parameters."""

import json
from collections.abc import Callable
from pathlib import Path

from emtpop.commands.network_starter import network_starter, papers_starter
from emtpop.common.errors import InputError
from emtpop.common.params import default_params
from emtpop.common.settings import choice
from emtpop.common.storage import FORMAT_VERSION
from emtpop.scenario.base import KINDS

_COMMENTS = {
    "snail_mean": "S0, molecules",
    "snail_half_life": "alpha, hours",
    "noise_x": "eta_x, molecules",
    "noise_snail": "eta_S, molecules",
    "noise_zeb": "jump in ZEB, molecules; the paper defines none",
    "death": "crowding, multiplied by the total number of cells; capacity = growth / death",
    "capacity": "cells at saturation",
    "snail_schedule": "[hours, molecules], joined by straight lines",
    "snail_spread": "standard deviation of SNAIL between cells, molecules",
    "epigenetics": "true, or {strength: ..., rise_time: ..., fall_time: ...};\n"
    "fall_time applies while SNAIL falls, and after a step down until it next rises",
    "samples": "number of characteristics",
    "bins": "of the reported density, in miR-200 and ZEB",
    "tolerance": "relative, of the integrator",
    "initial_cells": "cells at time 0",
    "hours": "length of the run",
    "output_every": "hours",
    "solver": "grid | particle | stochastic;\n"
    "it refines itself to an error of 0.01, or as in {accuracy: 0.001}",
}
_STARTS = "epi | hyb | mes | uni | stationary, {sorted: [hybrid]}"
_BY_MODEL = {
    "population": {
        "snail_mean": "S0, molecules; or snail_schedule: [[0, 160K], [240, 240K]]",
        "growth": "r1 | r2 | r3, or {epithelial: ..., hybrid: ..., mesenchymal: ...} per hour",
        "initial": f"{_STARTS} or {{x: [a, b], snail: [c, d]}}",
    },
    "entropy_growth": {
        "growth": "linear | hill7 | hill8 | hill9, or {law: hill, threshold: 8.5}",
        "initial": "ep | hyb | mes | ep_mes | unif, or boxes {x: [a, b]}",
    },
    "advection": {"initial": "a box, or epi | hyb | mes for cells near that steady state"},
}
_BY_MODEL["full_population"] = _BY_MODEL["population"] | {
    "initial": f"{_STARTS} or {{x: [a, b], zeb: [c, d], snail: [e, f]}}",
    "solver": "or {accuracy: 0.003, seed: 1}; it adds cells until its error is at most 0.01",
}
_TREATMENTS = """
# To treat, passage or mix the culture, see docs/treatments.md:
# kill: {epithelial: 0.01}                       # plain death, per hour
# competition: {mesenchymal: {epithelial: 0.5}}  # a mesenchymal cell feels those as half a cell
# paracrine: {mesenchymal: 20K}                  # S0 rises by this times their share
# protocol:
#   - {at: 240, for: 72, set: {kill: 0.02}}      # a drug for three days
#   - {at: 168, every: 168, passage: 0.5}
"""
_FOOTER = """
# Any parameter of the gene network can change too:
# network: {zeb_decay: 0.11}

# For `emtpop sweep`, list the values of the keys to vary:
# sweep:
#   network.zeb_decay: [0.09, 0.1, 0.11]
#   initial_cells: [100, 10K]
"""


_TABLE_HEAD = """\
EpCAM-low PMC42-LA cells (Bhatia et al. 2019; tabulated by P. Jain): means and standard errors
week,mesenchymal (%),mesenchymal_sd (%)
"""
_FIT = """\
# An emtpop fit: a scenario, the keys to estimate, and experiments with their tables.
format_version: {version}
# The slow manifold keeps the gene network's timing. To fit the network itself, which takes
# minutes, replace `reduction` and `solver` by `model: full_population`.
reduction: slow_manifold
domain: {{x: [0, 45K], snail: [60K, 340K]}}  # walls that hardly any cell meets
growth: {{epithelial: {rate}, hybrid: {rate}}}
noise_snail: 13000
snail_half_life: 270
solver: {{cells: [96, 70], step_fraction: 1}}  # quick; the fit says if that is too coarse
fit:
  free:                  # any numeric key, with its bounds
    snail_mean: [190K, 220K]
    growth.mesenchymal: [0.0143, 0.0333]
  experiments:           # each has a table, and any keys of its own
{experiments}
  starts: 2              # local searches; more find more optima

# For a table with other headers or none, add to its experiment:
#   columns: {{time: Week, mesenchymal: B, mesenchymal_sd: 4}}  # a header, a letter or a number
#   time_unit: weeks     # hours | days | weeks
#   share_unit: percent  # fraction | percent
"""


def starter_files(
    file: Path, model: str | None, sbml: Path | None, fit: bool, notify: Callable[[str], None]
) -> dict[str, str]:
    """The texts of `file` and of what goes beside it, by their names."""
    if model is None:
        model = "network" if sbml else "population"
    if fit and (sbml or model.strip().lower() == "network"):
        raise InputError(
            "--fit: has no starter for a network; leave it out, and add `fit:` to the file by hand"
        )
    if fit and model.strip().lower() != "population":
        raise InputError(f"--model: {model} cannot be fitted, only population can")
    model = choice("--model", model, KINDS)
    if sbml and model != "network":
        raise InputError(f"--sbml: is for the model network, and {model} has the paper's own")
    if not file.name:
        raise InputError(f"{file}: is a folder, where a file must go")
    if model == "network":
        return network_starter(file, sbml, notify) if sbml else papers_starter(file)
    return _fit_starter(file.name) if fit else {file.name: _starter(model)}


def _starter(model: str) -> str:
    params = default_params()
    values = {**KINDS[model].defaults(params), "initial_cells": params["initial_cells"]}
    if model != "advection":
        values["solver"] = values.pop("solver", params["solver"])
    comments = _COMMENTS | _BY_MODEL[model]
    lines = [
        "# An emtpop scenario. These are the defaults; an omitted key keeps its default.",
        f"format_version: {FORMAT_VERSION}",
        f"{'model: ' + model:<24} # {' | '.join(KINDS)}",
    ]
    for key, value in values.items():
        setting = f"{key}: {json.dumps(value)}".replace('"', "")
        first, *more = comments[key].splitlines()
        lines += [f"{setting:<24} # {first}", *(f"{'':<24} # {line}" for line in more)]
    if model == "population":
        lines.append(
            "# reduction: slow_manifold  # keeps the full network's timing, unlike `paper`"
        )
    treated = _TREATMENTS if model in ("population", "full_population") else ""
    return "\n".join(lines) + "\n" + treated + _FOOTER


def _fit_starter(name: str) -> dict[str, str]:
    """The fit file and its tables, by name. They hold the sorting experiment of the report."""
    study, stem = default_params()["studies"]["sorting"], Path(name).stem
    files, experiments = {}, []
    for (sort, measured), gate in zip(study["measured"].items(), ("mes", "epi, hyb"), strict=True):
        rows = zip(study["weeks"], measured["mean"], measured["sd"], strict=True)
        root = (study["replicates"] - 1) ** 0.5  # these sds have the divisor n
        lines = [f"{week},{mean},{sd / root:.3f}\n" for week, mean, sd in rows]
        files[f"{stem}_{sort}.csv"] = _TABLE_HEAD + "".join(lines)
        table = json.dumps(f"{stem}_{sort}.csv", ensure_ascii=False)
        experiments.append(f"    - {{data: {table}, initial: [{{sorted: [{gate}]}}]}}")
    rate = f"{study['division_rate']:g}"
    keys = {"version": FORMAT_VERSION, "rate": rate, "experiments": "\n".join(experiments)}
    return {name: _FIT.format(**keys)} | files
