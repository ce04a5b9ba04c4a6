"""How the particle method's error depends on N, eps and the regridding interval."""

from typing import Any

import xarray as xr

from emtpop.common.params import Params
from emtpop.scenario.base import scenario_from
from replication.measures.distances import share_error, wasserstein
from replication.studies.runs import condense

Trial = dict[str, Any]


def trials(params: Params) -> list[Trial]:
    """Each has a `series`, the `dimensions` of its model, and settings of the particle solver."""
    study, paper = params["studies"]["verification"], params["solvers"]["particle"]
    gamma, interval, n = paper["gamma"], paper["regrid_every"], paper["n"]
    short, width = study["joint_interval"], study["joint_width"]

    def trial(series: str, n: int, eps: float, interval: float, dimensions: int = 2) -> Trial:
        return {
            "series": series,
            "dimensions": dimensions,
            "n": n,
            "eps": eps,
            "regrid_every": interval,
        }

    found = []
    for count in study["particle_counts"]:
        found.append(trial("n, count rule", count, count ** (-2 * gamma), interval))
        found.append(trial("n, spacing rule", count, count**-gamma, interval))
    for every in (interval, short / 80):
        found += [trial("eps", n, w / n, every) for w in study["widths"]]
        found.append(trial("eps, count rule", n, n ** (-2 * gamma), every))
        found.append(trial("eps, spacing rule", n, n**-gamma, every))
    found += [trial("interval", 2 * n, width / (2 * n), every) for every in study["intervals"]]
    found += [
        trial("joint", count, width / count, short / count) for count in study["joint_counts"]
    ]
    for count in study["line_counts"]:
        found.append(trial("n, spacing rule", count, count**-gamma, interval, 1))
        found.append(trial("joint", count, width / count, short / count, 1))
    return found


def solve(params: Params, dimensions: int, solver: Params) -> xr.Dataset:
    """Case A, or in one dimension the default entropy model."""
    settings = params["studies"]["reference_cases"]["A"]
    if dimensions == 1:
        settings = {"model": "entropy_growth"}
    every = params["solvers"]["particle"]["regrid_every"]
    return condense(
        scenario_from(settings | {"solver": solver, "output_every": every}, params), "density_x"
    )


def converged(params: Params, dimensions: int) -> xr.Dataset:
    return solve(params, dimensions, {"name": "grid", "refine": 2})


def measure(params: Params, references: dict[int, xr.Dataset], trial: Trial) -> Trial:
    """The largest errors over the output times."""
    solver = {"name": "particle"} | {key: trial[key] for key in ("n", "eps", "regrid_every")}
    run, exact = solve(params, trial["dimensions"], solver), references[trial["dimensions"]]
    return trial | {
        "epithelial": float(run["epithelial"][-1]),
        "share_error": share_error(run, exact),
        "wasserstein": float(wasserstein(run, exact).max()),
    }
