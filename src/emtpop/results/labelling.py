"""From a solver's arrays to a `Result`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.storage import stamp
from emtpop.engine.model.axis import MESHED_AXES
from emtpop.engine.model.cell import Cell
from emtpop.engine.model.drugs.levels import EXPOSURE
from emtpop.engine.model.snapshot import Sampled
from emtpop.engine.output.histogram import centres, entropy, volumes
from emtpop.engine.output.solution import Solution
from emtpop.results import last_cells
from emtpop.results.between_outputs import add_points
from emtpop.results.result import Result
from emtpop.results.views import AXIS_PAIR, PERCENTILE, PERCENTILES, add_warnings

# The attribute with the time of the network's own clock at the end.
NETWORK_TIME = "network_time"
_AS_IN_THE_FILE = "the file's"
_AS_GIVEN = "the dose's"


def check_names(cell: Cell, labels: Sequence[str] = ()) -> None:
    """Refuse names that would collide in the result, or that a NetCDF file cannot hold."""
    axes, regions = [axis.name for axis in cell.axes], cell.phenotypes
    if not axes:
        return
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
    solution: Solution, cell: Cell, time_units: str = "h", labels: Sequence[str] = ()
) -> Result:
    """Measure a solution of such cells. Its masses become the density in place."""
    run, end = solution.marginals, float(solution.times[-1])
    series = run.series(cell) | run.history.drugs
    units = {name: "nat" if name.startswith("entropy_") else "1" for name in series}
    units |= dict.fromkeys(cell.phenotypes, "1") | dict.fromkeys(run.means, _AS_IN_THE_FILE)
    units |= {n: _AS_GIVEN + f" * {time_units}" * n.endswith(EXPOSURE) for n in run.history.drugs}
    units |= dict.fromkeys(["cells", *(f"{label}_cells" for label in labels)], "cells")
    data: dict[str, Any] = {n: ("time", v, {"units": units[n]}) for n, v in series.items()}
    coords: dict[str, Any] = {"time": ("time", solution.times, {"units": time_units})}
    attrs: dict[str, Any] = {"regions": " ".join(cell.phenotypes)}
    if drugs := [name for name in run.history.drugs if not name.endswith(EXPOSURE)]:
        attrs["drugs"] = " ".join(drugs)
    if not cell.meshed or any(isinstance(each, Sampled) for each in solution.last):
        coords[AXIS_PAIR[0]] = np.array(cell.variables, object)
    if cell.axes:
        _add_density(data, coords, solution, {axis.name: axis.units for axis in cell.axes})
    errors = {name: solution.errors[name] for name in series if name in solution.errors}
    data |= {f"{n}_error": ("time", v, {"units": units[n]}) for n, v in errors.items()}
    if solution.percentiles and cell.equations:
        ranks, levels = solution.percentiles
        data[PERCENTILES] = ("time", "species", PERCENTILE), levels, {"units": _AS_IN_THE_FILE}
        coords |= {"species": np.array(list(cell.reported), object), PERCENTILE: ranks}
        attrs[NETWORK_TIME] = np.float64(cell.equations.own_time(end))
    # Single precision could not hold every level of a variable that has no walls.
    precision = np.float32 if cell.axes else np.float64
    # Nor the share of a rare state, which is known far better than that of a random cell.
    of_shares = np.float64 if cell.discrete else np.float32
    data |= last_cells.as_variables(
        solution.last, cell.variables, labels, end, precision, of_shares
    )
    result = Result(
        data, coords, stamp() | attrs | ({"labels": " ".join(labels)} if labels else {})
    )
    add_points(result, run.history.between)
    add_warnings(result, solution.warnings)
    return result


def _add_density(
    data: dict[str, Any], coords: dict[str, Any], solution: Solution, units: Mapping[str, str]
) -> None:
    """With its entropy and its mesh. `units` names the axes in order, and gives that of each."""
    sizes, meshed = volumes(solution.edges[:MESHED_AXES]), list(units)[:MESHED_AXES]
    joint = np.array([entropy(masses, sizes) for masses in solution.masses])
    data["entropy_joint"] = "time", joint, {"units": "nat"}
    for (name, unit), edges in zip(units.items(), solution.edges, strict=True):
        coords[name] = name, centres(edges), {"units": unit}
        coords[f"{name}_width"] = name, np.diff(edges), {"units": unit}
    if solution.moments:
        data |= _each_axis(solution, units, *solution.moments)
        coords[AXIS_PAIR[1]] = coords[AXIS_PAIR[0]]
    density = np.divide(solution.masses, sizes, out=solution.masses)
    data["density"] = ("time", *meshed), density, _per(*(units[name] for name in meshed))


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
