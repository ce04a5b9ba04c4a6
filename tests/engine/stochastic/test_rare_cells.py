"""Relapses from cells that a plain sample would miss."""

import numpy as np
import pytest
from rare_study import RELAPSES, last_cells, switch
from scipy.stats import norm

from emtpop import Scenario
from emtpop.engine.solvers.stochastic.cells import Cells
from emtpop.engine.solvers.stochastic.population.bursts import with_bursts
from emtpop.engine.solvers.stochastic.population.resampling import resampled
from emtpop.scenario.run import compute

BELOW_THE_BARRIER = {"sensitive": {"X": [None, 1.5]}, "tolerant": {"X": [1.5, None]}}
FEW = {"samples": 16_000, "replicates": 16}


def test_bursts_weigh_what_a_poisson_process_gives():
    cells, expected = 800_000, 0.5
    _, weights, (owners, parts, deviates) = with_bursts(
        np.random.default_rng(0), cells, expected, 2
    )
    assert weights.sum() / cells == pytest.approx(1, abs=0.005)

    def holds(weighed, chance):
        error = np.linalg.norm(weighed) / cells
        return abs(weighed.sum() / cells - chance) < 3 * error < chance / 2

    assert holds(weights[owners] * (deviates[1] < -5.5), expected * norm.sf(5.5))
    wide = deviates[0] > 2
    owners, parts = owners[wide], parts[wide]
    quick = (np.diff(owners) == 0) & (np.diff(parts) < 0.02)
    assert holds(weights[owners[1:]] * quick, (expected * norm.sf(2)) ** 2 * (0.02 - 0.02**2 / 2))


def test_resampling_keeps_the_tails_and_the_weight_of_each_origin():
    random, count = np.random.default_rng(1), 200_000
    places, origins = random.uniform(-8, 8, count), np.arange(count) % 2
    weights, zeros = norm.pdf(places) * 1e-30**origins, np.zeros(count, np.intp)
    cells = Cells(places[None], zeros, zeros, zeros, origins, weights)
    after = resampled(cells, 10_000, 12, random)
    assert len(after.weights) < 17_000
    totals = np.bincount(after.origins, after.weights)
    assert totals == pytest.approx(np.bincount(origins, weights), rel=1e-12, abs=0)
    beyond = after.weights[after.states[0] > 6].sum() / totals[0]
    assert beyond == pytest.approx(norm.sf(6), rel=0.25)
    assert not (resampled(cells, 10_000, 0, random).states > 6).any()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("relapse", "samples"),
    [
        (RELAPSES["A one-gene switch"], 16_000),
        (switch(BELOW_THE_BARRIER), 16_000),
        (RELAPSES["The full network at 210K"], 40_000),
    ],
    ids=["no gate of its own", "a gate below the barrier", "the full network"],
)
def test_a_relapse_is_found_within_its_error(relapse, samples):
    cells, error = last_cells(relapse, samples=samples)
    assert abs(cells - relapse.cells) < 3 * error < cells


@pytest.mark.slow
def test_replicates_share_one_crowd():
    """Some replicates relapse far earlier than others, and none may saturate alone."""
    keys = switch(BELOW_THE_BARRIER).keys | {"hours": 1080, "initial_cells": 1e7}
    result = compute(Scenario(**keys, solver={"samples": 3200}))
    cells, errors = result["cells"], result["cells_error"]
    assert abs(cells.sel(time=720) - 4.3e7) < 3 * errors.sel(time=720) < 4.3e7
    # The logistic law damps a relative error by the part of the capacity that is still free.
    damping = 1 - cells.sel(time=[840, 1080]) / 1e8
    early, late = ((errors / cells).sel(time=[840, 1080]) / damping).values
    assert late == pytest.approx(early, rel=0.2)


@pytest.mark.slow
def test_a_drug_after_a_saved_run_warns_of_the_cells_that_were_too_rare_to_save(tmp_path):
    keys = switch(BELOW_THE_BARRIER).keys | {"solver": FEW, "protocol": None}
    compute(Scenario(**keys | {"hours": 240}, initial_cells=1e7)).save(tmp_path / "grown")
    keys |= {"initial": {"saved": tmp_path / "grown"}, "hours": 360}
    assert "warnings" not in compute(Scenario(**keys)).attrs
    treated = compute(Scenario(**keys, kill={"sensitive": 0.05}))
    assert "holds no cells that are rarer than about 1 in 16," in treated.attrs["warnings"]
