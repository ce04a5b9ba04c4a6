"""The panels that show how the cells are spread over a mesh."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import MaxNLocator

from emtpop.common.arrays import Array
from emtpop.engine.output.solution import MEAN
from emtpop.results.between_outputs import curve, sort_times
from emtpop.results.pictures.panels import Panel, colour_bar, draw_curve, with_unit
from emtpop.results.pictures.style import DENSITY_MAP, density_map
from emtpop.results.views import DISH, edges_around, has_density, marginal, shown_regions

# In a plane, a bin with a smaller share of the cells is white.
_LEAST_SHARE = 1e-5
# Bins that widen by more than this factor along an axis are drawn on a logarithmic scale.
_LINEAR_WIDENING = 20


def density_panels(result: xr.Dataset) -> Iterator[Panel]:
    """The density and the entropy of the first axis, and its mean if there are no shares.

    With more than two axes, also the plane of the first two at the start and at the end. Dishes
    get neither that nor the entropy, since their cells may be too few for these.
    """
    if not has_density(result):
        return
    axis, *others = map(str, result["density"].dims[1:])
    edges, shares = marginal(result, axis)
    if not shown_regions(result):
        yield Panel(partial(_draw_mean, result, axis, shares @ result[axis].values))
    yield Panel(partial(_draw_density, result, axis, edges, shares), legend_rows=2)
    if DISH in result.coords:
        return
    yield Panel(partial(_draw_entropy, result, axis))
    if others and f"density_{axis}" in result:
        for output in (result.isel(time=0), result.isel(time=-1)):
            yield Panel(partial(_draw_plane, output), over_time=False, legend_rows=2)


def _draw_mean(result: xr.Dataset, axis: str, mean: Array, axes: Axes) -> None:
    draw_curve(axes, *curve(result, MEAN + axis, mean))
    axes.set_ylabel(with_unit(f"mean {axis}", result[axis]))


def _draw_density(result: xr.Dataset, axis: str, edges: Array, shares: Array, axes: Axes) -> None:
    times, units = result["time"].values, result[axis].attrs["units"]
    image = density_map(axes, times, edges, shares / np.diff(edges), sort_times(result))
    label = "probability density" + ("" if units == "1" else f" (1/{units})")
    colour_bar(axes, image, label).locator = MaxNLocator(3)
    axes.set_ylabel(with_unit(axis, result[axis]))


def _draw_entropy(result: xr.Dataset, axis: str, axes: Axes) -> None:
    draw_curve(axes, *curve(result, f"entropy_{axis}"))
    axes.set_ylabel(f"entropy of {axis} (nat)")


def _draw_plane(output: xr.Dataset, axes: Axes) -> None:
    """The share of the cells in each bin of the first two axes, at one `output` time."""
    first, second = map(str, output["density"].dims)
    widths = {axis: output[f"{axis}_width"] for axis in (first, second)}
    shares = output["density"] / output["cells"] * widths[first] * widths[second]
    across, up = (edges_around(output[axis].values, widths[axis].values) for axis in widths)
    image = axes.pcolormesh(across, up, shares.T, cmap=DENSITY_MAP, norm=LogNorm(_LEAST_SHARE, 1))
    time = f"{float(output['time']):g} {output['time'].attrs['units']}"
    colour_bar(axes, image, f"share of cells in a bin at {time}")
    axes.set(xlabel=with_unit(first, output[first]), ylabel=with_unit(second, output[second]))
    if up[0] >= 0 and up[-1] - up[-2] > _LINEAR_WIDENING * (up[1] - up[0]):
        axes.set(yscale="log", ylim=(up[1] / 2, up[-1]))
