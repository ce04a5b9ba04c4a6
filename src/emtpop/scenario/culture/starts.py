"""The starts of a culture: boxes, sorted cells, and the end of a saved run."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from math import inf
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, Field

from emtpop.common.errors import InputError, blaming
from emtpop.common.settings import Positive, Settings
from emtpop.engine.model.cell import Cell
from emtpop.engine.model.snapshot import Sampled, Snapshot
from emtpop.results.last_cells import DISHES, last_cells, surviving_labels
from emtpop.results.result import Result, arrays_in, load

STATIONARY = "stationary"
MAX_STARTS = 100

Start = TypeVar("Start")
Starts = Annotated[tuple[Start, ...], Field(min_length=1, max_length=MAX_STARTS)]


def _label(text: str) -> str:
    if not (text.isascii() and text.isidentifier() and text[0].isalpha() and len(text) <= 40):
        raise ValueError(
            f"{text!r:.50} cannot begin the name of a column; use up to 40 letters, digits and "
            "underscores, with a letter first"
        )
    return text


Label = Annotated[str, AfterValidator(_label)]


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


def form_of(start: Any, box: type) -> type:
    """The type that a start has by its keys, which is `box` if it has none of another."""
    if isinstance(start, str):
        return str
    keys = set(start) if isinstance(start, Mapping) else set()
    return Saved if "saved" in keys else Sorted if {"sorted", "purity"} & keys else box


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


def saved_cells(start: Saved, cell: Cell, in_dishes: bool) -> list[Snapshot]:
    """Its cells by their label, each with its part of the start's share.

    They are pooled, unless they stay `in_dishes`.
    """
    result, walls = start.result, {axis.name: axis.bounds for axis in cell.axes}
    with blaming(f"initial.saved: {start.saved}"):
        parts = last_cells(result, walls or dict.fromkeys(cell.variables, (-inf, inf)))
        if in_dishes and DISHES not in result:
            raise InputError(
                "its dishes had too many cells to be saved one by one; do both as one run, or "
                "give another number of `dishes` to seed them from all its cells together"
            )
    if not in_dishes:
        parts = [replace(p, dishes=None) if isinstance(p, Sampled) else p for p in parts]
    total = sum(part.share for part in parts)
    return [
        replace(part, share=start.share * part.share / total, label=start.label or part.label)
        for part in parts
    ]
