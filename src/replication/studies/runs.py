"""Running many scenarios in parallel, and keeping what the figures and claims read of them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import PchipInterpolator

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.arrays import Array
from emtpop.engine.model.axis import MESHED_AXES
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.output.histogram import centres, entropy, measure, volumes
from emtpop.engine.output.solution import Solution
from emtpop.scenario.base import Scenario
from emtpop.scenario.culture.equation import timeline_for
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.kinds.circuit import SolvedScenario
from emtpop.scenario.kinds.entropy_growth import EntropyScenario, entropy_model
from emtpop.scenario.times import output_times
from replication import data
from replication.workers import map_all

# What the claims measure of every run.
SERIES = ("cells", *PHENOTYPES, "entropy_x")
_COMMON_BINS = 200
_ROUNDING = np.float32  # halves the files, and hides the last digits in which processors differ
# The marginal densities that a case can keep: their axis, their outputs, and whether they are
# smoothed. Smoothing is for pictures; it could add a mode or overshoot an edge.
_DENSITIES: dict[str, tuple[str, Any, bool]] = {
    "density_x": ("x", slice(None), True),
    "first_histogram_x": ("x", 0, False),
    "final_histogram_x": ("x", -1, False),
    "final_density_x": ("x", -1, True),
    "final_density_snail": ("snail", -1, True),
}


@dataclass(frozen=True)
class Run:
    """A scenario, and the densities to keep beside its time series."""

    scenario: SolvedScenario
    densities: tuple[str, ...] = ()


@dataclass(frozen=True)
class Case:
    labels: dict[str, Any]
    run: Run

    def refined(self) -> "Case":
        scenario = self.run.scenario
        finer = scenario.model_copy(update={"solver": scenario.solver.refined()})
        return replace(self, run=replace(self.run, scenario=finer))

    def keeping(self, *densities: str) -> "Case":
        return replace(self, run=replace(self.run, densities=densities))


def case(labels: dict[str, Any], scenario: Scenario, *densities: str) -> Case:
    assert isinstance(scenario, SolvedScenario)
    return Case(labels, Run(scenario, densities))


def culture_of(scenario: Scenario) -> Culture:
    """Its population equation before any step of a protocol."""
    if isinstance(scenario, EntropyScenario):
        return entropy_model(scenario)
    assert isinstance(scenario, CultureScenario)
    return timeline_for(scenario, output_times(scenario)).model


def timeline_of(scenario: Scenario) -> Timeline:
    """That equation, with the times of its outputs."""
    return Timeline(culture_of(scenario), output_times(scenario))


def condense(scenario: Scenario, *densities: str) -> xr.Dataset:
    return _run_family([case({}, scenario, *densities).run])[0]


def _run_family(runs: Sequence[Run]) -> list[xr.Dataset]:
    """With no check of each run's error: the studies estimate it from their refined runs."""
    timelines = [timeline_of(run.scenario) for run in runs]
    solved = zip(runs, timelines, runs[0].scenario.solver.solve_together(timelines), strict=True)
    return [summarise(each.model, solution, run.densities) for run, each, solution in solved]


def summarise(model: Culture, solution: Solution, densities: Sequence[str]) -> xr.Dataset:
    series = measure(solution.marginal(), solution.edges[0], "x", model.cell.regions)
    series |= {f"{name}_error": values for name, values in solution.errors.items()}
    kept: dict[str, Any] = {name: ("time", values) for name, values in series.items()}
    sizes = volumes(solution.edges[:MESHED_AXES])
    kept["final_entropy_joint"] = entropy(solution.masses[-1], sizes)
    kept |= {name: _density(model, solution, name) for name in densities}
    return xr.Dataset(kept, {"time": solution.times})


def _density(model: Culture, solution: Solution, name: str) -> xr.DataArray:
    """On bins that all meshes share."""
    axis, outputs, smoothed = _DENSITIES[name]
    along = [each.name for each in model.cell.axes].index(axis)
    edges, shares = solution.edges[along], solution.marginal(along) / solution.cells[:, None]
    common = np.linspace(edges[0], edges[-1], _COMMON_BINS + 1)
    cumulative = np.pad(np.cumsum(shares, axis=1), ((0, 0), (1, 0)))[outputs]
    if smoothed:
        # Rounded, because the interpolant divides by differences that may be subnormal.
        below = PchipInterpolator(edges, cumulative.round(15), axis=-1)(common)
    else:
        below = np.interp(common, edges, cumulative)
    density = np.maximum(np.diff(below), 0) / np.diff(common)
    coords = {"time": solution.times} if density.ndim > 1 else {}
    return xr.DataArray(density.astype(_ROUNDING), coords | {axis: centres(common)})


def run_cases(groups: Sequence[Sequence[Case]], title: str) -> list[list[xr.Dataset]]:
    """The runs of each group. Those that differ only in start and length share their set-up."""
    families: list[tuple[Run, ...]] = []
    owners: list[int] = []
    for number, cases in enumerate(groups):
        alike = defaultdict(list)
        for run in dict.fromkeys(each.run for each in cases):
            alike[run.scenario.model_copy(update={"initial": (), "hours": 0})].append(run)
        families += map(tuple, alike.values())
        owners += [number] * len(alike)
    # The finest first, so that the workers finish together.
    distinct = list(dict.fromkeys(reversed(families)))
    results = dict(zip(distinct, map_all(_run_family, distinct, title), strict=True))
    found: list[dict[Run, xr.Dataset]] = [{} for _ in groups]
    for number, family in zip(owners, families, strict=True):
        found[number].update(zip(family, results[family], strict=True))
    return [[runs[each.run] for each in cases] for cases, runs in zip(groups, found, strict=True)]


def store(
    name: str, cases: Sequence[Case], runs: Sequence[xr.Dataset], kept: Sequence[str]
) -> None:
    """The variables `kept`, along the dimension `case`; NaN where a run has none."""
    times = np.unique(np.concatenate([run["time"].values for run in runs]))
    coords: dict[str, Any] = {"time": times}
    coords |= {key: ("case", [data.label(c.labels[key]) for c in cases]) for key in cases[0].labels}
    variables = {}
    for variable in kept:
        sample = next(run[variable] for run in runs if variable in run)
        coords = {str(dim): sample[dim].values for dim in sample.dims} | coords
        values: Array = np.full(
            [len(runs), *(len(coords[str(d)]) for d in sample.dims)], np.nan, sample.dtype
        )
        for number, run in enumerate(runs):
            if variable in run:
                rows = times.searchsorted(run["time"].values) if "time" in sample.dims else ...
                values[number, rows] = run.variables[variable].values
        variables[variable] = ("case", *sample.dims), values
    data.save_arrays(name, xr.Dataset(variables, coords))


def run_and_store(groups: Mapping[str, tuple[Sequence[Case], Sequence[str]]], title: str) -> None:
    """Each name has its cases, and the variables to keep of them."""
    found = run_cases([cases for cases, _ in groups.values()], title)
    for (name, (cases, kept)), runs in zip(groups.items(), found, strict=True):
        store(name, cases, runs, kept)
