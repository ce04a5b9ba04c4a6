"""A user's program, written against release 0.1.0. Add to it; never change what it expects.

A later release may append arguments with defaults, and columns after the existing ones.
"""

import inspect

import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot
from matplotlib.figure import Figure

import emtpop

pytestmark = pytest.mark.filterwarnings("ignore::emtpop.AccuracyWarning")

SERIES = ["time_h", "cells", "epithelial", "hybrid", "mesenchymal", "entropy_x", "entropy_joint"]
ERRORS = [f"{name}_error" for name in SERIES[1:6]]
RANDOM = {"name": "stochastic", "samples": 320}

# fmt: off
SIGNATURES = {
    "Axis": "name, bounds, *, drift=0.0, noise=0.0, units='1', forcing=(), breaks=(), "
            "cell_density=None",
    "Box": "bounds, share=1.0",
    "Model": "*, axes, initial, initial_cells=1.0, division_rate=0.0, death_rate=0.0, "
             "regions=<factory>, pace=None, time_units='h'",
    "load": "folder",
    "read_scenario": "path",
    "simulate": "scenario",
    "solve": "model, *, until, output_every, solver='grid'",
    "Result.save": "self, folder, *, force=False",
    "Result.to_dataframe": "self, dim_order=None",
}
# fmt: on


def test_names():
    classes = {"AccuracyWarning", "InputError", "Result", "Scenario", "SolverError"}
    assert classes | {name.split(".")[0] for name in SIGNATURES} <= set(emtpop.__all__)
    assert all(getattr(emtpop, name).__name__ == name for name in emtpop.__all__)
    assert issubclass(emtpop.InputError, ValueError)
    assert issubclass(emtpop.SolverError, RuntimeError)
    assert issubclass(emtpop.AccuracyWarning, UserWarning)
    assert issubclass(emtpop.Result, xr.Dataset)
    assert emtpop.__version__[0].isdigit()


@pytest.mark.parametrize("name", SIGNATURES)
def test_signatures(name):
    function = emtpop
    for part in name.split("."):
        function = getattr(function, part)
    given = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in given]
    released = SIGNATURES[name].replace("*, ", "").split(", ")
    # No program depends on the order of arguments that it can give only by name.
    order = [*released, *map(str, bare)]
    bare.sort(key=lambda each: order.index(str(each)) if each.kind is each.KEYWORD_ONLY else -1)
    assert str(inspect.Signature(bare[: len(released)])) == f"({SIGNATURES[name]})"
    assert all(each.default is not each.empty for each in bare[len(released) :])


@pytest.mark.parametrize(
    ("settings", "columns", "arrays"),
    [
        ({}, SERIES, {"density": ("time", "x", "snail"), "snail_width": ("snail",)}),
        ({"solver": "particle"}, SERIES, {"x_width": ("x",)}),
        ({"solver": RANDOM}, SERIES + ERRORS, {}),
        ({"model": "entropy_growth"}, [*SERIES, "division_rate"], {"density": ("time", "x")}),
        ({"model": "entropy_growth", "solver": RANDOM}, SERIES, {"division_rate": ("time",)}),
        (
            {"model": "advection", "epigenetics": True, "samples": 8},
            [*SERIES, "snail"],
            dict.fromkeys(["path_x", "path_zeb", "path_threshold"], ("time", "sample"))
            | {"weight": ("sample",), "snail_offset": ("sample",)},
        ),
    ],
)
def test_what_a_result_holds(settings, columns, arrays):
    result = emtpop.simulate(emtpop.Scenario(hours=24, **settings))
    assert list(result.to_dataframe().columns[: len(columns)]) == columns
    assert {name: result[name].dims for name in arrays} == arrays
    assert {"format_version", "emtpop_version", "regions", "scenario"} <= set(result.attrs)


def test_every_key_and_its_default(root):
    """The stored scenario spells out every key, and differs from the defaults in these."""
    changed = {
        "hours": 24,
        "noise_x": 2000,
        "noise_snail": 8000,
        "growth": "r2",
        "initial": ["epi", "mes"],
        "solver": {"cells": [24, 32]},
    }
    stored = emtpop.read_scenario(root / "tests/stored/format1/scenario.yaml")
    assert emtpop.Scenario(**changed) == stored
    usual = emtpop.Scenario()
    assert (usual.hours, usual.noise_x, usual.noise_snail) == (2400, 1000, 5000)
    assert (usual.solver.name, usual.solver.cells) == ("grid", (80, 170))


@pytest.mark.parametrize(
    "solver",
    [
        {"name": "grid", "cells": 100, "step_fraction": 0.1, "refine": 2},
        {"name": "particle", "n": 100, "gamma": 1, "eps_rule": "spacing", "eps": 0.005}
        | {"regrid_every": 0.5, "variant": "repaired", "tolerance": 1e-4},
        {"name": "stochastic", "samples": 20_000, "replicates": 4, "step_fraction": 0.1}
        | {"bins": 50, "seed": 3},
    ],
    ids=lambda solver: solver["name"],
)
def test_a_model_with_every_argument(solver, tmp_path):
    axis = emtpop.Axis(
        "size",
        (0, 10),
        drift=0.5,
        noise=0.1,
        units="um",
        forcing=[(0, 0), (2, 1)],
        breaks=[5],
        cell_density=lambda size: 1 + 0.1 * size,
    )
    model = emtpop.Model(
        axes=[axis],
        initial=[emtpop.Box([(1, 2)], 3), emtpop.Box([(5, 6)], share=1)],
        initial_cells=10,
        division_rate=0.25,
        death_rate=0,
        regions={"large": (5.5, 10)},
        pace=lambda entropy: 2,
        time_units="d",
    )
    result = emtpop.solve(model, until=2, output_every=1, solver=solver)
    table = result.to_dataframe()
    assert list(table.columns[:5]) == ["time_d", "cells", "large", "entropy_size", "entropy_joint"]
    assert table["cells"].iloc[-1] == pytest.approx(10 * np.e, rel=1e-3)
    assert table["large"].iloc[-1] == pytest.approx(0.25, abs=0.02)
    figure = result.plot()
    assert isinstance(figure, Figure)
    pyplot.close(figure)
    result.save(tmp_path)
    assert emtpop.load(tmp_path).identical(result)
