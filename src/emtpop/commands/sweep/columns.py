"""Which columns of a sweep's table its picture shows."""

from collections.abc import Sequence

import pandas as pd

from emtpop.engine.output.dishes import EXTINCT
from emtpop.engine.output.solution import MEAN
from emtpop.results.views import OTHER
from emtpop.scenario.base import Scenario


def pictured_columns(table: pd.DataFrame, scenarios: Sequence[Scenario]) -> list[str]:
    """Beside the total: the share of any dishes that are extinct, and what the cells are like."""
    final = table.groupby("case").tail(1)
    return [EXTINCT] * (EXTINCT in final) + _of_cells(final, scenarios)


def _of_cells(final: pd.DataFrame, scenarios: Sequence[Scenario]) -> list[str]:
    """The phenotypes, or where none is named, the species' means."""
    named = dict.fromkeys(name for each in scenarios for name in each.phenotype_names)
    if shares := [name for name in named if name in final and name not in (OTHER, EXTINCT)]:
        return shares + [OTHER] * bool(OTHER in final and final[OTHER].any())
    means = [name for name in final if name.startswith(MEAN) and f"{name}_error" in final]
    # Should some have to be left out, they are those that no case changes.
    return sorted(means, key=lambda name: final[name].nunique(dropna=False) == 1)
