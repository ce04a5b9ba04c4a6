"""How often the 95% intervals of a fit hold the truth, over noisy data from the stochastic solver.

It fails if a parameter is covered less often than chance can explain.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binom
from scratch import ROOT

from emtpop.common.params import default_params
from emtpop.common.storage import write_table
from emtpop.fitting import findings
from emtpop.fitting.estimate import Population, estimate
from emtpop.fitting.problem import read_problem
from emtpop.fitting.tasks import Record, Tasks
from emtpop.fitting.weights import CONFIDENCE, weigh
from emtpop.scenario.run import compute
from emtpop.scenario.schema import Scenario
from replication.workers import map_all

TRUTH = {"snail_mean": 212_000, "noise_snail": 6000, "growth.mesenchymal": 0.014}
BOUNDS = {
    "snail_mean": [195_000, 230_000],
    "noise_snail": [3000, 12_000],
    "growth.mesenchymal": [0.008, 0.022],
}
STARTS = {"sorted": {"sorted": ["mesenchymal"]}, "epithelial": "epi"}
TIMES = {"hours": 720, "output_every": 144}
# Of a share, and of the logarithm of a count.
SD = 0.02, 0.08
REPLICATES, DATA_SETS, SAMPLES = 3, 72, 640_000
# Where each third of the fits takes its sd from.
SOURCES = "given", "replicates", "residuals"


def true_course(samples: int, start: str) -> pd.DataFrame:
    solver = {"name": "stochastic", "samples": samples}
    scenario = Scenario(initial=[STARTS[start]], solver=solver, **TIMES).replace(**TRUTH)
    return compute(scenario).to_dataframe().iloc[1:]


def measured(course: pd.DataFrame, source: str, random: np.random.Generator) -> pd.DataFrame:
    rows = pd.concat([course] * (1 if source == "residuals" else REPLICATES), ignore_index=True)
    shares = {"mesenchymal": rows["mesenchymal"], "epithelial": rows["epithelial"]}
    # A marker is of use only where it is far from 0 and 1.
    table = pd.DataFrame({"time_h": rows["time_h"]})
    for name, values in shares.items():
        table[name] = (values + random.normal(0, SD[0], len(rows))).where(abs(values - 0.5) < 0.46)
    table["cells"] = rows["cells"] * np.exp(random.normal(0, SD[1], len(rows)))
    if source == "given":
        table = table.assign(mesenchymal_sd=SD[0], epithelial_sd=SD[0])
        table["cells_sd"] = SD[1] * rows["cells"]
        table["cells"] = random.normal(rows["cells"], table["cells_sd"])
    return table


def one_fit(courses: dict[str, pd.DataFrame], free: list[str], seed: int) -> pd.DataFrame:
    random, source = np.random.default_rng(seed), SOURCES[seed % len(SOURCES)]
    fixed: dict[str, Any] = {key: value for key, value in TRUTH.items() if key not in free}
    experiments = [{"data": name, "initial": [STARTS[name]], **fixed} for name in courses]
    section = {"free": {key: BOUNDS[key] for key in free}, "experiments": experiments}
    settings = {"solver": {"cells": [56, 80]}, "fit": section | {"starts": 2, "seed": seed}}
    with tempfile.TemporaryDirectory() as folder:
        for name, course in courses.items():
            measured(course, source, random).to_csv(Path(folder, name), index=False)
        problem = read_problem(settings, Path(folder), default_params())
    found = estimate(Population(weigh(problem.observations), problem), Tasks(None, Record()))
    rows = findings.estimates(found).assign(seed=seed, sd=source)
    truth = rows["parameter"].map(TRUTH)
    return rows.assign(truth=truth, covered=(rows["lower"] <= truth) & (truth <= rows["upper"]))


def main() -> None:
    courses = dict(
        zip(STARTS, map_all(partial(true_course, SAMPLES), list(STARTS), "truth"), strict=True)
    )
    fits = map_all(partial(one_fit, courses, list(TRUTH)), range(DATA_SETS), "fits")
    rows = pd.concat(fits)
    write_table(ROOT / "benchmarks/results/coverage.csv", rows, digits=5)
    covered = rows.groupby("parameter")["covered"].sum()
    print(f"Of {DATA_SETS} intervals, the truth lies in:\n{covered.to_string()}")
    sys.exit(int((binom.cdf(covered, DATA_SETS, CONFIDENCE) < 0.01).any()))


if __name__ == "__main__":
    main()
