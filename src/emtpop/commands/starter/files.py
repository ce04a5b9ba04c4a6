"""A starter's files: the model's own keys, and then those of a culture, a sweep or a fit."""

from collections.abc import Callable
from pathlib import Path

from emtpop.commands.starter import parts
from emtpop.commands.starter.circuit import WORKED_FITS, circuit_starter
from emtpop.commands.starter.network import network_starter, papers_starter
from emtpop.common.errors import InputError
from emtpop.common.settings import choice
from emtpop.common.storage import FORMAT_VERSION
from emtpop.scenario.base import KINDS
from emtpop.scenario.culture.keys import CultureScenario


def starter_files(
    file: Path, model: str | None, sbml: Path | None, fit: bool, notify: Callable[[str], None]
) -> dict[str, str]:
    """The texts of `file` and of what goes beside it, by their names.

    The arguments are the options of `emtpop init`, and `notify` is told what the user must fill in.
    """
    if model is None:
        model = "network" if sbml else "population"
    model = choice("--model", model, KINDS)
    is_culture = issubclass(KINDS[model].schema, CultureScenario)
    takes_a_file = "sbml" in KINDS[model].files
    if fit and not is_culture:
        raise InputError(f"--model: {model} cannot be fitted; leave out --fit, or --model")
    if sbml and not takes_a_file:
        raise InputError(f"--sbml: is for the model network, and {model} has the paper's own")
    if not file.name:
        raise InputError(f"{file}: is a folder, where a file must go")
    if fit and model in WORKED_FITS:
        return WORKED_FITS[model](file.name)

    if sbml:
        starter = network_starter(file, sbml, fit, notify)
    else:
        starter = papers_starter(file) if takes_a_file else circuit_starter(model)
    lines = [
        "# An emtpop scenario; see docs/scenarios.md. An omitted key keeps its default.",
        "# To use a line that is switched off, delete the first `# `.",
        f"format_version: {FORMAT_VERSION}",
        parts.line(f"model: {model}", " | ".join(KINDS)),
        *starter.lines,
        *(parts.treatments(starter) if is_culture else ()),
    ]
    if not fit:
        return {file.name: "\n".join([*lines, *parts.sweep(starter), ""]), **starter.files}
    table = f"{file.stem}_data.csv"
    notify(f"before you fit {file}, put your measurements in {table}, and choose the `free` keys")
    text = "\n".join([*lines, *parts.fit(starter, table), ""])
    return {file.name: text, table: parts.empty_table(starter), **starter.files}
