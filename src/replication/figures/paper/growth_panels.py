"""Rows of panels, one for each S0, that Figures 4, S5 and S6 share."""

from typing import Any

import xarray as xr

from emtpop.common.params import Params
from emtpop.results.pictures.style import legend_above
from replication import data
from replication.figures import parts
from replication.measures.lookup import Runs

_LABELS = {
    "epithelial": "E share",
    "hybrid": "hybrid share",
    "mesenchymal": "M share",
    "entropy_x": parts.ENTROPY,
}


def composition_row(panels: Any, runs: Runs, params: Params, name: str, noisy: bool) -> None:
    """A share or the entropy over time, with a line for each growth scenario.

    Noisy runs have the quiet ones behind them.
    """
    lists = params["studies"]["population"]["composition"]
    fixed = {"noise_x": lists["noise_x"][-1 if noisy else 0], "initial": lists["initial"][0]}
    for axes, snail in zip(panels, lists["snail_mean"], strict=False):
        family = {g: runs(snail_mean=snail, growth=g, **fixed) for g in lists["growth"]}
        parts.against_days(axes, family, name)
        for position, growth in enumerate(lists["growth"] if noisy else []):
            quiet = runs(
                snail_mean=snail, growth=growth, **fixed | {"noise_x": lists["noise_x"][0]}
            )
            pale: dict[str, Any] = parts.look(position) | {"alpha": 0.35, "linewidth": 0.8}
            axes.plot(quiet["time"] / parts.DAY, quiet[name], **pale)
        if name != "entropy_x":
            axes.set_ylim(-0.03, 1.03)
    panels[0].set_ylabel(_LABELS[name])


def composition_grid(figure: Any, runs: Runs, params: Params, names: list[str], noisy: bool) -> Any:
    levels = params["studies"]["population"]["composition"]["snail_mean"]
    panels = figure.subplots(len(names), len(levels), sharex=True, sharey="row", squeeze=False)
    for row, name in zip(panels, names, strict=True):
        composition_row(row, runs, params, name, noisy)
    for top, bottom, snail in zip(panels[0], panels[-1], levels, strict=True):
        top.set_title(parts.snail_name(snail))
        bottom.set_xlabel(parts.DAYS)
    legend_above(figure, panels[0, 0])
    return panels


def growth_curves(figure: Any, runs: Runs, params: Params, noisy: bool) -> Any:
    """The total for each start; a row for each growth scenario and a column for each S0.

    Below the first row the curves would overlap, so they are given in percent of that row's.
    """
    lists = params["studies"]["population"]["growth_curves"]
    noise, first = lists["noise_x"][-1 if noisy else 0], lists["growth"][0]
    shape = len(lists["growth"]), len(lists["snail_mean"])
    heights = [0.85, *[1] * (shape[0] - 1)]
    panels = figure.subplots(
        *shape, sharex=True, sharey="row", squeeze=False, height_ratios=heights
    )

    def cells(**settings: Any) -> xr.DataArray:
        return runs(noise_x=noise, **settings)["cells"].sel(time=slice(lists["hours"][0]))

    for row, growth in zip(panels, lists["growth"], strict=True):
        for axes, snail in zip(row, lists["snail_mean"], strict=True):
            for start in map(data.label, lists["initial"]):
                case = {"snail_mean": snail, "initial": start}
                curve = cells(growth=growth, **case)
                curve = curve / (parts.K if growth == first else cells(growth=first, **case) / 100)
                look = parts.start_look(start)
                axes.plot(curve["time"] / parts.DAY, curve, label=f"from {start}", **look)
            parts.mark_time(axes, params["thresholds"]["growth_time"] / parts.DAY)
        unit = "thousands" if growth == first else f"% of {first}"
        row[0].set(ylabel=f"cells under {growth}\n({unit})", ylim=(0, None))
    for top, bottom, snail in zip(panels[0], panels[-1], lists["snail_mean"], strict=True):
        top.set_title(parts.snail_name(snail))
        bottom.set_xlabel(parts.DAYS)
    legend_above(figure, panels[0, 0])
    return panels
