"""The keys `drugs` and `constants`, and the names that they give to formulas and outputs."""

from collections.abc import Collection, Mapping
from math import log
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from emtpop.common.settings import NonNegative, Number, Positive, Settings, listed
from emtpop.engine.model.drugs.levels import EXPOSURE, Drug
from emtpop.engine.output.dishes import EXTINCT
from emtpop.engine.output.solution import MEAN
from emtpop.results import last_cells
from emtpop.results.views import AXIS_PAIR, DISH, PERCENTILE, PERCENTILES
from emtpop.scenario.culture.formulas import FUNCTIONS
from emtpop.scenario.culture.starts import Label
from emtpop.scenario.protocol.steps import Frozen

MAX_DRUGS, MAX_CONSTANTS = 20, 500
# The names in a result or in a sweep's table, of any model.
_TAKEN = (
    *("time", "time_h", "case", "emtpop_version", "cells", EXTINCT, DISH, "sample", "species"),
    *("x", "zeb", "snail", "threshold", "density", "means", "covariances"),
    *(PERCENTILE, PERCENTILES, *AXIS_PAIR, *last_cells.NAMES),
)
_BEGINNINGS = MEAN, "entropy_", "density_", f"{DISH}_"
_ENDINGS = "_error", "_width", EXPOSURE


class DrugKeys(Settings):
    """Its `level` at time zero. With no `half_life`, in hours, a level stays."""

    half_life: Annotated[Positive, Field(ge=1e-6)] | None = None
    level: NonNegative = 0.0

    def as_drug(self, name: str) -> Drug:
        """As the engine takes it."""
        return Drug(name, self.level, log(2) / self.half_life if self.half_life else 0.0)


def long_drugs(given: Any) -> Any:
    """A drug that needs no key may be written by its name alone."""
    if isinstance(given, Mapping):
        return {name: {} if keys is None else keys for name, keys in given.items()}
    names = [] if given is None else listed(given)
    return {name: {} for name in names} if all(isinstance(n, str) for n in names) else given


Drugs = Annotated[
    dict[Label, DrugKeys],
    BeforeValidator(long_drugs),
    Field(max_length=MAX_DRUGS),
    AfterValidator(Frozen),
]
Constants = Annotated[
    dict[Label, Number],
    BeforeValidator(lambda given: {} if given is None else given),
    Field(max_length=MAX_CONSTANTS),
    AfterValidator(Frozen),
]


def is_taken(name: str) -> bool:
    """Whether some output of any model has that name, or might have it."""
    lower = name.lower()
    return lower in _TAKEN or lower.startswith(_BEGINNINGS) or lower.endswith(_ENDINGS)


def check_drug_names(
    drugs: Collection[str],
    constants: Collection[str],
    species: Collection[str],
    columns: Collection[str],
) -> None:
    """Raises `ValueError` for a name with two meanings, in a formula or among those `columns`."""
    taken = {name.lower() for name in columns}
    for name in drugs:
        if name.lower() in taken or is_taken(name):
            raise ValueError(f"drugs.{name}: that name is taken in the outputs; choose another")
        taken |= {name.lower()}
    meanings = dict.fromkeys(FUNCTIONS, "function") | dict.fromkeys(species, "species")
    for key, noun, names in (("drugs", "drug", drugs), ("constants", "constant", constants)):
        for name in names:
            if meanings.setdefault(name, noun) != noun:
                raise ValueError(f"{key}.{name}: a {meanings[name]} has that name; choose another")
