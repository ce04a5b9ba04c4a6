"""From a solver's arrays to a `Result`."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from emtpop.common.errors import InputError
from emtpop.common.storage import stamp
from emtpop.engine.histogram import centres, entropy, measure, volumes
from emtpop.engine.solution import Solution
from emtpop.results.result import Result
from emtpop.results.views import add_doubts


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
    """Measure a solution, whose masses become the density in place.

    `units` names its axes in order and gives the unit of each.
    """
    axes, sizes = list(units), volumes(solution.edges)
    series = measure(solution.marginal(), solution.edges[0], axes[0], regions)
    series["entropy_joint"] = np.array([entropy(m, sizes) for m in solution.masses])
    kinds = {name: "1" if name in regions else "nat" for name in series} | {"cells": "cells"}

    coords: dict[str, Any] = {"time": ("time", solution.times, {"units": time_units})}
    for (name, unit), e in zip(units.items(), solution.edges, strict=True):
        coords[name] = name, centres(e), {"units": unit}
        coords[f"{name}_width"] = name, np.diff(e), {"units": unit}
    data: dict[str, Any] = {n: ("time", v, {"units": kinds[n]}) for n, v in series.items()}
    data |= {f"{n}_error": ("time", v, {"units": kinds[n]}) for n, v in solution.errors.items()}
    per = " / ".join(["cells", *(unit for unit in units.values() if unit != "1")])
    density = np.divide(solution.masses, sizes, out=solution.masses)
    data["density"] = ("time", *axes), density, {"units": per}
    result = Result(data, coords, stamp() | {"regions": " ".join(regions)})
    add_doubts(result, solution.doubts)
    return result
