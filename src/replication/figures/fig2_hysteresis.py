"""Figure 2: the network, hysteresis and epigenetic memory."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm

from emtpop.common.params import Params
from emtpop.results.style import GREY, density_map, letter, page, styled
from replication import data
from replication.figures import parts
from replication.figures.parts import K
from replication.measures import snail_cycle


def _network(axes: Axes) -> None:
    """The circuit: an arrow activates, a bar represses."""
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.axis("off")
    places = {"SNAIL": (0.45, 0.92), "miR-200": (0.15, 0.15), "ZEB": (0.76, 0.15)}
    box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "linewidth": 0.6}
    nodes = {
        n: axes.text(*at, n, ha="center", va="center", size=6, bbox=box) for n, at in places.items()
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


def _cycle(axes: Axes, run: xr.Dataset, params: Params, top: float) -> Any:
    edges = np.linspace(0, top, 71)
    weights = run["weight"].values / run["weight"].values.sum()
    shares = np.array([np.histogram(x, edges, weights=weights)[0] for x in run["path_x"].values])
    image = density_map(axes, run["time"].values, edges / K, shares, norm=PowerNorm(0.4, 0, 1))
    axes.axvline(snail_cycle.turning_time(run), color=GREY, linestyle=":", linewidth=0.8)
    parts.phenotype_strip(axes, params, vertical=True, top=top)
    axes.set(xlabel=parts.HOURS, ylabel=parts.MIR)
    return image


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
    _network(diagram.inset_axes((0.6, 0.68, 0.4, 0.32)))
    names = {
        "homogeneous": "hysteresis (C)",
        "short": "short induction (D)",
        "long": "long induction (D)",
    }
    for position, (name, label) in enumerate(names.items()):
        signals.plot(
            runs[name]["time"], runs[name]["snail"] / K, label=label, **parts.look(position)
        )
    signals.set(xlabel=parts.HOURS, ylabel=parts.SNAIL)
    signals.legend(loc="lower right")

    cycles = middle.subplots(1, 2, sharey=True)
    for axes, name in zip(cycles, ("homogeneous", "heterogeneous"), strict=True):
        image = _cycle(axes, runs[name], params, 35 * K)
        axes.set_title(f"{name} in SNAIL")
        axes.label_outer()
    middle.colorbar(
        image, ax=cycles, label="share of cells per 0.5K", ticks=[0, 0.05, 0.25, 0.5, 1]
    )

    recovery = bottom.subplots()
    for name, position in {"short": 1, "long": 2, "short_control": 4}.items():
        time = runs[name]["time"] - snail_cycle.turning_time(runs[name])
        hours = snail_cycle.recovery_hours(runs[name], params["phenotypes"])
        label = "either, without feedback" if "control" in name else f"{name} induction"
        median = runs[name]["path_x"].median("sample") / K
        recovery.plot(
            time, median, label=f"{label}: epithelial after {hours:.0f} h", **parts.look(position)
        )
    recovery.set(xlim=(0, 1500), xlabel="time since withdrawal began (h)", ylabel=parts.MIR)
    parts.phenotype_strip(recovery, params, vertical=True, top=35 * K)
    recovery.legend(loc="upper left", bbox_to_anchor=(0.02, 1))

    for axes, label in zip(
        [diagram, signals, *cycles, recovery], ["A", "B", "Ci", "Cii", "D"], strict=True
    ):
        letter(axes, label)
    parts.save(figure, "fig2_hysteresis")
