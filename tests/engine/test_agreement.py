"""The solvers against each other, and the default grid against a finer one."""

import numpy as np
import pandas as pd
import pytest

from emtpop import Scenario, simulate
from emtpop.common.params import default_params, merged
from replication.studies.verification import agreement

# With 16 replicates a score follows Student's t, which passes this once in 2000 draws.
SCORE = 4.4
# Corners of the paper's ranges: S0 on a wall or beside a fold, and starts far from S0.
HARD = [
    {"snail_mean": 150e3, "initial": "mes", "growth": "r3"},
    {"snail_mean": 162_500, "initial": "mes", "growth": "r3", "snail_half_life": 60, "hours": 240},
    {"snail_mean": 175e3, "initial": "mes", "growth": "r2"},
    {"snail_mean": 185e3, "initial": "mes"},
    {"snail_mean": 208_900, "initial": "epi", "growth": "r3"},
    {"snail_mean": 224_700, "initial": "hyb", "growth": "r2"},
    {"snail_mean": 225e3, "initial": "mes", "growth": "r2"},
    {"snail_mean": 225e3, "initial": "epi", "growth": "r2", "noise_snail": 2500},
    {"snail_mean": 250e3, "initial": "epi", "growth": "r3", "snail_half_life": 48},
]


@pytest.mark.parametrize("name", [*"ABCDE", *(f"random {i}" for i in range(4))])
@pytest.mark.slow
def test_solvers_agree_with_random_cells(params, name):
    # The pipeline runs the same comparison for longer, with more cells and more scenarios.
    brief = merged(params, {"population": {"hours": 480}})
    rows = pd.DataFrame(agreement.compare(brief, name))
    scale = rows["stochastic"].where(rows["quantity"] == "cells", 1)
    noise = SCORE * rows["sampling_error"] / scale
    assert noise.max() < 0.02
    # The floor covers a phenotype so rare that no random cell has it.
    assert ((rows["grid"] - rows["stochastic"]).abs() / scale <= noise + 1e-4).all()
    same = params["thresholds"]["same"]["share"]
    assert ((rows["particle"] - rows["stochastic"]).abs() / scale < same).all()


@pytest.mark.slow
def test_random_cells_agree_in_the_entropy_model():
    settings = {"model": "entropy_growth", "hours": 100, "output_every": 50}
    grid = simulate(Scenario(**settings)).isel(time=-1)
    cells = simulate(Scenario(**settings, solver={"name": "stochastic", "samples": 480_000}))
    for name in ("cells", "epithelial", "hybrid", "mesenchymal"):
        assert abs(cells[name][-1] - grid[name]) < SCORE * cells[f"{name}_error"][-1]


@pytest.mark.filterwarnings("ignore:the standard error reaches")
def test_the_reported_sampling_error_is_the_spread_between_seeds():
    def run(seed):
        solver = {"name": "stochastic", "samples": 1600, "seed": seed}
        return simulate(
            Scenario(initial="uni", growth="r3", hours=120, output_every=120, solver=solver)
        )

    runs = [run(seed) for seed in range(40)]
    for name in ("epithelial", "cells"):
        spread = np.std([each[name][-1] for each in runs], ddof=1)
        assert np.mean([each[f"{name}_error"][-1] for each in runs]) == pytest.approx(
            spread, rel=0.35
        )
    assert run(0).identical(runs[0])


@pytest.mark.parametrize(
    "settings",
    [{"hours": 1200} | case for case in HARD]
    + [agreement.random_settings(default_params(), number) for number in range(100, 112)],
)
@pytest.mark.slow
def test_default_grid_is_accurate_throughout_the_papers_ranges(params, settings):
    shares, cells = agreement.grid_error(params, settings)
    assert shares < 0.005
    assert cells < 0.005
