"""What a fit found, as data alone."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from emtpop.scenario import migration
from emtpop.scenario.culture.keys import CultureScenario


@dataclass(frozen=True, eq=False)
class FitTables:
    """The fields of `emtpop.Fit`, which describes them."""

    estimates: pd.DataFrame
    residuals: pd.DataFrame = field(repr=False)
    profiles: pd.DataFrame = field(repr=False)
    curves: pd.DataFrame = field(repr=False)
    scenarios: tuple[CultureScenario, ...] = field(repr=False)
    summary: dict[str, Any] = field(repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "summary", migration.fit_summary(self.summary))

    @property
    def chi_square(self) -> float:
        """How far the best fit is from the data.

        Returns:
            The sum of the squared residuals, each over its sd. Where the table has neither sds nor
            replicates, the sd comes from these residuals, and the sum is alike for every model;
            `summary["misfit"]` and `summary["aic"]` then tell a good fit from a bad one.

        Example:
            Exact doublings leave no residual:

            >>> from pathlib import Path
            >>> import emtpop
            >>> _ = Path("n.csv").write_text("day,cells,cells_sd\\n1,200,10\\n2,400,20")
            >>> section = {"free": {"growth": [0.01, 0.05]}, "experiments": [{"data": "n.csv"}]}
            >>> found = emtpop.fit({"death": 0, "fit": section}, workers=1)
            >>> print(f"{found.chi_square:.2f}")
            0.00
        """
        return self.summary["chi_square"]
