"""A finished optimisation, and its folder on disk."""

from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from emtpop.common.storage import inert, new_files, write_table
from emtpop.results.result import Result, files_in
from emtpop.scenario.base import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURE, _TABLE = "optimum.png", "optimum.csv"


def files_of(folder: Path, dishes: bool) -> tuple[str, ...]:
    """Those that an optimum replaces there. Its table comes last, so a folder with that has all."""
    return *files_in(folder, dishes), _PICTURE, _TABLE


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best scenario that `emtpop.optimise` found, beside those that it is compared with.

    Attributes:
        table: The pandas DataFrame of `optimum.csv`. Its rows are the goal, each limited quantity,
            each free key and each interval of a schedule, as their `role` says. Its columns
            `optimum`, `constant` and `own` have their values, each with an `_error`. `status`
            says if the optimum lies on the `lower` or `upper` bound or limit.
        scenario: The best `Scenario`, ready for `simulate`.
        result: Its `Result`. The lines of its `attrs["remarks"]` and `attrs["warnings"]` include
            those about the search and the comparisons.
        constant: The `Result` of the best constant dose under the same limits. It is None unless
            some drug has several intervals or free doses, and one value keeps the limits.
        own: The `Result` of the scenario as it was given, or None if that fails.

    Example:
        >>> import emtpop
        >>> section = {"maximise": "cells", "free": {"growth": [0.01, 0.02]}}
        >>> settings = {"model": "states", "states": ["a"], "hours": 48, "optimise": section}
        >>> found = emtpop.optimise(settings, workers=1)
        >>> print(found.table.status[1], found.scenario.growth.a)
        on its upper bound 0.02
    """

    table: pd.DataFrame
    scenario: Scenario
    result: Result
    constant: Result | None
    own: Result | None

    def plot(self) -> "Figure":
        """Draw the drugs, the cells, the goal and what is limited, for each of the scenarios.

        Returns:
            A pyplot figure, which `matplotlib.pyplot.show()` displays.

        Example:
            >>> import emtpop
            >>> section = {"maximise": "cells", "free": {"growth": [0.01, 0.02]}}
            >>> settings = {"model": "states", "states": ["a"], "hours": 48, "optimise": section}
            >>> found = emtpop.optimise(settings, workers=1)
            >>> found.plot().savefig("optimum.pdf")
        """
        from matplotlib import pyplot

        return self._drawn(pyplot.figure)

    def save(self, folder: str | PathLike[str], *, force: bool = False) -> None:
        """Write the best scenario's result folder, with `optimum.csv` and `optimum.png`.

        Args:
            folder: It is made if need be, and other files in it are left alone.
            force: Whether to replace an earlier result there.

        Raises:
            InputError: The folder holds a result and `force` is not set, or it cannot be written.

        Example:
            >>> import emtpop
            >>> section = {"maximise": "cells", "free": {"growth": [0.01, 0.02]}}
            >>> settings = {"model": "states", "states": ["a"], "hours": 48, "optimise": section}
            >>> found = emtpop.optimise(settings, workers=1)
            >>> found.save("best")
            >>> print(f"{emtpop.load('best').cells[-1]:.0f}")
            261
        """
        from matplotlib.figure import Figure

        from emtpop.results.pictures.style import save_figure

        files = files_of(Path(folder), bool(getattr(self.scenario, "dishes", None)))
        with new_files(Path(folder), files, force) as scratch:
            self.result.save(scratch)
            save_figure(self._drawn(Figure), scratch / _PICTURE, dpi=150)
            write_table(scratch / _TABLE, self.table.map(inert))

    def _drawn(self, make: Callable[..., "Figure"]) -> "Figure":
        from emtpop.optimising.report.picture import draw_optimum

        results = {"optimum": self.result, "constant": self.constant, "own": self.own}
        return draw_optimum(self.table, {k: v for k, v in results.items() if v is not None}, make)
