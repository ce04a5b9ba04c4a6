"""Population dynamics of epithelial-mesenchymal transition (Guilberteau et al., 2023).

The names in `__all__` are the public interface; every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from emtpop.commands.fit import fit
    from emtpop.commands.optimise import optimise
    from emtpop.commands.reading import read_scenario
    from emtpop.common.errors import AccuracyWarning, InputError, SolverError
    from emtpop.engine.model.axis import Axis
    from emtpop.engine.model.definition import Model
    from emtpop.engine.model.starts import Box
    from emtpop.fitting.report.outcome import Fit
    from emtpop.optimising.report.outcome import Optimum
    from emtpop.results.result import Result, load
    from emtpop.scenario.base import Scenario
    from emtpop.scenario.run import simulate, solve

    __version__: str

__all__ = [
    "AccuracyWarning",
    "Axis",
    "Box",
    "Fit",
    "InputError",
    "Model",
    "Optimum",
    "Result",
    "Scenario",
    "SolverError",
    "fit",
    "load",
    "optimise",
    "read_scenario",
    "simulate",
    "solve",
]

# Imported on first use, so that `emtpop --help` does not wait for SciPy and xarray.
_HOMES = {
    "common.errors": ("AccuracyWarning", "InputError", "SolverError"),
    "engine.model.axis": ("Axis",),
    "engine.model.starts": ("Box",),
    "engine.model.definition": ("Model",),
    "results.result": ("Result", "load"),
    "commands.fit": ("fit",),
    "fitting.report.outcome": ("Fit",),
    "commands.optimise": ("optimise",),
    "optimising.report.outcome": ("Optimum",),
    "commands.reading": ("read_scenario",),
    "scenario.run": ("simulate", "solve"),
    "scenario.base": ("Scenario",),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("emtpop")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"emtpop.{module}"), name)
    raise AttributeError(f"module 'emtpop' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
