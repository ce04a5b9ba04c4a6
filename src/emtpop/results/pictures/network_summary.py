"""The summary picture of a network's result: the culture above, and its species beneath."""

import json
from collections import defaultdict
from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure, SubFigure

from emtpop.engine.output.solution import MEAN
from emtpop.results.between_outputs import curve, points_of
from emtpop.results.pictures.panels import (
    counted_labels,
    draw_curve,
    draw_labelled_cells,
    draw_labelled_shares,
    draw_total,
    with_unit,
)
from emtpop.results.pictures.protocol_strip import ROW_HEIGHT, Rows, draw_strip, rows_of
from emtpop.results.pictures.species_panel import BINS, draw_species, key_to_lines
from emtpop.results.pictures.style import COLOURS, DASHES, GREY, OTHERS, letters, page, short_name
from emtpop.results.views import PERCENTILES, protocol_of, telling_regions

MOST_SPECIES = 12
# In inches.
_CULTURE_ROW, _SPECIES_ROW, _LEGEND_ROW = 1.75, 1.35, 0.16
# So many letters of a legend fit across the page, where the sample of a line takes eight.
_LETTERS_ACROSS, _SAMPLE = 120, 8


def draw_network_summary(result: xr.Dataset, make: Callable[..., Figure]) -> Figure:
    result = result.sortby("time")
    steps, colours, bounds = rows_of(protocol_of(result)), _colours(result), _bounds(result)
    shown, labelled = _telling_species(result, bounds)[:MOST_SPECIES], bool(counted_labels(result))
    rows = [ROW_HEIGHT * len(steps)] * bool(steps)
    rows += [_CULTURE_ROW] * (1 + bool(colours and labelled))
    across = len(shown) if len(shown) < 3 else 2 if len(shown) == 4 else 3
    legend_rows = -(-len(colours) // _legend_columns(list(colours)))
    heights = (
        sum(rows) + 0.5 + 0.3 * labelled + _LEGEND_ROW * legend_rows,
        _SPECIES_ROW * -(-len(shown) // across) + 1.0,
    )
    figure = page(sum(heights), make)
    above, beneath = figure.subfigures(2, 1, squeeze=False, height_ratios=heights)[:, 0]
    panels = _draw_culture(above, result, rows, steps, colours)
    panels += _draw_levels(beneath, result, {name: bounds[name] for name in shown}, across)
    if len(shown) < (species := result.sizes["species"]):
        note = f"{len(shown)} of {species} species are shown; timeseries.csv has every mean."
        beneath.supxlabel(note, size=7)
    time = result["time"].values
    for axes in panels:
        if len(time) > 1:
            axes.set_xlim(time[0] - np.ptp(time) / 200, time[-1])
        else:
            axes.set(xlim=(time[0] - 0.5, time[0] + 1.5), xticks=time)
    letters(panels)
    return figure


def _draw_culture(
    part: SubFigure, result: xr.Dataset, rows: list[float], steps: Rows, colours: dict[str, str]
) -> list[Axes]:
    labelled = bool(counted_labels(result))
    across = 2 if colours or labelled else 1
    grid = part.subplots(len(rows), across, height_ratios=rows, sharex=True, squeeze=False)
    for axes in grid[0] if steps else ():
        draw_strip(axes, steps)
    panels = list(grid[bool(steps) :].flat)
    if colours:
        _draw_shares(part, panels[0], result, colours)
    draw_total(panels[bool(colours)], result)
    if labelled:
        draw_labelled_cells(panels[-1], result)
    if labelled and colours:
        draw_labelled_shares(panels[2], result, colours)
    for axes in grid[-1]:
        axes.set_xlabel(with_unit("time", result["time"]))
    return panels


def _draw_shares(part: SubFigure, axes: Axes, result: xr.Dataset, colours: dict[str, str]) -> None:
    for (name, colour), dashes in zip(colours.items(), cycle(DASHES)):
        look: dict[str, Any] = {"color": colour, "linestyle": "-" if name in COLOURS else dashes}
        draw_curve(axes, *curve(result, name), **look)
    axes.set(ylabel="share of cells", ylim=(-0.02, 1.02))
    names, columns = [short_name(name) for name in colours], _legend_columns(list(colours))
    part.legend(axes.lines, names, loc="outside upper left", ncols=columns, columnspacing=1)


def _legend_columns(names: list[str]) -> int:
    longest = max((len(short_name(name)) for name in names), default=0)
    return _LETTERS_ACROSS // (longest + _SAMPLE)


def _draw_levels(
    part: SubFigure, result: xr.Dataset, bounds: dict[str, set[float]], across: int
) -> list[Axes]:
    """A panel for each species that is a key of `bounds`."""
    grid = part.add_gridspec(-(-len(bounds) // across), across)
    panels = [part.add_subplot(grid[place]) for place in range(len(bounds))]
    for axes, name in zip(panels, bounds, strict=True):
        image = draw_species(axes, result, name, sorted(bounds[name]))
    for axes in panels[:-across]:
        axes.tick_params(labelbottom=False)
    for axes in panels[-across:]:
        axes.set_xlabel(with_unit("time", result["time"]))
    scale = f"share of cells in 1/{BINS} of the axis"
    size = {"shrink": min(1, 1.4 / grid.nrows), "aspect": 25, "pad": 0.02}
    part.colorbar(image, ax=panels, label=scale, extend="max", **size)  # type: ignore[arg-type]
    keys = key_to_lines(any(bounds.values()))
    part.legend(handles=keys, loc="outside upper left", ncols=2)
    return panels


def _colours(result: xr.Dataset) -> dict[str, str]:
    """Of the regions that are worth a line. Grey is for the cells in no phenotype."""
    *named, rest = result.attrs["regions"].split()
    own = [name for name in named if name not in COLOURS]
    palette = [colour for colour in OTHERS if colour != GREY]
    if len(own) > len(palette):
        palette = [to_hex(each) for each in colormaps["turbo"](np.linspace(0, 1, len(own)))]
    known = COLOURS | dict(zip(own, palette, strict=False)) | {rest: GREY}
    return {name: known[name] for name in telling_regions(result)}


def _bounds(result: xr.Dataset) -> dict[str, set[float]]:
    """The levels of each species at which a phenotype begins or ends."""
    found: dict[str, set[float]] = defaultdict(set)
    for gate in json.loads(result.attrs.get("scenario", "{}")).get("phenotypes", {}).values():
        for name, ends in gate.items():
            found[name] |= {end for end in ends if end is not None}
    return found


def _telling_species(result: xr.Dataset, bounds: dict[str, set[float]]) -> list[str]:
    """First the species that define phenotypes, and then those that change; or else all."""
    levels, names = result[PERCENTILES].values, [*map(str, result["species"].values)]
    constant = dict(zip(names, (levels == levels[:1, :, :1]).all(axis=(0, 2)), strict=True))
    swinging = points_of(result)
    telling = [
        name for name in names if name in bounds or MEAN + name in swinging or not constant[name]
    ]
    return sorted(telling or names, key=lambda name: name not in bounds)
