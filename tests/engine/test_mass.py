"""The grid solver's growth step is a quadrature of the logistic equation when r and d are
constant, so its logistic curve shows only that the other operators leak nothing over a whole run.
Their flux is tested directly as well."""

import pandas as pd
import pytest

from emtpop import Scenario, simulate
from replication.studies.verification import mass


@pytest.fixture(scope="module")
def leaks(params):
    return pd.DataFrame(mass.operator_leaks(params))


@pytest.mark.parametrize(("scheme", "rows"), [("grid", 6), ("repaired", 4)])
def test_every_operator_conserves_mass(leaks, scheme, rows):
    own = leaks[leaks["scheme"] == scheme]
    assert len(own) == rows
    assert own["leak"].max() < 1e-12


@pytest.mark.parametrize(
    ("scheme", "operators"),
    [
        ("printed_loss", {"mutation"}),
        ("printed_regrid", {"drift and regridding"}),
        ("printed", {"mutation", "drift and regridding"}),
    ],
)
def test_printed_operators_leak(leaks, scheme, operators):
    assert set(leaks[(leaks["scheme"] == scheme) & (leaks["leak"] > 0.01)]["operator"]) == operators


@pytest.mark.slow
def test_logistic_curve_and_the_printed_schemes_failure_to_follow_it(params):
    totals = mass.logistic_totals(params, dying_hours=6)
    error = (totals["cells"] / totals["exact"] - 1).abs().groupby(totals["scheme"]).max()
    final = totals.groupby("scheme")["cells"].last()
    assert error[["grid", "repaired"]].max() < 1e-6
    assert final["grid"] == pytest.approx(100_000, rel=1e-6)
    assert final[["printed", "printed_loss"]].max() < 1e-6
    assert 65_000 < final["printed_regrid"] < 75_000


@pytest.mark.parametrize("solver", ["grid", "particle"])
@pytest.mark.parametrize(
    "settings",
    [
        {"initial": "uni", "noise_x": 5000, "snail_mean": 175e3, "output_every": 7},
        {"initial": "mes", "snail_schedule": [[0, 240e3], [130, 170e3]], "output_every": 100},
        {"initial_cells": 1e8, "output_every": 1},
    ],
    ids=["walls", "schedule", "overcrowded"],
)
@pytest.mark.filterwarnings("ignore:the particle result is not converged")
def test_logistic_curve_in_harder_settings(solver, settings):
    result = simulate(Scenario(solver=solver, hours=600, **settings))
    exact = mass.logistic(settings.get("initial_cells", 100), 1e5, 0.0182 * result.time.values)
    assert result.cells.values == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("growth", ["r2", "r3", "linear", "hill9"])
@pytest.mark.slow
def test_balance_laws(params, growth):
    law = mass.selection_balance if growth.startswith("r") else mass.entropy_balance
    assert law(params, growth, "grid") < 1e-3
    assert law(params, growth, {"name": "particle", "variant": "repaired"}) < 1e-3
    assert law(params, growth, {"name": "particle", "variant": "printed_regrid"}, hours=48) > 0.1
