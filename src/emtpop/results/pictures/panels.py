"""One panel of the summary picture, and what the panels have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colorbar import Colorbar

from emtpop.common.arrays import Array


@dataclass(frozen=True)
class Panel:
    """Half the width of the page, and how to fill it.

    Attributes:
        draw: Draws into the axes that it is given.
        over_time: Whether it shares the picture's time axis, which it then need not label.
        legend_rows: The rows of text in its legend or colour bar, for which room is left above it.
    """

    draw: Callable[[Axes], object]
    over_time: bool = True
    legend_rows: int = 0


def with_unit(name: str, variable: xr.DataArray) -> str:
    units = variable.attrs["units"]
    return name if units == "1" else f"{name} ({units})"


def draw_curve(axes: Axes, times: Array, values: Array, **look: Any) -> None:
    """A line, with a dot at each point that has no neighbour to be joined to."""
    known = np.pad(np.isfinite(values), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    dots = {"marker": "o", "markersize": 3, "markevery": alone} if alone.any() else {}
    axes.plot(times, values, **dots, **look)


def colour_bar(axes: Axes, image: QuadMesh, label: str, **options: Any) -> Colorbar:
    """Above the panel, since beside it the bar would narrow the whole column."""
    place = axes.inset_axes((0.05, 1.04, 0.9, 0.04))
    bar = axes.figure.colorbar(image, cax=place, location="top", **options)
    bar.set_label(label, size=7)
    return bar
