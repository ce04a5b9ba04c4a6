"""The picture of a sweep: how each case ends."""

from textwrap import shorten

import pandas as pd
from matplotlib.figure import Figure

from emtpop.biology.phenotypes import PHENOTYPES
from emtpop.results.style import GREY, OTHERS, legend_above, letters, page, styled


@styled()
def draw_sweep(table: pd.DataFrame, keys: list[str]) -> Figure:
    """Final values against the key with the most values, a line for each choice of the others."""
    final = table.groupby("case").tail(1)
    along = max(keys, key=lambda key: final[key].nunique())
    others = [key for key in keys if key != along]
    numeric = pd.api.types.is_numeric_dtype(final[along])
    if numeric:
        final = final.sort_values(along)
    else:
        names = list(final[along].unique())
        final = final.assign(**{along: final[along].map(names.index)})
    lines = list(final.groupby(others, sort=False)) if others else [((), final)]
    few = len(lines) <= len(OTHERS)

    figure = page(4.8)
    panels = figure.subplots(2, 2, sharex=True)
    for axes, column in zip(panels.flat, [*PHENOTYPES, "cells"], strict=True):
        for values, rows in lines:
            label = ", ".join(f"{key} = {value}" for key, value in zip(others, values, strict=True))
            look = {} if few else {"color": GREY, "linestyle": "-", "linewidth": 0.5}
            axes.plot(rows[along], rows[column], marker=".", label=shorten(label, 60), **look)
        if column == "cells":
            axes.set(ylabel="final cells", ylim=(0, 1.05 * final[column].max()))
        else:
            axes.set(ylabel=f"final {column} share", ylim=(-0.02, 1.02))
    for axes in panels[1]:
        axes.set_xlabel(along)
        axes.locator_params(axis="x", nbins=5)
        if not numeric:
            labels = [shorten(str(name), 30) for name in names]
            axes.set_xticks(range(len(names)), labels, rotation=30, ha="right")
    if others and few:
        legend_above(figure, panels[0, 0], columns=2)
    elif others:
        figure.suptitle(f"one line for each {' and '.join(others)}")
    letters(panels)
    return figure
