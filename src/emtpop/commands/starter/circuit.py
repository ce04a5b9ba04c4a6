"""The starters of the models of the paper's circuit, filled in from the parameters."""

import json
from pathlib import Path

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.commands.reading import quoted
from emtpop.commands.starter import parts
from emtpop.commands.starter.parts import ExampleKey, Files, Request, line
from emtpop.common.params import Params, default_params
from emtpop.common.storage import FORMAT_VERSION
from emtpop.scenario.base import KINDS

_REMARKS = parts.REMARKS | {
    "snail_mean": "S0, molecules; or snail_schedule: [[0, 160K], [240, 240K]]",
    "growth": "r1 | r2 | r3, or {epithelial: ..., hybrid: ..., mesenchymal: ...} per hour",
    "snail_half_life": "alpha, hours",
    "noise_x": "eta_x, molecules",
    "noise_snail": "eta_S, molecules",
    "noise_zeb": "jump in ZEB, molecules; the paper defines none",
    "capacity": "cells at saturation",
    "snail_schedule": "[hours, molecules], joined by straight lines",
    "snail_spread": "standard deviation of SNAIL between cells, molecules",
    "epigenetics": "true, or {strength: ..., rise_time: ..., fall_time: ...};\n"
    "fall_time applies while SNAIL falls, and after a step down until it next rises",
    "samples": "number of characteristics",
    "bins": "of the reported density, in miR-200 and ZEB",
    "tolerance": "relative, of the integrator",
    "solver": "grid | particle | stochastic;\n"
    "it refines itself to an error of 0.01, or as in {accuracy: 0.001}",
}
_STARTS = "epi | hyb | mes | uni | stationary, {sorted: [hybrid]}"
# These are shown switched off, with a value and a remark, if the model has them.
_OPTIONAL = {
    "reduction": ("slow_manifold", "keeps the full network's timing, unlike `paper`"),
    "network": ("{zeb_decay: 0.11}", "any parameter of the gene network"),
}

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


def population(request: Request) -> Files:
    """Its fit is a worked example, with real measurements."""
    if request.fit:
        return _sorting_fit(request.file.name)
    return _culture(request, initial=f"{_STARTS} or {{x: [a, b], snail: [c, d]}}")


def full_population(request: Request) -> Files:
    return _culture(
        request,
        initial=f"{_STARTS} or {{x: [a, b], zeb: [c, d], snail: [e, f]}}",
        solver="or {accuracy: 0.003, seed: 1}; it adds cells until its error is at most 0.01",
    )


def entropy_growth(request: Request) -> Files:
    values, lines = _defaults(
        request.model,
        snail_mean="S0, molecules",
        growth="linear | hill7 | hill8 | hill9, or {law: hill, threshold: 8.5}",
        initial="ep | hyb | mes | ep_mes | unif, or boxes {x: [a, b]}",
    )
    return parts.assembled(request, lines, snail_key("snail_mean", values["snail_mean"]))


def advection(request: Request) -> Files:
    starts = "a box, or epi | hyb | mes for cells near that steady state"
    _, lines = _defaults(request.model, initial=starts)
    return parts.assembled(request, lines, key=None)


def _culture(request: Request, **remarks: str) -> Files:
    values, lines = _defaults(request.model, **remarks)
    key = snail_key("snail_mean", values["snail_mean"])
    lines += parts.treatments(values["hours"], PHENOTYPES, key, "{mesenchymal: 20K}")
    return parts.assembled(request, lines, key, PHENOTYPES[1:])


def _defaults(model: str, **remarks: str) -> tuple[Params, list[str]]:
    """Their values, and their lines, with these `remarks` in place of the usual ones."""
    params, keys = default_params(), KINDS[model].schema.model_fields
    values = {**KINDS[model].defaults(params), "initial_cells": params["initial_cells"]}
    if "solver" in keys:
        values["solver"] = values.pop("solver", params["solver"])
    lines = []
    for key, value in values.items():
        first, *more = (_REMARKS | remarks).get(key, "").split("\n")
        lines.append(line(f"{key}: {json.dumps(value)}".replace('"', ""), first))
        lines += [line("", remark) for remark in more]
    lines += [line(f"# {k}: {value}", why) for k, (value, why) in _OPTIONAL.items() if k in keys]
    return values, lines


def snail_key(name: str, level: float) -> ExampleKey:
    """The mean SNAIL `level`, under that `name`. Its bounds lie within the paper's walls."""
    return ExampleKey(name, level, (0.9 * level, 1.2 * level))


def _sorting_fit(name: str) -> Files:
    """The fit file and its tables, by name. They hold the sorting experiment of the report."""
    study, stem = default_params()["studies"]["sorting"], Path(name).stem
    files, experiments = {}, []
    for (sort, measured), gate in zip(study["measured"].items(), ("mes", "epi, hyb"), strict=True):
        rows = zip(study["weeks"], measured["mean"], measured["sd"], strict=True)
        root = (study["replicates"] - 1) ** 0.5  # these sds have the divisor n
        lines = [f"{week},{mean},{sd / root:.3f}\n" for week, mean, sd in rows]
        files[f"{stem}_{sort}.csv"] = _TABLE_HEAD + "".join(lines)
        table = quoted(f"{stem}_{sort}.csv")
        experiments.append(f"    - {{data: {table}, initial: [{{sorted: [{gate}]}}]}}")
    rate = f"{study['division_rate']:g}"
    keys = {"version": FORMAT_VERSION, "rate": rate, "experiments": "\n".join(experiments)}
    return {name: _FIT.format(**keys)} | files
