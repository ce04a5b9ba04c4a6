"""A run that goes on from a saved one states the saved error, as it magnifies it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from emtpop import AccuracyWarning, Axis, Box, Model, Scenario, simulate, solve

pytestmark = pytest.mark.filterwarnings("ignore:.*(in the saved run|error reaches|too close)")
DRUG = {"kill_rate": lambda y, *_: np.where(y > 2, 0.0, 5.0)}
TIMES = {"until": 3, "output_every": 1}


def spreading(axes):
    """Cells jump once per unit of time. Also the exact share beyond y = 2 after one unit."""
    model = Model(
        axes=[Axis("y", (-6, 6), noise=1.0), *(Axis(name, (0, 1)) for name in "zw"[: axes - 1])],
        initial=[Box([(-0.01, 0.01), (0, 1), (0, 1)][:axes])],
        initial_cells=1e6,
        division_rate=1.0,
        regions={"resistant": (2, 6)},
    )
    jumps = np.arange(1, 20)
    return model, np.exp(-1) / np.cumprod(jumps) @ ndtr(-2 / np.sqrt(jumps))


@pytest.mark.parametrize(
    ("axes", "first", "second", "chance"),
    [
        (1, {"cells": 16}, "grid", 1),
        (1, {"name": "stochastic", "samples": 3200}, "grid", 3),
        (1, {"cells": 16}, {"name": "stochastic", "samples": 3200}, 1),
        (3, {"name": "stochastic", "samples": 3200}, {"name": "stochastic", "samples": 3200}, 3),
    ],
)
@pytest.mark.filterwarnings("ignore:the saved run holds no cells that are rarer")
def test_a_drug_magnifies_the_error_of_the_share_that_it_spares(axes, first, second, chance):
    model, share = spreading(axes)
    saved = solve(model, until=1, output_every=1, solver=first)
    treated = replace(model, division_rate=0.0, **DRUG)
    with pytest.warns(AccuracyWarning, match="the saved run's error, as this run magnifies it"):
        end = solve(treated, start=saved, solver=second, **TIMES).isel(time=-1)
    assert abs(end.cells - 1e6 * np.e * share) < chance * end.cells_error
    relative = float(saved.resistant_error[-1] / saved.resistant[-1])
    assert 0.9 * relative < end.cells_error / end.cells < 2 * relative


def test_an_error_that_the_new_run_forgets_is_not_stated():
    model, _ = spreading(1)
    saved = solve(model, until=1, output_every=1, solver={"name": "stochastic", "samples": 3200})
    gathered = replace(model, axes=[Axis("y", (-6, 6), drift=lambda y: -y)], division_rate=0.0)
    result = solve(gathered, start=saved, **TIMES)
    assert result.resistant_error[0] == pytest.approx(float(saved.resistant_error[-1]), rel=0.1)
    assert result.resistant_error[-1] < 1e-6


def test_the_saved_error_can_make_a_call_too_close():
    model, _ = spreading(1)
    saved = solve(model, until=1, output_every=1, solver={"name": "stochastic", "samples": 3200})
    limit = float(saved.resistant[-1] + saved.resistant_error[-1] / 2)
    steps = [{"when": {"resistant_above": limit}, "passage": 0.5}]
    with pytest.warns(AccuracyWarning, match="the saved run's error"):
        result = solve(replace(model, division_rate=0.0), start=saved, protocol=steps, **TIMES)
    assert result.cells_error[-1] > 0.49 * result.cells[-1]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.* founding cells")
def test_a_drug_run_that_is_split_at_the_dose_covers_the_whole_run(tmp_path):
    keys = {"reduction": "slow_manifold", "snail_mean": "210K", "noise_snail": "10K"}
    kill, coarse = {"epithelial": 0.06, "hybrid": 0.06}, {"cells": [60, 40]}
    first = Scenario(initial="epi", initial_cells="50K", hours=168, **keys)
    whole = simulate(first.replace(hours=408, protocol=[{"at": 168, "set": {"kill": kill}}]))
    simulate(first.replace(solver=coarse)).save(tmp_path)
    with pytest.warns(AccuracyWarning, match="the saved run's error"):
        split = simulate(Scenario(initial={"saved": tmp_path}, kill=kill, hours=240, **keys))
    gap = abs(float(split.cells[-1] - whole.cells[-1]))
    assert whole.cells_error[-1] < gap < split.cells_error[-1]
