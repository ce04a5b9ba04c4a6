"""Reads a network from SBML or Antimony. A file is data: nothing is opened on its behalf."""

import re
import threading
from functools import lru_cache
from pathlib import Path

from emtpop.biology.sbml import limits
from emtpop.biology.sbml.reading.antimony_text import as_sbml
from emtpop.biology.sbml.reading.archives import unpacked
from emtpop.biology.sbml.reading.plain_text import is_xml, refuse_other_formats, tidied
from emtpop.biology.sbml.translating.assembly import assembled
from emtpop.biology.sbml.translating.reaction_network import ReactionNetwork
from emtpop.biology.sbml.wording import not_installed
from emtpop.common.errors import InputError
from emtpop.common.storage import read_limited
from emtpop.common.text import decoded

# libsbml has global state, and threads that ask for one network should get one object.
_ONE_AT_A_TIME = threading.Lock()


def network_text(path: Path) -> str:
    """The text of a user's file, unpacked. Stored as UTF-8 and read again, it is the same."""
    if path.is_dir():
        raise InputError("is a folder, not an SBML or Antimony file")
    data = unpacked(read_limited(path, limits.BYTES))
    refuse_other_formats(data)
    return _within_limit(tidied(decoded(data)))


def suffix_of(text: str) -> str:
    return ".xml" if is_xml(text) else ".ant"


def read_network(text: str) -> ReactionNetwork:
    """The network in SBML or Antimony. What is not supported raises an `InputError`."""
    with _ONE_AT_A_TIME:
        return _read(text)


def _within_limit(text: str) -> str:
    if len(text) > limits.BYTES or len(text.encode(errors="replace")) > limits.BYTES:
        raise InputError(f"is larger than the limit of {limits.BYTES:,} bytes")
    return text


@lru_cache(16)
def _read(text: str) -> ReactionNetwork:
    text = tidied(_within_limit(text))
    try:
        import libsbml  # noqa: F401
    except ImportError:
        raise not_installed("python-libsbml") from None
    from emtpop.biology.sbml.reading.elements import described

    if is_xml(text):
        return assembled(described(text))
    sbml = as_sbml(text)
    try:
        return assembled(described(sbml))
    except InputError as error:
        # The user has never seen the lines of that SBML.
        raise InputError(re.sub(r"^line \d+[:,] ", "", str(error))) from None
