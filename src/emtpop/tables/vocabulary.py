"""The names that an experiment's scenario gives to what can be measured."""

from typing import NamedTuple

import pandas as pd

CELLS = "cells"
# A header names the level of a species by this and its id.
MEAN = "mean_"
# The types of quantity: a share of the cells, their number, and the mean level of a species.
SHARE, COUNT, LEVEL = "share", "count", "level"


class DrugLevel(NamedTuple):
    """The `level` of a `drug` at time zero, in the table's own `unit` if it names one."""

    drug: str
    level: float
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.drug} {self.level:.12g} {self.unit}".strip()


# The dose of a row: the level of each drug that its table has a column for.
Levels = tuple[DrugLevel, ...]


def dose_name(dose: Levels) -> str:
    """As in `olaparib 10 uM + cisplatin 0 uM`."""
    return " + ".join(map(str, dose))


class Vocabulary(NamedTuple):
    """Each cell has one of the `phenotypes`. The `species` are those that have a mean level.

    A phenotype may be named after a marker, so that `CD44-` is its opposite. After one of the names
    that are `not_markers`, a dash is only punctuation. A column may hold one of the `drugs`.
    """

    labels: tuple[str, ...] = ()
    phenotypes: tuple[str, ...] = ()
    species: tuple[str, ...] = ()
    not_markers: tuple[str, ...] = ()
    drugs: tuple[str, ...] = ()

    @property
    def plain(self) -> list[str]:
        """The series that all cells have, and those of each label too."""
        return [*self.phenotypes, CELLS]

    @property
    def levels(self) -> list[str]:
        """The series of the species."""
        return [MEAN + name for name in self.species]

    def label_and_plain(self, quantity: str) -> tuple[str, str]:
        """Its label, which is empty for all cells, and the `quantity` without that.

        Both may have underscores, but a scenario lets no two series have one name.
        """
        first = quantity.partition("+")[0]
        for label in self.labels:
            if any(first == f"{label}_{name}" for name in self.plain):
                return label, quantity.removeprefix(f"{label}_")
        return "", quantity

    def type_of(self, quantity: str) -> str:
        """Whether `quantity` is a share, a count or a level."""
        if quantity in self.levels:
            return LEVEL
        return COUNT if self.label_and_plain(quantity)[1] == CELLS else SHARE

    def explained(self, rows: pd.DataFrame) -> pd.DataFrame:
        """`rows` with the `type` of each `quantity`, the label that it is `among`, its `plain`
        name without that, and all the `phenotypes` of its culture, joined as in a sum."""
        meanings = {q: (self.type_of(q), *self.label_and_plain(q)) for q in set(rows["quantity"])}
        columns = ["type", "among", "plain"]
        found = pd.DataFrame([meanings[q] for q in rows["quantity"]], rows.index, columns)
        return rows.assign(**found, phenotypes="+".join(self.phenotypes))
