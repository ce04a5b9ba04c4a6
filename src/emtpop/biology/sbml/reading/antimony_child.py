"""Turns Antimony on standard input into SBML, as a program of its own.

The library keeps global state, and a few lines of nested modules can take all memory. This file is
run by its path and imports nothing of emtpop, so that it starts quickly.
"""

import re
import sys
from contextlib import suppress

# Its exit codes.
INVALID, AMBIGUOUS, OUT_OF_MEMORY = 3, 4, 5
# Stands on both sides of the answer, since the library may print too.
MARK = b"\0"


def _cap(name: str, most: int) -> None:
    # Windows has no such limits, and macOS refuses some.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(getattr(resource, name), (most, most))


def _left_out(text: str, main: str, models: list[str]) -> str | None:
    """The library takes one model for the whole file, and drops the rest without a word."""
    outside = "__main"
    used = {main, *re.findall(r"(?:^|[:;])\s*(\w+)\s*\(", text, re.MULTILINE)}
    unused = [name for name in models if name not in used]
    if outside in unused or (unused and main == outside):
        name = unused[-1] if main == outside else main
        return f"some statements are outside the model {name}; move them before its `end`"
    if unused and not re.search(r"\b(model|module)\s*\*", text):
        return f"has the separate models {unused[0]} and {main}; mark one, as in `model *{main}`"
    return None


def _convert(text: str) -> tuple[int, str]:
    import antimony

    # It has no business with any file.
    _cap("RLIMIT_NOFILE", 0)
    if antimony.loadAntimonyString(text) < 0:
        return INVALID, antimony.getLastError()
    main = antimony.getMainModuleName()
    models = [name for name in antimony.getModuleNames() if antimony.getNumSymbolsOfType(name, 0)]
    if cause := _left_out(text, main, models):
        return AMBIGUOUS, cause
    sbml = antimony.getSBMLString(main)
    return (0, sbml) if sbml else (INVALID, antimony.getLastError())


def main(memory: int, seconds: int) -> int:
    _cap("RLIMIT_AS", memory)
    _cap("RLIMIT_CORE", 0)
    # In case the parent is killed before it can end this process.
    _cap("RLIMIT_CPU", 2 * seconds)
    try:
        code, answer = _convert(sys.stdin.buffer.read().decode())
    except MemoryError:
        return OUT_OF_MEMORY
    sys.stdout.buffer.write(MARK + answer.encode(errors="replace") + MARK)
    return code


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
