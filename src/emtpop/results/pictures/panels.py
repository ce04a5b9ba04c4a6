"""The panels that the summary pictures of all models share."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from emtpop.common.arrays import Array
from emtpop.results.between_outputs import curve
from emtpop.results.pictures.style import DASHES
from emtpop.results.views import labels_of

# A culture whose size spans more than this factor is drawn on a logarithmic scale.
_WIDE = 100


def with_unit(name: str, variable: xr.DataArray) -> str:
    units = variable.attrs["units"]
    return name if units == "1" else f"{name} ({units})"


def counted_labels(result: xr.Dataset) -> list[str]:
    """A selection may have lost the series of some."""
    return [label for label in labels_of(result) if f"{label}_cells" in result]


def draw_curve(axes: Axes, times: Array, values: Array, **look: Any) -> None:
    """A line, with a dot at each point that has no neighbour to be joined to."""
    known = np.pad(np.isfinite(values), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    dots = {"marker": "o", "markersize": 3, "markevery": alone} if alone.any() else {}
    axes.plot(times, values, **dots, **look)


def draw_total(axes: Axes, result: xr.Dataset) -> None:
    draw_curve(axes, *curve(result, "cells"))
    _scale_for_cells(axes, "cells")


def draw_labelled_cells(axes: Axes, result: xr.Dataset) -> None:
    """Each label has a dash of its own."""
    labels = counted_labels(result)
    for label, dashes in zip(labels, cycle(DASHES)):
        draw_curve(axes, *curve(result, f"{label}_cells"), color="black", linestyle=dashes)
    _scale_for_cells(axes, "labelled cells")
    if len(labels) <= len(DASHES):
        axes.legend(axes.lines, labels, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))


def draw_labelled_shares(axes: Axes, result: xr.Dataset, colours: Mapping[str, str]) -> None:
    """In the dash of each label, and in the colour that each region has among all cells."""
    for label, dashes in zip(counted_labels(result), cycle(DASHES)):
        for name, colour in colours.items():
            if f"{label}_{name}" in result:
                draw_curve(axes, *curve(result, f"{label}_{name}"), color=colour, linestyle=dashes)
    axes.set(ylabel="share of the labelled cells", ylim=(-0.02, 1.02))


def _scale_for_cells(axes: Axes, name: str) -> None:
    """By the lines that are drawn. A label that has no cells left runs off a logarithmic axis."""
    cells = np.concatenate([line.get_ydata() for line in axes.lines])
    fewest, most = cells.min(where=cells > 0, initial=np.inf), np.nanmax(cells)
    if most > _WIDE * fewest:
        axes.set(ylabel=name, yscale="log")
    else:
        axes.set(ylabel=name, ylim=(0, 1.05 * most or 1))
