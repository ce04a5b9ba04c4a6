"""The picture of a sweep: how each case ends."""

from collections.abc import Sequence
from itertools import product
from textwrap import fill, shorten
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from emtpop.engine.output.dishes import EXTINCT
from emtpop.engine.output.solution import MEAN
from emtpop.results.pictures.style import OTHERS, legend_above, letters, page, short_name, styled
from emtpop.results.views import OTHER
from emtpop.scenario.base import Scenario

# More rows of heat maps than this are joined into one tall map.
_MOST_ROWS = 12
# More labels along an axis would overlap.
_MOST_TICKS = 12
# More panels would not fit on a page.
_MOST_PANELS = 24
# Totals that span more than this factor are drawn on a logarithmic scale.
_LINEAR_SPAN = 100
# The heat maps in one row.
_MAPS_ACROSS = 4


def pictured_columns(table: pd.DataFrame, scenarios: Sequence[Scenario]) -> list[str]:
    """The share of any dishes that are extinct, and the phenotypes or else the species' means."""
    final = table.groupby("case").tail(1)
    extinct = [EXTINCT] * (EXTINCT in final)
    named = dict.fromkeys(name for each in scenarios for name in each.phenotype_names)
    if shares := [name for name in named if name in final and name not in (OTHER, EXTINCT)]:
        return extinct + shares + [OTHER] * bool(OTHER in final and final[OTHER].any())
    means = [name for name in final if name.startswith(MEAN) and f"{name}_error" in final]
    # Should some have to be left out, they are those that no case changes.
    return extinct + sorted(means, key=lambda name: final[name].nunique(dropna=False) == 1)


@styled()
def draw_sweep(table: pd.DataFrame, keys: list[str], columns: Sequence[str]) -> Figure:
    """The final shares or means in these `columns`, and the final total, against the swept `keys`.

    It has lines while each can have a style of its own, and heat maps beyond that.
    """
    final = table.groupby("case").tail(1)
    keys = sorted(keys, key=lambda key: -final[key].nunique())
    few = len(keys) == 1 or final.groupby(keys[1:]).ngroups <= len(OTHERS)
    rows = final.groupby(keys[2:]).ngroups if keys[2:] else 1
    room = _MOST_PANELS if few else min(_MAPS_ACROSS * max(_MOST_ROWS // rows, 1), _MOST_PANELS)
    shown = columns[: room - 1]
    figure = (_lines if few else _maps)(final, [*shown, "cells"], *keys)
    if len(shown) < len(columns):
        kind = "means" if columns[0].startswith(MEAN) else "shares"
        figure.supxlabel(f"{len(shown)} of {len(columns)} {kind}; sweep.csv has all.", size=7)
    return figure


def _title(column: str) -> str:
    name = short_name(column.removeprefix(MEAN))
    gap = "\n" if len(name) > 11 else " "
    if column.startswith(MEAN):
        return f"final mean{gap}{name}"
    return "final cells" if column == "cells" else f"final {name}{gap}share"


def _range(final: pd.DataFrame, column: str) -> tuple[float, float]:
    if column != "cells" and not column.startswith(MEAN):
        return 0, 1
    values = final[column][np.isfinite(final[column])].to_numpy()
    low, high = values.min(initial=0), values.max(initial=0)
    return low, high if high > low else 1


def _is_logarithmic(final: pd.DataFrame, column: str) -> bool:
    """A dose that works and one that fails may leave totals that are many decades apart."""
    return column == "cells" and bool(final[column].max() > _LINEAR_SPAN * final[column].min() > 0)


def _name(keys: Any, values: Any) -> str:
    return ", ".join(f"{k} = {_short(v)}" for k, v in zip(keys, values, strict=True))


def _short(value: Any) -> str:
    """Long values often differ only at their end, so they are wrapped, not cut. A file's name
    is text, whatever dollar signs it has."""
    return fill(shorten(str(value), 120), 40).replace("$", r"\$")


def _values(column: pd.Series) -> list[Any]:
    return sorted(column.unique()) if pd.api.types.is_numeric_dtype(column) else [*column.unique()]


def _ticks(axis: Any, values: list[Any], most: int, **text: Any) -> None:
    shown = range(0, len(values), -(-len(values) // most))
    axis.set_ticks(shown, [_short(values[i]) for i in shown], **text)


def _lines(final: pd.DataFrame, columns: list[str], along: str, *others: str) -> Figure:
    numeric, names = pd.api.types.is_numeric_dtype(final[along]), _values(final[along])
    if not numeric:
        final = final.assign(**{along: final[along].map(names.index)})
    final = final.sort_values(along, kind="stable")
    lines = list(final.groupby(list(others), sort=False)) if others else [((), final)]
    across = min(len(columns), 2) if len(columns) <= 4 else 3
    down = -(-len(columns) // across)
    figure = page({1: 2.9, 2: 4.8}.get(down, 1.2 + 1.5 * down))
    every = figure.subplots(down, across, sharex=True, squeeze=False).ravel()
    panels = every[: len(columns)]
    for axes in every[len(columns) :]:
        axes.remove()
    for axes, column in zip(panels, columns, strict=True):
        for values, rows in lines:
            axes.plot(rows[along], rows[column], marker=".", label=_name(others, values))
        low, top = _range(final, column)
        limits = low - 0.02 * (top - low), low + 1.05 * (top - low)
        scale = {"yscale": "log"} if _is_logarithmic(final, column) else {"ylim": limits}
        axes.set(ylabel=_title(column), **scale)
    for axes in panels[-across:]:
        axes.tick_params(labelbottom=True)
        axes.set_xlabel(along, visible=True)
        axes.locator_params(axis="x", nbins=5)
        if not numeric:
            _ticks(axes.xaxis, names, _MOST_TICKS, rotation=30, ha="right")
    if others:
        legend_above(figure, panels[0], columns=2)
    letters(panels)
    return figure


def _maps(final: pd.DataFrame, columns: list[str], across: str, down: str, *others: str) -> Figure:
    """A row of maps for each choice of the other keys, and such rows again for further columns."""
    rows = list(final.groupby(list(others), sort=False)) if others else [((), final)]
    height, most_ticks, size = 1.3 if others else 1.9, 8, 7
    if len(rows) > _MOST_ROWS:  # one tall map, with a line for each choice of all keys but one
        keys, down, others = [down, *others], ", ".join([down, *others]), ()
        final = final.assign(**{down: final[keys].map(str).agg(", ".join, axis=1)})
        rows = [((), final)]
        height, most_ticks, size = min(0.2 + 0.11 * final[down].nunique(), 23), 200, 6
    xs, ys = _values(final[across]), _values(final[down])
    wide = min(len(columns), _MAPS_ACROSS)
    bands = [columns[first : first + wide] for first in range(0, len(columns), wide)]
    figure = page(1.3 + len(bands) * len(rows) * height + 0.5 * len(bands[1:]))
    panels = figure.subplots(len(bands) * len(rows), wide, sharex=True, sharey=True, squeeze=False)
    for number, (band, (values, cases)) in enumerate(product(bands, rows)):
        row = panels[number, : len(band)]
        for axes, column in zip(row, band, strict=True):
            grid = cases.pivot_table(column, down, across).reindex(index=ys, columns=xs)
            _heat(axes, grid, final, column, number % len(rows) == 0)
        for axes in panels[number, len(band) :]:
            axes.set_visible(False)
        row[0].set_ylabel(down)
        if others:
            _name_row(row[-1], _name(others, values).replace(", ", "\n"))
    _ticks(panels[0, 0].yaxis, ys, most_ticks, size=size)
    for stack in panels.T:
        *_, lowest = (axes for axes in stack if axes.get_visible())
        _ticks(lowest.xaxis, xs, _MOST_TICKS, rotation=90)
        lowest.tick_params(labelbottom=True)
        lowest.set_xlabel(across, visible=True)
    return figure


def _name_row(last: Axes, name: str) -> None:
    """On the right, where a lone map needs a second axis for that."""
    if last.get_ylabel():
        last.secondary_yaxis("right").set(ylabel=name, yticks=[])
    else:
        last.yaxis.set_label_position("right")
        last.set_ylabel(name)


def _heat(axes: Axes, grid: pd.DataFrame, final: pd.DataFrame, column: str, on_top: bool) -> None:
    """A failed case stays white."""
    low, top = _range(final, column)
    options: dict[str, Any] = {"aspect": "auto", "origin": "lower", "interpolation": "nearest"}
    if _is_logarithmic(final, column):
        low, options["norm"] = final[column].min(), "log"
    image = axes.imshow(np.asarray(grid, float), "viridis", vmin=low, vmax=top, **options)
    if on_top:
        axes.figure.colorbar(image, ax=axes, location="top", label=_title(column), aspect=14)
