"""`model: advection`: the full network without growth or noise, along weighted characteristics."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field
from scipy.special import ndtri

from emtpop.biology.emt.axes import MOLECULES
from emtpop.biology.emt.bifurcation import bifurcation
from emtpop.biology.emt.trajectories import Epigenetics, trajectories
from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.params import Params
from emtpop.common.settings import Count, Interval, NonNegative, Positive, Settings, chosen_by
from emtpop.engine.model.axis import Axis
from emtpop.engine.model.cell import cell_with_walls
from emtpop.engine.model.schedule import Schedule
from emtpop.engine.output.solution import Solution
from emtpop.engine.solvers.interface import check_storage
from emtpop.results.labelling import labelled
from emtpop.results.result import Result
from emtpop.scenario.base import Kind
from emtpop.scenario.kinds.circuit import EMT_PHENOTYPES, CircuitScenario, long_epigenetics
from emtpop.scenario.times import Points, output_times

MAX_CHARACTERISTICS = 100_000


class CellBox(Settings):
    x: Interval
    zeb: Interval


class SteadyState(Settings):
    """Within a relative `spread` of the stable state of a phenotype at the first SNAIL level."""

    state: str
    spread: Annotated[NonNegative, Field(lt=1)]


def _form_of(start: Any) -> type:
    return SteadyState if isinstance(start, Mapping) and "state" in start else CellBox


class AdvectionScenario(CircuitScenario):
    model: Literal["advection"]
    snail_schedule: Points
    snail_spread: NonNegative
    epigenetics: Epigenetics | None
    initial: Annotated[SteadyState | CellBox, chosen_by(_form_of)]
    samples: Annotated[Count, Field(ge=1, le=MAX_CHARACTERISTICS)]
    bins: tuple[Annotated[Count, Field(ge=2, le=4000)], Annotated[Count, Field(ge=2, le=4000)]]
    tolerance: Annotated[Positive, Field(ge=1e-12, le=1e-3)]


def advect(scenario: AdvectionScenario) -> Result:
    """Advection collapses a density to points, so the result keeps the characteristics too."""
    times, count = output_times(scenario), scenario.samples
    check_storage("samples", len(times), 3, count)
    check_storage("bins", len(times), *scenario.bins)
    schedule = Schedule.through(scenario.snail_schedule)
    quantiles, *unit = _even_points(count)
    lower, upper = _start_box(scenario, schedule.values[0]).T[..., None]
    offset = scenario.snail_spread * ndtri(quantiles)
    paths = trajectories(
        scenario.network,
        lower + (upper - lower) * unit,
        schedule,
        offset,
        times,
        scenario.tolerance,
        scenario.epigenetics,
    )
    weights = np.full(count, scenario.initial_cells / count)

    cuts = [scenario.phenotypes.hybrid_from, scenario.phenotypes.epithelial_from]
    edges = (
        _bin_edges(paths[:, 0], scenario.bins[0], cuts),
        _bin_edges(paths[:, 1], scenario.bins[1], []),
    )
    states = np.maximum(paths[:, :2], 0)
    masses = np.array([np.histogramdd(state.T, edges, weights=weights)[0] for state in states])
    axes = [Axis(n, (0, e[-1]), units=MOLECULES) for n, e in zip(("x", "zeb"), edges, strict=True)]
    cell = cell_with_walls(axes, scenario.phenotypes.regions)
    result = labelled(Solution(times, edges, masses), cell)
    molecules = {"units": MOLECULES}
    for name, values in zip(("x", "zeb", "threshold"), paths.swapaxes(0, 1), strict=False):
        result[f"path_{name}"] = ("time", "sample"), values, molecules
    result["snail"] = "time", [schedule.line(time)[0] for time in times], molecules
    result["snail_offset"] = "sample", offset, molecules
    result["weight"] = "sample", weights, {"units": "cells"}
    return result


def _even_points(count: int) -> Array:
    """A Hammersley set in the unit cube: exact quantiles first, then two Halton coordinates."""
    from scipy.stats.qmc import Halton  # slow to import, and the other models do without it

    rest = Halton(2, scramble=False).fast_forward(1).random(count).T
    return np.vstack([(np.arange(count) + 0.5) / count, rest])


def _start_box(scenario: AdvectionScenario, snail: float) -> Array:
    start = scenario.initial
    if isinstance(start, CellBox):
        return np.array([start.x, start.zeb])
    found = bifurcation(scenario.network, (0.99 * snail, 1.01 * snail + 1)).equilibria(np.r_[snail])
    for mir, zeb in zip(found.mir[found.stable], found.zeb[found.stable], strict=True):
        if scenario.phenotypes.of(mir) == start.state:
            return np.outer([mir, zeb], [1 - start.spread, 1 + start.spread])
    raise InputError(f"initial: no stable {start.state} state at the first SNAIL level, {snail:g}")


def _bin_edges(values: Array, bins: int, cuts: list[float]) -> Array:
    """Even bins up to a round number, with the nearest edge moved onto each cut."""
    top = max(values.max(), *cuts, 1.0)
    unit = 10 ** np.floor(np.log10(top)) / 2
    edges = np.linspace(0, unit * (top // unit + 1), bins + 1)
    crowded = [1 + np.abs(edges[1:-1] - cut).argmin() for cut in cuts]
    return np.union1d(np.delete(edges, crowded), cuts)


def _long_start(start: Any, params: Params) -> Any:
    if isinstance(start, list | tuple) and len(start) == 1:
        (start,) = start
    if isinstance(start, str):
        start = {"state": start}
    if not isinstance(start, Mapping):
        return start
    if "state" not in start:
        return dict(params["advection"]["initial"]) | dict(start)
    state = EMT_PHENOTYPES.named("initial", start["state"])
    return {"spread": params["equilibrium_spread"], **start, "state": state}


def _complete(full: Params, params: Params) -> Params:
    start = _long_start(full["initial"], params)
    return {"initial": start, "epigenetics": long_epigenetics(full, params)}


KIND = Kind(
    "advection",
    AdvectionScenario,
    shared=("network", "phenotypes"),
    defaults=lambda params: params["advection"],
    long_forms={"epigenetics": long_epigenetics},
    complete=_complete,
    run=advect,
)
