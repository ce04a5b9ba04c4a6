"""What a fit found, as data alone."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from emtpop.fitting.problem.definition import Problem
from emtpop.scenario import migration
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.protocol.doses import level_key
from emtpop.tables.vocabulary import DrugLevel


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


def described_doses(problem: Problem) -> list[dict[str, Any]]:
    """What fit.json says of each experiment that a table gave its dose. Numbers count from 1."""
    firsts = problem.observations.drop_duplicates("experiment")
    return [
        {"experiment": number + 1, "table": table + 1, "levels": [each._asdict() for each in dose]}
        for number, table, dose in firsts[["experiment", "table", "dose"]].itertuples(index=False)
        if dose
    ]


def with_levels(table: pd.DataFrame, problem: Problem) -> pd.DataFrame:
    """The `table` with a column for each drug whose level an `experiment` has from its rows."""
    levels = {
        dose["experiment"]: {level_key(each["drug"]): each["level"] for each in dose["levels"]}
        for dose in described_doses(problem)
    }
    return table.join(pd.DataFrame.from_dict(levels, orient="index"), on="experiment")


def doses_of(fit: FitTables) -> pd.DataFrame:
    """The `dose` of each experiment, by its number; and its `table`, by that of the first in it."""
    numbers, first = range(1, len(fit.scenarios) + 1), dict[int, int]()
    found = {number: (number, tuple[DrugLevel, ...]()) for number in numbers}
    for dose in fit.summary.get("doses", ()):
        levels = tuple(DrugLevel(**each) for each in dose["levels"])
        found[dose["experiment"]] = first.setdefault(dose["table"], dose["experiment"]), levels
    return pd.DataFrame(found.values(), numbers, ["table", "dose"])
