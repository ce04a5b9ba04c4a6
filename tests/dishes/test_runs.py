"""Dishes under protocols, from all kinds of start, on any workers, and in files and commands."""

import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import emtpop
from emtpop import InputError, Scenario
from emtpop.common.cores.workers import Threads, working_on
from emtpop.engine.solvers.stochastic.dishes import limits, record
from emtpop.results.views import remarks_of, warnings_of
from emtpop.scenario.run import compute

BOTH = [{"x": 1}, {"x": 3}]
CLONES = "model: full_population\ndishes: 12\ninitial_cells: 1\nkill: 0.01\nhours: 72\n"


@pytest.fixture
def small_batches(monkeypatch):
    for module in ("batch", "first_cells"):
        monkeypatch.setattr(f"emtpop.engine.solvers.stochastic.dishes.{module}.MOST_CELLS", 150)


class Elsewhere:
    """Workers that get only copies, pause after every step, and finish the oldest task last."""

    seconds_per_task = 0.0

    def work_off(self, function, take):
        function, running = pickle.loads(pickle.dumps(function)), []
        while running := [*running, *iter(take, None)]:
            yield pickle.loads(pickle.dumps(function(running.pop())))


def test_each_dish_decides_its_own_conditions(run):
    """Dishes of high cells are poisoned, and the others are diluted once they are large."""
    protocol = [
        {"when": {"high_above": 0.5}, "set": {"kill": 30}},
        {"at": 1, "when": {"cells_above": 3}, "passage": 1e-12},
    ]
    result = run(growth=1, initial=BOTH, initial_cells=1, dishes=300, protocol=protocol)
    high, (_, middle, last) = result.dish_high[:, 0].values == 1, result.dish_cells.values.T
    assert ((middle == 0) == high).all()
    assert ((last == 0) == (high | (middle > 3))).all()
    assert (middle == 3).any()
    assert "in some dishes" in result.attrs["protocol"]


@pytest.mark.parametrize("passage", [0.2, {"cells": 10}])
def test_a_passage_keeps_each_cell_by_chance(run, passage):
    kept = run(initial_cells=50, dishes=2000, protocol=[{"passage": passage}]).dish_cells[:, 1]
    assert kept.mean() == pytest.approx(10, abs=0.25)
    assert kept.var() == pytest.approx(50 * 0.2 * 0.8, rel=0.13)


def test_a_sort_empties_a_dish_that_has_no_such_cell(run):
    result = run(initial=BOTH, initial_cells=2, dishes=100, protocol=[{"sort": "high"}])
    assert (result.dish_cells[:, 1] == 2 * result.dish_high[:, 0]).all()
    assert 0.1 < result.extinct[1] < 0.4


def test_the_chance_of_a_cure_has_an_error_even_if_all_dishes_agree(run, tmp_path):
    """At two errors it is about three in the number of dishes, as the rule of three has it."""
    result = run(initial_cells=5, dishes=100, protocol=[{"at": 1, "sort": "high"}])
    assert result.extinct.values.tolist() == [0, 0, 1]
    assert 2 * result.extinct_error.values == pytest.approx([0, 0.03, 0.03], rel=0.15)
    assert result.cells.values.tolist() == [5, 5, 0]
    assert np.isnan([result.low[-1], result.mean_x[-1]]).all()
    result.save(tmp_path)
    assert (tmp_path / "dishes.csv").read_text().splitlines()[3] == "1,2,0,,,"
    with pytest.raises(InputError, match="all its dishes have died"):
        run(initial={"saved": tmp_path})


def test_one_dish_claims_no_error(run):
    result = run(growth=1, noise_relative={"x": 0.3}, dishes=1)
    assert np.isnan(result[["cells_error", "low_error", "mean_x_error"]].to_array()).all()


@pytest.mark.slow
def test_a_seed_gives_the_same_dishes_on_any_workers(plain, small_batches):
    scenario = plain(
        growth=1,
        death=0.01,
        noise_relative={"x": 0.3},
        paracrine={"speed": {"low": 0.5}},
        protocol=[{"every": 0.5, "for": 0.4, "when": {"cells_above": 20}, "set": {"kill": 1}}],
        initial_cells=8,
        dishes=30,
    )
    results = []
    for workers in (Threads(1), Threads(3), Elsewhere()):
        with working_on(workers):
            results.append(compute(scenario))
    assert results[0].identical(results[1])
    assert results[0].identical(results[2])
    assert (
        len(np.unique(results[0].last_states.sel(axis="x"))) > 0.9 * results[0].sizes["last_cell"]
    )
    assert not results[0].dish_cells.equals(
        compute(scenario.replace(solver={"seed": 1})).dish_cells
    )


@pytest.mark.slow
def test_the_papers_reduction_has_dishes_on_any_workers_and_its_grid_goes_on_from_them(
    small_batches, tmp_path
):
    scenario = Scenario(initial=["hyb", "mes"], dishes=20, initial_cells=10, hours=48)
    with working_on(Threads(3)):
        result = compute(scenario)
    with working_on(Elsewhere()):
        assert compute(scenario).identical(result)
    result.save(tmp_path)
    after = compute(Scenario(initial={"saved": tmp_path}, hours=1))
    for name in ("cells", "mesenchymal"):
        assert after[name].values[0] == pytest.approx(result[name].values[-1], rel=1e-4)


def test_dishes_in_different_batches_are_independent(run, small_batches):
    """Each of them is a batch from the start."""
    result = run(initial={"x": [0, 4]}, initial_cells=100, dishes=4)
    assert len(np.unique(result.last_states.sel(axis="x"))) == 400


def test_what_is_seen_of_all_cells_does_not_depend_on_their_batches(run, small_batches):
    result = run(growth=1, initial={"x": [0, 4]}, initial_cells=10, dishes=100)
    x = result.last_states.sel(axis="x").values
    assert len(x) == result.dish_cells[:, -1].sum()
    assert result.mean_x[-1] == pytest.approx(x.mean())
    found = result.percentiles.sel(species="x", percentile=[10, 50, 90], time=2)
    assert found.values == pytest.approx(np.percentile(x, [10, 50, 90]), abs=0.06)


def test_saved_dishes_go_on_from_their_own_cells_or_seed_others(run, tmp_path, monkeypatch):
    keys = {"growth": 1, "kill": 0.7, "initial_cells": 2, "dishes": 40}
    first = run(initial=[{"x": 1, "label": "venus"}, {"x": 3}], **keys)
    first.save(tmp_path / "first")
    saved = {"saved": tmp_path / "first"}
    second = run(initial=saved, dishes=40)
    for name in ("dish_cells", "dish_high", "dish_venus_cells", "extinct"):
        np.testing.assert_array_equal(second[name][..., 0], first[name][..., -1])
    clones = run(initial=saved, dishes=1000, initial_cells=1)
    assert (clones.dish_cells == 1).all()
    assert abs(clones.high[0] - first.high[-1]) < 4 * clones.high_error[0]
    assert "draws initial_cells = 1 from all" in remarks_of(clones)[0]
    assert "share its error" in warnings_of(clones)[0]

    monkeypatch.setattr(record, "_MOST_KEPT", 10)
    monkeypatch.setattr("emtpop.engine.solvers.stochastic.tally._MOST_LAST", 10)
    run(**keys).save(tmp_path / "large")
    with pytest.raises(InputError, match="too many cells to be saved one by one"):
        run(initial={"saved": tmp_path / "large"}, dishes=40)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["population", "full_population"])
def test_dishes_start_from_a_sorted_culture(model):
    start = {"sorted": "epithelial", "purity": 0.9}
    solver = {"samples": 4000, "replicates": 4}
    keys = {"snail_mean": "195K", "noise_snail": "10K", "hours": 1, "solver": solver}
    result = compute(Scenario(model=model, initial=start, dishes=1000, initial_cells=1, **keys))
    assert result.epithelial[0] == pytest.approx(0.9, abs=0.04)


def test_the_integrators_error_is_stated_and_told_if_it_is_large(run):
    """All cells are alike, so the dishes have no spread."""
    ring = {"sbml": {"text": "x' = y; y' = -x; x = 1; y = 0"}, "hours": 2000, "output_every": 250}
    coarse, fine = (run(**ring, dishes=2, solver={"step_fraction": f}) for f in (0.2, 0.05))
    assert "lower solver.step_fraction" in warnings_of(coarse)[0]
    assert not warnings_of(fine)
    assert 0.005 < abs(coarse.mean_x - np.cos(coarse.time)).max() < coarse.mean_x_error.max()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"dishes": 0}, "dishes: must be greater than or equal to 1"),
        ({"dishes": 2.5}, "dishes: "),
        ({"initial_cells": 1.5}, "initial_cells: a dish starts from whole cells"),
        ({"solver": "grid"}, "dishes: whole cells need the stochastic solver"),
        ({"reduction": "slow_manifold"}, "use model: full_population"),
        ({"solver": {"accuracy": 0.01}}, "dishes do not refine themselves"),
        ({"model": "advection"}, "dishes: does not apply to the model advection"),
        ({"partition": {"x": 0.1}}, "partition: does not apply to the model population"),
        ({"competition": {"hybrid": {"epithelial": -1}}}, "a weight below 0"),
        ({"initial": {"name": "epi", "label": "dish"}}, "the name 'dish' is taken"),
        ({"initial_cells": 1e9}, r"limit of 5,000,000 cells by t = 0 h.*the equation"),
        ({"death": 0}, r"limit of 5,000,000 cells by t = 600 h.*the equation"),
        ({"dishes": 1e6}, "raise output_every or use fewer dishes"),
        ({"kill": {"hybrid": 1e6}}, "lower that rate"),
    ],
)
def test_what_dishes_cannot_do_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        compute(Scenario(**{"dishes": 4} | keys))


def test_a_dish_that_outgrows_the_limit_unforeseen_is_stopped(run, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 500)
    with pytest.raises(InputError, match=r"limit of 500 cells by t = [1-3].*the equation"):
        run(growth={"low": 1}, dishes=3, hours=50)


@pytest.mark.slow
def test_many_dishes_are_not_held_at_once(run, monkeypatch):
    """They begin as one batch, and end with 3 million cells of 72 bytes."""
    monkeypatch.setattr(record, "_MOST_KEPT", 100_000)
    run(growth=1, dishes=2)
    tracemalloc.start()
    with working_on(Threads(1)):
        result = run(growth=1, dishes=200, initial_cells=100, hours=5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.5 * 72 * result.dish_cells[:, -1].sum()


def test_the_command_writes_dishes_that_load_and_run_again(command):
    Path("s.yaml").write_text(CLONES)
    code, out, _ = command("simulate", "s.yaml", "--out", "first", "--workers", 2)
    table, result = pd.read_csv("first/dishes.csv"), emtpop.load("first")
    assert code == 0
    assert f"{(result.dish_cells[:, -1] == 0).sum():d} of 12 dishes have no cell" in out
    assert list(table) == ["dish", "time_h", "cells", "epithelial", "hybrid", "mesenchymal"]
    assert (table["hybrid"].isna() == (table["cells"] == 0)).all()
    series = pd.read_csv("first/timeseries.csv", index_col="time_h")
    assert table.groupby("time_h")["cells"].mean().values == pytest.approx(series["cells"].values)
    assert {"extinct", "extinct_error"} < set(series)
    assert emtpop.simulate(emtpop.read_scenario("first/scenario.yaml")).identical(result)


def test_a_result_without_dishes_removes_only_our_own_table_of_them(run, tmp_path):
    run(dishes=2).drop_vars("cells").save(tmp_path)
    equation = run().drop_vars("cells")
    equation.save(tmp_path, force=True)
    assert not (tmp_path / "dishes.csv").exists()
    (tmp_path / "dishes.csv").write_text("well,count\n")
    equation.save(tmp_path, force=True)
    assert (tmp_path / "dishes.csv").exists()


@pytest.mark.slow
def test_a_sweep_gives_the_chance_of_a_cure_against_the_size(command):
    text = "model: full_population\ndishes: 500\ngrowth: 0\ndeath: 0\nhours: 48\n"
    Path("s.yaml").write_text(text + "sweep: {initial_cells: [1, 4], kill: [0.02, 2]}\n")
    assert command("sweep", "s.yaml", "--out", "out")[0] == 0
    end = pd.read_csv("out/sweep.csv").query("time_h == 48")
    cured = (1 - np.exp(-48 * end["kill"])) ** end["initial_cells"]
    assert (abs(end["extinct"] - cured) < 4 * end["extinct_error"]).all()


def test_commands_refuse_what_needs_dishes_or_cannot_have_them(command):
    Path("s.yaml").write_text("hours: 24\n")
    code, _, error = command("simulate", "s.yaml", "--out", "out", "--workers", 2)
    assert (code, "shares out `dishes`" in error) == (2, True)
    Path("t.csv").write_text("hours,cells\n0,100\n24,150\n48,230\n")
    fit = "fit: {free: {growth: [0.01, 0.03]}, experiments: [{data: t.csv}]}\n"
    Path("s.yaml").write_text("dishes: 4\n" + fit)
    code, _, error = command("fit", "s.yaml", "--check")
    assert (code, "dishes: cannot be fitted" in error) == (2, True), error
