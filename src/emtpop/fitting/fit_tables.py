"""What a fit found, as data alone."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from emtpop.scenario.base import Scenario


@dataclass(frozen=True, eq=False)
class FitTables:
    """The fields of `emtpop.Fit`, which describes them."""

    estimates: pd.DataFrame
    residuals: pd.DataFrame = field(repr=False)
    profiles: pd.DataFrame = field(repr=False)
    curves: pd.DataFrame = field(repr=False)
    scenarios: tuple[Scenario, ...] = field(repr=False)
    summary: dict[str, Any] = field(repr=False)

    @property
    def chi_square(self) -> float:
        """The sum of the squared residuals of the best fit, each over its sd."""
        return self.summary["chi_square"]
