"""Pieces that several figures share."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from emtpop.biology.emt.phenotypes import Phenotypes
from emtpop.common.params import Params
from emtpop.results.pictures.style import (
    COLOURS,
    DASHES,
    DENSITY_MAP,
    GREY,
    OTHERS,
    density_map,
    save_figure,
)
from emtpop.results.views import edges_around
from replication import data
from replication.measures.lookup import Runs

K = 1000
DAY = 24
WEEK = 7 * DAY
X = "$x$ (K molecules)"
MIR = "miR-200 (K molecules)"
SNAIL = "SNAIL (K molecules)"
DAYS = "time (days)"
HOURS = "time (h)"
ENTROPY = "entropy (nat)"
DENSITY = "density (per K molecules)"
FINAL_DENSITY = "final density\n(per K molecules)"

PHENOTYPE_OF = {"ep": "epithelial", "epi": "epithelial", "hyb": "hybrid", "mes": "mesenchymal"}
# Not the first three colours, which stand for r1 to r3 in the same figures.
_MIXTURES = {"epi mes": 3, "ep_mes": 3, "epi hyb mes": 4, "uni": 5, "unif": 5}


def save(figure: Figure, name: str) -> None:
    save_figure(figure, Path("figures") / f"{name}.png")


def bands(figure: Figure, heights: list[float]) -> Any:
    """Subfigures from top to bottom, each with a layout and legend of its own."""
    return figure.subfigures(len(heights), 1, height_ratios=heights)


def runs(params: Params, study: str = "population", defaults: str = "population") -> Runs:
    return Runs(data.arrays(f"{study}/default"), **params[defaults])


def maps(params: Params) -> Runs:
    """The population runs that kept their density at all times."""
    return Runs(data.arrays("population/maps"), **params["population"])


def look(position: int) -> dict[str, Any]:
    """The style of the n-th line in a family that is not one of phenotypes."""
    return {"color": OTHERS[position % len(OTHERS)], "linestyle": DASHES[position % len(DASHES)]}


def start_look(start: str) -> dict[str, Any]:
    if start in PHENOTYPE_OF:
        return {"color": COLOURS[PHENOTYPE_OF[start]], "linestyle": "-"}
    position = _MIXTURES.get(start, 0)
    return {"color": OTHERS[position], "linestyle": DASHES[1 + position % 3]}


def snail_name(level: float) -> str:
    return f"$S_0$ = {level / K:g}K"


def shades(count: int, palette: str) -> list[dict[str, Any]]:
    """The styles of lines in the order of a parameter, from light and wide to dark and thin."""
    return [
        {"color": colormaps[palette](0.4 + 0.6 * part), "linestyle": "-", "linewidth": 2 - part}
        for part in np.linspace(0, 1, count)
    ]


def against_days(
    axes: Axes, family: Mapping[str, xr.Dataset], name: str, palette: str = ""
) -> None:
    styles = shades(len(family), palette) if palette else map(look, range(len(family)))
    for (label, run), style in zip(family.items(), styles, strict=True):
        axes.plot(run["time"] / DAY, run[name], label=label, **style)


def mark_time(axes: Axes, time: float) -> None:
    """A dotted line where the claims compare."""
    axes.axvline(time, color=GREY, linestyle=":", linewidth=0.8)


def phenotype_strip(axes: Axes, params: Params, vertical: bool = False, top: float = 0) -> None:
    """A coloured bar along the axis of x, which shows the three phenotypes."""
    lower, upper = params["domain"]["x"]
    ends = np.array([top or upper, *reversed(params["phenotypes"].values()), lower]) / K
    transform = axes.get_yaxis_transform() if vertical else axes.get_xaxis_transform()
    for colour, span in zip(COLOURS.values(), pairwise(ends), strict=True):
        x, y = ((0, 0), span) if vertical else (span, (0, 0))
        bar = Line2D(x, y, color=colour, linewidth=3, solid_capstyle="butt", transform=transform)
        axes.add_artist(bar).set(clip_on=False, zorder=3, in_layout=False)
    (axes.set_ylim if vertical else axes.set_xlim)(ends[-1], ends[0])


def log_density(axes: Axes, params: Params) -> None:
    """On which a mode of a thousandth of the cells still shows."""
    axes.set(yscale="log", ylim=(1e-5, 8), yticks=[1e-4, 1e-2, 1])
    axes.minorticks_off()
    phenotype_strip(axes, params)


def final_density(axes: Axes, run: xr.Dataset, params: Params) -> None:
    """One density, coloured by phenotype, with each phenotype's share above it."""
    x, density = run["x"].values, np.maximum(K * run["final_density_x"].values, 1e-9)
    regions = Phenotypes(**params["phenotypes"]).regions
    for (name, (lower, upper)), place in zip(regions.items(), (0.86, 0.53, 0.19), strict=True):
        inside = (lower <= x) & (x < upper)
        axes.fill_between(
            x[inside] / K, density[inside], 1e-9, color=COLOURS[name], alpha=0.3, lw=0
        )
        share = 100 * float(run[name][-1])
        text = "0" if share < 0.05 else f"{share:.1f}" if share < 9.95 else f"{share:.0f}"
        where: dict[str, Any] = {"transform": axes.transAxes, "ha": "center", "va": "top"}
        axes.text(place, 1, f"{text}%", color=COLOURS[name], size=7, **where)
    axes.plot(x / K, density, color="k", linewidth=0.8)
    log_density(axes, params)
    axes.set_ylim(top=200)


def root_scale(axes: Axes) -> None:
    top = axes.dataLim.y1 * 1.1
    axes.set_yscale(
        "function", functions=(lambda y: np.sign(y) * np.sqrt(abs(y)), lambda y: y * abs(y))
    )
    ticks = [t for t in (0, 0.02, 0.1, 0.25, 0.5, 1, 2, 4) if t < top]
    axes.set_yticks(ticks, [f"{t:g}" for t in ticks])
    axes.set_ylim(-top / 1000, top)


def space_time(axes: Axes, run: xr.Dataset, params: Params) -> None:
    x = run["x"].values / K
    edges = edges_around(x, x[1] - x[0])
    density_map(axes, run["time"].values / DAY, edges, K * run["density_x"].values, norm=_norm())
    phenotype_strip(axes, params, vertical=True)


def _norm() -> PowerNorm:
    return PowerNorm(0.5, vmin=0, vmax=1)


def density_bar(figure: Any, panels: Iterable[Axes], **options: Any) -> None:
    scale = ScalarMappable(_norm(), DENSITY_MAP)
    options = {"label": DENSITY} | options
    figure.colorbar(scale, ax=list(panels), extend="max", ticks=[0, 0.1, 0.5, 1], **options)


def bifurcation_diagram(axes: Axes) -> None:
    for name, branch in data.table("bifurcation/branches").groupby("branch"):
        stable = name in PHENOTYPE_OF
        style = start_look(name) if stable else {"color": GREY, "linestyle": "--", "linewidth": 1}
        label = PHENOTYPE_OF.get(name, "unstable" if name == "u1" else None)
        axes.plot(branch["snail"] / K, branch["mir"] / K, label=label, **style)
    folds = data.table("bifurcation/folds")
    axes.plot(folds["snail"] / K, folds["mir"] / K, "k.", markersize=4, label="fold")
    axes.set(xlabel=SNAIL, ylabel=MIR, ylim=(0, None), xlim=axes.dataLim.intervalx.round())


def plain_ticks(axes: Axes, values: Iterable[float]) -> None:
    """Label a logarithmic x axis at these values alone."""
    ticks = list(values)
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_xticks([], minor=True)
