"""The starts of a culture: boxes, sorted cells, and the end of a saved run."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import AfterValidator, Field

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.errors import InputError, blaming
from emtpop.common.params import Params
from emtpop.common.settings import (
    Interval,
    Positive,
    Settings,
    choice,
    listed,
    one_of,
    parse_name,
    unknown,
)
from emtpop.engine.model.snapshot import Snapshot
from emtpop.engine.model.starts import Box, Stationary
from emtpop.results.last_cells import last_cells, surviving_labels
from emtpop.results.result import Result, arrays_in, load
from emtpop.scenario.kinds.equation import Domain
from emtpop.scenario.kinds.short_forms import phenotype_named

STATIONARY = "stationary"
# The paper spells its starts one way in Fig. 4 and another in Fig. 5.
_FIG4_NAMES = {"ep": "epi", "unif": "uni"}


def _label(text: str) -> str:
    if not (text.isascii() and text.isidentifier() and text[0].isalpha() and len(text) <= 40):
        raise ValueError(
            f"{text!r:.50} cannot begin the name of a column; use up to 40 letters, digits and "
            "underscores, with a letter first"
        )
    return text


Label = Annotated[str, AfterValidator(_label)]


class PlaneBox(Domain):
    share: Positive = 1.0
    label: Label | None = None


class ZebBox(PlaneBox):
    zeb: Interval


class Sorted(Settings):
    """The cells of these phenotypes in the stationary culture, among others as contamination."""

    sorted: Annotated[tuple[str, ...], Field(min_length=1)]
    purity: Annotated[Positive, Field(le=1)] = 1.0
    share: Positive = 1.0
    label: Label | None = None


class Saved(Settings):
    """The cells at the end of the result in the folder `saved`, whose arrays have the `checksum`.

    They keep the labels that it `carries`, unless they are given one `label`.
    """

    saved: str
    checksum: str
    carries: tuple[Label, ...] = ()
    share: Positive = 1.0
    label: Label | None = None

    @property
    def result(self) -> Result:
        """Raises `InputError` if the folder no longer holds it."""
        with blaming("initial.saved"):
            return _checked(self.saved, self.checksum)


def start_kind(start: Any) -> str:
    """Which form of a start this is."""
    if isinstance(start, str):
        return "name"
    keys = set(start) if isinstance(start, Mapping) else set()
    return "saved" if "saved" in keys else "sorted" if {"sorted", "purity"} & keys else "box"


FORMS: dict[str, Any] = {"name": str, "sorted": Sorted, "saved": Saved}

if TYPE_CHECKING:
    PlaneStart = str | Sorted | Saved | PlaneBox
else:
    PlaneStart = one_of(start_kind, **FORMS, box=PlaneBox)


def long_start(start: Any, domain: Any, params: Params, **more: Params) -> Any:
    """The box, sort or saved run that `start` stands for. `more` gives named boxes further axes."""
    if isinstance(start, Mapping) and "saved" in start:
        return long_saved(start)
    if isinstance(start, Mapping) and "sorted" in start:
        chosen = {phenotype_named("initial.sorted", name) for name in listed(start["sorted"])}
        return {**start, "sorted": [name for name in PHENOTYPES if name in chosen]}
    if isinstance(start, Mapping) and "name" in start:
        rest = {key: value for key, value in start.items() if key != "name"}
        for key in rest.keys() - {"share", "label"}:
            raise InputError(f"initial: {unknown('key', key, ['name', 'share', 'label'])}")
        named = long_start(str(start["name"]), domain, params, **more)
        return ({"sorted": list(PHENOTYPES)} if named == STATIONARY else named) | rest
    if not isinstance(start, str):
        return start
    name, boxes = parse_name(start), dict(params["starts"])
    boxes.setdefault("uni", domain)
    name = choice("initial", _FIG4_NAMES.get(name, name), [*boxes, STATIONARY])
    if name == STATIONARY:
        return name
    return {**boxes[name], **{axis: ranges.get(name) for axis, ranges in more.items()}}


def long_saved(start: Mapping[str, Any]) -> dict[str, Any]:
    """A scenario that has the checksum opens even if the folder is gone."""
    if not isinstance(start["saved"], str | PathLike):
        raise InputError(f"initial.saved: expected a result's folder, got {start['saved']!r:.40}")
    folder = str(Path(start["saved"]).absolute())
    with blaming("initial.saved"):
        if start.get("checksum"):
            return {**start, "saved": folder}
        checksum = _checksum(folder)
        carries = surviving_labels(_checked(folder, checksum))
        return {**start, "saved": folder, "checksum": checksum, "carries": carries}


def _checksum(folder: str) -> str:
    path = arrays_in(folder)
    try:
        with path.open("rb") as file:
            return "sha256:" + hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


@lru_cache(maxsize=8)
def _checked(folder: str, checksum: str) -> Result:
    if _checksum(folder) != checksum:
        raise InputError(
            f"{folder}: holds another result than when this scenario was made; to go on from that "
            "one, delete the checksum"
        )
    return load(folder)


def labels_in(scenario: Any) -> tuple[str, ...]:
    """Those of the starts under its `initial`."""
    found: list[str] = []
    for start in (each for each in scenario.initial if not isinstance(each, str)):
        found += [start.label] if start.label else start.carries if isinstance(start, Saved) else []
    return tuple(dict.fromkeys(found))


def starting_cells(scenario: Any) -> float:
    """A saved run that is the only start keeps its number of cells."""
    first, *others = scenario.initial
    if isinstance(first, Saved) and not others:
        return float(first.result["cells"][-1])
    return scenario.initial_cells


def saved_cells(start: Saved, axes: Mapping[str, tuple[float, float]]) -> list[Snapshot]:
    """Its cells by their label, each with its part of the start's share."""
    result = start.result
    with blaming(f"initial.saved: {start.saved}"):
        parts = last_cells(result, axes)
    total = sum(part.share for part in parts)
    return [
        replace(part, share=start.share * part.share / total, label=start.label or part.label)
        for part in parts
    ]


def converted(
    initial: Sequence[Any],
    axes: Mapping[str, tuple[float, float]],
    box: Callable[[Any], Box],
    lags: Mapping[str, float],
) -> list[Box | Stationary | Snapshot]:
    """`initial` as the engine takes it, for a model with these `axes` and their walls.

    `box` converts a box, and `lags` are the times in which a cell relaxes along each axis.
    """
    found: list[Box | Stationary | Snapshot] = []
    for start in initial:
        if isinstance(start, str):
            found.append(Stationary(lags=lags))
        elif isinstance(start, Sorted):
            found.append(
                Stationary(start.sorted, start.purity, start.share, lags, label=start.label)
            )
        elif isinstance(start, Saved):
            found += saved_cells(start, axes)
        else:
            found.append(replace(box(start), label=start.label))
    return found
