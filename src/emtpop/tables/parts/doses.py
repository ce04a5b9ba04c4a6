"""The level of a drug, as a cell or a header writes it. No unit is converted."""

import re

from emtpop.tables.parts.numbers import is_number
from emtpop.tables.words import known, words

# Only these count, so that `10K` or `2 doses` is refused and not read as its digits.
_AMOUNT = r"(?:[fpnuμm]|pico|nano|micro|milli)?(?:molar|mol|m|gy|g|i?u)"
_PER = r"(?:(?: ?/ ?|[ _](?:per[ _])?)(?:[uμmd]?l|kg|m\^?2)(?:\^?-1)?)?"
_UNIT = rf"(?:{_AMOUNT}{_PER}|%|ppm)"
_DOSE_WORDS = {"dose", "doses", "dosage", "conc", "concentration", "concentrations"}
_CONTROLS = {"control", "ctrl", "dmso", "mock", "none", "pbs", "untreated", "veh", "vehicle"}


def _without(drug: str, text: str) -> str:
    spelt = rf"(?i)(?<![^\W_]){'[ _-]'.join(words(drug))}(?![^\W_])"
    return re.sub(spelt, " ", text, count=1).strip()


def unit_in(header: str, drug: str) -> str:
    """The unit of a level that the `header` of that `drug`'s column names, if any."""
    found = re.search(rf"(?i)(?<![^\W_]){_UNIT}(?![^\W_])", _without(drug, header))
    return found[0] if found else ""


def plain_unit(unit: str) -> str:
    """`unit` as it is compared: `µM` is `uM`, and `ng mL-1` is `ng/ml`."""
    return re.sub(r"per|-1|[ _/^]", "", unit.casefold().replace("μ", "u"))


def heads_levels(header: str, drug: str) -> bool:
    """Whether `header` has the name of that `drug`, and at most a unit and a word such as dose."""
    rest = _without(drug, header)
    others = words(rest.replace(unit_in(header, drug), "", 1))
    return rest != header and set(others) <= {*_DOSE_WORDS, "level", "drug", "in", "of"}


def speaks_of_a_dose(header: str) -> bool:
    """Whether `header` has a word such as dose, also as in `DrugConcentration`, or a known drug."""
    found = set(words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))
    return bool(found & _DOSE_WORDS) or any(_without(d, header) != header for d in known().drugs)


def is_control(text: str) -> bool:
    """Whether `text` stands for no drug, as `untreated` and `0.1% DMSO` do."""
    found = {word for word in words(text) if not (word.isdecimal() or word in ("%", "only"))}
    # A known drug may itself have such a name.
    controls = _CONTROLS - {drug.casefold() for drug in known().drugs}
    return bool(found) and (found <= controls or found == {"no", "drug"})


def amount_and_unit(text: str, drug: str) -> tuple[str, str]:
    """The parts of a `text` such as `10 uM`, or `10 uM olaparib` for that `drug`; else it whole."""
    found = re.fullmatch(rf"(?i)(.*?[\d.]) ?({_UNIT})?", _without(drug, text))
    if not (found and is_number(found[1])):
        return text, ""
    return type(text)(found[1]), found[2] or ""  # a workbook's number stays exact
