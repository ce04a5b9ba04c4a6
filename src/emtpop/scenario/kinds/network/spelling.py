"""Which keys keep their letter case: in SBML, `snail` and `SNAIL` are different species."""

from collections.abc import Sequence
from typing import Any

from emtpop.common.settings import parse_name

# Keys that hold names, and how many levels of them.
_NAMING = dict.fromkeys(["parameters", "noise", "noise_relative", "growth", "death", "kill"], 1)
_NAMING |= {"phenotypes": 2, "competition": 2}
_OF_A_START = "name", "share", "label", "sorted", "purity", "saved", "checksum", "carries"


def is_network(model: Any) -> bool:
    """Whether this value of `model:` is the one whose names keep their case."""
    return parse_name(model) == "network"


def spelt(within: Sequence[str], key: str, network: bool) -> str:
    """The `key`, which lies `within` others, in lower case but for the names in a `network`.

    Any of them may be dotted.
    """
    key = " ".join(key.split())
    if not network:
        return key.lower()
    found, names_to_come, in_a_start = [], 0, False
    for part in ".".join([*within, key]).split("."):
        is_name = names_to_come or (in_a_start and part.lower() not in _OF_A_START)
        found.append(part if is_name else part.lower())
        names_to_come = max(names_to_come - 1, 0) if is_name else _NAMING.get(found[-1], 0)
        in_a_start = in_a_start or (not is_name and found[-1] == "initial")
    return ".".join(found[-1 - key.count(".") :])
