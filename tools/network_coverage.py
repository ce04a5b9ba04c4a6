"""How often the 95% intervals of a fit of the full network hold the values that made its data.

It fails if they are missed more often than chance can explain.
"""

import sys
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binom
from scratch import ROOT

from emtpop.common.params import default_params
from emtpop.common.storage import write_table
from emtpop.fitting.emulation.procedure import estimate_by_emulation
from emtpop.fitting.problem.definition import read_problem
from emtpop.fitting.problem.predict import Simulation
from emtpop.fitting.report import findings
from emtpop.fitting.search.tasks import tasks_on
from emtpop.fitting.statistics.inference import CONFIDENCE
from emtpop.fitting.statistics.weights import weigh
from emtpop.scenario.base import Scenario
from emtpop.scenario.run import compute
from replication.workers import map_all

TIMES = {"hours": 720, "output_every": 120}
SHARE_SD, DATA_SETS = 0.02, 5
# Of the cultures that make the data, and of the fits' scenarios.
TRUE_SAMPLES, SAMPLES = 640_000, 40_000


@dataclass(frozen=True)
class Case:
    """Each `hidden` key has its true value and its bounds. The `cultures` share the `settings`."""

    hidden: dict[str, tuple[float, list[float]]]
    cultures: tuple[dict[str, Any], ...]
    settings: dict[str, Any]


def pulse(until: float) -> dict[str, Any]:
    return {"snail_schedule": [[0, 240_000], [until, 240_000], [until, 190_000]], "initial": "epi"}


CASES = {
    "signal, noise and growth": Case(
        {
            "snail_mean": (214_000, [195_000, 240_000]),
            "noise_snail": (6000, [3000, 12_000]),
            "growth.mesenchymal": (0.013, [0.008, 0.022]),
        },
        ({"initial": "epi"}, {"initial": ["hyb", "mes"]}),
        {},
    ),
    "two rates of the network": Case(
        {"network.zeb_decay": (0.108, [0.08, 0.13]), "network.mir_decay": (0.047, [0.04, 0.06])},
        ({"initial": "epi", "snail_mean": 228_000}, {"initial": "mes", "snail_mean": 180_000}),
        {},
    ),
    "sorted cultures": Case(
        {"snail_mean": (198_000, [185_000, 220_000]), "noise_snail": (11_000, [7000, 15_000])},
        ({"initial": {"sorted": "mes"}}, {"initial": {"sorted": "epi"}}),
        {},
    ),
    "epigenetics, with no guide": Case(
        {"epigenetics.strength": (0.11, [0.01, 0.2]), "noise_snail": (7000, [3000, 12_000])},
        (pulse(360), pulse(480)),
        {"epigenetics": True},
    ),
}


def true_courses(name: str) -> list[pd.DataFrame]:
    case, solver = CASES[name], {"samples": TRUE_SAMPLES}
    truth = {key: value for key, (value, _) in case.hidden.items()}
    scenarios = (
        Scenario(model="full_population", solver=solver, **TIMES, **case.settings, **culture)
        for culture in case.cultures
    )
    return [compute(each.replace(**truth)).to_dataframe().iloc[1:] for each in scenarios]


def measured(course: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """A marker is of use only where it is far from 0 and 1."""
    shares = course[["epithelial", "mesenchymal"]]
    noisy = (shares + random.normal(0, SHARE_SD, shares.shape)).where(abs(shares - 0.5) < 0.44)
    noisy = noisy.dropna(axis=1, how="all")
    return noisy.join(noisy.mask(noisy.notna(), SHARE_SD).add_suffix("_sd")).join(course["time_h"])


def one_fit(courses: dict[str, list[pd.DataFrame]], seed: int) -> pd.DataFrame:
    name, random = list(CASES)[seed % len(CASES)], np.random.default_rng(seed)
    case, solver = CASES[name], {"samples": SAMPLES, "replicates": 16}
    experiments = [each | {"data": str(number)} for number, each in enumerate(case.cultures)]
    free = {key: bounds for key, (_, bounds) in case.hidden.items()}
    section = {"free": free, "experiments": experiments, "starts": 2, "seed": seed}
    settings = case.settings | {"model": "full_population", "solver": solver, "fit": section}
    with tempfile.TemporaryDirectory() as folder:
        for number, course in enumerate(courses[name]):
            measured(course, random).to_csv(Path(folder, str(number)), index=False)
        problem = read_problem(settings, Path(folder), default_params())
    with tasks_on(1) as tasks:
        found = estimate_by_emulation(Simulation(weigh(problem.observations), problem), tasks)
    truth = [value for value, _ in case.hidden.values()]
    rows = findings.estimates(found).assign(seed=seed, truth=truth, case=name)
    return rows.assign(
        covered=(rows["lower"] <= truth) & (rows["upper"] >= truth),
        chi_square=found.best.chi_square,
        measurements=len(problem.observations),
        warnings=" | ".join(findings.warnings(found)),
    )


def main() -> None:
    courses = dict(zip(CASES, map_all(true_courses, list(CASES), "truth"), strict=True))
    rows = pd.concat(map_all(partial(one_fit, courses), range(DATA_SETS * len(CASES)), "fits"))
    write_table(ROOT / "benchmarks/results/network_coverage.csv", rows, digits=5)
    print(rows.groupby("case", sort=False)["covered"].agg(covered="sum", intervals="size"))
    sys.exit(int(binom.cdf(rows["covered"].sum(), len(rows), CONFIDENCE) < 0.05))


if __name__ == "__main__":
    main()
