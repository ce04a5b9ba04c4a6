"""The cells at the end of a run: how a result holds them, and how another run takes them up."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.model.snapshot import Binned, Sampled, SavedErrors, Snapshot
from emtpop.engine.output.histogram import volumes
from emtpop.engine.output.solution import MEAN
from emtpop.results.views import (
    AXIS_PAIR,
    LAST_STATES,
    PERCENTILES,
    add_warnings,
    edges_around,
    is_whole,
    labels_of,
    warnings_of,
)

NAMES = DENSITY, STATES, SHARES, LABELS, DISHES, LABEL, CELL = (
    *("last_density", LAST_STATES, "last_shares", "last_labels"),
    *("last_dishes", "last_label", "last_cell"),
)
# A smaller part of the cells is rounding.
_NONE = 1e-12
# A smaller part of the random cells may be lost in single precision.
_FEWEST = 1e-30


def as_variables(
    last: Sequence[Snapshot],
    axes: Sequence[str],
    labels: Sequence[str],
    time: float,
    precision: type = np.float32,
    share_precision: type = np.float32,
) -> dict[str, Any]:
    """What a result holds beside its density: that of each label, or else the random cells.

    Labels and dishes are numbered from one, in their order.
    """
    binned = [each for each in last if isinstance(each, Binned)]
    sampled = [each for each in last if isinstance(each, Sampled)]
    if binned:
        densities = np.array([each.masses / volumes(each.edges) for each in binned])
        return {DENSITY: ((LABEL, *axes), densities, {"units": "the density's", "time": time})}
    if not sampled:
        return {}
    states: Array = np.hstack([each.states for each in sampled]).astype(precision)
    masses = np.concatenate([each.masses for each in sampled])
    numbers = [[None, *labels].index(each.label) for each in sampled]
    groups = np.repeat(np.array(numbers, np.int16), [len(each.masses) for each in sampled])
    dishes = [each.dishes.astype(np.int32) + 1 for each in sampled if each.dishes is not None]
    return {
        **({DISHES: (CELL, np.concatenate(dishes), {"units": "1"})} if dishes else {}),
        STATES: ((AXIS_PAIR[0], CELL), states, {"units": "the axis's", "time": time}),
        SHARES: (CELL, (masses / masses.sum()).astype(share_precision), {"units": "1"}),
        LABELS: (CELL, groups, {"units": "1"}),
        CELL: (CELL, np.arange(len(masses), dtype=np.int32)),
    }


def last_cells(result: xr.Dataset, axes: Mapping[str, tuple[float, float]]) -> list[Snapshot]:
    """The cells of a run's last output by their label, each with their number as its `share`.

    Raises `InputError` unless they are those of a model with these `axes`, within their walls.
    """
    if not is_whole(result):
        raise InputError("is not one whole run, with its density over time")
    if not result["cells"][-1]:
        raise InputError("has no cell to go on from, since all its dishes have died")
    many = AXIS_PAIR[0] in result.coords
    theirs = [*map(str, result[AXIS_PAIR[0]].values if many else result["density"].dims[1:])]
    if theirs != list(axes):
        raise InputError(
            f"its cells have the axes {', '.join(theirs)}, and this model has {', '.join(axes)}"
        )
    needed = STATES if many else DENSITY if labels_of(result) else None
    if needed and (needed not in result or result[needed].attrs["time"] != result["time"][-1]):
        raise InputError(
            "does not hold the cells of its last output, since it was cut short or is from an "
            "earlier version; run it again"
        )
    parts = _sampled(result) if needed == STATES else _binned(result, theirs)
    total = float(result["cells"][-1])
    kept = [
        replace(part, share=float(part.masses.sum()), errors=_errors(result, part.label, theirs[0]))
        for part in parts
    ]
    return [
        _within(part, axes) for part in kept if part.share > (0 if part.label else _NONE * total)
    ]


def _errors(result: xr.Dataset, label: str | None, axis: str) -> SavedErrors | None:
    """At the last output. Cells without a label have those of all cells."""
    if "cells_error" not in result:
        return None

    def last(name: str) -> float:
        return float(np.nan_to_num(result[name].values[-1])) if name in result else 0.0

    prefix = f"{label}_" if label else ""
    shares = {name: last(f"{prefix}{name}_error") for name in result.attrs["regions"].split()}
    return SavedErrors(last("cells_error") / last("cells"), shares, last(f"entropy_{axis}_error"))


def surviving_labels(result: xr.Dataset) -> list[str]:
    """Those of its labels that a run which goes on from it is sure to have."""
    if not is_whole(result):
        return []
    least = _FEWEST * float(result["cells"][-1])
    return [label for label in labels_of(result) if result[f"{label}_cells"][-1] > least]


def highest_last(result: xr.Dataset, axis: str) -> float:
    """The highest place on that axis of any random cell that it holds, or else zero."""
    held = STATES in result and axis in result[AXIS_PAIR[0]].values
    return float(result[STATES].sel({AXIS_PAIR[0]: axis}).max()) if held else 0.0


def _binned(result: xr.Dataset, axes: Sequence[str]) -> list[Snapshot]:
    edges = tuple(
        edges_around(result[name].values, result[f"{name}_width"].values) for name in axes
    )
    whole, labels = result["density"].values[-1] * volumes(edges), labels_of(result)
    if not labels:
        return [Binned(edges=edges, masses=whole)]
    parts = result[DENSITY].values * volumes(edges)
    rest = np.maximum(whole - parts.sum(axis=0), 0)
    # Where the groups disagree by their errors, the remainder must still hold the right number.
    rest *= max(whole.sum() - parts.sum(), 0) / (rest.sum() or 1)
    named = zip([*labels, None], [*parts, rest], strict=True)
    return [Binned(edges=edges, masses=masses, label=label) for label, masses in named]


def _sampled(result: xr.Dataset) -> list[Snapshot]:
    states, groups = result[STATES].values.astype(float), result[LABELS].values
    masses = result[SHARES].values.astype(float)
    masses *= float(result["cells"][-1]) / masses.sum()
    dishes = result[DISHES].values.astype(np.intp) - 1 if DISHES in result else None
    return [
        Sampled(
            states=states[:, groups == i],
            masses=masses[groups == i],
            dishes=None if dishes is None else dishes[groups == i],
            label=label,
        )
        for i, label in enumerate([None, *labels_of(result)])
    ]


def _within(part: Snapshot, axes: Mapping[str, tuple[float, float]]) -> Snapshot:
    """Rounding may have carried an edge or a cell a little beyond a wall."""
    lower, upper, masses = part.pieces()
    walls = np.array(list(axes.values()), float).T[..., None]
    slack = 1e-6 * np.abs(np.array([lower, upper])).max(axis=(0, 2))[:, None]
    beyond: Array = (
        ((lower < walls[0] - slack) | (upper > walls[1] + slack)) @ masses / masses.sum()
    )
    if beyond.max() > _NONE:
        raise InputError(
            f"{beyond.max():.2g} of its cells lie beyond this model's walls in "
            f"{list(axes)[beyond.argmax()]}; widen the domain"
        )
    if isinstance(part, Sampled):
        return replace(part, states=np.clip(part.states, *walls))
    return part


def inherit(result: xr.Dataset, earlier: xr.Dataset) -> None:
    """Adds to a `result` the warnings of the run that it went on from.

    The solver has carried on the errors of the composition and of the total. Those of each
    label's number, and of any mean levels, are added here.
    """
    end = earlier.isel(time=-1)
    counts = {f"{label}_cells" for label in labels_of(result)}
    means = {MEAN + name for name in result["species"].values} if PERCENTILES in result else set()
    for error in {str(name) for name in result.data_vars} & set(map(str, end.data_vars)):
        name = error.removesuffix("_error")
        if name != error and (name in counts or name in means):
            scale = result[name].values / (float(end[name]) or 1) if name in counts else 1
            result[error].values[:] += scale * np.nan_to_num(float(end[error]))
    add_warnings(result, [f"in the saved run, {each}" for each in warnings_of(earlier)])
