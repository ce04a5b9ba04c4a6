"""A run that goes on from the end of a saved one."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import emtpop
from emtpop import Axis, Box, InputError, Model, Scenario, simulate, solve
from emtpop.commands.reading import read_settings

KINDS = {
    "paper": {},
    "slow manifold": {"reduction": "slow_manifold"},
    "random cells": {"solver": {"name": "stochastic", "samples": 128_000}},
    "network": {"model": "full_population", "epigenetics": {"strength": 0.05}},
}
KEYS = {"snail_mean": "212K", "growth": "r2", "kill": {"epithelial": 0.01}}


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_two_halves_make_the_whole_run(kind, tmp_path):
    initial = [{"name": "epi", "label": "venus"}, "hyb"]
    first = Scenario(initial=initial, initial_cells="10K", hours=192, **KEYS, **kind)
    simulate(first).save(tmp_path)
    second = simulate(first.replace(initial={"saved": tmp_path}))
    whole = simulate(first.replace(hours=384)).sel(time=slice(192, None))
    for name in ("cells", "hybrid", "mesenchymal", "venus_cells", "venus_hybrid"):
        assert float(second[name][0]) == pytest.approx(float(whole[name][0]), rel=0.01, abs=1e-5)
        errors = second[f"{name}_error"].values + whole[f"{name}_error"].values
        chance = 1 if kind in ({}, KINDS["slow manifold"]) else 3
        assert (abs(second[name].values - whole[name].values) <= chance * errors).all(), name


def test_a_file_finds_the_folder_and_notices_when_it_changes(command):
    Path("runs").mkdir()
    Path("runs/first.yaml").write_text("hours: 48\n")
    Path("runs/next.yaml").write_text("hours: 24\ninitial: [{saved: first, label: old}, mes]\n")
    assert command("simulate", "runs/first.yaml", "--out", "runs/first")[0] == 0
    assert command("simulate", "runs/next.yaml", "--out", "next")[0] == 0
    start = emtpop.load("next").isel(time=0)
    assert (float(start.cells), float(start.old_cells)) == pytest.approx((100, 50))

    assert command("simulate", "next/scenario.yaml", "--out", "again")[0] == 0
    assert emtpop.load("again").identical(emtpop.load("next"))
    stored = emtpop.read_scenario("next/scenario.yaml")
    shutil.rmtree("runs/first")
    assert emtpop.read_scenario("next/scenario.yaml") == stored
    assert "initial.saved" in command("simulate", "runs/next.yaml", "--out", "other")[2]

    simulate(Scenario(hours=24)).save("elsewhere")
    with pytest.raises(InputError, match="holds another result"):
        simulate(stored.replace(**{"initial.0.saved": "elsewhere"}))


def test_a_saved_run_alone_keeps_its_cells_and_only_the_labels_that_are_left(tmp_path):
    initial = [{"name": "epi", "label": "lost"}, {"name": "mes", "label": "kept"}]
    first = Scenario(initial=initial, growth=0, hours=1, protocol=[{"sort": "mes"}])
    simulate(first).save(tmp_path)
    with pytest.warns(emtpop.AccuracyWarning, match="initial_cells = 7 had no effect"):
        result = simulate(Scenario(initial={"saved": tmp_path}, initial_cells=7, hours=1))
    assert float(result.kept_cells[0]) == pytest.approx(50, rel=1e-3)
    step = {"when": {"lost_cells_above": 1}, "passage": 0.5}
    with pytest.raises(InputError, match="unknown key 'lost_cells_above'"):
        Scenario(initial={"saved": tmp_path}, protocol=[step])


def test_only_a_start_is_taken_for_a_path(tmp_path):
    text = "sweep: {initial.0.saved: [a]}\nfit: {experiments: [{rows: {saved: frozen}}]}\n"
    (tmp_path / "file.yaml").write_text(text)
    settings = read_settings(tmp_path / "file.yaml", print)
    assert settings["sweep"] == {"initial.0.saved": [str(tmp_path / "a")]}
    assert settings["fit"]["experiments"] == [{"rows": {"saved": "frozen"}}]


def test_results_of_earlier_releases(root):
    stored = emtpop.load(root / "tests/stored/format1")
    result = simulate(Scenario(initial={"saved": root / "tests/stored/format1"}, hours=1))
    assert float(result.hybrid[0]) == pytest.approx(float(stored.hybrid[-1]), abs=1e-9)
    network = {"saved": root / "tests/stored/network1"}
    with pytest.raises(InputError, match="its cells have the axes x, zeb, snail"):
        simulate(Scenario(initial=network))


def test_cells_beyond_the_new_walls_are_refused(tmp_path):
    simulate(Scenario(hours=24)).save(tmp_path)
    with pytest.raises(InputError, match="of its cells lie beyond this model's walls in snail"):
        simulate(Scenario(initial={"saved": tmp_path}, domain={"snail": ["180K", "250K"]}))


@pytest.mark.parametrize(("solver", "axes"), [("grid", 1), ("particle", 1), ("stochastic", 3)])
@pytest.mark.filterwarnings("ignore:.*(not converged|the saved run's error)")
def test_a_model_of_ones_own(solver, axes, tmp_path):
    model = Model(
        axes=[Axis("y", (0, 10), drift=0.5), *(Axis(name, (0, 1)) for name in "zw"[: axes - 1])],
        initial=[Box([(1, 3), (0.4, 0.6), (0.4, 0.6)][:axes])],
        division_rate=0.3,
        regions={"large": (4, 10)},
    )
    earlier = solve(model, until=2, output_every=1, solver=solver)
    earlier.save(tmp_path)
    faster = replace(model, division_rate=0.6)
    for start in (earlier, tmp_path):
        end = solve(faster, until=2, output_every=1, solver=solver, start=start).isel(time=-1)
        assert float(end.cells) == pytest.approx(np.exp(1.8), rel=1e-3)
        assert abs(end.large - 0.5) <= 4 * end.large_error + 1e-9
    if axes > 2:
        with pytest.raises(InputError, match="start: does not hold the cells of its last output"):
            solve(model, until=1, output_every=1, solver=solver, start=earlier.sel(time=[0, 1]))
