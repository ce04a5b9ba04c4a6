"""Antimony as SBML, by the language's own library in a process of its own."""

import re
import subprocess
import sys
from collections import Counter
from importlib.util import find_spec

from emtpop.biology.sbml import limits
from emtpop.biology.sbml.reading import antimony_child
from emtpop.biology.sbml.wording import excerpt, not_installed
from emtpop.common.errors import InputError

# What word processors and PDFs make of plain signs.
_PLAIN = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2013\u2212", "-")
    | dict.fromkeys("\u2018\u2019\u2032", "'")
    | dict.fromkeys("\u00a0\u2002\u2003\u2009\u202f\f", " ")
    | dict.fromkeys("\u200b\ufeff", "")
    | {"\u2192": "->"}
)
_PROSE = re.compile(
    r"""(?P<comment> (?:\#|//)[^\n]* | /\*.*?(?:\*/|\Z) )
    | (?P<note> ```.*?(?:```|\Z) )
    | "(?:[^"\\]|\\.)*+(?:"|(?P<open>\\?\Z))
    | [\u201c\u201e][^"\u201c\u201d\u201e\n]*["\u201c\u201d]""",
    re.DOTALL | re.VERBOSE,
)
# With a capital the word is an ordinary id, unless the name of a file follows it.
_IMPORT = re.compile(r"""(?<!\w)(import(?!\w)|(?i:import)(?=[\s/*\\]*"))""", re.ASCII)


def _without_prose(found: re.Match[str]) -> str:
    lines = "\n" * found[0].count("\n")
    if found["comment"]:
        return f"/*{lines}*/" if lines else " "
    if found["note"]:
        return f"```note{lines}```"
    if found["open"] is not None:
        line = found.string.count("\n", 0, found.start()) + 1
        raise InputError(f"line {line}: a quotation mark is never closed")
    words = re.sub(r'[^ -~\n]|[\\`"]', "?", found[0][1:-1])
    return '"{}"'.format(_IMPORT.sub("?", words))


def _code(text: str) -> str:
    """Without comments, so that the library cannot disagree on where one ends."""
    code = _PROSE.sub(_without_prose, text).translate(_PLAIN)
    if found := _IMPORT.search(code):
        cause = "import is refused, since no other file is read"
    elif found := re.search(r"[^ -~\n\t]", code):
        cause = f"the character {excerpt(found[0])} (U+{ord(found[0]):04X}) is not Antimony"
    else:
        return code + "\n"
    line = code.count("\n", 0, found.start()) + 1
    raise InputError(f"line {line}: {cause}")


def _check_statements(code: str) -> None:
    statements = re.sub(r'"[^"]*"|\\\n', " ", code).replace(";", "\n")
    longest = max(len(re.findall(r"\w+", line)) for line in statements.split("\n"))
    limits.check(longest, limits.FORMULA_ELEMENTS, "elements in one formula")
    # The library lets a reaction replace an earlier one of its name, which is mostly a slip.
    for model in re.split(r"\bend\b", statements):
        labels = Counter(re.findall(r"^[ \t]*(\w+)[ \t]*:(?!=)", model, re.MULTILINE))
        for name in (name for name, count in labels.items() if count > 1):
            raise InputError(f"the id {excerpt(name)} is defined twice")


def _cause(error: str) -> str:
    """Of libsbml's errors, which recite the standard, the part that concerns this file."""
    specific = re.findall(r"^Reference: .*\n (?!Errors that follow)(.+)", error, re.MULTILINE)
    return excerpt(specific[0] if specific else error.replace("Error in model string, ", ""), 300)


def as_sbml(text: str) -> str:
    code = _code(text)
    _check_statements(code)
    if find_spec("antimony") is None:
        raise not_installed("antimony", "; it has no build for Linux on ARM, where SBML must do")
    memory, seconds = limits.ANTIMONY_MEMORY, limits.ANTIMONY_SECONDS
    # With -P, this folder's modules cannot hide those of the standard library.
    command = [sys.executable, "-P", antimony_child.__file__, str(memory), str(seconds)]
    try:
        done = subprocess.run(command, input=code.encode(), capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise InputError(f"exceeds the limit of {seconds} seconds for reading Antimony") from None
    except OSError as error:
        raise InputError(f"the reader of Antimony could not start: {error.strerror}") from None
    _, *answer = done.stdout.split(antimony_child.MARK)
    if answer and done.returncode == 0:
        limits.check(len(answer[0]), limits.BYTES, "bytes, once turned into SBML")
        return answer[0].decode()
    if answer and done.returncode == antimony_child.INVALID:
        raise InputError(f"is not valid Antimony: {_cause(answer[0].decode())}")
    if answer and done.returncode == antimony_child.AMBIGUOUS:
        raise InputError(excerpt(answer[0].decode(), 300))
    last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    raise InputError(
        f"the Antimony library crashed on it, or exceeded the limit of {memory:,} bytes of memory"
        + f" ({excerpt(last, 100)})" * bool(last)
    )
