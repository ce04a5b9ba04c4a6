"""The result of a network without walls, which has levels of species in place of a density."""

from typing import Any

import numpy as np

from emtpop.common.storage import stamp
from emtpop.engine.model.compiled import UnboundedModel
from emtpop.engine.model.definition import labels
from emtpop.engine.output.solution import Solution
from emtpop.results import last_cells
from emtpop.results.between_outputs import add_points
from emtpop.results.result import Result
from emtpop.results.views import AXIS_PAIR, PERCENTILE, PERCENTILES, add_warnings

# The attribute with the time of the network's own clock at the end.
NETWORK_TIME = "network_time"
_AS_IN_THE_FILE = {"units": "the file's"}


def with_levels(solution: Solution, model: UnboundedModel) -> Result:
    """The total, the shares, and the mean and percentiles of each species; with their errors."""
    assert solution.percentiles
    run, names, end = solution.marginals, labels(model), float(solution.times[-1])
    shares = dict(zip(model.regions, solution.masses.T / run.cells, strict=True))
    series = {"cells": run.cells, **shares, **run.history.labelled, **run.means}
    units = {name: _AS_IN_THE_FILE if name in run.means else {"units": "1"} for name in series}
    units |= {name: {"units": "cells"} for name in ("cells", *(f"{n}_cells" for n in names))}
    data: dict[str, Any] = {name: ("time", values, units[name]) for name, values in series.items()}
    data |= {f"{name}_error": ("time", solution.errors[name], units[name]) for name in series}
    ranks, levels = solution.percentiles
    data[PERCENTILES] = ("time", "species", PERCENTILE), levels, _AS_IN_THE_FILE
    # Single precision could not hold every level that a file may have.
    data |= last_cells.as_variables(solution.last, (), names, end, np.float64)
    coords = {
        "time": ("time", solution.times, {"units": model.time_units}),
        "species": np.array(list(model.reported), object),
        PERCENTILE: ranks,
        AXIS_PAIR[0]: np.array(model.dynamics.names, object),
    }
    attrs = {
        "regions": " ".join(model.regions),
        NETWORK_TIME: np.float64(model.dynamics.own_time(end)),
    }
    result = Result(data, coords, stamp() | attrs | ({"labels": " ".join(names)} if names else {}))
    add_points(result, run.history.between)
    add_warnings(result, solution.warnings)
    return result
