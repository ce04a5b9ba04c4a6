"""Short ways to write a key that several models share."""

from collections.abc import Mapping
from typing import Any

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.errors import InputError
from emtpop.common.params import Params
from emtpop.common.settings import Settings, choice, parse_number

_STATES = dict(zip(("epi", "hyb", "mes"), PHENOTYPES, strict=True))


def phenotype_named(key: str, name: Any) -> str:
    """The phenotype with this short or whole name, or an error that names the key."""
    chosen = choice(key, name, [*_STATES, *PHENOTYPES])
    return _STATES.get(chosen, chosen)


def same_rates(key: str, value: Any) -> Any:
    """One number stands for that rate in every phenotype."""
    if isinstance(value, Settings):
        return value
    try:
        rate = parse_number(value)
    except ValueError as error:
        raise InputError(f"{key}: {error}") from None
    if rate < 0:
        raise InputError(f"{key}: must be greater than or equal to 0, got {rate:g}")
    return dict.fromkeys(PHENOTYPES, rate)


def long_solver(value: Any, params: Params) -> Any:
    """A solver's name stands for the mapping with that name."""
    return {"name": value} if isinstance(value, str) else value


def long_epigenetics(value: Any, params: Params) -> Any:
    """`true` stands for the paper's values, and `false` for none."""
    if isinstance(value, Mapping):
        return dict(params["epigenetics"]) | dict(value)
    if value is None or isinstance(value, bool):
        return dict(params["epigenetics"]) if value else None
    return value
