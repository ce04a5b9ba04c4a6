import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib import pyplot

from emtpop import InputError, Scenario, load, read_scenario, simulate
from emtpop.results.pictures.summary import draw_summary

COLUMNS = ["time_h", "cells", "epithelial", "hybrid", "mesenchymal", "entropy_x", "entropy_joint"]


@pytest.fixture(scope="module")
def result():
    return simulate(Scenario(hours=48))


@pytest.mark.parametrize(
    "settings",
    [{}, {"solver": {"name": "stochastic", "samples": 320}}, {"model": "entropy_growth"},
     {"model": "advection", "epigenetics": True, "samples": 16}],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore:the standard error reaches")
def test_round_trip(tmp_path, settings):
    scenario = Scenario(hours=40, **settings)
    result = simulate(scenario)
    result.save(tmp_path / "out")
    assert isinstance(result, xr.Dataset)
    assert all("units" in variable.attrs for variable in result.variables.values())
    assert load(tmp_path / "out").identical(result)
    assert read_scenario(tmp_path / "out/scenario.yaml") == scenario
    table = pd.read_csv(tmp_path / "out/timeseries.csv")
    assert list(table.columns[:7]) == COLUMNS
    assert table.to_numpy() == pytest.approx(result.to_dataframe().to_numpy(), rel=1e-9)


def test_density_shares_and_entropies_are_consistent(result):
    total = (result.density * result.x_width * result.snail_width).sum(["x", "snail"])
    assert total.values == pytest.approx(result.cells.values)
    assert (result.epithelial + result.hybrid + result.mesenchymal).values == pytest.approx(1)
    assert [result.entropy_x[0], result.entropy_joint[0]] == pytest.approx(np.log([5e3, 5e3 * 2e4]))


def test_selections_still_make_tables(result):
    assert result.sel(time=24).to_dataframe()["time_h"].tolist() == [24]
    assert len(result.isel(time=[0, 1]).to_dataframe()) == 2


def test_plot(result):
    figure = result.plot()
    assert [line.get_label() for line in figure.axes[0].lines] == COLUMNS[2:5]
    pyplot.close(figure)


@pytest.mark.parametrize(
    ("select", "panels"),
    [
        (lambda r: r, ["share of cells", "cells", "x (molecules)", "entropy of x (nat)"]),
        (lambda r: r[["cells", "hybrid"]], ["share of cells", "cells"]),
        (lambda r: r[["cells"]], ["cells"]),
        (lambda r: r.isel(x=0), ["share of cells", "cells"]),
    ],
)
def test_the_picture_shows_what_the_result_holds(result, select, panels):
    assert [axes.get_ylabel() for axes in draw_summary(select(result)).axes] == panels


def test_save_replaces_only_with_force_and_keeps_other_files(tmp_path, result):
    (tmp_path / "timeseries.csv").write_text("mine")
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="force"):
        result.save(tmp_path)
    assert (tmp_path / "timeseries.csv").read_text() == "mine"
    result.save(tmp_path, force=True)
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert len(list(tmp_path.iterdir())) == 5


@pytest.mark.parametrize("exists", [False, True])
def test_a_failed_save_changes_nothing(tmp_path, result, monkeypatch, exists):
    def full_disk(*_, **__):
        raise OSError("No space left on device")

    if exists:
        result.isel(time=[0, 1]).save(tmp_path / "out")
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}
    monkeypatch.setattr("emtpop.results.pictures.style.save_figure", full_disk)
    with pytest.raises(OSError, match="space"):
        result.save(tmp_path / "out", force=True)
    assert {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")} == before


def test_load_refuses_what_it_cannot_read(tmp_path, result):
    with pytest.raises(InputError, match="not a result folder"):
        load(tmp_path)
    result.assign_attrs(format_version=3).save(tmp_path)
    with pytest.raises(InputError, match="newer"):
        load(tmp_path)
    stored = tmp_path / "density.nc"
    stored.write_bytes(stored.read_bytes()[:3000])
    with pytest.raises(InputError, match="damaged"):
        load(tmp_path)


def test_tables_of_a_density_and_of_stacked_results(result):
    assert len(result[["density"]].to_dataframe()) == result.density.size
    stacked = xr.concat([result, result.assign(cells=2 * result.cells)], "run").to_dataframe()
    assert list(stacked.columns[:3]) == ["run", "time_h", "cells"]
    assert stacked["run"].tolist() == [0, 0, 0, 1, 1, 1]
    assert stacked["cells"].tolist() == [*result.cells.values, *2 * result.cells.values]
    assert result.mean("time")[["cells"]].expand_dims("run").to_dataframe().shape == (1, 1)


def test_xarrays_plots_work_too(result):
    points = result.plot.scatter(x="cells", y="hybrid")
    assert points.get_offsets()[:, 0].tolist() == result.cells.values.tolist()
    with pytest.raises(InputError, match="plot a variable"):
        result[["hybrid"]].plot()
    pyplot.close("all")


@pytest.mark.parametrize(
    ("select", "rows", "drawn"),
    [
        (lambda r: r.isel(time=-1), 1, True),
        (lambda r: r.sel(x=slice(5000, None)), 3, True),
        (lambda r: r[["cells"]], 3, True),
        (lambda r: xr.concat([r, r], "run"), 6, False),
    ],
)
def test_selections_are_saved(tmp_path, result, select, rows, drawn):
    select(result).save(tmp_path)
    assert len(pd.read_csv(tmp_path / "timeseries.csv")) == rows
    assert load(tmp_path).cells.values.ravel()[-1] == result.cells[-1]
    assert (tmp_path / "summary.png").exists() == drawn
