"""Counts in any unit, such as confluence, and the `initial_cells` that goes with them."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from emtpop.common.errors import InputError
from emtpop.common.params import Params
from emtpop.common.settings import parse_name
from emtpop.scenario.culture.equation import goes_on
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.protocol.record import FOUNDERS
from emtpop.tables.vocabulary import CELLS, COUNT
from emtpop.tables.words import names_confluence

# As the value of `initial_cells`, it stands for the table's counts at time zero.
MEASURED = "measured"
# The default start is at odds with the counts at time zero if they differ by this factor.
_AT_ODDS = 2


def starts_as_measured(settings: Params) -> bool:
    """Whether these `settings` take `initial_cells` from the table."""
    return parse_name(str(settings.get("initial_cells"))) == MEASURED


def _first_counts(rows: pd.DataFrame) -> pd.Series:
    return rows["observed"][(rows["quantity"] == CELLS) & (rows["time_h"] == 0)]


def measured_start(rows: pd.DataFrame) -> float:
    """The geometric mean of the counts at time zero among a table's `rows`, at any dose."""
    if (counts := _first_counts(rows)).empty:
        raise InputError(
            f"initial_cells: is {MEASURED}, but the table has no count of cells at time 0; give a "
            "number, or make it free"
        )
    return float(np.exp(np.log(counts).mean()))


def check_default_start(rows: pd.DataFrame, scenario: CultureScenario) -> Iterator[str]:
    """Warns if the `rows` of a table put in doubt the default `initial_cells` of its `scenario`."""
    if goes_on(scenario):
        return
    usual = f"initial_cells is {scenario.initial_cells:g} by default"
    if _first_counts(rows).empty:
        # A dose-response is often read once, and seldom in cells.
        if (rows["type"] == COUNT).any() and any(rows["dose"]):
            yield f"{usual}, and no count at time 0 confirms that; give it in the table's unit"
    elif abs(np.log(measured_start(rows) / scenario.initial_cells)) > np.log(_AT_ODDS):
        yield (
            f"{usual}, but the counts at time 0 are about {measured_start(rows):.3g}; make it "
            f"free, or write `initial_cells: {MEASURED}`"
        )


def that_hold(warnings: Iterable[str], rows: pd.DataFrame) -> list[str]:
    """The `warnings` of a run, less any that suppose whole cells if its `rows` count in another
    unit, or may do so."""
    counts = rows[rows["type"] == COUNT]
    whole = (counts["observed"] % 1 == 0).all() and not counts["label"].map(names_confluence).any()
    return [each for each in warnings if whole or FOUNDERS not in each]
