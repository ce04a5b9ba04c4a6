"""The summary pictures show what happens between outputs, against answers in closed form."""

import numpy as np
import pytest

import emtpop
from emtpop.results.pictures.summary import draw_summary

INFUSION = """
model infusion
  species drug = 0; species marker = 1; rate = 0
  -> drug; {inflow}
  drug -> ; 2 * drug
  -> marker; 0.1
  marker -> ; 0.1 * marker
end
"""


def panel(result, label):
    (axes,) = (a for a in draw_summary(result).axes if a.get_ylabel().startswith(label))
    return axes


def values_at(line, time):
    times, values = line.get_data()
    return values[times == time]


@pytest.fixture(scope="module")
def treated():
    """With no death the total grows by exp(0.02 t), whatever the phenotypes."""
    protocol = [{"at": 24, "passage": 0.1}, {"at": 60, "sort": ["mesenchymal"], "purity": 0.9}]
    start = [{"name": "epi", "label": "red"}, "mes"]
    settings = {"growth": 0.02, "death": 0, "hours": 96, "initial": start, "protocol": protocol}
    return emtpop.simulate(emtpop.Scenario(initial_cells=1000, **settings))


def test_a_passage_at_an_output_is_a_step(treated):
    (line,) = panel(treated, "cells").lines
    assert values_at(line, 24) == pytest.approx(np.exp(0.48) * np.array([1000, 100]), rel=1e-3)
    (red,) = panel(treated, "labelled cells").lines
    assert values_at(red, 24) == pytest.approx(np.exp(0.48) * np.array([500, 50]), rel=1e-3)


def test_a_sort_between_outputs_is_a_step_also_after_saving(treated, tmp_path):
    treated.save(tmp_path)
    result = emtpop.load(tmp_path)
    *_, mesenchymal = panel(result, "share of cells").lines
    assert values_at(mesenchymal, 60) == pytest.approx([0.5, 0.9], abs=0.01)
    (total,) = panel(result, "cells").lines
    before = 100 * np.exp(0.02 * 60)
    assert values_at(total, 60) == pytest.approx([before, before * 0.5 / 0.9], rel=0.02)
    (entropy,) = panel(result, "entropy").lines
    assert np.isnan(values_at(entropy, 60)).tolist() == [True]
    assert 60 in panel(result, "x").collections[0].get_coordinates()[0, :, 0]


def test_a_selection_of_times_shows_no_others(treated):
    (line,) = panel(treated.sel(time=[72, 96]), "cells").lines
    assert line.get_xdata().tolist() == [72, 96]


@pytest.mark.parametrize(("hours", "scale"), [(48, "linear"), (1200, "log")])
def test_many_decades_of_cells_get_a_logarithmic_axis(hours, scale):
    result = emtpop.simulate(emtpop.Scenario(growth=0.02, death=0, hours=hours))
    assert panel(result, "cells").get_yscale() == scale


DOSES = [
    {"at": 6, "every": 24, "set": {"parameters.rate": 10}},
    {"at": 10, "every": 24, "set": {"parameters.rate": 0}},
]
BY_THE_CLOCK = "piecewise(10, 6 < time - 24 * floor(time / 24) < 10, 0)"


@pytest.mark.slow
@pytest.mark.parametrize(("inflow", "protocol"), [("rate", DOSES), (BY_THE_CLOCK, None)])
def test_a_daily_infusion_that_is_gone_at_each_output_is_drawn(tmp_path, inflow, protocol):
    (tmp_path / "drug.ant").write_text(INFUSION.format(inflow=inflow))
    settings = {"model": "network", "sbml": str(tmp_path / "drug.ant"), "time_unit": "hours"}
    settings |= {"noise_relative": {"marker": 0.3}, "solver": {"samples": 2048}, "hours": 96}
    result = emtpop.simulate(emtpop.Scenario(**settings, protocol=protocol))
    assert result["mean_drug"].max() < 1e-3
    axes = panel(result, "drug")
    times, drawn = axes.lines[-1].get_data()
    hour = times % 24
    exact = 5 * (1 - np.exp(-2 * np.clip(hour - 6, 0, 4))) * np.exp(-2 * np.maximum(hour - 10, 0))
    assert drawn == pytest.approx(exact, abs=0.02)
    assert all(drawn[times // 24 == day].max() > 4.5 for day in range(4))
    assert axes.get_ylim()[1] > drawn.max()
    # Chance alone adds no points.
    assert len(panel(result, "marker").lines[-1].get_xdata()) == result.sizes["time"]
