"""SBML through libsbml, with nothing that it dropped passed over."""

import math
from typing import Any

import libsbml

from emtpop.biology.sbml.reading.screening import screened
from emtpop.biology.sbml.wording import excerpt
from emtpop.common.errors import InputError

# These concern names and empty lists, and leave the equations whole.
_HARMLESS_ERRORS = {
    # An id that matters is checked later, by a message that shows it.
    libsbml.InvalidIdSyntax,
    libsbml.InvalidUnitIdSyntax,
    libsbml.EmptyListElement,
    libsbml.EmptyListInReaction,
    libsbml.EmptyListInKineticLaw,
}


def parsed(text: str) -> Any:
    """The document, which owns the memory of all its elements."""
    document = libsbml.readSBMLFromString(screened(text))
    for error in map(document.getError, range(document.getNumErrors())):
        harmless = error.getErrorId() in _HARMLESS_ERRORS
        if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and not harmless:
            # The rule of the standard comes first, and then what broke it.
            detail = error.getMessage().strip().splitlines()[-1]
            detail = "" if detail.startswith("Reference:") else f": {detail}"
            cause = excerpt(error.getShortMessage() + detail, 300)
            raise InputError(f"line {error.getLine()}: is not valid SBML: {cause}")
    if document.getModel() is None:
        raise InputError("holds no model")
    return document


def per_hour(model: Any) -> float | None:
    """The number of the model's units of time in an hour, if it declares one."""
    name = model.getTimeUnits() if model.getLevel() > 2 else "time"
    definition = model.getUnitDefinition(name)
    if definition is None:
        return 3600.0 if name == "second" else None
    units = definition.getListOfUnits()
    powers = {True: 0.0, False: 0.0}
    seconds = 1.0
    for unit in units:
        power = unit.getExponentAsDouble()
        if not unit.isDimensionless():
            powers[unit.isSecond()] += power if unit.isSecond() else abs(power)
        try:
            seconds *= math.pow(unit.getMultiplier() * 10.0 ** unit.getScale(), power)
        except (OverflowError, ValueError):
            return None
    is_time = powers == {True: 1, False: 0} and 1e-300 < seconds < math.inf
    return 3600 / seconds if is_time else None
