"""Shares from the numbers of cells that were counted in each state."""

from collections.abc import Mapping

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.tables.parts.header import Column
from emtpop.tables.parts.layout import Layout
from emtpop.tables.parts.values import Reader
from emtpop.tables.vocabulary import SHARE
from emtpop.tables.words import SD, SE, TOTAL, is_measured, known, share_unit_of


def _states(layout: Layout) -> dict[str, list[Column]]:
    return {
        role: each
        for role, each in layout.roles.items()
        if is_measured(role) and known().type_of(role) == SHARE
    }


def is_counted(layout: Layout, share_unit: str | None) -> bool:
    """Whether the states of `layout` are counts, as `share_unit` or else their headers say."""
    if share_unit:
        return share_unit == "count" and bool(_states(layout))
    columns = [column for each in _states(layout).values() for column in each]
    return any(share_unit_of(column.label) == "count" for column in columns)


def counted_shares(reader: Reader, layout: Layout) -> dict[Column, Array]:
    """For each column of a state in `layout`, its share of the sample, as `reader` reads it."""
    states = _states(layout)
    _check(states, layout, stated=reader.table.share_unit is not None)
    shares: dict[Column, Array] = {}
    for place, columns in enumerate(zip(*states.values(), strict=True)):
        counts = np.array([reader.read(column)[0] for column in columns])
        for column, own in zip(columns, counts, strict=True):
            reader.refuse(own < 0, column, "a count must not be negative")
        counted = ~np.isnan(counts).all(axis=0)
        if blamed := layout.beside(TOTAL, place):
            total = reader.read(blamed, shared=True)[0]
            reader.refuse(counted & np.isnan(total), blamed, "the total is missing")
            overlapping = len(_phenotypes(states)) > len(set(_phenotypes(states)))
            least = np.nan_to_num(counts).max(axis=0) if overlapping else np.nansum(counts, axis=0)
            reader.refuse(total < least * (1 - 1e-9), blamed, "is less than the cells counted")
        else:
            blamed, total = columns[0], counts.sum(axis=0)
            for column, own in zip(columns, counts, strict=True):
                cause = "the count is missing, so the total is unknown; write 0 if there were none"
                reader.refuse(counted & np.isnan(own), column, cause)
        reader.refuse(counted & (total == 0), blamed, "the sample has no cells, and so no shares")
        shares |= dict(zip(columns, counts / np.where(counted, total, np.nan), strict=True))
    return shares


def _phenotypes(states: Mapping[str, object]) -> list[str]:
    return sorted("+".join(known().label_and_plain(state)[1] for state in states).split("+"))


def _check(states: Mapping[str, list[Column]], layout: Layout, stated: bool) -> None:
    for state, columns in states.items():
        for column in columns:
            if share_unit_of(column.label) not in (("count", None) if stated else ("count",)):
                raise InputError(
                    f"{column}: is no count, as the other states are; "
                    "choose with `columns` and `share_unit`"
                )
        if errors := layout.roles.get(state + SD) or layout.roles.get(state + SE):
            raise InputError(
                f"{errors[0]}: the error of a count does not give that of a share; "
                "leave it out with `columns`, and give each replicate's counts"
            )
    labels = {known().label_and_plain(state)[0] for state in states}
    if len(labels) > 1 or (any(labels) and TOTAL in layout.roles):
        raise InputError(
            "counts among labelled cells must be those of all their states, with no other counts "
            "and no total beside them; or give their shares"
        )
    replicates = {len(columns) for columns in states.values()}
    if len(replicates) > 1 or len(layout.roles.get(TOTAL, [None])) not in {1, *replicates}:
        raise InputError("columns: counts need as many replicates of each state, and of the total")
    if TOTAL not in layout.roles and _phenotypes(states) != sorted(known().phenotypes):
        raise InputError(
            f"the counts of {', '.join(states)} are not those of all cells, each once; name a "
            "`total` in `columns`, or say which state has the rest, as in "
            + "+".join(known().phenotypes[-2:])
        )
