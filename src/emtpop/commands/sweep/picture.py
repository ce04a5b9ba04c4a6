"""The picture of a sweep: how each case ends."""

from textwrap import fill, shorten
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from emtpop.biology.phenotypes import PHENOTYPES
from emtpop.results.style import OTHERS, legend_above, letters, page, styled

_COLUMNS = (*PHENOTYPES, "cells")
_MOST_ROWS, _MOST_TICKS = 12, 12


@styled()
def draw_sweep(table: pd.DataFrame, keys: list[str]) -> Figure:
    """Lines while each can have a style of its own, and heat maps beyond that."""
    final = table.groupby("case").tail(1)
    keys = sorted(keys, key=lambda key: -final[key].nunique())
    few = len(keys) == 1 or final.groupby(keys[1:]).ngroups <= len(OTHERS)
    return (_lines if few else _maps)(final, *keys)


def _title(column: str) -> str:
    return "final cells" if column == "cells" else f"final {column} share"


def _name(keys: Any, values: Any) -> str:
    return ", ".join(f"{k} = {_short(v)}" for k, v in zip(keys, values, strict=True))


def _short(value: Any) -> str:
    """Long values often differ only at their end, so they are wrapped, not cut."""
    return fill(shorten(str(value), 120), 40)


def _values(column: pd.Series) -> list[Any]:
    return sorted(column.unique()) if pd.api.types.is_numeric_dtype(column) else [*column.unique()]


def _ticks(axis: Any, values: list[Any], most: int, **text: Any) -> None:
    shown = range(0, len(values), -(-len(values) // most))
    axis.set_ticks(shown, [_short(values[i]) for i in shown], **text)


def _lines(final: pd.DataFrame, along: str, *others: str) -> Figure:
    numeric, names = pd.api.types.is_numeric_dtype(final[along]), _values(final[along])
    if not numeric:
        final = final.assign(**{along: final[along].map(names.index)})
    final = final.sort_values(along, kind="stable")
    lines = list(final.groupby(list(others), sort=False)) if others else [((), final)]
    figure = page(4.8)
    panels = figure.subplots(2, 2, sharex=True)
    for axes, column in zip(panels.flat, _COLUMNS, strict=True):
        for values, rows in lines:
            axes.plot(rows[along], rows[column], marker=".", label=_name(others, values))
        top = final[column].max() if column == "cells" else 1
        axes.set(ylabel=_title(column), ylim=(-0.02 * top, 1.05 * top))
    for axes in panels[1]:
        axes.set_xlabel(along)
        axes.locator_params(axis="x", nbins=5)
        if not numeric:
            _ticks(axes.xaxis, names, _MOST_TICKS, rotation=30, ha="right")
    if others:
        legend_above(figure, panels[0, 0], columns=2)
    letters(panels)
    return figure


def _maps(final: pd.DataFrame, across: str, down: str, *others: str) -> Figure:
    """A row of maps for each choice of the other keys."""
    rows = list(final.groupby(list(others), sort=False)) if others else [((), final)]
    xs, ys = _values(final[across]), _values(final[down])
    if len(rows) > _MOST_ROWS:
        return _strips(final, across, xs, [down, *others])
    figure = page(1.3 + len(rows) * (1.3 if others else 1.9))
    panels = figure.subplots(len(rows), len(_COLUMNS), sharex=True, sharey=True, squeeze=False)
    for row, (values, cases) in zip(panels, rows, strict=True):
        for axes, column in zip(row, _COLUMNS, strict=True):
            grid = cases.pivot_table(column, down, across).reindex(index=ys, columns=xs)
            _heat(axes, grid, final, column, axes in panels[0])
        row[0].set_ylabel(down)
        row[-1].yaxis.set_label_position("right")
        row[-1].set_ylabel(_name(others, values).replace(", ", "\n") if others else "")
    _ticks(panels[0, 0].yaxis, ys, 8)
    _label_bottom(panels[-1], across, xs)
    return figure


def _strips(final: pd.DataFrame, across: str, xs: list[Any], others: list[str]) -> Figure:
    """One tall map, whose rows are all choices of the other keys, in the order of the table."""
    choices = final[others].drop_duplicates()
    final = final.assign(row=final.groupby(others, sort=False).ngroup())
    figure = page(min(1.5 + 0.11 * len(choices), 24))
    panels = figure.subplots(1, len(_COLUMNS), sharex=True, sharey=True)
    for axes, column in zip(panels, _COLUMNS, strict=True):
        _heat(
            axes, final.pivot_table(column, "row", across).reindex(columns=xs), final, column, True
        )
    names = [", ".join(map(str, values)) for values in choices.itertuples(index=False)]
    _ticks(panels[0].yaxis, names, 200, size=6)
    panels[0].set_ylabel(", ".join(others))
    _label_bottom(panels, across, xs)
    return figure


def _heat(axes: Axes, grid: pd.DataFrame, final: pd.DataFrame, column: str, on_top: bool) -> None:
    """A failed case stays white."""
    top = final[column].max() if column == "cells" else 1
    options: dict[str, Any] = {"aspect": "auto", "origin": "lower", "interpolation": "nearest"}
    image = axes.imshow(np.asarray(grid, float), "viridis", vmin=0, vmax=top, **options)
    if on_top:
        axes.figure.colorbar(image, ax=axes, location="top", label=_title(column), aspect=14)


def _label_bottom(panels: Any, key: str, values: list[Any]) -> None:
    for axes in panels:
        _ticks(axes.xaxis, values, _MOST_TICKS, rotation=90)
        axes.set_xlabel(key)
