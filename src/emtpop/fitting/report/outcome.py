"""A finished fit, and its folder on disk."""

import json
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from emtpop.common.storage import inert, new_files, write_table, write_text
from emtpop.fitting.problem.definition import MAX_EXPERIMENTS
from emtpop.fitting.report.fit_tables import FitTables
from emtpop.results.scenario_files import scenario_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLES = "estimates", "residuals", "profiles", "curves"
_SCENARIOS = "scenario.yaml", *(f"scenario_{n}.yaml" for n in range(2, MAX_EXPERIMENTS + 1))
# The summary comes last, so that a folder which has it has all.
FILES = *(f"{name}.csv" for name in _TABLES), *_SCENARIOS, "fit.png", "fit.json"


@dataclass(frozen=True, eq=False)
class Fit(FitTables):
    """A finished fit, as `emtpop.fit` gives it. Its tables are pandas DataFrames.

    Attributes:
        estimates: A row for each free key: `parameter`, `value`, the `lower` and `upper` ends of
            its 95% interval, and a `status`, which is "identified" if the data set both ends.
        residuals: A row for each measurement: `observed`, its `sd`, the `fitted` value, the
            `residual` in sds, and the prediction of a `markov` chain for comparison, which is
            NaN if there is none, as for `model: states`.
        profiles: The lowest `chi_square` at each tried `value` of each `parameter`.
        curves: The `fitted` and `markov` time courses of each `experiment` and `quantity`.
        scenarios: The best `Scenario` of each experiment, ready for `simulate`.
        summary: The contents of `fit.json`. `chi_square` is over all rows, while `misfit` has that
            of the rows with an sd or replicates, and `rms_of_shares` and `rms_of_logarithms` for
            the rest. In `aic`, an sd from the residuals counts as a parameter, and adds twice its
            logarithm for each measurement. `p_value` comes from the test in `lack_of_fit`.
            `thresholds` has the rise in chi-square that ends each key's interval. `markov` has the
            chain's scores, the model that is `favoured` and any chain of `three_states`. `walls`
            and `finer` are the checks of the walls and the mesh, and `refined` says whether the
            fit went on with a finer mesh. On random cells, `sampling` takes the place of `finer`,
            with the fresh `cells`, the `chi_square_error`, the largest `error_over_sd`, whether
            the search was `guided`, and its `search_runs`. It also has any `other_optima`, the
            `doses` that tables gave to their experiments, and the `warnings`.

    Example:
        Cells that doubled on each of two days are predicted to do so on the third:

        >>> from pathlib import Path
        >>> import emtpop
        >>> _ = Path("n.csv").write_text("day,cells,cells_sd\\n1,200,10\\n2,400,20")
        >>> section = {"free": {"growth": [0.01, 0.05]}, "experiments": [{"data": "n.csv"}]}
        >>> found = emtpop.fit({"death": 0, "fit": section}, workers=1)
        >>> longer = emtpop.simulate(found.scenarios[0].replace(hours=72))
        >>> print(f"{longer.cells[-1]:.0f}")
        800
    """

    def plot(self) -> "Figure":
        """Draw the data, the fit, the Markov chain and the profiles.

        Returns:
            A pyplot figure, which `matplotlib.pyplot.show()` displays.

        Example:
            >>> from pathlib import Path
            >>> import emtpop
            >>> _ = Path("n.csv").write_text("day,cells,cells_sd\\n1,200,10\\n2,400,20")
            >>> section = {"free": {"growth": [0.01, 0.05]}, "experiments": [{"data": "n.csv"}]}
            >>> found = emtpop.fit({"death": 0, "fit": section}, workers=1)
            >>> found.plot().savefig("fit.pdf")
        """
        from matplotlib import pyplot

        from emtpop.fitting.report.picture import draw_fit

        return draw_fit(self, pyplot.figure)

    def save(self, folder: str | PathLike[str], *, force: bool = False) -> None:
        """Write the four tables, each experiment's best scenario, `fit.png` and `fit.json`.

        Args:
            folder: It is made if need be, and other files in it are left alone.
            force: Whether to replace an earlier fit there.

        Raises:
            InputError: The folder holds a fit and `force` is not set, or it cannot be written.

        Example:
            >>> from pathlib import Path
            >>> import emtpop
            >>> _ = Path("n.csv").write_text("day,cells,cells_sd\\n1,200,10\\n2,400,20")
            >>> section = {"free": {"growth": [0.01, 0.05]}, "experiments": [{"data": "n.csv"}]}
            >>> found = emtpop.fit({"death": 0, "fit": section}, workers=1)
            >>> found.save("fitted")
            >>> emtpop.read_scenario("fitted/scenario.yaml") == found.scenarios[0]
            True
        """
        from emtpop.fitting.report.picture import draw_fit
        from emtpop.results.pictures.style import save_figure

        with new_files(Path(folder), FILES, force) as scratch:
            for name in _TABLES:
                write_table(scratch / f"{name}.csv", getattr(self, name).map(inert))
            for name, scenario in zip(_SCENARIOS, self.scenarios, strict=False):
                settings = scenario.model_dump(mode="json", exclude_none=True)
                for file, text in scenario_files(name, settings, self.summary).items():
                    write_text(scratch / file, text)
            save_figure(draw_fit(self), scratch / "fit.png", dpi=150)
            text = json.dumps(self.summary, indent=1, ensure_ascii=False, allow_nan=False)
            write_text(scratch / "fit.json", text + "\n")
