"""From a solver's arrays to a `Result`."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.storage import stamp
from emtpop.engine.model.definition import MESHED_AXES
from emtpop.engine.output.histogram import centres, entropy, measure, volumes
from emtpop.engine.output.solution import Solution
from emtpop.results import last_cells
from emtpop.results.between_outputs import add_points
from emtpop.results.result import Result
from emtpop.results.views import AXIS_PAIR, add_warnings


def check_names(axes: list[str], regions: Collection[str], labels: Sequence[str] = ()) -> None:
    """Refuse names that would collide in the result, or that a NetCDF file cannot hold."""
    names = [*axes, *(f"{axis}_width" for axis in axes), *regions, "cells", f"entropy_{axes[0]}"]
    names += [f"{label}_{name}" for label in labels for name in ("cells", *regions)]
    names += [*(f"{name}_error" for name in names), "time", "density", "entropy_joint"]
    if len(axes) > MESHED_AXES:
        names += [*(f"density_{axis}" for axis in axes), "means", "covariances", *AXIS_PAIR]
    if labels or len(axes) > MESHED_AXES:
        names += last_cells.NAMES
    counts = Counter(names)
    for name in names:
        if counts[name] > 1 or not (str(name).isidentifier() and name.isascii()):
            raise InputError(
                f"{name!r} is taken or is not an identifier; rename the axis or region"
                + " or label" * bool(labels)
            )


def labelled(
    solution: Solution,
    units: Mapping[str, str],
    regions: Mapping[str, tuple[float, float]],
    time_units: str = "h",
    labels: Sequence[str] = (),
) -> Result:
    """Measure a solution, whose masses become the density in place.

    `units` names its axes in order and gives the unit of each.
    """
    axes, sizes = list(units), volumes(solution.edges[:MESHED_AXES])
    series = measure(solution.marginal(), solution.edges[0], axes[0], regions)
    series["entropy_joint"] = np.array([entropy(m, sizes) for m in solution.masses])
    kinds = {name: "1" if name in regions else "nat" for name in series} | {"cells": "cells"}
    series |= solution.marginals.history.labelled
    kinds |= {f"{label}_{name}": kinds[name] for label in labels for name in ("cells", *regions)}

    coords: dict[str, Any] = {"time": ("time", solution.times, {"units": time_units})}
    for (name, unit), e in zip(units.items(), solution.edges, strict=True):
        coords[name] = name, centres(e), {"units": unit}
        coords[f"{name}_width"] = name, np.diff(e), {"units": unit}
    data: dict[str, Any] = {n: ("time", v, {"units": kinds[n]}) for n, v in series.items()}
    data |= {f"{n}_error": ("time", v, {"units": kinds[n]}) for n, v in solution.errors.items()}
    if solution.moments:
        data |= _each_axis(solution, units, *solution.moments)
        coords |= dict.fromkeys(AXIS_PAIR, np.array(axes, object))
    meshed = axes[:MESHED_AXES]
    density = np.divide(solution.masses, sizes, out=solution.masses)
    data["density"] = ("time", *meshed), density, _per(*(units[name] for name in meshed))
    data |= last_cells.as_variables(solution.last, axes, labels, float(solution.times[-1]))
    attrs = {"regions": " ".join(regions)} | ({"labels": " ".join(labels)} if labels else {})
    result = Result(data, coords, stamp() | attrs)
    add_points(result, solution.marginals.history.between)
    add_warnings(result, solution.warnings)
    return result


def _per(*units: str) -> dict[str, str]:
    return {"units": " / ".join(["cells", *(unit for unit in units if unit != "1")])}


def _each_axis(
    solution: Solution, units: Mapping[str, str], means: Array, covariances: Array
) -> dict[str, Any]:
    """What stands in for a joint density of more than two axes."""
    data: dict[str, Any] = {
        f"density_{name}": (("time", name), solution.marginal(i) / np.diff(edges), _per(unit))
        for i, ((name, unit), edges) in enumerate(zip(units.items(), solution.edges, strict=True))
    }
    data["means"] = ("time", AXIS_PAIR[0]), means, {"units": "the axis's"}
    data["covariances"] = ("time", *AXIS_PAIR), covariances, {"units": "the product of the axes'"}
    return data
