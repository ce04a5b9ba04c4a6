"""Short ways to write a key that several models share."""

from collections.abc import Mapping
from typing import Any

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.params import Params
from emtpop.scenario.culture.long_forms import PhenotypeNames

# In a list they may be written in any letter case, or as epi, hyb and mes.
EMT_PHENOTYPES = PhenotypeNames(
    PHENOTYPES, {alias: name for name in PHENOTYPES for alias in (name, name[:3])}
)


def long_solver(settings: Params, params: Params) -> Any:
    """A solver's name stands for the mapping with that name."""
    value = settings["solver"]
    return {"name": value} if isinstance(value, str) else value


def long_epigenetics(settings: Params, params: Params) -> Any:
    """`true` stands for the paper's values, and `false` for none."""
    value = settings.get("epigenetics")
    if isinstance(value, Mapping):
        return dict(params["epigenetics"]) | dict(value)
    if value is None or isinstance(value, bool):
        return dict(params["epigenetics"]) if value else None
    return value
