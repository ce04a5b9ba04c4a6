"""The panels that count cells: the shares and the total, of all cells and of the labelled ones."""

from collections.abc import Iterator
from functools import partial
from itertools import cycle
from math import ceil

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex

from emtpop.results.between_outputs import curve
from emtpop.results.pictures.dish_panels import dish_panels, has_dishes
from emtpop.results.pictures.panels import Panel, draw_curve
from emtpop.results.pictures.style import COLOURS, DASHES, GREY, OTHERS, short_name
from emtpop.results.views import OTHER, has_series, labels_of, shown_regions

# A culture whose size spans more than this factor is drawn on a logarithmic scale.
_LINEAR_SPAN = 100
# The width of a panel, in the letters of a legend.
_LEGEND_LETTERS = 60
# The width of the piece of line before each name in a legend, likewise.
_HANDLE_LETTERS = 8
_SHARE_LIMITS = -0.02, 1.02


def culture_panels(result: xr.Dataset) -> Iterator[Panel]:
    """Any shares, and the total or the dishes; then the same of its labelled cells."""
    colours = _region_colours(result)
    labels = [label for label in labels_of(result) if has_series(result, f"{label}_cells")]
    if colours:
        yield Panel(partial(_draw_shares, result, colours), legend_rows=_legend_rows([*colours]))
    if has_dishes(result):
        yield from dish_panels(result, colours)
    else:
        yield Panel(partial(_draw_total, result))
    if any(has_series(result, f"{label}_{name}") for label in labels for name in colours):
        yield Panel(partial(_draw_labelled_shares, result, labels, colours))
    if labels:
        yield Panel(partial(_draw_labelled_cells, result, labels), legend_rows=_legend_rows(labels))


def _region_colours(result: xr.Dataset) -> dict[str, str]:
    """The colour of each region that is shown. Grey is for the cells in no phenotype."""
    regions, fixed = shown_regions(result), COLOURS | {OTHER: GREY}
    own = [name for name in regions if name not in fixed]
    palette = [colour for colour in OTHERS if colour != GREY]
    if len(own) > len(palette):
        palette = [to_hex(each) for each in colormaps["turbo"](np.linspace(0, 1, len(own)))]
    colours = fixed | dict(zip(own, palette, strict=False))
    return {name: colours[name] for name in regions}


def _scale_for_cells(axes: Axes, name: str) -> None:
    """Fits the axis to the lines that are drawn. A line that falls to 0 runs off a log axis."""
    cells = np.concatenate([line.get_ydata() for line in axes.lines])
    fewest, most = cells.min(where=cells > 0, initial=np.inf), np.nanmax(cells)
    if most > _LINEAR_SPAN * fewest:
        axes.set(ylabel=name, yscale="log")
    else:
        axes.set(ylabel=name, ylim=(0, 1.05 * most or 1))


def _draw_shares(result: xr.Dataset, colours: dict[str, str], axes: Axes) -> None:
    for (name, colour), dashes in zip(colours.items(), cycle(DASHES)):
        style = "-" if name in COLOURS else dashes
        draw_curve(axes, *curve(result, name), label=name, color=colour, linestyle=style)
    axes.set(ylabel="share of cells", ylim=_SHARE_LIMITS)
    _draw_legend(axes, [*colours])


def _draw_total(result: xr.Dataset, axes: Axes) -> None:
    draw_curve(axes, *curve(result, "cells"))
    _scale_for_cells(axes, "cells")


def _draw_labelled_shares(
    result: xr.Dataset, labels: list[str], colours: dict[str, str], axes: Axes
) -> None:
    """In the dash of each label, and in the colour that each region has among all cells."""
    for label, dashes in zip(labels, cycle(DASHES)):
        for name, colour in colours.items():
            if has_series(result, f"{label}_{name}"):
                draw_curve(axes, *curve(result, f"{label}_{name}"), color=colour, linestyle=dashes)
    axes.set(ylabel="share of the labelled cells", ylim=_SHARE_LIMITS)


def _draw_labelled_cells(result: xr.Dataset, labels: list[str], axes: Axes) -> None:
    for label, dashes in zip(labels, cycle(DASHES)):
        draw_curve(axes, *curve(result, f"{label}_cells"), color="black", linestyle=dashes)
    _scale_for_cells(axes, "labelled cells")
    if len(labels) <= len(DASHES):  # or else a dash would stand for several
        _draw_legend(axes, labels)


def _draw_legend(axes: Axes, names: list[str]) -> None:
    axes.legend(
        axes.lines,
        map(short_name, names),
        ncols=_legend_columns(names),
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        columnspacing=0.8,
    )


def _legend_columns(names: list[str]) -> int:
    return _LEGEND_LETTERS // (max(len(short_name(name)) for name in names) + _HANDLE_LETTERS)


def _legend_rows(names: list[str]) -> int:
    return ceil(len(names) / _legend_columns(names))
