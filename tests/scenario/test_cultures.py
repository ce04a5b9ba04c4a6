"""Stationary and sorted starts, against long runs and against each other's solvers."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

from emtpop import (
    AccuracyWarning,
    Axis,
    InputError,
    Model,
    Scenario,
    read_scenario,
    simulate,
    solve,
)
from emtpop.engine.solvers.grid import stationary
from emtpop.scenario.times import output_times
from replication.studies.runs import culture_of

SHARES = ["epithelial", "hybrid", "mesenchymal"]
# Cells switch often enough here for a run to forget its start.
LIVELY = {"snail_mean": 205e3, "noise_snail": 9000, "snail_half_life": 240, "growth": "r2"}
FULL = {"model": "full_population"}
few_cells = pytest.mark.filterwarnings("ignore:the standard error reaches")


def shares(result, output):
    return np.array([result[name].values[output] for name in SHARES])


def errors(result, output):
    return np.array([result[f"{name}_error"].values[output] for name in SHARES])


def brief(initial, **settings):
    return simulate(Scenario(initial=initial, hours=1, **settings))


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"snail_mean": 225e3, "growth": "r2"},
        {"snail_mean": 185e3, "growth": {"mesenchymal": 0.025}, "noise_x": 3000},
        {"death": {"mesenchymal": 1.6e-7}, "noise_snail": 8000},
        {"growth": "r3", "noise_x": 1200, "snail_mean": 215e3},
    ],
)
@pytest.mark.filterwarnings("ignore::emtpop.AccuracyWarning")
@pytest.mark.slow
def test_long_runs_from_different_starts_end_in_the_stationary_composition(settings):
    settings |= {"solver": {"cells": [40, 60]}}
    settled = shares(brief("stationary", **settings), 0)
    for start in ("epi", "mes"):
        run = Scenario(initial=start, hours=24_000, output_every=24_000, **settings)
        found = run.solver.solve(culture_of(run), output_times(run))
        cuts = found.edges[0].searchsorted([0, 5000, 15_000])
        late = np.add.reduceat(found.marginal()[-1], cuts)[::-1] / found.cells[-1]
        # The long run's mesh has the edges of its box too.
        assert late == pytest.approx(settled, abs=0.005)


def test_a_stationary_start_stays_and_has_the_cells_asked_for():
    result = simulate(Scenario(initial="stationary", initial_cells=500, hours=480, **LIVELY))
    assert result.cells[0] == pytest.approx(500)
    assert shares(result, -1) == pytest.approx(shares(result, 0), abs=2e-4)


def test_it_settles_at_the_first_level_of_a_schedule():
    stepped = brief("stationary", snail_schedule=[[0, 200e3], [0, 240e3]])
    assert shares(stepped, 0) == pytest.approx(shares(brief("stationary"), 0), abs=0.002)


def test_sorted_cells_keep_their_snail():
    whole = brief("stationary", **LIVELY).isel(time=0)
    part = brief({"sorted": "MES"}, **LIVELY).isel(time=0)
    low = whole.x < 5000
    assert part.density.values == pytest.approx((whole.density * low / whole.mesenchymal).values)
    mean = lambda r: float(r.snail.weighted(r.density * r.x_width * r.snail_width).mean())
    assert mean(part) > mean(whole) + 3000


def test_purity_and_shares():
    e, h, _ = shares(brief("stationary", **LIVELY), 0)
    impure = {"sorted": ["mesenchymal"], "purity": 0.9}
    expected = np.array([0.1 * e / (e + h), 0.1 * h / (e + h), 0.9])
    assert shares(brief(impure, **LIVELY), 0) == pytest.approx(expected)
    mixed = brief([impure | {"share": 3}, "epi"], **LIVELY)
    assert shares(mixed, 0) == pytest.approx((3 * expected + [1, 0, 0]) / 4, abs=1e-3)


@pytest.mark.parametrize(
    "solver",
    ["stochastic", {"name": "particle", "n": 40, "eps": 0.0125, "regrid_every": 24}],
    ids=["stochastic", "particle"],
)
@pytest.mark.filterwarnings("ignore:the particle result is not converged")
def test_the_other_solvers_take_the_same_start(solver):
    settings = {"initial": {"sorted": ["hyb", "mes"], "purity": 0.8}, "hours": 120, **LIVELY}
    grid, other = (simulate(Scenario(solver=each, **settings)) for each in ("grid", solver))
    assert shares(other, 0) == pytest.approx(shares(grid, 0), abs=0.01)
    assert shares(other, -1) == pytest.approx(shares(grid, -1), abs=0.02)


@pytest.mark.slow
@few_cells
def test_the_full_network_settles_where_long_runs_end():
    settings = (
        FULL | LIVELY | {"noise_snail": 14_000, "solver": {"samples": 16_000, "replicates": 16}}
    )
    settled = brief("stationary", **settings)
    for start in ("epi", "mes"):
        late = simulate(Scenario(initial=start, hours=3600, output_every=3600, **settings))
        allowed = 4 * np.hypot(errors(late, -1), errors(settled, 0))
        assert (np.abs(shares(late, -1) - shares(settled, 0)) < allowed).all()
        assert allowed.max() < 0.03


@pytest.mark.slow
@few_cells
def test_random_cells_find_the_grids_composition_where_switching_is_slow():
    """With a third axis that only relaxes, the reduced model is settled as the full network is."""
    model = culture_of(Scenario(initial="stationary", snail_mean=195e3))
    x, snail = model.cell.axes
    axes = [replace(a, drift=lambda *y, f=a.drift: f(*y[:2])) for a in (x, snail)]
    solver = {"name": "stochastic", "samples": 6000, "replicates": 3, "step_fraction": 0.8}
    space = Model(
        axes=[*axes, Axis("z", (0, 1), drift=lambda x, s, z: 0.05 * (0.5 - z))],
        regions=model.cell.regions,
        initial=model.initial,
        division_rate=float(model.cell.by_subpopulation(model.division_rate).max()),
    )
    cells = solve(space, until=1, output_every=1, solver=solver)
    assert shares(cells, 0) == pytest.approx(
        shares(brief("stationary", snail_mean=195e3), 0), abs=0.025
    )


@few_cells
def test_a_sort_of_the_full_network_keeps_snail_and_zeb(tmp_path):
    start = {"sorted": ["mesenchymal"], "purity": 0.95}
    result = brief(start, **FULL, **LIVELY, solver={"samples": 2000, "replicates": 2})
    assert result.mesenchymal[0] == pytest.approx(0.95, abs=0.001)
    means = result.means[0]
    assert means.sel(axis="zeb") > 3e5
    assert means.sel(axis="snail") > 208e3
    result.save(tmp_path)
    assert read_scenario(tmp_path / "scenario.yaml").initial[0].purity == 0.95


@pytest.mark.slow
def test_a_slow_threshold_is_settled_too():
    """In 20,000 h most plain cells become mesenchymal, and none of 16,000 comes back."""
    settings = {"snail_mean": 190e3, "noise_snail": 10e3, "epigenetics": True}
    result = brief("stationary", **FULL, **settings, solver={"samples": 20_000, "replicates": 8})
    assert result.mesenchymal[0] > 0.9975
    threshold, zeb = (result.means[0].sel(axis=name).item() for name in ("threshold", "zeb"))
    assert threshold == pytest.approx(220e3 - 0.15 * zeb, rel=0.01)


@pytest.mark.slow
# Whether four small replicates differ by over 0.01 in a share is left to chance.
@pytest.mark.filterwarnings("ignore:the standard error reaches")
def test_snail_that_never_relaxes_spreads_as_on_the_grid():
    """Nearly evenly, but cells at a wall of x lose some of their jumps."""
    solver = {"samples": 4000, "replicates": 4}
    full = brief("stationary", **FULL, snail_half_life=1e8, solver=solver).isel(time=0)
    grid = brief("stationary", snail_half_life=1e8).isel(time=0)
    snail = grid.snail.weighted(grid.density * grid.x_width * grid.snail_width)
    found = full.means.values[2], np.sqrt(full.covariances.values[2, 2])
    assert found == pytest.approx((snail.mean().item(), snail.std().item()), rel=0.015)


@pytest.mark.slow
def test_a_culture_that_replicates_find_differently_is_warned_of():
    with pytest.warns(AccuracyWarning) as caught:
        brief("stationary", **FULL, snail_mean=210e3, solver={"samples": 4000, "replicates": 16})
    assert any("not found reliably" in str(each.message) for each in caught)


def test_a_trace_of_contamination_is_kept():
    start = {"sorted": ["mesenchymal"], "purity": 1 - 1e-7}
    with warnings.catch_warnings(action="ignore"):
        result = brief(start, **FULL, **LIVELY, solver={"samples": 1000, "replicates": 2})
    assert result.epithelial[0] + result.hybrid[0] == pytest.approx(1e-7, rel=1e-6)


FEW = FULL | {"solver": {"samples": 1000, "replicates": 2}}


@pytest.mark.parametrize(
    ("initial", "settings", "words"),
    [
        ({"sorted": ["mes"]}, {"snail_mean": 150e3}, "mesenchymal cells are absent"),
        ({"sorted": ["mes"]}, {"snail_mean": 150e3, "solver": "stochastic"}, "cells are absent"),
        ({"sorted": ["epi"]}, {"snail_mean": 250e3} | FEW, "epithelial cells are absent"),
        ({"sorted": SHARES, "purity": 0.9}, {}, "purity must be 1"),
        ("stationary", {"noise_x": 0, "noise_snail": 0}, "no one stationary composition"),
        ("stationary", {"noise_x": 0, "noise_snail": 0} | FEW, "no one stationary composition"),
        ("stationary", {"epigenetics": {"rise_time": 1e8}} | FEW, "half-life or rise time"),
        ("stationary", FULL | {"solver": {"samples": 320}}, "solver.samples"),
        ({"sorted": ["stem"]}, {}, "initial.sorted: unknown phenotype 'stem'"),
        ({"sorted": []}, {}, r"initial\[0\].sorted"),
        ({"sorted": ["mes"], "purity": 99.9}, {}, r"initial\[0\].purity"),
        ("stationary", {"model": "entropy_growth"}, "unknown name 'stationary'"),
    ],
)
def test_what_cannot_be_sorted_is_refused(initial, settings, words):
    with pytest.raises(InputError, match=words):
        brief(initial, **settings)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::emtpop.AccuracyWarning")
def test_a_culture_that_never_stops_flickering_is_averaged(monkeypatch):
    settings = {"snail_mean": 199e3, "snail_half_life": 300, "noise_snail": 3500}
    settings["growth"] = {"epithelial": 0.0286, "hybrid": 0.0268, "mesenchymal": 0.0268}
    settings["solver"] = {"cells": [24, 24], "refine": 1}
    settled = shares(brief("stationary", **settings), 0)
    monkeypatch.setattr(stationary, "_BAND", 0)
    assert shares(brief("stationary", **settings), 0) == pytest.approx(settled, rel=1e-3)
    monkeypatch.setattr(stationary, "_only_flicker", lambda totals: False)
    with pytest.raises(InputError, match="keeps changing"):
        brief("stationary", **settings)


@pytest.mark.parametrize(
    ("flicker", "drift", "settled"), [(0.01, 0, True), (0.01, 0.02, False), (0.1, 0, False)]
)
def test_a_rare_region_may_flicker_but_neither_drift_nor_swing(flicker, drift, settled):
    rare = 1e-6 * (1 + flicker * np.sin(np.arange(100)) + drift * np.linspace(0, 1, 100))
    assert stationary._only_flicker(np.c_[1 - rare, rare]) == settled
