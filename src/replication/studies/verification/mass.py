"""Conservation of mass by each operator, and the balance laws of the total."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.integrate import cumulative_simpson

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.arrays import Array
from emtpop.common.params import Params
from emtpop.engine.accuracy.time_scales import TimeScales
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.timeline import forcing_segments
from emtpop.engine.solvers.grid.mutation import Mutation
from emtpop.engine.solvers.grid.transport import Transport
from emtpop.engine.solvers.particle.cloud import Cloud
from emtpop.engine.solvers.particle.settings import ParticleSettings
from emtpop.engine.solvers.shared.mesh import Mesh
from emtpop.scenario.base import scenario_from
from emtpop.scenario.kinds.entropy_growth import EntropyScenario
from emtpop.scenario.kinds.population import PopulationScenario
from replication.studies.runs import condense, culture_of

VARIANTS = ("repaired", "printed_regrid", "printed_loss", "printed")
_STEP = 12.0


def _harsh_model(params: Params) -> Culture:
    """Uneven division, wide jumps, and a drift that presses epithelial cells into the wall."""
    settings = {"growth": "r3", "noise_x": 5000, "domain": {"x": [0, 20_000]}, "initial": ["uni"]}
    scenario = scenario_from(settings, params)
    assert isinstance(scenario, PopulationScenario)
    return culture_of(scenario)


def _populations(shape: tuple[int, ...]) -> dict[str, Array]:
    rough = np.random.default_rng(0).random(shape) ** 8
    walls = rough.copy()
    walls[1:-1, 1:-1] = 0
    return {"everywhere": rough / rough.sum(), "walls": walls / walls.sum()}


def operator_leaks(params: Params) -> list[dict[str, Any]]:
    """The relative change of mass under each operator, on cells everywhere and on the walls."""
    model, rows = _harsh_model(params), []

    def record(scheme: str, operator: str, place: str, change: float) -> None:
        rows.append({"scheme": scheme, "operator": operator, "cells": place, "leak": abs(change)})

    (segment,), cells = forcing_segments(model, 0.0, _STEP), params["solvers"]["grid"]["cells"]
    edges = [Mesh([model], along, count).edges() for along, count in enumerate(cells)]
    for place, masses in _populations(tuple(len(e) - 1 for e in edges)).items():
        for along, axis in enumerate(model.cell.axes):
            lines = np.moveaxis(masses, along, 0).copy()
            (moved,) = Transport(model, edges, along, tails=False)([lines], segment, 0, 0, _STEP)
            record("grid", f"drift in {axis.name}", place, moved.sum() - 1)
        record("grid", "mutation", place, Mutation(model, edges)(masses.T.copy(), _STEP).sum() - 1)

    for variant in VARIANTS:
        solver = ParticleSettings(**params["solvers"]["particle"] | {"variant": variant})
        (stretch,) = Cloud(model, solver, TimeScales(model)).stretches(0.0, solver.regrid_every)
        for place, masses in _populations((solver.n, solver.n)).items():
            flux = stretch.instant(_STEP).mutation(masses.ravel())
            record(variant, "mutation", place, _STEP * flux.sum())
            regridded = stretch.regrid(solver.regrid_every)(masses.ravel())
            record(variant, "drift and regridding", place, regridded.sum() - 1)
    return rows


def logistic(start: float, capacity: float, exponent: Array) -> Array:
    return capacity / (1 + (capacity / start - 1) * np.exp(-exponent))


def _integral(run: xr.Dataset, values: Any) -> Array:
    return cumulative_simpson(np.asarray(values), x=run["time"].values, initial=0)


def logistic_totals(params: Params, dying_hours: float | None = None) -> pd.DataFrame:
    """Case A, whose total must be logistic, under the grid solver and each particle variant.

    Variants that lose their cells run for `dying_hours`, by default up to the first regridding.
    """
    brief = {"hours": dying_hours or params["solvers"]["particle"]["regrid_every"]}
    settings, tables = params["studies"]["reference_cases"]["A"], []
    rate, death = params["growth"]["rate"], params["population"]["death"]
    for scheme in ("grid", *VARIANTS):
        solver = scheme if scheme == "grid" else {"name": "particle", "variant": scheme}
        # Without its volumes the loss term is stiff, and leaves no cells to follow further.
        length = brief if scheme in ("printed_loss", "printed") else {}
        run = condense(scenario_from(settings | {"solver": solver} | length, params))
        time = run["time"].values
        exact = logistic(params["initial_cells"], rate / death, rate * time)
        columns = {"time": time, "cells": run["cells"].values, "exact": exact}
        tables.append(pd.DataFrame({"scheme": scheme, **columns}))
    return pd.concat(tables)


def selection_balance(params: Params, growth: str, solver: Any, hours: float = 720) -> float:
    """The largest residual of ln(rho / rho0) = int (sum of r times share - d rho) dt."""
    settings = params["studies"]["reference_cases"]["C"] | {"growth": growth, "solver": solver}
    settings |= {"hours": hours, "output_every": 2}
    if solver != "grid":
        # Shares jump whenever a particle crosses a cut, which RK45 and the quadrature must resolve.
        sharp = solver | {"tolerance": 1e-6, "eps": 0.15 / params["solvers"]["particle"]["n"]}
        settings |= {"solver": sharp, "output_every": 0.25}
    run = condense(scenario_from(settings, params))
    multiples = params["growth"]["scenarios"][growth]
    births = params["growth"]["rate"] * sum(multiples[name] * run[name] for name in PHENOTYPES)
    net = _integral(run, births - params["population"]["death"] * run["cells"])
    return float(np.abs(np.log(run["cells"] / params["initial_cells"]) - net).max())


def entropy_balance(params: Params, growth: str, solver: Any, hours: float = 300) -> float:
    """The largest relative distance from the logistic curve in the time int r(E) dt."""
    settings = {"model": "entropy_growth", "growth": growth, "hours": hours, "output_every": 1}
    if solver != "grid":
        # Particles feel their own entropy but report that of the regridded density. The two are
        # the same when they stand still and the regridding does not smooth.
        settings |= {"relaxation_rate": 0}
        solver = solver | {"eps": 0.15 / params["solvers"]["one_dimension"]["particle"]["n"]}
    scenario = scenario_from(settings | {"solver": solver}, params)
    assert isinstance(scenario, EntropyScenario)
    run = condense(scenario)
    rates = [scenario.growth(entropy) for entropy in run["entropy_x"].values]
    capacity = params["entropy_growth"]["capacity"]
    exact = logistic(params["initial_cells"], capacity, _integral(run, rates))
    return float(np.abs(run["cells"] / exact - 1).max())


def balances(params: Params) -> list[dict[str, Any]]:
    rows = []
    for scheme in ("grid", "repaired", "printed_regrid"):
        solver = scheme if scheme == "grid" else {"name": "particle", "variant": scheme}
        for growth in ("r2", "r3", "linear", "hill9"):
            law = selection_balance if growth in params["growth"]["scenarios"] else entropy_balance
            rows.append(
                {"scheme": scheme, "growth": growth, "residual": law(params, growth, solver)}
            )
    return rows
