"""What a worker does. It stands alone so that workers start without importing matplotlib."""

import warnings
from typing import Any

from emtpop.common.errors import AccuracyWarning
from emtpop.scenario.run import simulate
from emtpop.scenario.schema import Scenario


def run_case(scenario: Scenario) -> dict[str, Any]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        table = simulate(scenario).to_dataframe()
    notes = [str(w.message) for w in caught if w.category is AccuracyWarning]
    return {"table": table.to_dict("list"), "warnings": notes}
