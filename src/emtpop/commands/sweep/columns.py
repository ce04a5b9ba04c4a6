"""Which columns of a sweep's table its picture shows."""

from collections.abc import Sequence

import pandas as pd

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.engine.output.solution import MEAN
from emtpop.scenario.base import Scenario
from emtpop.scenario.kinds.network.schema import OTHER, NetworkScenario


def pictured_columns(table: pd.DataFrame, scenarios: Sequence[Scenario]) -> list[str]:
    """Beside the total: the phenotypes, or for networks that have none, the species' means."""
    networks = [each for each in scenarios if isinstance(each, NetworkScenario)]
    if not networks:
        return list(PHENOTYPES)
    final = table.groupby("case").tail(1)
    named = dict.fromkeys(name for each in networks for name in each.phenotypes)
    if shares := [name for name in named if name in final]:
        return shares + [OTHER] * bool(final[OTHER].any())
    means = [name for name in final if name.startswith(MEAN) and f"{name}_error" in final]
    # Should some have to be left out, they are those that no case changes.
    return sorted(means, key=lambda name: final[name].nunique(dropna=False) == 1)
