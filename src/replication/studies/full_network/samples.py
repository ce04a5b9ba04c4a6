"""The runs behind the population claims, on the full network.

Each is made of independent groups of cells, whose spread gives the sampling error of any check.
All runs use the same seeds, which sharpens the differences between them.
"""

import numpy as np
import xarray as xr

from emtpop.common.params import Params
from emtpop.engine.model.culture import Culture
from emtpop.engine.output.histogram import entropy
from emtpop.engine.output.solution import Solution
from replication import data
from replication.studies import eventually, population
from replication.studies.runs import SERIES, Run, store, summarise, timeline_of
from replication.workers import map_all


def _pooled(groups: list[Solution]) -> Solution:
    masses = np.mean([each.masses for each in groups], axis=0)
    further = tuple(
        np.mean(each, axis=0) for each in zip(*(g.further for g in groups), strict=True)
    )
    return Solution(groups[0].times, groups[0].edges, masses, further=further)


def _summary(model: Culture, solution: Solution, run: Run, cells: int, merged: int) -> xr.Dataset:
    """The entropy is of `merged` bins at a time, and the rest does not depend on them."""
    marginal, edges = solution.marginal(), solution.edges[0]
    firsts = np.arange(0, len(edges) - 1, merged)
    bins = (np.add.reduceat(each, firsts, axis=-1) for each in (marginal, np.diff(edges)))
    found = summarise(model, solution, run.densities)
    return found.assign(entropy_x=("time", entropy(*bins)), samples=float(cells))


def _levels(task: tuple[Run, int]) -> list[xr.Dataset]:
    """All cells with wide bins and with narrow ones, and then each group."""
    run, count = task
    timeline, solver = timeline_of(run.scenario), run.scenario.solver
    model, times = timeline.model, timeline.times
    seeds = (solver.model_copy(update={"seed": seed}) for seed in range(count))
    groups, size = [each.solve(model, times) for each in seeds], solver.model_dump()["samples"]
    pooled = _pooled(groups)
    whole = [_summary(model, pooled, run, count * size, merged) for merged in (2, 1)]
    return whole + [_summary(model, each, run, size, 2) for each in groups]


def run(params: Params) -> None:
    study = params["studies"]["full_network"]
    shared = {"model": "full_population", "solver": study["each_group"]}
    studies = {
        "population_eventually": eventually.population_cases(params, **shared),
        "population": population.cases(population.brief(params), **shared),
    }
    tasks = [(each.run, study["groups"]) for cases in studies.values() for each in cases]
    found = iter(map_all(_levels, tasks, "full network"))
    levels = *data.LEVELS, *data.group_names(study["groups"])
    for name, cases in studies.items():
        runs, kept = [next(found) for _ in cases], (*SERIES, *cases[0].run.densities, "samples")
        for level, each in zip(levels, zip(*runs, strict=True), strict=True):
            store(f"full_network/{name}/{level}", cases, each, kept)
