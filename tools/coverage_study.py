"""How often the 95% intervals of a fit hold the truth, over noisy data from the stochastic solver.

It fails if a parameter, or a kind of data set, is covered less often than chance can explain.
"""

import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.stats import binom
from scratch import ROOT

from emtpop.common.params import default_params
from emtpop.common.storage import write_table
from emtpop.fitting.estimation.deterministic import estimate
from emtpop.fitting.problem.definition import Problem, read_problem
from emtpop.fitting.problem.predict import Simulation
from emtpop.fitting.report import findings
from emtpop.fitting.search.tasks import Record, Tasks
from emtpop.fitting.statistics.inference import CONFIDENCE
from emtpop.fitting.statistics.weights import weigh
from emtpop.scenario.base import Scenario
from emtpop.scenario.run import compute
from replication.workers import map_all

TRUTH = {"snail_mean": 212_000, "noise_snail": 6000, "growth.mesenchymal": 0.014, "death": 1.82e-7}
BOUNDS = {
    "snail_mean": [195_000, 240_000],
    "noise_snail": [3000, 12_000],
    "growth.mesenchymal": [0.008, 0.022],
    "death": [0, 1e-4],
}
# What each culture has beside the truth. The level of the last is a fold of the network.
CULTURES: dict[str, dict[str, Any]] = {
    "sorted": {"initial": [{"sorted": ["mesenchymal"]}]},
    "control": {"initial": ["epi"]},
    "treated": {"initial": ["epi"], "snail_mean": 224_682},
}
TIMES = {"hours": 720, "output_every": 144}
SHARES = ["mesenchymal", "epithelial"]
# Of a share, and of the logarithm of a count.
SHARE_SD, COUNT_SD = 0.02, 0.08
REPLICATES, DATA_SETS, SAMPLES = 3, 16, 640_000


def scattered(course: pd.DataFrame, random: Generator, count: int = REPLICATES) -> pd.DataFrame:
    rows = pd.concat([course] * count, ignore_index=True)
    shares = rows[SHARES] + random.normal(0, SHARE_SD, (len(rows), len(SHARES)))
    cells = rows["cells"] * np.exp(random.normal(0, COUNT_SD, len(rows)))
    # A marker is of use only where it is far from 0 and 1.
    return shares.where(abs(rows[SHARES] - 0.5) < 0.46).assign(time_h=rows["time_h"], cells=cells)


def with_known_sds(course: pd.DataFrame, random: Generator) -> pd.DataFrame:
    cells = np.tile(course["cells"], REPLICATES)
    table = scattered(course, random).assign(mesenchymal_sd=SHARE_SD, epithelial_sd=SHARE_SD)
    return table.assign(cells=random.normal(cells, COUNT_SD * cells), cells_sd=COUNT_SD * cells)


def as_means(course: pd.DataFrame, random: Generator) -> pd.DataFrame:
    by_time = scattered(course, random).groupby("time_h")
    return by_time.mean().join(by_time.sem().add_suffix("_sd")).reset_index()


def with_one_duplicate(course: pd.DataFrame, random: Generator) -> pd.DataFrame:
    table = scattered(course, random).assign(mesenchymal_sd=SHARE_SD, epithelial_sd=SHARE_SD)
    duplicate = table.index[table["time_h"] == TIMES["hours"] - TIMES["output_every"]][:2]
    return table.assign(cells=table["cells"][duplicate])


def one_share(course: pd.DataFrame, random: Generator) -> pd.DataFrame:
    return with_known_sds(course, random)[["time_h", "mesenchymal", "mesenchymal_sd"]].tail(1)


@dataclass(frozen=True)
class Case:
    """How the `cultures` are measured, where the `sd` comes from, and the keys that are `free`
    for all or the `own` of each. A given sd is an estimate from `n` replicates, if that is set."""

    measure: Callable[[pd.DataFrame, Generator], pd.DataFrame]
    sd: str
    free: tuple[str, ...] = ("snail_mean", "noise_snail", "growth.mesenchymal")
    cultures: tuple[str, ...] = ("sorted", "control")
    own: tuple[str, ...] = ()
    n: float = np.nan


CASES = {
    "known sds": Case(with_known_sds, "given"),
    "three replicates": Case(scattered, "replicates"),
    "no sd and no replicates": Case(partial(scattered, count=1), "residuals"),
    "means of three with their standard errors": Case(as_means, "given", n=REPLICATES),
    "known sds beside one duplicate count": Case(with_one_duplicate, "given"),
    "two doses, each with its own SNAIL level": Case(
        scattered, "replicates", ("noise_snail",), ("control", "treated"), ("snail_mean",)
    ),
    "a SNAIL level on a fold": Case(
        scattered, "replicates", ("snail_mean", "noise_snail"), ("treated",)
    ),
    "a rate far below its upper bound": Case(scattered, "replicates", ("death",), ("control",)),
    "one measurement for two keys": Case(
        one_share, "given", ("snail_mean", "noise_snail"), ("control",)
    ),
}


def true_course(samples: int, culture: str) -> pd.DataFrame:
    solver = {"name": "stochastic", "samples": samples}
    scenario = Scenario(solver=solver, **TIMES).replace(**TRUTH | CULTURES[culture])
    return compute(scenario).to_dataframe().iloc[1:]


def posed(courses: dict[str, pd.DataFrame], case: Case, seed: int) -> Problem:
    random = np.random.default_rng(seed)
    fixed = {key: value for key, value in TRUTH.items() if key not in case.free + case.own}
    own = {key: BOUNDS[key] for key in case.own}
    experiments = [
        {"data": name, "initial": CULTURES[name]["initial"], "free": own, **fixed}
        for name in case.cultures
    ]
    section = {"free": {key: BOUNDS[key] for key in case.free}, "experiments": experiments}
    settings = {"solver": {"cells": [56, 80]}, "fit": section | {"starts": 2, "seed": seed}}
    with tempfile.TemporaryDirectory() as folder:
        for name in case.cultures:
            table = case.measure(courses[name], random).dropna(axis=1, how="all")
            orphans = [f"{share}_sd" for share in SHARES if share not in table]
            table.drop(columns=orphans, errors="ignore").to_csv(Path(folder, name), index=False)
        problem = read_problem(settings, Path(folder), default_params())
    return replace(problem, observations=problem.observations.assign(n=case.n))


def one_fit(courses: dict[str, pd.DataFrame], case: Case, seed: int) -> pd.DataFrame:
    problem = posed(courses, case, seed)
    found = estimate(Simulation(weigh(problem.observations), problem), Tasks(None, Record()))
    truth = [(TRUTH | CULTURES[p.owner or case.cultures[0]])[p.key] for p in problem.parameters]
    rows = findings.estimates(found).assign(seed=seed, sd=case.sd, truth=truth)
    return rows.assign(covered=(rows["lower"] <= truth) & (rows["upper"] >= truth))


def numbered_fit(courses: dict[str, pd.DataFrame], seed: int) -> pd.DataFrame:
    name = list(CASES)[seed % len(CASES)]
    return one_fit(courses, CASES[name], seed).assign(case=name)


def main() -> None:
    solved = map_all(partial(true_course, SAMPLES), list(CULTURES), "truth")
    courses = dict(zip(CULTURES, solved, strict=True))
    rows = pd.concat(map_all(partial(numbered_fit, courses), range(DATA_SETS * len(CASES)), "fits"))
    write_table(ROOT / "benchmarks/results/coverage.csv", rows, digits=5)
    counts = pd.concat(
        rows.groupby(key, sort=False)["covered"].agg(covered="sum", intervals="size")
        for key in ("parameter", "case")
    )
    print(counts.to_string())
    # All the comparisons together have a chance of 5% to fail by luck.
    chances = binom.cdf(counts["covered"], counts["intervals"], CONFIDENCE)
    sys.exit(int((chances < 0.05 / len(counts)).any()))


if __name__ == "__main__":
    main()
