"""A finished fit, and its folder on disk."""

import json
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emtpop.common.storage import new_files, write_table, write_text
from emtpop.fitting.fit_tables import FitTables
from emtpop.fitting.problem import MAX_EXPERIMENTS
from emtpop.results.result import scenario_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLES = "estimates", "residuals", "profiles", "curves"
_SCENARIOS = "scenario.yaml", *(f"scenario_{n}.yaml" for n in range(2, MAX_EXPERIMENTS + 1))
# The summary comes last, so that a folder which has it has all.
FILES = *(f"{name}.csv" for name in _TABLES), *_SCENARIOS, "fit.png", "fit.json"


@dataclass(frozen=True, eq=False)
class Fit(FitTables):
    """The tables of a fit's folder, the best scenario of each experiment, and `fit.json`."""

    def plot(self) -> "Figure":
        """A pyplot figure of the data, the fit, the Markov chain and the profiles."""
        from matplotlib import pyplot

        from emtpop.fitting.picture import draw_fit

        return draw_fit(self, pyplot.figure)

    def save(self, folder: str | PathLike[str], *, force: bool = False) -> None:
        """Write the fit's folder. An earlier fit there is replaced only with `force`."""
        from emtpop.fitting.picture import draw_fit
        from emtpop.results.style import save_figure

        with new_files(Path(folder), FILES, force) as scratch:
            for name in _TABLES:
                write_table(scratch / f"{name}.csv", getattr(self, name).map(_inert))
            for name, scenario in zip(_SCENARIOS, self.scenarios, strict=False):
                settings = scenario.model_dump(mode="json", exclude_none=True)
                write_text(scratch / name, scenario_text(settings, self.summary))
            save_figure(draw_fit(self), scratch / "fit.png", dpi=150)
            text = json.dumps(self.summary, indent=1, ensure_ascii=False, allow_nan=False)
            write_text(scratch / "fit.json", text + "\n")


def _inert(value: Any) -> Any:
    """A spreadsheet would run a label such as `=A1` or `+TGFb` as a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value
