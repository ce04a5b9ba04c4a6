"""Figure 2: the network, hysteresis and epigenetic memory."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm

from emtpop.common.params import Params
from emtpop.results.pictures.style import GREY, OTHERS, density_map, letter, page, styled
from replication import data
from replication.figures import parts
from replication.figures.parts import DAY, K
from replication.measures import snail_cycle


def _network(axes: Axes) -> None:
    """The circuit: an arrow activates, a bar represses."""
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.axis("off")
    places = {"SNAIL": (0.45, 0.92), "miR-200": (0.15, 0.15), "ZEB": (0.76, 0.15)}
    box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "linewidth": 0.6}
    nodes = {
        n: axes.text(*at, n, ha="center", va="center", size=7, bbox=box) for n, at in places.items()
    }
    bar = "|-|,widthA=0,widthB=0.35"
    links = [
        ("SNAIL", "miR-200", bar, 0),
        ("SNAIL", "ZEB", "-|>", 0),
        ("miR-200", "ZEB", bar, 0.22),
        ("ZEB", "miR-200", bar, 0.22),
    ]
    pen = {"color": "k", "linewidth": 0.7, "mutation_scale": 7}
    for source, target, head, bend in links:
        ends = {"patchA": nodes[source].get_bbox_patch(), "patchB": nodes[target].get_bbox_patch()}
        shape = {"arrowstyle": head, "connectionstyle": f"arc3,rad={bend}", "shrinkB": 3}
        axes.annotate("", places[target], places[source], arrowprops=pen | ends | shape)
    loop = {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=-1.5"}
    axes.annotate(
        "", (0.85, 0.06), (0.85, 0.24), arrowprops=pen | loop | {"shrinkA": 0, "shrinkB": 0}
    )


def _frame(axes: Axes, run: xr.Dataset, params: Params, top: float) -> None:
    parts.mark_time(axes, snail_cycle.turning_time(run) / DAY)
    parts.phenotype_strip(axes, params, vertical=True, top=top)
    axes.set(xlabel=parts.DAYS, ylabel=parts.MIR, xlim=(0, float(run["time"][-1]) / DAY))


def _paths(axes: Axes, run: xr.Dataset) -> None:
    """Identical cells soon share one path, which a histogram would draw as a staircase."""
    some = run["path_x"].values[:, :: max(1, run.sizes["sample"] // 40)]
    axes.plot(run["time"] / DAY, some / K, color="k", linestyle="-", linewidth=0.7, alpha=0.4)


def _density(axes: Axes, run: xr.Dataset, top: float) -> Any:
    edges = np.linspace(0, top, 71)
    weights = run["weight"].values / run["weight"].values.sum()
    shares = np.array([np.histogram(x, edges, weights=weights)[0] for x in run["path_x"].values])
    days = run["time"].values / DAY
    return density_map(axes, days, edges / K, shares, norm=PowerNorm(0.4, 0, 0.5))


def _recovery(axes: Axes, runs: dict[str, xr.Dataset], name: str, params: Params) -> None:
    """Every cell of the population, with feedback and without."""
    for key, label, colour in ((f"{name}_control", "without", GREY), (name, "with", OTHERS[5])):
        run = runs[key]
        time, paths = run["time"] - snail_cycle.turning_time(run), run["path_x"].values / K
        hours = snail_cycle.recovery_hours(run, params["phenotypes"])
        axes.fill_between(
            time / DAY,
            paths.min(axis=1),
            paths.max(axis=1),
            color=colour,
            lw=1.3,
            label=f"{label} feedback: {hours / DAY:.1f} days",
        )
    axes.set(xlim=(0, 60), xlabel="time since withdrawal began (days)", ylabel=parts.MIR)
    axes.set_title(f"after {name} induction")
    parts.phenotype_strip(axes, params, vertical=True, top=42 * K)
    axes.legend(
        loc="upper left", title="epithelial again after", title_fontsize=7, alignment="left"
    )


@styled()
def run(params: Params) -> None:
    runs = {
        name: data.arrays(f"advection/default/{name}") for name in params["studies"]["advection"]
    }
    figure = page(7.4)
    top, middle, bottom = parts.bands(figure, [1.2, 1, 0.95])

    diagram, signals = top.subplots(1, 2, width_ratios=[1.25, 1])
    parts.bifurcation_diagram(diagram)
    diagram.set_ylim(0, 30)
    diagram.legend(loc="lower left")
    _network(diagram.inset_axes((0.57, 0.66, 0.43, 0.34)))
    names = {
        "homogeneous": "hysteresis (C)",
        "short": "short induction (D)",
        "long": "long induction (D)",
    }
    for position, (name, label) in enumerate(names.items()):
        signals.plot(
            runs[name]["time"] / DAY, runs[name]["snail"] / K, label=label, **parts.look(position)
        )
    signals.set(xlabel=parts.DAYS, ylabel=parts.SNAIL)
    signals.legend(loc="lower right")

    same, varied = cycles = middle.subplots(1, 2, sharey=True)
    _paths(same, runs["homogeneous"])
    image = _density(varied, runs["heterogeneous"], 35 * K)
    for axes, name in zip(cycles, ("homogeneous", "heterogeneous"), strict=True):
        _frame(axes, runs[name], params, 35 * K)
        axes.set_title(f"{name} in SNAIL")
        axes.label_outer()
    ticks = [0, 0.02, 0.1, 0.25, 0.5]
    middle.colorbar(image, ax=cycles, label="share of cells per 0.5K", ticks=ticks, extend="max")

    recoveries = bottom.subplots(1, 2, sharey=True)
    for axes, name in zip(recoveries, ("short", "long"), strict=True):
        _recovery(axes, runs, name, params)
        axes.label_outer()

    labels = ["A", "B", "Ci", "Cii", "Di", "Dii"]
    for axes, label in zip([diagram, signals, *cycles, *recoveries], labels, strict=True):
        letter(axes, label)
    parts.save(figure, "fig2_hysteresis")
