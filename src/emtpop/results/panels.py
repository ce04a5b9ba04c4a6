"""The panels that the summary pictures of all models share."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from emtpop.common.arrays import Array
from emtpop.results.style import DASHES
from emtpop.results.views import labels_of

# A treated culture whose size spans more than this factor is drawn on a logarithmic scale.
_WIDE = 100


def with_unit(name: str, variable: xr.DataArray) -> str:
    units = variable.attrs["units"]
    return name if units == "1" else f"{name} ({units})"


def counted_labels(result: xr.Dataset) -> list[str]:
    """A selection may have lost the series of some."""
    return [label for label in labels_of(result) if f"{label}_cells" in result]


def draw_total(axes: Axes, result: xr.Dataset, treated: bool) -> None:
    axes.plot(result["time"].values, result["cells"])
    _scale_for_cells(axes, "cells", result["cells"].values, treated)


def draw_labelled_cells(axes: Axes, result: xr.Dataset, treated: bool) -> None:
    """Each label has a dash of its own."""
    labels = counted_labels(result)
    cells = np.array([result[f"{label}_cells"] for label in labels])
    for series, dashes in zip(cells, cycle(DASHES)):
        axes.plot(result["time"].values, series, color="black", linestyle=dashes)
    _scale_for_cells(axes, "labelled cells", cells, treated)
    if len(labels) <= len(DASHES):
        axes.legend(axes.lines, labels, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))


def draw_labelled_shares(axes: Axes, result: xr.Dataset, colours: Mapping[str, str]) -> None:
    """In the dash of each label, and in the colour that each region has among all cells."""
    for label, dashes in zip(counted_labels(result), cycle(DASHES)):
        for name, colour in colours.items():
            if f"{label}_{name}" in result:
                series = result[f"{label}_{name}"]
                axes.plot(result["time"].values, series, color=colour, linestyle=dashes)
    axes.set(ylabel="share of the labelled cells", ylim=(-0.02, 1.02))


def _scale_for_cells(axes: Axes, name: str, cells: Array, treated: bool) -> None:
    if treated and 0 < _WIDE * cells.min() < cells.max():
        axes.set(ylabel=name, yscale="log")
    else:
        axes.set(ylabel=name, ylim=(0, 1.05 * cells.max() or 1))
