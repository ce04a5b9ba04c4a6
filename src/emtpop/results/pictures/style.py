"""The one look of every picture."""

from collections.abc import Callable
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

from emtpop.common.arrays import Array
from emtpop.common.storage import new_file

# Okabe and Ito's colour-blind-safe palette. These three mean their phenotype and nothing else.
COLOURS = {"epithelial": "#0072B2", "hybrid": "#009E73", "mesenchymal": "#D55E00"}
OTHERS = ("#000000", "#CC79A7", "#E69F00", "#56B4E9", "#777777", "#6A3D9A")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 2)))
GREY = "#777777"
DENSITY_MAP = "bone_r"  # white where there are no cells
PAGE_WIDTH = 7.2  # inches, a journal's two columns

_RC: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=OTHERS) + cycler(linestyle=DASHES),
    "figure.constrained_layout.use": True,
    "figure.dpi": 110,
}


def styled() -> Any:
    """Context and decorator that applies the style, whatever the user's own matplotlibrc says."""
    plain = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    return mpl.rc_context(plain | _RC)


def page(height: float, make: Callable[..., Figure] = Figure) -> Figure:
    return make(figsize=(PAGE_WIDTH, height))


def short_name(name: str, most: int = 22) -> str:
    """Long ids often differ only at their end, so it is the middle that goes."""
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"


def letter(axes: Axes, label: str) -> None:
    axes.annotate(
        label,
        (0, 1),
        xycoords="axes fraction",
        xytext=(-14, 6),
        textcoords="offset points",
        ha="right",
        fontsize=10,
        fontweight="bold",
    )


def letters(panels: Any) -> None:
    for axes, label in zip(np.ravel(panels), ascii_uppercase, strict=False):
        letter(axes, label)


def legend_above(figure: Any, axes: Axes, columns: int = 6, **options: Any) -> None:
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside upper center", ncols=columns, **options
    )


def density_map(
    axes: Axes, times: Array, edges: Array, density: Array, cuts: Any = (), **options: Any
) -> QuadMesh:
    """A space-time picture of `density` (time, cell); its square-root scale shows small peaks.

    One time's column meets the next half-way, or at any of the `cuts`, where the density jumps.
    """
    spans = np.concatenate([times[:1], (times[1:] + times[:-1]) / 2, times[-1:]])
    for cut in (each for each in cuts if times[0] <= each < times[-1]):
        spans[times.searchsorted(cut, side="right")] = cut
    spans[-1] += len(times) == 1
    options.setdefault("norm", mpl.colors.PowerNorm(0.5, vmin=0))
    return axes.pcolormesh(spans, edges, density.T, cmap=DENSITY_MAP, **options)


def save_figure(figure: Figure, path: Path, dpi: int = 200) -> None:
    """A PNG whose bytes depend on the picture alone."""
    with styled(), new_file(path) as scratch:
        figure.savefig(scratch, format="png", dpi=dpi, metadata={"Software": None})
