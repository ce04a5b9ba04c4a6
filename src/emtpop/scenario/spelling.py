"""Which keys keep their letter case: in SBML, `snail` and `SNAIL` are different species."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from emtpop.common.params import Params
from emtpop.common.settings import parse_name
from emtpop.scenario.base import KINDS
from emtpop.scenario.culture.formulas import MAX_LENGTH

# From the keys that a key lies within, and the key as it is written, to the key as it is read.
Spelling = Callable[[Sequence[str], str], str]

# The keys of a start. Any other is the name of a variable.
START_KEYS = "name", "share", "label", "sorted", "purity", "saved", "checksum", "carries"
# Under `optimise`, a schedule has a drug's name, and a limit has a formula with any number of dots.
_OF_OPTIMISE = {"schedule": 1, "limits": MAX_LENGTH}


def spelling_of(settings: Params) -> Spelling:
    """For a file with these outermost keys, whose `model` may be mistaken or be given elsewhere."""
    named = parse_name(settings.get("model") or next(iter(KINDS)))
    model = "network" if "sbml" in settings else named
    return partial(_spelt, {**KINDS[model].cased, **_OF_OPTIMISE} if model in list(KINDS) else {})


def _spelt(cased: Mapping[str, int], within: Sequence[str], key: str) -> str:
    """In lower case, but for the user's own names under the `cased` keys. Any may be dotted."""
    key = " ".join(key.split())
    found, names_to_come, in_a_start = [], 0, False
    for part in ".".join([*within, key]).split("."):
        is_name = names_to_come or (in_a_start and part.lower() not in START_KEYS)
        found.append(part if is_name else part.lower())
        names_to_come = max(names_to_come - 1, 0) if is_name else cased.get(found[-1], 0)
        in_a_start = in_a_start or (not is_name and found[-1] == "initial" and "initial" in cased)
    return ".".join(found[-1 - key.count(".") :])
