"""Names of a scenario that a table could take for something else, and the reverse."""

import re

from emtpop.common.errors import InputError
from emtpop.common.settings import unknown
from emtpop.tables.vocabulary import MEAN, Vocabulary
from emtpop.tables.words import (
    error_of,
    is_summary,
    knowing,
    known,
    names_a_replicate,
    readable_species,
    role_of,
    share_unit_of,
    words,
)


def check_phenotypes(names: tuple[str, ...]) -> None:
    """Refuse any of the `names` that a header could not tell from a table's own words."""
    seen: dict[tuple[str, ...], str] = {}
    for name in names:
        with knowing(Vocabulary()):
            readers = role_of, error_of, share_unit_of, is_summary, names_a_replicate
            taken = any(reads(name) for reads in readers)
        if taken:
            raise InputError(
                f"phenotypes.{name}: in a table this name would mean something else, such as a "
                "time, a unit, an error or a number of replicates; rename the phenotype to fit it"
            )
        if (other := seen.setdefault(tuple(words(name)), name)) != name:
            raise InputError(f"phenotypes.{name}: a table cannot tell it from {other}; rename one")


def check_drugs(vocabulary: Vocabulary) -> None:
    """Refuse any of its drugs whose column would be taken for another."""
    with knowing(vocabulary):
        for name in filter(role_of, vocabulary.drugs):
            raise InputError(
                f"drugs.{name}: in a table this name would mean something else, such as a time, a "
                "total or an error; rename the drug to fit it"
            )


def check_level(header: str) -> None:
    """Refuse a `header` that is not understood, though it seems to name a species' mean."""
    species = known().species
    found = re.search(rf"(?<![^\W_]){MEAN}(\w+)", header, re.IGNORECASE)
    if not (species and found) or role_of(header):
        return
    name = found[1] if found[1] in species else re.sub(r"(?i)_(sd|sem?)$", "", found[1])
    if name not in species:
        raise InputError(f"{header!r:.40}: {unknown('species', name, species, most=12)}")
    if name not in readable_species():
        raise InputError(f"{header!r:.40}: the id {name} cannot be told from that of an error")
    raise InputError(
        f"{header!r:.40}: a level is a mean over all cells, in the file's own unit, so head it "
        f"{MEAN}{name}; or choose the columns with `columns`"
    )
