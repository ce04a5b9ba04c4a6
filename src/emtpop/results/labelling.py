"""From a solver's arrays to a `Result`."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.storage import stamp
from emtpop.engine.histogram import centres, entropy, share, volumes
from emtpop.engine.solver import Solution
from emtpop.results.result import Result


def check_names(axes: list[str], regions: Iterable[str]) -> None:
    """Refuse names that would collide in the result, or that a NetCDF file cannot hold."""
    names = [*axes, *(f"{axis}_width" for axis in axes), *regions, "cells", f"entropy_{axes[0]}"]
    names += [*(f"{name}_error" for name in names), "time", "density", "entropy_joint"]
    for name in names:
        if names.count(name) > 1 or not (str(name).isidentifier() and name.isascii()):
            raise InputError(
                f"{name!r} is taken or is not an identifier; rename the axis or region"
            )


def labelled(
    solution: Solution,
    units: Mapping[str, str],
    regions: Mapping[str, tuple[float, float]],
    time_units: str = "h",
) -> Result:
    """Measure a solution. `units` names its axes in order and gives the unit of each."""
    axes, edges = list(units), solution.edges[0]

    def measure(marginal: Array) -> dict[str, tuple[Array, str]]:
        return {
            "cells": (marginal.sum(axis=-1), "cells"),
            **{name: (share(marginal, edges, region), "1") for name, region in regions.items()},
            f"entropy_{axes[0]}": (entropy(marginal, np.diff(edges)), "nat"),
        }

    sizes = volumes(solution.edges)
    series = measure(solution.marginal())
    series["entropy_joint"] = np.array([entropy(m, sizes) for m in solution.masses]), "nat"
    if solution.replicates:
        for name, (values, unit) in measure(solution.replicates[0]).items():
            series[f"{name}_error"] = values.std(axis=1, ddof=1) / np.sqrt(values.shape[1]), unit

    coords: dict[str, Any] = {"time": ("time", solution.times, {"units": time_units})}
    for (name, unit), e in zip(units.items(), solution.edges, strict=True):
        coords[name] = name, centres(e), {"units": unit}
        coords[f"{name}_width"] = name, np.diff(e), {"units": unit}
    data: dict[str, Any] = {n: ("time", v, {"units": unit}) for n, (v, unit) in series.items()}
    per = " / ".join(["cells", *(unit for unit in units.values() if unit != "1")])
    data["density"] = ("time", *axes), solution.masses / sizes, {"units": per}
    return Result(data, coords, stamp() | {"regions": " ".join(regions)})
