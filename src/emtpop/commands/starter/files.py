"""Which starter each model has."""

from collections.abc import Callable
from pathlib import Path

from emtpop.commands.starter import circuit, network, states
from emtpop.commands.starter.parts import Files, Request
from emtpop.common.errors import InputError
from emtpop.common.settings import choice
from emtpop.scenario.base import KINDS

_STARTERS = {
    "population": circuit.population,
    "full_population": circuit.full_population,
    "entropy_growth": circuit.entropy_growth,
    "advection": circuit.advection,
    "network": network.starter,
    "states": states.starter,
}


def starter_files(
    file: Path, model: str | None, sbml: Path | None, fit: bool, notify: Callable[[str], None]
) -> Files:
    """The texts of `file` and of what goes beside it. The arguments are as in `Request`."""
    suitable = [name for name, kind in KINDS.items() if not sbml or "sbml" in kind.files]
    model = choice("--model", suitable[0] if model is None else model, KINDS)
    if model not in suitable:
        raise InputError(f"--sbml: is for the model {suitable[0]}, and not for {model}")
    if not file.name:
        raise InputError(f"{file}: is a folder, where a file must go")
    return _STARTERS[model](Request(file, model, sbml, fit, notify))
